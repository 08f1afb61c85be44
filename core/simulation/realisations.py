"""Equally likely surfaces through the samples, on points or on a grid."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor
from contextlib import closing
from numbers import Integral
from tempfile import TemporaryFile
from typing import IO

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..base.arrays import Floats, as_points
from ..base.blas_threads import single_threaded_blas
from ..base.checks import require_number
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Stage, checkpoint
from ..base.language import tr
from ..base.limits import MAX_REALISATIONS, MAX_SIMULATED_CELLS
from ..base.ragged import spans
from ..gridding.map_surface import MapSurface
from ..gridding.tie import TiedSurface
from ..kernel.surface import KernelSurface
from ..methods.kriging import Kriging
from ..raster.evaluation import TILE_SIZE, Tile, evaluate_points, evaluate_tiles, tile_windows
from ..raster.grid import Grid
from .conditioning import PlanarRealisations

#: The realisations that are made together, and the most values at samples that they may hold.
BATCH, _MOST_AT_SAMPLES = 120, 8_000_000


class Realisations:
    """Equally likely surfaces that honour the samples and vary as a kriging's model does.

    Each is ``u(x) + Σ w_i(x) (z_i - u(x_i))``, where u is a random field with the model's
    covariance and w are the kriging weights. Call it on (n, 2) points for an (n, `count`) array.

    Parameters
    ----------
    surface : MapSurface
        What `Kriging.fit` returned.
    count : int, optional
        The number of realisations.
    seed : int, optional
        Realisation k of a seed is the same surface whatever the count, the places or the threads.

    References
    ----------
    Conditioning by kriging and the spectral method, as in Chilès and Delfiner (2012), chapter 7.

    Examples
    --------
    >>> from faultgrid.core import MapData
    >>> surface = Kriging("linear", sill=1).fit(MapData([(0, 0), (2, 0)], [1, 3]))
    >>> Realisations(surface, count=3)([(2, 0)]).round(4).tolist()
    [[3.0, 3.0, 3.0]]
    """

    def __init__(self, surface: MapSurface, count: int = 100, seed: int = 1) -> None:
        check_request(count, seed)
        if not isinstance(surface.method, Kriging) or surface.method.neighbours:
            raise InputError(tr("Simulation needs a kriging of all the samples."))
        planar, self._trend = surface.planar, None
        if isinstance(planar, TiedSurface):
            self._trend, planar = planar.trend, planar.misties
        if not isinstance(planar, KernelSurface):
            raise InputError(tr("The samples show no variation, so there is none to simulate."))
        self._surface, self._planar, self._seed = surface, planar, int(seed)
        self.count = int(count)
        self._batches = spans(self.count, batch_size(len(surface.samples)))

    def __call__(self, points: ArrayLike) -> Floats:
        places = as_points(points)
        values = np.empty((len(places), self.count))
        for batch in self._batches:
            shape = (batch.stop - batch.start,)
            values[:, batch] = evaluate_points(self._made(batch, LOGGED), places, value_shape=shape)
        return values

    def on_grid(
        self,
        grid: Grid,
        mask: BaseGeometry | None = None,
        feedback: Feedback = LOGGED,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> Floats:
        """Return an array of shape (count, rows, columns), as `measure_volumes` takes it.

        `grid`, `mask`, `feedback`, `workers` and `executor` are as for `evaluate_grid`.
        """
        check_request(self.count, self._seed, grid)
        values = np.empty((self.count, *grid.shape))
        for batch, tile in self._evaluated(grid, mask, feedback, workers, executor):
            values[batch, tile.rows, tile.columns] = np.moveaxis(tile.values, -1, 0)
        return values

    def tiles(
        self,
        grid: Grid,
        mask: BaseGeometry | None = None,
        feedback: Feedback = LOGGED,
        workers: int | None = None,
        executor: Executor | None = None,
    ) -> Generator[Tile, None, None]:
        """Yield windows with values of shape (count, rows, columns), in memory of a fixed size.

        `grid`, `mask`, `feedback`, `workers` and `executor` are as for `evaluate_tiles`. More
        realisations than are made together wait in a temporary file.
        """
        check_request(self.count, self._seed, grid)
        share = 1 if len(self._batches) == 1 else 0.9
        made = self._evaluated(grid, mask, Stage(feedback, 0, share), workers, executor)
        with closing(made):
            if len(self._batches) == 1:
                yield from (
                    tile._replace(values=np.moveaxis(tile.values, -1, 0)) for _, tile in made
                )
                return
            with TemporaryFile() as file:
                for _, tile in made:
                    file.write(tile.values.tobytes())
                yield from self._gathered(file, grid, Stage(feedback, share, 1))

    def _made(self, batch: slice, feedback: Feedback) -> Callable[[Floats], Floats]:
        numbers = np.arange(batch.start, batch.stop)
        with single_threaded_blas():
            planar = PlanarRealisations(self._planar, self._trend, self._seed, numbers, feedback)
            return self._surface.carried(planar, len(numbers))

    def _evaluated(
        self,
        grid: Grid,
        mask: BaseGeometry | None,
        feedback: Feedback,
        workers: int | None,
        executor: Executor | None,
    ) -> Generator[tuple[slice, Tile], None, None]:
        for batch in self._batches:
            stage = Stage(feedback, batch.start / self.count, batch.stop / self.count)
            made, shape = self._made(batch, stage), (batch.stop - batch.start,)
            with closing(
                evaluate_tiles(made, grid, mask, stage, workers, shape, executor)
            ) as tiles:
                yield from ((batch, tile) for tile in tiles)

    def _gathered(self, file: IO[bytes], grid: Grid, feedback: Feedback) -> Iterator[Tile]:
        """Read back the tiles of all batches together, in strips no larger than a batch's tile."""
        passed = 0
        for rows, columns in tile_windows(grid.shape):
            checkpoint(feedback, passed / grid.cells)
            for strip in spans(rows.stop - rows.start, max(TILE_SIZE * BATCH // self.count, 1)):
                shape = strip.stop - strip.start, columns.stop - columns.start
                values = np.empty((self.count, *shape))
                for batch in self._batches:
                    own = values[batch]
                    file.seek(own.itemsize * (batch.start * grid.cells + passed * len(own)))
                    own[:] = np.moveaxis(
                        np.frombuffer(file.read(own.nbytes)).reshape(*shape, -1), -1, 0
                    )
                passed += values[0].size
                yield Tile(
                    slice(rows.start + strip.start, rows.start + strip.stop), columns, values
                )


def batch_size(samples: int) -> int:
    return int(np.clip(_MOST_AT_SAMPLES // samples, 1, BATCH))


def check_request(count: int, seed: int, grid: Grid | None = None) -> None:
    """Refuse what cannot be simulated, which needs no fit."""
    for label, number, least, most in (
        (tr("The number of realisations"), count, 1, MAX_REALISATIONS),
        (tr("The seed"), seed, 0, np.inf),
    ):
        if not isinstance(number, Integral):
            raise InputError(tr("{label} must be a whole number.", label=label))
        require_number(label, int(number), least=least, most=most)
    if grid is not None and int(count) * grid.cells > MAX_SIMULATED_CELLS:
        raise InputError(
            tr(
                "{count:,} realisations of {columns:,} x {rows:,} pixels are {cells:,} values; "
                "the limit is {limit:,}. Ask for fewer, or use a larger pixel size.",
                count=count,
                columns=grid.columns,
                rows=grid.rows,
                cells=int(count) * grid.cells,
                limit=MAX_SIMULATED_CELLS,
            )
        )
