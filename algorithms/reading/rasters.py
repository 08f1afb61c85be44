"""Raster layers, whole or a window at a time, with the values that QGIS shows and NaN for none."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateTransform, QgsRasterDataProvider, QgsRasterLayer

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import checkpoint
from ...core.base.language import tr
from ...core.base.limits import MAX_CELLS
from ...core.raster.evaluation import SurfaceFunction
from ...core.raster.grid import GeoTransform
from ...core.raster.sampler import RasterSampler
from ...host.gdal_calls import gdal_errors, gdal_option
from ..run import Run
from .crs import Crs, declared, reproject, reprojection, unwrapping

#: The most cells held in memory at once: 800 MB of 64-bit values.
MAX_CELLS_IN_MEMORY = 100_000_000
#: 16 MB at a time, so that a read can be cancelled and its copies stay small.
_CELLS_PER_READ = 2_000_000
# Where QGIS draws a raster that has no georeferencing.
_PLAIN_IMAGE = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)


class Georeferenced:
    """Rows and columns of pixels that a geotransform places on the map."""

    transform: GeoTransform
    crs: Crs

    @property
    def shape(self) -> tuple[int, int]:
        raise NotImplementedError

    @property
    def corners(self) -> Floats:
        rows, columns = self.shape
        pixels = np.array([[1, 0, 0], [1, columns, 0], [1, columns, rows], [1, 0, rows]])
        return pixels @ np.reshape(self.transform, (2, 3)).T

    @property
    def pixel_size(self) -> float:
        """The longer side of a pixel."""
        return float(np.hypot(self.transform[1:3], self.transform[4:6]).max())


@dataclass(frozen=True)
class Raster(Georeferenced):
    #: Bands, rows and columns, with NaN for NoData.
    values: Floats
    transform: GeoTransform
    crs: Crs

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[1], self.values.shape[2]


class RasterBand(Georeferenced):
    """A band left in its file. Sliced like an array, it reads that window."""

    def __init__(
        self, layer: QgsRasterLayer, label: str, dataset: gdal.Dataset, number: int
    ) -> None:
        self.transform = dataset.GetGeoTransform(can_return_null=True) or _PLAIN_IMAGE
        self.crs = declared(layer.crs())
        self._layer, self._label, self._dataset, self._number = layer, label, dataset, number

    @property
    def shape(self) -> tuple[int, int]:
        return self._dataset.RasterYSize, self._dataset.RasterXSize

    def __getitem__(self, window: tuple[slice, slice]) -> Floats:
        (top, bottom, _), (left, right, _) = map(slice.indices, window, self.shape)
        band = self._dataset.GetRasterBand(self._number)
        place = left, top, right - left, bottom - top
        values = _read_window(band, place, self._layer.dataProvider(), self._label)
        # GDAL would keep every block. Those as tall as the raster are needed for each window.
        if band.GetBlockSize()[1] < self.shape[0]:
            self._dataset.FlushCache()
        return values


def open_bands(run: Run, name: str, band: int | None, limit: int = MAX_CELLS) -> list[RasterBand]:
    """Open one band of a raster parameter, counted from 1, or all: `limit` cells at most."""
    layer, label = run.raster(name), run.label(name)
    dataset = _open(layer, label)
    if dataset.GetDriver().ShortName == "ZMap":
        run.log.info(
            tr(
                "{label} is a ZMAP+ grid: its limits are read as the positions of nodes.",
                label=label,
            )
        )
    if band is not None and not 1 <= band <= dataset.RasterCount:
        raise InputError(
            tr(
                "{label} has no band {band}; it has {count}.",
                label=label,
                band=band,
                count=dataset.RasterCount,
            )
        )
    numbers = range(1, dataset.RasterCount + 1) if band is None else range(band, band + 1)
    cells = len(numbers) * dataset.RasterYSize * dataset.RasterXSize
    if cells > limit:
        raise InputError(
            tr(
                "{label} has {cells:,} cells; the limit is {limit:,}. Clip or resample it first.",
                label=label,
                cells=cells,
                limit=limit,
            )
        )
    return [RasterBand(layer, label, dataset, number) for number in numbers]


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


def _open(layer: QgsRasterLayer, label: str) -> gdal.Dataset:
    if layer.providerType() != "gdal":
        raise InputError(
            tr("{label} is not a raster file. Export it as a GeoTIFF first.", label=label)
        )
    path, *options = layer.source().split("|option:")
    with (
        gdal_errors(tr("{label} cannot be read", label=label)),
        gdal_option("ZMAP_PIXEL_IS_POINT", "TRUE"),
    ):
        dataset = gdal.OpenEx(path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, open_options=options)
    if dataset.GetGCPCount() and dataset.GetGeoTransform(can_return_null=True) is None:
        raise InputError(
            tr("{label} is placed by control points. Warp it to a regular grid first.", label=label)
        )
    return dataset


def _read_window(
    band: gdal.Band, window: tuple[int, int, int, int], provider: QgsRasterDataProvider, label: str
) -> Floats:
    with gdal_errors(tr("{label} cannot be read", label=label)):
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
