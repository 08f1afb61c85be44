"""Evaluating a surface on a grid or a long list of points, in parallel and in small pieces."""

from __future__ import annotations

from collections.abc import Generator
from typing import Callable, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..arrays import Floats, as_points
from ..feedback import LOGGED, Feedback
from ..parallel.jobs import run_jobs
from .grid import Grid
from .mask import Mask

#: A thread-safe function from (n, 2) points to n values, NaN where it has none. One that gives
#: several numbers per point is passed with their `value_shape`.
SurfaceFunction = Callable[[Floats], Floats]

#: Pixels along a tile's side. A cancellation waits for the tiles under way, so they are small.
TILE_SIZE = 128


class Tile(NamedTuple):
    """The values of the window `[rows, columns]` of a grid."""

    rows: slice
    columns: slice
    values: Floats


def evaluate_tiles(
    surface: SurfaceFunction,
    grid: Grid,
    mask: BaseGeometry | None = None,
    feedback: Feedback = LOGGED,
    workers: int | None = None,
    value_shape: tuple[int, ...] = (),
) -> Generator[Tile, None, None]:
    """Yield the grid's tiles in reading order. Pixels centred outside `mask` are NaN."""
    area = None if mask is None else Mask(mask)

    def evaluate(window: tuple[slice, slice]) -> Tile:
        rows, columns = window
        centres = grid.centres(rows, columns)
        wanted = np.ones(len(centres), dtype=bool) if area is None else area.covers(centres)
        values = np.full((len(centres), *value_shape), np.nan)
        if wanted.any():
            values[wanted] = surface(centres[wanted])
        return Tile(rows, columns, values.reshape(rows.stop - rows.start, -1, *value_shape))

    windows = [
        (rows, columns)
        for rows in _spans(grid.rows, TILE_SIZE)
        for columns in _spans(grid.columns, TILE_SIZE)
    ]
    return run_jobs(evaluate, windows, feedback, workers)


def evaluate_grid(
    surface: SurfaceFunction,
    grid: Grid,
    mask: BaseGeometry | None = None,
    feedback: Feedback = LOGGED,
    workers: int | None = None,
) -> Floats:
    """Return the whole grid as an array, north row first.

    >>> evaluate_grid(lambda points: points[:, 1], Grid.covering((0, 0, 3, 2), 1)).tolist()
    [[1.5, 1.5, 1.5], [0.5, 0.5, 0.5]]
    """
    values = np.empty(grid.shape)
    for tile in evaluate_tiles(surface, grid, mask, feedback, workers):
        values[tile.rows, tile.columns] = tile.values
    return values


def evaluate_points(
    surface: SurfaceFunction,
    points: ArrayLike,
    feedback: Feedback = LOGGED,
    workers: int | None = None,
    value_shape: tuple[int, ...] = (),
) -> Floats:
    """Return the surface at each point, or NaN where a coordinate is not finite."""
    positions = as_points(points)
    usable = np.flatnonzero(np.isfinite(positions).all(axis=1))
    batches = [usable[span] for span in _spans(len(usable), TILE_SIZE**2)]
    values = np.full((len(positions), *value_shape), np.nan)
    results = run_jobs(surface, [positions[batch] for batch in batches], feedback, workers)
    for index, result in enumerate(results):
        values[batches[index]] = result
    return values


def _spans(length: int, step: int) -> list[slice]:
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]
