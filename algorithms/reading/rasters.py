"""Raster layers as arrays, with the values and NoData that QGIS shows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateTransform

from ...core.base.arrays import Floats
from ...core.base.feedback import checkpoint
from ...core.raster.evaluation import SurfaceFunction
from ...core.raster.grid import GeoTransform
from ...core.raster.sampler import RasterSampler
from ..run import Run
from .crs import Crs, reproject, reprojection, unwrapping
from .raster_band import Georeferenced, open_bands

#: The most cells held in memory at once: 800 MB of 64-bit values.
MAX_CELLS_IN_MEMORY = 100_000_000
_CELLS_PER_READ = 2_000_000


@dataclass(frozen=True)
class Raster(Georeferenced):
    #: Bands, rows and columns, with NaN for NoData.
    values: Floats
    transform: GeoTransform
    crs: Crs

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[1], self.values.shape[2]


def read_raster(run: Run, name: str, band: int | None = None) -> Raster:
    """Read one band of a raster parameter, counted from 1, or all of them."""
    bands = open_bands(run, name, band, MAX_CELLS_IN_MEMORY)
    rows, columns = bands[0].shape
    values = np.empty((len(bands), rows, columns))
    step = max(1, _CELLS_PER_READ // columns)
    for band_values, source in zip(values, bands):
        for top in range(0, rows, step):
            checkpoint(run.log)
            band_values[top : top + step] = source[top : top + step, :]
    return Raster(values, bands[0].transform, bands[0].crs)


def read_raster_function(run: Run, name: str, crs: Crs) -> SurfaceFunction:
    """Make a function from points in `crs` to the raster's bands there."""
    raster = read_raster(run, name)
    sampler = RasterSampler(raster.values, raster.transform)
    unwrap = unwrapping(raster.crs, raster.corners[:, 0].mean())
    # Moving the points, not the raster, spares its jumps a resampling.
    to_raster = None
    if reprojection(run, name, raster.crs, crs) is not None:
        to_raster = QgsCoordinateTransform(crs, raster.crs, run.context.transformContext())
    return lambda points: sampler(unwrap(reproject(points, to_raster)))
