"""A map's input as the user has it, and the choices for preparing it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..base.arrays import Extent, Floats, Indices, as_points
from ..base.checks import require_choice, require_number
from ..base.errors import InputError
from ..base.language import tr
from ..base.plausibility import stray_places
from ..faults.given_throws import GivenThrow
from ..faults.network import POLYGON_READINGS, as_shapes
from ..geometry.footprint import Footprint
from ..geometry.frames import Frame, LocalFrame
from ..geometry.outline import sample_outline
from ..geometry.polylines import without_repeats
from .bounds import closed_bounds, plain_stand_ins
from .merging import DUPLICATE_RULES
from .naming import Name, fault_label
from .samples import ERROR, LOWER, UPPER
from .trend import GivenTrend

GAP_FILLS = ("ramp", "nodata")
TRANSFORMS = ("none", "log")
BLANKS = ("none", "hull", "near_samples")
#: As a share of the hull's size.
_HULL_ALLOWANCE = 1e-6


@dataclass(frozen=True, eq=False)
class MapData:
    """Measurements and faults, all in one coordinate system.

    Parameters
    ----------
    points, values
        An (n, 2) array of x and y, and a value for each. Rows that are not finite are skipped.
    lines
        Lines that carry values, such as digitised contours: an (m, 3) array of x, y and value each.
    faults
        Where the surface steps: shapely lines or polygons, or (m, 2) arrays.
    creases
        Where only its slope does.
    ellipsoid
        The two semi-axes in metres, if x and y are degrees of longitude and latitude.
    columns
        Further numbers for each of `points`, under the names that a method asks for.
    names
        What messages call each of `points`, and then each of `lines`: a text, or a whole number
        for a feature's id. Without them, messages give positions.
    errors
        The standard deviation of each of `values`; 0 or NaN for an exact one.
    lower, upper
        Bounds for each of `points` whose value is NaN, with NaN on an open side. A non-detect has
        its limit as `upper`, and a well that stopped short of a depth has its own as `lower`.
    control
        Points as (x, y, value) and lines as (m, 3) arrays, such as contours drawn by hand. They
        shape the surface, yield to `points` and `lines`, and are never scored.
    breaklines
        Lines that are both control and creases, such as rivers: an (m, 3) array each.
    trend
        What the surface follows between the samples, with fitted coefficients: a `TrendRaster`, or
        a function from (n, 2) points to (n,) or (n, k) covariates.
    throws
        For each of `faults`, its mean throw in the units of the values; None, NaN or 0 if unknown.
    downthrown
        For each of `faults`, the side that is down: "left" or "right" of a line, a compass point
        such as "NW", an azimuth in degrees, or None.
    fault_names
        What messages call each of `faults`. Without them, they are numbered from 0.
    is_depth
        Whether the values grow downward, so that they are greater on a downthrown side.
    """

    points: ArrayLike = ()
    values: ArrayLike = ()
    lines: Sequence[ArrayLike] = ()
    faults: Sequence[BaseGeometry | ArrayLike] = ()
    creases: Sequence[BaseGeometry | ArrayLike] = ()
    ellipsoid: tuple[float, float] | None = None
    columns: Mapping[str, ArrayLike] = field(default_factory=dict)
    names: Sequence[Name] = ()
    errors: ArrayLike = ()
    lower: ArrayLike = ()
    upper: ArrayLike = ()
    control: Sequence[ArrayLike] = ()
    breaklines: Sequence[ArrayLike] = ()
    trend: GivenTrend | None = None
    throws: ArrayLike = ()
    downthrown: Sequence[str | float | None] = ()
    fault_names: Sequence[Name] = ()
    is_depth: bool = False

    @cached_property
    def point_table(self) -> Floats:
        """The points as rows of x, y and value; or in place of a value, a stand-in for bounds."""
        table = self._given_table
        if LOWER not in self.point_columns:
            return table
        stand_ins = plain_stand_ins(self.point_columns[LOWER], self.point_columns[UPPER])
        return np.column_stack(
            [table[:, :2], np.where(np.isnan(stand_ins), table[:, 2], stand_ins)]
        )

    @cached_property
    def _given_table(self) -> Floats:
        points, values = as_points(self.points), _floats(self.values)
        if values.shape != (len(points),):
            raise InputError(
                tr(
                    "There are {count:,} points, but the values have the shape {shape}.",
                    count=len(points),
                    shape=values.shape,
                )
            )
        return np.column_stack([points, values])

    @cached_property
    def point_columns(self) -> dict[str, Floats]:
        known = {ERROR: self.errors, LOWER: self.lower, UPPER: self.upper}
        columns = {name: _floats(column) for name, column in self.columns.items()}
        columns |= {name: _floats(column) for name, column in known.items() if np.size(column)}
        values = self._given_table[:, 2]
        for name, column in columns.items():
            if column.shape != values.shape:
                raise InputError(tr("The column '{name}' needs one number per point.", name=name))
        if columns.keys() & {LOWER, UPPER}:
            given = (columns.pop(name, np.full(len(values), np.nan)) for name in (LOWER, UPPER))
            lower, upper = closed_bounds(values, *given)
            columns |= {} if np.isnan(lower).all() else {LOWER: lower, UPPER: upper}
        return columns

    @cached_property
    def line_tables(self) -> list[Floats]:
        return _line_tables(self.lines)

    @cached_property
    def control_tables(self) -> list[Floats]:
        """The finite rows of each line of the control; a point is a line of one row."""
        return _finite(_line_tables([np.atleast_2d(_floats(each)) for each in self.control]))

    @cached_property
    def breakline_tables(self) -> list[Floats]:
        return _finite(_line_tables(self.breaklines))

    @cached_property
    def mapped_places(self) -> Floats:
        """What the map must hold: `places`, and the control, which is often drawn beyond them."""
        if not self.control_tables:
            return self.places
        return np.vstack([self.places, *(table[:, :2] for table in self.control_tables)])

    @cached_property
    def places(self) -> Floats:
        """The points and line vertices that have a value."""
        table = np.vstack([self.point_table, *self.line_tables])
        places = table[:, :2].compress(np.isfinite(table).all(axis=1), axis=0)
        if len(places) == 0:
            raise InputError(tr("There are no samples with both a position and a numeric value."))
        return places

    @cached_property
    def record_names(self) -> Sequence[Name]:
        # A pandas column would be looked up by its labels, not by its order.
        names = self.names.tolist() if hasattr(self.names, "tolist") else self.names
        if len(names) not in (0, len(self.point_table) + len(self.line_tables)):
            raise InputError(tr("The names must be one for each point and each line."))
        return names

    @cached_property
    def given_throws(self) -> list[GivenThrow]:
        """What is known of each of `faults`; empty if neither throws nor sides are given."""
        sizes, sides = np.atleast_1d(_floats(self.throws)).tolist(), list(self.downthrown)
        if not sizes and not sides:
            return []
        count = len(as_shapes(self.faults))
        names = list(self.fault_names) or range(count)
        sizes, sides = sizes or [np.nan] * count, sides or [None] * count
        if {len(sizes), len(sides), len(names)} != {count} or np.ndim(sizes) != 1:
            raise InputError(tr("Throws, downthrown sides and fault names must be one per fault."))
        return list(map(GivenThrow.parsed, map(fault_label, names), sizes, sides))

    def records(self) -> Indices:
        """Return for each of `places` its index among the points, and then the lines."""
        finite = np.isfinite(np.vstack([self.point_table, *self.line_tables])).all(axis=1)
        count = len(self.point_table)
        sizes = [len(line) for line in self.line_tables]
        of_lines = np.repeat(count + np.arange(len(sizes)), sizes)
        return np.append(np.arange(count), of_lines)[finite]

    @cached_property
    def strays(self) -> Indices:
        """The rows of `places` that lie far from all the rest."""
        return stray_places(self.unwrap(self.places))

    @cached_property
    def frame(self) -> Frame:
        return Frame() if self.ellipsoid is None else LocalFrame.around(self.places, self.ellipsoid)

    @cached_property
    def extent(self) -> Extent:
        """West, south, east and north of the samples. Across 180° it runs on, as 179 to 181."""
        x, y = self.unwrap(self.mapped_places).T
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    def outline(self, blank: str) -> BaseGeometry | None:
        """Return the planar area that keeps its values under one of `BLANKS`; None for all."""
        if blank == "none" or self.extent[:2] == self.extent[2:]:
            return None
        return self._hull if blank == "hull" else self._near_samples

    @cached_property
    def _hull(self) -> BaseGeometry:
        footprint = Footprint.of(self.frame.to_plane(self.mapped_places))
        if footprint.hull.area <= footprint.tolerance * footprint.size:
            raise InputError(
                tr(
                    "The samples lie on one line, so their hull has no area. Set BLANK to "
                    "near_samples or none."
                )
            )
        # Samples on the edge must stay inside, though the hull was found with joggled points.
        return footprint.hull.buffer(_HULL_ALLOWANCE * footprint.size + footprint.tolerance, 1)

    @cached_property
    def _near_samples(self) -> BaseGeometry:
        table = np.vstack([self.point_table, *(t for t in self.control_tables if len(t) == 1)])
        points = table[:, :2].compress(np.isfinite(table).all(axis=1), axis=0)
        drawn = [*self.line_tables, *(line for line in self.control_tables if len(line) > 1)]
        lines = [without_repeats(line)[:, :2] for line in drawn]
        to_plane = self.frame.to_plane
        return sample_outline(to_plane(points), [to_plane(line) for line in lines if len(line)])

    def unwrap(self, points: Floats) -> Floats:
        """Move longitudes by whole turns to lie beside the samples."""
        return self.frame.unwrap(points)


@dataclass(frozen=True)
class Preparation:
    """What is done before and after any method. A distance of None is chosen from the data.

    Parameters
    ----------
    duplicates
        The value of samples at one place: "mean", "median", "minimum", "maximum", "first" or
        "last"; or "refuse" them.
    merge_distance
        Samples closer than this are at one place, unless a fault lies between them.
    line_spacing
        The distance between the samples taken from lines.
    snap_distance
        Undershoots and overshoots of faults are mended up to this distance.
    fault_polygons
        How polygons and closed lines are read: as "gaps", as the outlines of "blocks", or "auto"
        by their shape.
    gap_fill
        What a fault polygon holds: a "ramp" from wall to wall, or "nodata".
    transform
        "log" grids the logarithms of the values, and "none" the values.
    minimum, maximum
        The surface is cut off at these values.
    max_distance
        Places further than this from every sample get no value. None is no limit.
    blank
        Places get no value outside the samples' convex "hull", or outside a smooth, concave outline
        "near_samples". With "none" the surface goes on without end.
    zero_edge
        A value of 0 means absent: the surface reaches 0 between the samples, and stays there.
    """

    duplicates: str = "mean"
    merge_distance: float | None = None
    line_spacing: float | None = None
    snap_distance: float | None = None
    fault_polygons: str = "auto"
    gap_fill: str = "ramp"
    transform: str = "none"
    minimum: float | None = None
    maximum: float | None = None
    max_distance: float | None = None
    blank: str = "none"
    zero_edge: bool = False

    def __post_init__(self) -> None:
        require_choice(tr("The rule for duplicates"), self.duplicates, DUPLICATE_RULES)
        require_choice(tr("The reading of fault polygons"), self.fault_polygons, POLYGON_READINGS)
        require_choice(tr("The gap fill"), self.gap_fill, GAP_FILLS)
        require_choice(tr("The transform"), self.transform, TRANSFORMS)
        require_choice(tr("The blanking"), self.blank, BLANKS)
        require_number(tr("The merge distance"), self.merge_distance, least=0)
        require_number(tr("The line spacing"), self.line_spacing, above=0)
        require_number(tr("The snap distance"), self.snap_distance, least=0)
        require_number(tr("The maximum distance"), self.max_distance, above=0)
        require_number(tr("The minimum"), self.minimum)
        require_number(tr("The maximum"), self.maximum, above=self.bounds[0])
        if self.zero_edge and self.transform == "log":
            raise InputError(
                tr("A zero edge cannot be combined with the log transform, which never reaches 0.")
            )

    @property
    def bounds(self) -> tuple[float, float]:
        lowest = -np.inf if self.minimum is None else self.minimum
        return (
            max(lowest, 0.0) if self.zero_edge else lowest,
            np.inf if self.maximum is None else self.maximum,
        )


def _line_tables(lines: Sequence[ArrayLike]) -> list[Floats]:
    tables = [_floats(line) for line in lines]
    if any(table.ndim != 2 or table.shape[1] != 3 for table in tables):
        raise InputError(tr("Each line must be an (m, 3) array of x, y and value."))
    return tables


def _finite(tables: Sequence[Floats]) -> list[Floats]:
    return [table for table in map(without_repeats, tables) if len(table)]


def _floats(numbers: ArrayLike) -> Floats:
    """Return a float array in which masked entries are NaN."""
    try:
        return np.ma.filled(np.ma.asarray(numbers, dtype=float), np.nan)
    except ValueError as error:
        raise InputError(tr("The values must be numbers: {error}.", error=error)) from error
