"""Evaluating a surface on a grid or a long list of points, in parallel and in small pieces."""

from __future__ import annotations

import math
from collections.abc import Generator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ..base.arrays import Floats, as_points
from ..base.feedback import LOGGED, Feedback
from ..base.jobs import run_jobs
from ..base.ragged import spans
from ..geometry.shapes import Mask
from .grid import Grid

#: A thread-safe function from (n, 2) points to n values, NaN where it has none. One that gives
#: several numbers per point is passed with their `value_shape`.
SurfaceFunction = Callable[[Floats], Floats]

#: Pixels along a tile's side.
TILE_SIZE = 128
#: A grid of this many tiles is evaluated four at a time, since neighbours share much of their work.
#: It still has jobs for a dozen cores. With more values than this in a pixel, memory forbids it.
_MANY_TILES, _MOST_VALUES = 48, 2


class Tile(NamedTuple):
    """The values of a window of a grid.

    Attributes
    ----------
    rows, columns : slice
        The window, so that ``raster[rows, columns] = values``.
    values : ndarray
        North row first, with NaN where there is no value.
    """

    rows: slice
    columns: slice
    values: Floats


@dataclass(frozen=True)
class _TileJob:
    """All that a worker needs to fill any window."""

    surface: SurfaceFunction
    grid: Grid
    mask: Mask | None
    value_shape: tuple[int, ...]

    def __call__(self, window: tuple[slice, slice]) -> Tile:
        rows, columns = window
        centres = self.grid.centres(rows, columns)
        wanted = slice(None) if self.mask is None else self.mask.covers(centres)
        values = np.full((len(centres), *self.value_shape), np.nan)
        points = centres[wanted]
        if len(points):
            values[wanted] = self.surface(points)
        return Tile(rows, columns, values.reshape(rows.stop - rows.start, -1, *self.value_shape))


def tile_windows(shape: tuple[int, int], size: int = TILE_SIZE) -> list[tuple[slice, slice]]:
    """List the rows and columns of each tile, in reading order."""
    across = spans(shape[1], size)
    return [(rows, columns) for rows in spans(shape[0], size) for columns in across]


def evaluate_tiles(
    surface: SurfaceFunction,
    grid: Grid,
    mask: BaseGeometry | None = None,
    feedback: Feedback = LOGGED,
    workers: int | None = None,
    value_shape: tuple[int, ...] = (),
    executor: Executor | None = None,
) -> Generator[Tile, None, None]:
    """Evaluate a surface on a grid a tile at a time, for a raster too large to hold.

    Parameters
    ----------
    surface : callable
        A fitted surface, or any thread-safe function from (n, 2) points to n values.
    grid : Grid
        The pixels, at whose centres the surface is evaluated.
    mask : shapely.Polygon or shapely.MultiPolygon, optional
        Pixels centred outside it are NaN. A centre on its edge is inside.
    feedback : Feedback, optional
        Receives progress and messages, and may cancel.
    workers : int, optional
        The number of threads. The default is one for each core, up to 16.
    value_shape : tuple of int, optional
        The shape of the result at one point, such as (2,) for `MapSurface.with_variance`.
    executor : concurrent.futures.Executor, optional
        Used in place of new threads: a process pool, say, or a Dask client's `get_executor()`.

    Yields
    ------
    Tile
        Up to 128 pixels a side, from west to east and then from north to south.
    """
    job = _TileJob(surface, grid, None if mask is None else Mask(mask), value_shape)
    is_large = math.prod(grid.shape) >= _MANY_TILES * TILE_SIZE**2
    size = TILE_SIZE * (2 if is_large and math.prod(value_shape) <= _MOST_VALUES else 1)
    windows = run_jobs(job, tile_windows(grid.shape, size), feedback, workers, executor)
    return _as_tiles(windows, grid.shape[1])


def _as_tiles(windows: Generator[Tile, None, None], width: int) -> Generator[Tile, None, None]:
    """Cut windows that are up to two tiles high into tiles, in reading order."""
    lower: list[Tile] = []
    with closing(windows):
        for rows, columns, values in windows:
            for down, across in tile_windows((values.shape[0], values.shape[1])):
                tile = Tile(
                    _shifted(down, rows), _shifted(across, columns), values[down, across].copy()
                )
                if down.start:
                    lower.append(tile)
                else:
                    yield tile
            if columns.stop == width:
                yield from lower
                lower = []


def _shifted(inner: slice, outer: slice) -> slice:
    return slice(outer.start + inner.start, outer.start + inner.stop)


def evaluate_grid(
    surface: SurfaceFunction,
    grid: Grid,
    mask: BaseGeometry | None = None,
    feedback: Feedback = LOGGED,
    workers: int | None = None,
    value_shape: tuple[int, ...] = (),
    executor: Executor | None = None,
) -> Floats:
    """Evaluate a surface on a whole grid.

    Parameters
    ----------
    surface : callable
        A fitted surface, or any thread-safe function from (n, 2) points to n values.
    grid : Grid
        The pixels, at whose centres the surface is evaluated.
    mask : shapely.Polygon or shapely.MultiPolygon, optional
        Pixels centred outside it are NaN. A centre on its edge is inside.
    feedback : Feedback, optional
        Receives progress and messages, and may cancel.
    workers : int, optional
        The number of threads. The default is one for each core, up to 16.
    value_shape : tuple of int, optional
        The shape of the result at one point, such as (2,) for `MapSurface.with_variance`.
    executor : concurrent.futures.Executor, optional
        Used in place of new threads: a process pool, say, or a Dask client's `get_executor()`.

    Returns
    -------
    ndarray of shape (rows, columns) + value_shape
        North row first, with NaN where there is no value.

    Examples
    --------
    >>> evaluate_grid(lambda points: points[:, 1], Grid.covering((0, 0, 3, 2), 1)).tolist()
    [[1.5, 1.5, 1.5], [0.5, 0.5, 0.5]]
    """
    values = np.empty((*grid.shape, *value_shape))
    for tile in evaluate_tiles(surface, grid, mask, feedback, workers, value_shape, executor):
        values[tile.rows, tile.columns] = tile.values
    return values


def evaluate_points(
    surface: SurfaceFunction,
    points: ArrayLike,
    feedback: Feedback = LOGGED,
    workers: int | None = None,
    value_shape: tuple[int, ...] = (),
    executor: Executor | None = None,
) -> Floats:
    """Evaluate a surface at many points, in parallel.

    Parameters
    ----------
    surface : callable
        A fitted surface, or any thread-safe function from (n, 2) points to n values.
    points : array_like of shape (n, 2)
        x and y.
    feedback : Feedback, optional
        Receives progress and messages, and may cancel.
    workers : int, optional
        The number of threads. The default is one for each core, up to 16.
    value_shape : tuple of int, optional
        The shape of the result at one point, such as (2,) for `MapSurface.with_variance`.
    executor : concurrent.futures.Executor, optional
        Used in place of new threads: a process pool, say, or a Dask client's `get_executor()`.

    Returns
    -------
    ndarray of shape (n,) + value_shape
        NaN where a coordinate is not finite, or the surface has no value.
    """
    positions = as_points(points)
    usable = np.flatnonzero(np.isfinite(positions).all(axis=1))
    if len(usable) > TILE_SIZE**2:
        # Like a tile, a batch is quickest when its points lie close together.
        usable = usable[cKDTree(positions[usable], leafsize=1024, balanced_tree=False).indices]
    batches = [usable[span] for span in spans(len(usable), TILE_SIZE**2)]
    values = np.full((len(positions), *value_shape), np.nan)
    jobs = [positions[batch] for batch in batches]
    for index, result in enumerate(run_jobs(surface, jobs, feedback, workers, executor)):
        values[batches[index]] = result
    return values
