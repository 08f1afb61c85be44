"""Raster layers as arrays, with the values and NoData that QGIS shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateTransform, QgsRasterDataProvider, QgsRasterLayer

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.feedback import checkpoint
from ...core.raster.evaluation import SurfaceFunction
from ...core.raster.grid import GeoTransform
from ...core.raster.sampler import RasterSampler
from ..gdal_calls import gdal_errors, gdal_option
from ..run import Run
from .crs import Crs, declared, reproject, reprojection, unwrapping

#: The most cells held in memory at once, as contouring needs: 800 MB of 64-bit values.
MAX_CELLS_IN_MEMORY = 100_000_000
_CELLS_PER_READ = 2_000_000
# Where QGIS draws a raster that has no georeferencing.
_PLAIN_IMAGE = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)


@dataclass(frozen=True)
class Raster:
    #: Bands, rows and columns, with NaN for NoData.
    values: Floats
    transform: GeoTransform
    crs: Crs

    @property
    def corners(self) -> Floats:
        _, rows, columns = self.values.shape
        pixels = np.array([[1, 0, 0], [1, columns, 0], [1, columns, rows], [1, 0, rows]])
        return pixels @ np.reshape(self.transform, (2, 3)).T

    @property
    def pixel_size(self) -> float:
        """The longer side of a pixel."""
        return float(np.hypot(self.transform[1:3], self.transform[4:6]).max())


def read_raster(run: Run, name: str, band: int | None = None) -> Raster:
    """Read one band of a raster parameter, counted from 1, or all of them."""
    layer, label = run.raster(name), run.label(name)
    dataset = _open(layer, label)
    if dataset.GetDriver().ShortName == "ZMap":
        run.log.info(f"{label} is a ZMAP+ grid: its limits are read as the positions of nodes.")
    if band is not None and not 1 <= band <= dataset.RasterCount:
        raise InputError(f"{label} has no band {band}; it has {dataset.RasterCount}.")
    bands: Sequence[int] = range(1, dataset.RasterCount + 1) if band is None else [band]
    rows, columns = dataset.RasterYSize, dataset.RasterXSize
    if len(bands) * rows * columns > MAX_CELLS_IN_MEMORY:
        raise InputError(
            f"{label} has {len(bands) * rows * columns:,} cells; the limit is "
            f"{MAX_CELLS_IN_MEMORY:,}. Clip or resample it first."
        )
    values = np.empty((len(bands), rows, columns))
    step = max(1, _CELLS_PER_READ // columns)
    for band_values, number in zip(values, bands):
        for top in range(0, rows, step):
            checkpoint(run.log)
            window = 0, top, columns, min(step, rows - top)
            band_values[top : top + step] = _read_window(
                dataset.GetRasterBand(number), window, layer.dataProvider(), label
            )
    transform = dataset.GetGeoTransform(can_return_null=True) or _PLAIN_IMAGE
    return Raster(values, transform, declared(layer.crs()))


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


def _open(layer: QgsRasterLayer, label: str) -> gdal.Dataset:
    if layer.providerType() != "gdal":
        raise InputError(f"{label} is not a raster file. Export it as a GeoTIFF first.")
    path, *options = layer.source().split("|option:")
    with gdal_errors(f"{label} cannot be read"), gdal_option("ZMAP_PIXEL_IS_POINT", "TRUE"):
        dataset = gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, open_options=options)
    if dataset.GetGCPCount() and dataset.GetGeoTransform(can_return_null=True) is None:
        raise InputError(f"{label} is placed by control points. Warp it to a regular grid first.")
    return dataset


def _read_window(
    band: gdal.Band, window: tuple[int, int, int, int], provider: QgsRasterDataProvider, label: str
) -> Floats:
    with gdal_errors(f"{label} cannot be read"):
        stored = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
        has_data = band.GetMaskBand().ReadRaster(*window, buf_type=gdal.GDT_Byte)
    values = np.frombuffer(stored, float) * (band.GetScale() or 1) + (band.GetOffset() or 0)
    missing = ~np.isfinite(values)
    number = band.GetBand()
    if band.GetMaskFlags() != gdal.GMF_NODATA or provider.useSourceNoDataValue(number):
        missing |= np.frombuffer(has_data, np.uint8) == 0
    # A typed -999.9 must match the nearest number that the band can store.
    precision = np.float32 if band.DataType == gdal.GDT_Float32 else np.float64
    for span in provider.userNoDataValues(number):
        # An open end is NaN, with which every comparison is false.
        with np.errstate(over="ignore"):
            low, high = np.array([span.min(), span.max()]).astype(precision).tolist()
        missing |= ~((values < low) | (values > high))
    return np.where(missing, np.nan, values).reshape(window[3], window[2])
