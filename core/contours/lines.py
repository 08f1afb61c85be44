"""Contour lines."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry import Polygon

from ..base.arrays import Complexes, Flags, Floats, Indices
from ..base.feedback import LOGGED, Feedback, Stage, checkpoint
from .chains import joined
from .levels import AUTOMATIC, Levels
from .marching import level_segments
from .pixels import Pixels, Raster
from .segment_store import segment_store
from .strips import FaultedRaster, Strip


@dataclass(frozen=True)
class ContourLine:
    """One whole contour line.

    Attributes
    ----------
    level : float
        The value along it.
    is_index : bool
        Whether it is an index contour, to be drawn heavier and labelled.
    points : ndarray of shape (n, 2)
        Map coordinates, with the higher ground on the right. A ring repeats its first point.
    """

    level: float
    is_index: bool
    points: Floats


def contour_lines(
    values: Pixels,
    transform: Sequence[float],
    levels: Levels = AUTOMATIC,
    faults: Sequence[ArrayLike] = (),
    gaps: Sequence[Polygon] = (),
    feedback: Feedback = LOGGED,
) -> list[ContourLine]:
    """Contour a raster, with lines that end on the faults.

    Parameters
    ----------
    values : array_like of shape (rows, columns)
        The value at each pixel's centre. NaN, infinite and masked values are NoData.
    transform : sequence of 6 floats
        GDAL's geotransform, such as `Grid.transform`.
    levels : Levels, optional
        The default is about 20 levels at a round interval.
    faults : sequence of (n, 2) arrays, optional
        Lines on which the contours end, such as `MapSurface.breaks`.
    gaps : sequence of shapely.Polygon, optional
        Fault polygons, such as `MapSurface.gaps`. Lines end on their walls.
    feedback : Feedback, optional
        Receives progress and messages, and may cancel.

    Returns
    -------
    list of ContourLine
        In rising order of level.

    Notes
    -----
    The method is marching squares between pixel centres. A value equal to a level counts as above
    it, unless it is a flat floor of the raster, and the mean of the four corners decides a saddle.
    Cells that a fault cuts are split along it, and each side is continued up to it from its own
    pixels, exactly so if they lie on a plane.

    Examples
    --------
    >>> (line,) = contour_lines([[1, 3]], (0, 10, 0, 10, 0, -10), Levels(values=[2]))
    >>> line.points[[0, -1]].tolist()
    [[10.0, 0.0], [10.0, 10.0]]
    """
    raster = Raster(values, transform)
    faulted = FaultedRaster(raster, levels, faults, gaps, Stage(feedback, 0, 0.05))
    return list(each_contour_line(faulted, Stage(feedback, 0.05, 1)))


def each_contour_line(
    faulted: FaultedRaster, feedback: Feedback
) -> Generator[ContourLine, None, None]:
    """Yield the lines of `contour_lines`, holding only one level's in memory."""
    raster, chosen = faulted.raster, faulted.line_levels
    # A flat floor counts as below its level, or nothing would be, and it would have no edge.
    is_floor = chosen.values == faulted.scan.low
    thresholds = np.where(is_floor, np.nextafter(chosen.values, np.inf), chosen.values)
    with segment_store() as store:
        for strip in faulted.strips(Stage(feedback, 0, 0.7)):
            cells = strip.plain & ~strip.centre_in_gap[:-1, :-1]
            for numbers, segments in level_segments(strip, thresholds, cells, ~strip.face_in_gap):
                checkpoint(feedback)
                store.add(numbers, segments)
            store.add(*_cancelling_segments(strip, chosen.values, is_floor))

        least_length = raster.tolerance * raster.pixel_size
        for number, (level, is_index) in enumerate(zip(chosen.values, chosen.is_index)):
            checkpoint(feedback, 0.7 + 0.3 * number / len(chosen.values))
            segments = raster.to_map(store.take(number))
            for path in joined(segments if raster.pixel_area < 0 else segments[:, ::-1]):
                if (
                    abs(path[1] - path[0]) > least_length
                    or np.abs(path - path[0]).max() > least_length
                ):
                    yield ContourLine(float(level), bool(is_index), _pairs(path))
    checkpoint(feedback, 1.0)


def _pairs(path: Complexes) -> Floats:
    return path.view(np.float64).reshape(-1, 2)


def _cancelling_segments(
    strip: Strip, levels: Floats, is_floor: Flags
) -> tuple[Indices, Complexes]:
    """Return segments that cancel those on a barrier that lies exactly at a level."""
    mesh = strip.mesh
    height = strip.node_values[mesh.start]
    number = np.searchsorted(levels, height)
    on_barrier = mesh.is_barrier & (~strip.face_in_gap & strip.owns(mesh.row))[mesh.face]
    on_barrier &= np.append(levels, np.nan)[number] == height
    on_barrier &= strip.node_values[mesh.end] == height
    on_floor, inside = np.append(is_floor, False)[number], strip.centroid_values[mesh.face]
    on_barrier &= np.where(on_floor, inside > height, inside < height)
    nodes = np.column_stack([mesh.start, mesh.end])
    nodes = np.where(on_floor[:, None], nodes[:, ::-1], nodes)[on_barrier]
    return number[on_barrier], mesh.points[nodes] + strip.top * 1j
