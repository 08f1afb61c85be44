"""Faults and creases from scattered samples, or from a raster, alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry import LineString

from ..base.arrays import Floats, Indices
from ..base.checks import require_number
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Stage, counted
from ..base.jobs import run_detached
from ..base.language import tr
from ..geometry.frames import Frame, LocalFrame
from ..geometry.shapes import vertices
from ..gridding.map_data import MapData, Preparation
from ..gridding.preparation import prepare
from ..gridding.samples import Samples
from ..kernel.drift import determines
from . import constants as const
from .cloud import PointCloud
from .found import DetectedBreak
from .joining import abutted, carried
from .lattice import Lattice, lattice_of_raster, lattice_of_samples, reduced
from .merging import are_wide, creases_apart, merged
from .ramps import find_ramps
from .regular import as_raster
from .scales import evened
from .sharp import find_sharp_breaks

LEAST_SAMPLES, MOST_SAMPLES = 50, 1_000_000
#: A raster needs this many rows and columns with values, to hold a ramp and its flanks.
LEAST_SIDE = 10
DEFAULT_CONFIDENCE = 0.5


def detect_faults(
    data: MapData,
    *,
    creases: bool = True,
    min_throw: float | None = None,
    min_confidence: float = DEFAULT_CONFIDENCE,
    max_width: float | None = None,
    feedback: Feedback = LOGGED,
) -> list[DetectedBreak]:
    """Find the faults and creases that scattered samples show.

    Parameters
    ----------
    data : MapData
        From 50 to 1,000,000 samples that span an area.
    creases : bool
        Whether to return creases as well as faults.
    min_throw : float, optional
        Faults with less throw are left out. By default, 1% of the range of the values.
    min_confidence : float
        Traces with less confidence are left out. Above 0, and up to 1.
    max_width : float, optional
        A wider slope is a fold. By default, a sixteenth of the map or two sample spacings.
    feedback : Feedback, optional
        Takes progress and messages, and may cancel.

    Returns
    -------
    list of DetectedBreak
        The surest first.

    Notes
    -----
    Ramps are lines along which the interpolated samples are steeper than on both sides, by more
    than the ground's roughness explains. Sharp steps and creases are found in neighbourhoods of
    m + 6 samples, modelled as a quadratic, a random field and noise, with and without a break along
    a line. The line gains the log-likelihood ``m / 2 * log(S_without / S_with)``, where S is the
    generalised sum of squares, scaled by the geometric mean of the variances, under the model that
    suits each best. The method is FaultGrid's own construction.
    """
    search = _Search(creases, min_throw, min_confidence, max_width)
    # Trees, filters and the triangulation each take seconds on a million samples.
    return run_detached(lambda relay: _in_samples(data, search, relay), feedback)


def _in_samples(data: MapData, search: _Search, feedback: Feedback) -> list[DetectedBreak]:
    problem = prepare(data, Preparation(), Stage(feedback, 0, 0.05))
    origin = problem.samples.points.mean(axis=0)
    samples = _measured(replace(problem.samples, points=problem.samples.points - origin), feedback)
    _require_usable(samples)
    cloud = evened(samples, feedback)
    lattice, ramps = _ramps_of_samples(search, samples, cloud, Stage(feedback, 0.05, 0.3))
    stage = Stage(feedback, 0.3, 1)
    # Samples dense enough to show the faults' widths have no sharp steps left to show.
    if len(cloud.points) > const.CREASE_SAMPLES and are_wide(ramps, cloud):
        sharp = search.creases_beside(ramps, _picked(cloud.points, cloud.values), stage)
    else:
        sharp, ramps = merged(find_sharp_breaks(cloud, [], search.floor, stage), ramps, cloud)
    found = search.finished(sharp, ramps, cloud, lattice, cloud.outline, feedback)
    _report(found, counted(len(samples), "sample"), lattice, feedback)
    return [replace(each, points=problem.frame.line_to_map(each.points + origin)) for each in found]


def detect_raster_faults(
    values: ArrayLike,
    transform: Sequence[float],
    *,
    ellipsoid: tuple[float, float] | None = None,
    creases: bool = True,
    min_throw: float | None = None,
    min_confidence: float = DEFAULT_CONFIDENCE,
    max_width: float | None = None,
    feedback: Feedback = LOGGED,
) -> list[DetectedBreak]:
    """Find the faults and creases in a gridded horizon.

    Parameters
    ----------
    values : (rows, columns) array
        With NaN, or masked, where there is no value. Above 9,000,000 cells it is averaged first.
    transform : sequence of float
        GDAL's geotransform. It may turn, mirror and stretch the pixels.
    ellipsoid : tuple of float, optional
        The two semi-axes in metres, if x and y are degrees of longitude and latitude.
    creases, min_throw, min_confidence, max_width, feedback
        As in `detect_faults`.

    Returns
    -------
    list of DetectedBreak
        The surest first.
    """
    search = _Search(creases, min_throw, min_confidence, max_width)
    grid, matrix = _usable_raster(values, transform)
    return run_detached(lambda relay: _in_raster(grid, matrix, ellipsoid, search, relay), feedback)


def _in_raster(
    grid: Floats,
    matrix: Floats,
    ellipsoid: tuple[float, float] | None,
    search: _Search,
    feedback: Feedback,
) -> list[DetectedBreak]:
    grid, matrix = reduced(grid, matrix, feedback)
    known = np.isfinite(grid)
    if min(known.any(axis=0).sum(), known.any(axis=1).sum()) < LEAST_SIDE:
        raise _too_few_pixels()
    cells = np.flatnonzero(known)
    cells = cells[_some(len(cells))]
    points = matrix[0] + np.column_stack(np.unravel_index(cells, grid.shape)) @ matrix[1:]
    frame = Frame() if ellipsoid is None else LocalFrame.around(points, ellipsoid)
    lattice = lattice_of_raster(grid, matrix, frame, feedback)
    if not lattice.area or len(cells) < LEAST_SAMPLES or not determines(points, 1):
        raise _too_few_pixels()
    cloud = PointCloud(frame.to_plane(points), grid.flat[cells])
    ramps = search.ramps(lattice, cloud, int(known.sum()), Stage(feedback, 0, 0.7))
    sharp = search.creases_beside(ramps, cloud, Stage(feedback, 0.7, 1))
    found = search.finished(sharp, ramps, cloud, lattice, lattice.outline, feedback)
    _report(found, counted(int(known.sum()), "pixel"), lattice, feedback)
    return [replace(trace, points=frame.line_to_map(trace.points)) for trace in found]


@dataclass(frozen=True)
class _Search:
    """The user's settings, and the steps that samples and rasters share."""

    creases: bool
    min_throw: float | None
    min_confidence: float
    max_width: float | None

    def __post_init__(self) -> None:
        require_number(tr("The least throw"), self.min_throw, least=0)
        require_number(tr("The least confidence"), self.min_confidence, above=0, most=1)
        require_number(tr("The greatest width"), self.max_width, above=0)

    @property
    def floor(self) -> float:
        """The confidence down to which to search. Asking for more only filters the result."""
        return min(self.min_confidence, DEFAULT_CONFIDENCE)

    def least_throw(self, cloud: PointCloud) -> float:
        return _default_throw(cloud) if self.min_throw is None else self.min_throw

    def ramps(
        self, lattice: Lattice, cloud: PointCloud, samples: int, feedback: Feedback
    ) -> list[DetectedBreak]:
        widest = self.max_width or max(
            const.WIDEST_SHARE * np.sqrt(lattice.area), const.WIDEST_SPACINGS * lattice.spacing
        )
        least_step = min(self.least_throw(cloud), _default_throw(cloud))
        least_step = max(least_step, const.LEAST_STEP_RESOLUTIONS * cloud.resolution)
        ramps = find_ramps(lattice, samples, widest, least_step, feedback)
        return [ramp for ramp in ramps if ramp.confidence >= self.floor]

    def creases_beside(
        self, ramps: list[DetectedBreak], cloud: PointCloud, feedback: Feedback
    ) -> list[DetectedBreak]:
        if not self.creases:
            return []
        breaks = find_sharp_breaks(cloud, [ramp.points for ramp in ramps], self.floor, feedback)
        return creases_apart(breaks, ramps, cloud)

    def finished(
        self,
        sharp: list[DetectedBreak],
        ramps: list[DetectedBreak],
        cloud: PointCloud,
        lattice: Lattice,
        outline: Floats,
        feedback: Feedback,
    ) -> list[DetectedBreak]:
        """Drop what was not asked for, and end the rest on each other and on the `outline`."""
        least = self.least_throw(cloud)
        wanted = [
            trace
            for trace in (*sharp, *ramps)
            if trace.confidence >= self.min_confidence and (self.creases or trace.kind == "fault")
        ]
        kept = [trace for trace in wanted if trace.kind == "crease" or trace.throw >= least]
        if len(kept) < len(wanted):
            small = counted(len(wanted) - len(kept), "fault")
            feedback.info(
                tr("Left out {faults} with a throw under {throw:.3g}.", faults=small, throw=least)
            )
        ramps = [trace for trace in kept if trace in ramps]
        lines = abutted([trace.points for trace in kept[: len(kept) - len(ramps)]], cloud)
        # A crest fades about a flank's distance short of what it meets.
        reach = max(2 * lattice.spacing, const.FLANK * lattice.cell + lattice.spacing)
        lines += carried(
            [_simplified(ramp.points, lattice) for ramp in ramps],
            [reach + ramp.width for ramp in ramps],
            [*lines, outline],
        )
        found = [replace(trace, points=line) for trace, line in zip(kept, lines)]
        return sorted(found, key=lambda trace: -trace.confidence)


def _ramps_of_samples(
    search: _Search, samples: Samples, cloud: PointCloud, feedback: Feedback
) -> tuple[Lattice, list[DetectedBreak]]:
    """Search a grid's nodes as they are: triangles between them add facets that pass for ramps."""
    if len(cloud.points) > const.CREASE_SAMPLES and (
        raster := as_raster(samples.points, samples.values)
    ):
        lattice = lattice_of_raster(*raster, Frame(), feedback)
        # A random part of the nodes leaves holes that are better triangulated.
        if np.isfinite(lattice.values).sum() * const.LEAST_MEASURED <= len(samples):
            ramps = search.ramps(lattice, cloud, len(samples), Stage(feedback, 0, 0.3))
            # Sharp faults that lie close together are told apart better on the finer lattice.
            if are_wide(ramps, cloud):
                return lattice, ramps
        feedback = Stage(feedback, 0.3, 1)
    lattice = lattice_of_samples(cloud, feedback)
    return lattice, search.ramps(lattice, cloud, len(cloud.points), feedback)


def _simplified(line: Floats, lattice: Lattice) -> Floats:
    return vertices(LineString(line).simplify(const.SIMPLIFICATION * lattice.spacing))


def _default_throw(cloud: PointCloud) -> float:
    return const.LEAST_THROW_SHARE * float(np.ptp(np.quantile(cloud.values, const.RANGE_QUANTILES)))


def _some(count: int) -> Indices:
    """Choose rows at random, and alike each time: a regular pick could fall along lines."""
    return np.random.default_rng(0).choice(count, min(count, const.CREASE_SAMPLES), replace=False)


def _picked(points: Floats, values: Floats) -> PointCloud:
    rows = np.lexsort(points.T)[_some(len(points))]
    return PointCloud(points[rows], values[rows])


def _report(found: list[DetectedBreak], source: str, lattice: Lattice, feedback: Feedback) -> None:
    faults = sum(trace.kind == "fault" for trace in found)
    feedback.info(
        tr(
            "Found {faults} and {creases} in {samples}, typically {spacing:.3g} apart.",
            faults=counted(faults, "fault"),
            creases=counted(len(found) - faults, "crease"),
            samples=source,
            spacing=lattice.spacing,
        )
    )


def _measured(samples: Samples, feedback: Feedback) -> Samples:
    if unmeasured := int((~samples.is_measured).sum()):
        feedback.warn(
            tr(
                "Left out {samples} without a measured value, since a step cannot be read from "
                "bounds or control.",
                samples=counted(unmeasured, "sample"),
            )
        )
        return samples[samples.is_measured]
    return samples


def _require_usable(samples: Samples) -> None:
    if not LEAST_SAMPLES <= len(samples) <= MOST_SAMPLES:
        raise InputError(
            tr(
                "Finding faults takes from {least} to {most:,} samples at different places; "
                "there are {count:,}.",
                least=LEAST_SAMPLES,
                most=MOST_SAMPLES,
                count=len(samples),
            )
        )
    if not determines(samples.points, 1):
        raise InputError(
            tr("The samples lie along one line. Use the profile tool to find the breaks in it.")
        )


def _usable_raster(values: ArrayLike, transform: Sequence[float]) -> tuple[Floats, Floats]:
    """Return the values, and the matrix that turns 1, row and column into a pixel's centre."""
    grid: Floats = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    if grid.ndim != 2 or grid.size == 0:
        raise InputError(
            tr("A raster must have rows and columns; the shape is {shape}.", shape=grid.shape)
        )
    corner, column, row = np.reshape(np.asarray(transform, dtype=float), (2, 3)).T
    matrix = np.array([corner + (row + column) / 2, row, column])
    if not np.isfinite(matrix).all() or np.linalg.det(matrix[1:]) == 0:
        raise InputError(tr("The raster's georeferencing gives its pixels no area."))
    return (np.where(np.isinf(grid), np.nan, grid) if np.isinf(grid).any() else grid), matrix


def _too_few_pixels() -> InputError:
    return InputError(
        tr(
            "Finding faults takes a raster with values over at least {side} by {side} pixels.",
            side=LEAST_SIDE,
        )
    )
