"""Contour lines."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry import Polygon

from ..base.arrays import Complexes, Floats, Indices
from ..base.feedback import LOGGED, Feedback, Stage, checkpoint
from .chains import joined
from .levels import AUTOMATIC, Levels
from .marching import level_segments
from .raster import Pixels, Raster
from .segment_store import segment_store
from .surface import Strip, Surface


@dataclass(frozen=True)
class ContourLine:
    """One whole line, as an (n, 2) array of map coordinates. A ring repeats its first point."""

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
    """Contour a raster, in rising order of level, with the higher ground on each line's right.

    `values` holds NaN or infinity for NoData and `transform` is GDAL's geotransform. Lines end on
    the polylines in `faults` and on the walls of the polygons in `gaps`.

    >>> (line,) = contour_lines([[1, 3]], (0, 10, 0, 10, 0, -10), Levels(values=[2]))
    >>> line.points[[0, -1]].tolist()
    [[10.0, 0.0], [10.0, 10.0]]
    """
    return list(each_contour_line(values, transform, levels, faults, gaps, feedback))


def each_contour_line(
    values: Pixels,
    transform: Sequence[float],
    levels: Levels = AUTOMATIC,
    faults: Sequence[ArrayLike] = (),
    gaps: Sequence[Polygon] = (),
    feedback: Feedback = LOGGED,
) -> Generator[ContourLine, None, None]:
    """Yield the lines of `contour_lines`, holding only one level's in memory."""
    raster = Raster(values, transform)
    surface = Surface(raster, levels, faults, gaps, Stage(feedback, 0, 0.05))
    ladder = surface.ladder
    with segment_store() as store:
        for strip in surface.strips(Stage(feedback, 0.05, 0.7)):
            cells = strip.plain & ~strip.centre_in_gap[:-1, :-1]
            for numbers, segments in level_segments(
                strip, ladder.values, cells, ~strip.face_in_gap
            ):
                checkpoint(feedback)
                store.add(numbers, segments)
            store.add(*_erasers(strip, ladder.values))

        speck = raster.tolerance * raster.pixel_size
        for number, (level, is_index) in enumerate(zip(ladder.values, ladder.is_index)):
            checkpoint(feedback, 0.7 + 0.3 * number / len(ladder.values))
            segments = raster.to_map(store.take(number))
            for path in joined(segments if raster.pixel_area < 0 else segments[:, ::-1]):
                if abs(path[1] - path[0]) > speck or np.abs(path - path[0]).max() > speck:
                    yield ContourLine(float(level), bool(is_index), _pairs(path))
    checkpoint(feedback, 1.0)


def _pairs(path: Complexes) -> Floats:
    return path.view(np.float64).reshape(-1, 2)


def _erasers(strip: Strip, levels: Floats) -> tuple[Indices, Complexes]:
    """Return segments that cancel those on a wall that lies exactly at a level."""
    mesh = strip.mesh
    height = strip.node_values[mesh.start]
    number = np.searchsorted(levels, height)
    on_wall = mesh.is_wall & (~strip.face_in_gap & strip.owns(mesh.row))[mesh.face]
    on_wall &= np.append(levels, np.nan)[number] == height
    on_wall &= strip.node_values[mesh.end] == height
    on_wall &= strip.hub_values[mesh.face] < height
    nodes = np.column_stack([mesh.start, mesh.end])[on_wall]
    return number[on_wall], mesh.points[nodes] + strip.top * 1j
