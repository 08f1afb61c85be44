"""The fault network: what a layer of lines and polygons means, after cleaning."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.validation import make_valid

from ..base.arrays import Flags, Floats, as_points
from ..base.checks import require_choice, require_number
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, counted
from ..base.language import tr
from ..base.limits import MAX_FAULT_VERTICES
from ..geometry.footprint import Footprint, occupied_side
from ..geometry.polylines import length, without_repeats
from ..geometry.segments import SegmentIndex
from ..geometry.shapes import boxes_near, contains, parts, rings, vertices
from .centre_lines import centre_lines
from .cleaning import clean

POLYGON_READINGS = ("auto", "gaps", "blocks")

#: A ring is a fault polygon when it is this many times longer than it is wide on average...
_LEAST_ELONGATION = 8.0
#: ...and narrower than this share of the data.
_WIDEST_GAP = 0.05
#: The data's size is at most this many sides of the ground that they occupy, so that a few distant
#: samples do not widen it; and it holds at least this many default snap distances.
_MOST_SIDES, _SNAPS_PER_SIZE = 3, 100
#: A line is a ring if its ends are within the snap distance, and within this share of its length.
RING_OPENING = 0.02


@dataclass(frozen=True, eq=False)
class StrandThrow:
    """What is known of a strand's throw, at the middles of equal parts of it."""

    #: What messages call the fault.
    label: str
    #: NaN where unknown.
    sizes: Floats
    #: +1 where the values are greater on the left, -1 on the right, and 0 where unknown.
    signs: Floats


@dataclass(frozen=True, eq=False)
class FaultNetwork:
    """Faults and creases as clean strands. Make one with `FaultNetwork.build`.

    Attributes
    ----------
    faults : tuple of (n, 2) arrays
        Drawn faults, outlines of blocks, and the centre lines of fault polygons.
    creases : tuple of (n, 2) arrays
        Lines along which only the slope breaks.
    gaps : tuple of shapely.Polygon
        Fault polygons: the areas where the horizon is missing.
    snap_distance : float
        The distance within which the lines were tidied.
    throws : tuple
        What was given of the throw of each of `faults`, or None; empty if nothing was.
    """

    faults: tuple[Floats, ...] = ()
    creases: tuple[Floats, ...] = ()
    gaps: tuple[Polygon, ...] = ()
    snap_distance: float = 0.0
    throws: tuple[StrandThrow | None, ...] = ()

    @classmethod
    def build(
        cls,
        faults: Iterable[BaseGeometry | ArrayLike] = (),
        creases: Iterable[BaseGeometry | ArrayLike] = (),
        *,
        around: ArrayLike,
        snap_distance: float | None = None,
        polygons: str = "auto",
        feedback: Feedback = LOGGED,
    ) -> FaultNetwork:
        """Clean lines and polygons into a network.

        Parameters
        ----------
        faults, creases : iterable of shapely geometries or (n, 2) arrays
            Where the surface steps, and where only its slope does.
        around : (n, 2) array_like
            The sample positions, which set the default distances.
        snap_distance : float, optional
            Shorter undershoots are closed and shorter overshoots trimmed. By default, the sample
            spacing or 1% of the data's diameter, whichever is less.
        polygons : {"auto", "gaps", "blocks"}
            Read rings each by its shape, all as fault polygons, or all as enclosed blocks.
        feedback : Feedback, optional
            Takes progress and messages, and may cancel.

        Returns
        -------
        FaultNetwork
        """
        require_choice(tr("The reading of fault polygons"), polygons, POLYGON_READINGS)
        require_number(tr("The snap distance"), snap_distance, least=0)
        fault_outlines = _outlines(faults, lambda count: counted(count, "fault"), feedback)
        crease_outlines = _outlines(creases, lambda count: counted(count, "crease"), feedback)
        if not fault_outlines and not crease_outlines:
            return cls()
        points = as_points(around)
        if len(points) == 0:
            raise InputError(tr("A fault network needs the sample positions, and none were given."))
        footprint, side = Footprint.of(points), occupied_side(points)
        size = min(footprint.size, _MOST_SIDES * side)
        default = min(size / _SNAPS_PER_SIZE, footprint.spacing, side / np.sqrt(len(points)))
        snap = default if snap_distance is None else snap_distance
        feedback.info(tr("Snap distance for the ends of faults: {distance:.4g}.", distance=snap))
        lines, gaps = _read_rings(fault_outlines, polygons, size, min(snap, default), feedback)
        return cls(
            tuple(clean(lines, snap, feedback)),
            tuple(clean([line for outline in crease_outlines for line in outline], snap, feedback)),
            tuple(gaps),
            snap,
        )

    @cached_property
    def breaks(self) -> list[Floats]:
        """The parts of the faults outside the gaps; with the gaps, where contours end."""
        if not self.gaps:
            return list(self.faults)
        gaps = unary_union(self.gaps)
        return [
            vertices(part)
            for fault in self.faults
            for part in parts(LineString(fault).difference(gaps), "LineString")
        ]

    @cached_property
    def index(self) -> SegmentIndex:
        """The faults, ready for distance and crossing queries."""
        return SegmentIndex(self.faults)

    def in_gap(self, points: Floats) -> Flags:
        inside = np.zeros(len(points), dtype=bool)
        if self.gaps and len(points):
            low, high = np.fmin.reduce(points), np.fmax.reduce(points)
            for number in boxes_near(self._gap_boxes, low, high):
                inside |= contains(self.gaps[number], points)
        return inside

    @cached_property
    def _gap_boxes(self) -> Floats:
        return np.array([gap.bounds for gap in self.gaps])

    def half_width(self, points: Floats) -> Floats:
        """Return the distance to the wall from points inside a gap, and 0 for the others."""
        return np.where(self.in_gap(points), self._walls.distance(points), 0.0)

    @cached_property
    def _walls(self) -> SegmentIndex:
        return SegmentIndex(rings(self.gaps))


def as_shapes(geometries: Iterable[BaseGeometry | ArrayLike]) -> list[BaseGeometry]:
    """Return shapely geometries as they are, and arrays of vertices as lines."""

    def shape(geometry: BaseGeometry | ArrayLike | None) -> BaseGeometry:
        if isinstance(geometry, BaseGeometry):
            return geometry
        line = without_repeats(as_points([] if geometry is None else geometry))
        return LineString(line) if len(line) > 1 else LineString()

    return [geometries] if isinstance(geometries, BaseGeometry) else list(map(shape, geometries))


def _outlines(
    geometries: Iterable[BaseGeometry | ArrayLike],
    described: Callable[[int], str],
    feedback: Feedback,
) -> list[list[Floats]]:
    """Return each line as a list of one, and each polygon as its rings."""
    drawn: list[list[Floats]] = []
    for shape in as_shapes(geometries):
        drawn += [
            rings([part]) if part.geom_type == "Polygon" else [vertices(part)]
            for part in parts(shape)
        ] or [[]]
    tidy = [[without_repeats(line) for line in outline] for outline in drawn]
    usable = [[line for line in outline if len(line) > 1] for outline in tidy]
    skipped = sum(not outline for outline in usable)
    if skipped:
        feedback.warn(
            tr("Skipped {lines} without two distinct vertices.", lines=described(skipped))
        )
    return [outline for outline in usable if outline]


def _read_rings(
    outlines: Sequence[list[Floats]], reading: str, size: float, snap: float, feedback: Feedback
) -> tuple[list[Floats], list[Polygon]]:
    """Return the fault lines, with centre lines in place of thin rings, and those rings' gaps."""
    lines: list[Floats] = []
    thin, widths, blocks, repaired = [], [], 0, 0
    for outline in outlines:
        outer = outline[0]
        opening = np.hypot(*(outer[0] - outer[-1]))
        if len(outer) < 4 or opening > min(snap, RING_OPENING * length(outer)):
            repaired += not LineString(outer).is_simple
            lines += outline
            continue
        drawn = Polygon(outer, [ring for ring in outline[1:] if len(ring) > 3])
        repaired += not drawn.is_valid
        shape = make_valid(drawn)
        width = 2 * shape.area / drawn.length
        slender = drawn.length / 2 > _LEAST_ELONGATION * width and width < _WIDEST_GAP * size
        if width > 0 and (reading == "gaps" or (reading == "auto" and (slender or width < snap))):
            thin.append(shape)
            widths.append(width)
        else:
            blocks += width > 0
            lines += outline
    if repaired:
        feedback.info(tr("Repaired {faults}.", faults=counted(repaired, "self-crossing fault")))
    if blocks:
        feedback.info(tr("Read {rings} as enclosed blocks.", rings=counted(blocks, "ring")))
    if not thin:
        return lines, []
    read = counted(len(thin), "ring")
    feedback.info(tr("Read {rings} as fault polygons: gaps with a centre line.", rings=read))
    gaps = unary_union([polygon for shape in thin for polygon in parts(shape, "Polygon")])
    lines += centre_lines(thin, float(np.median(widths)), feedback)
    return lines, list(parts(gaps, "Polygon"))


def check_fault_size(shapes: Iterable[BaseGeometry]) -> None:
    count = sum(
        len(path.coords)
        for shape in shapes
        for part in parts(shape)
        for path in ((part.exterior, *part.interiors) if part.geom_type == "Polygon" else (part,))
    )
    if count > MAX_FAULT_VERTICES:
        raise InputError(
            tr(
                "The faults have {count:,} vertices; the limit is {limit:,}. Simplify "
                "them (native:simplifygeometries), or keep only those near the map.",
                count=count,
                limit=MAX_FAULT_VERTICES,
            )
        )
