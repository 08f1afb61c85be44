"""Raster layers, whole or a window at a time, with the values that QGIS shows and NaN for none."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateTransform, QgsRasterLayer

from ...core.base.arrays import Flags, Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, checkpoint, counted
from ...core.base.language import tr
from ...core.base.limits import MAX_CELLS
from ...core.base.plausibility import ABSURD, CodeTally
from ...core.base.ragged import spans
from ...core.raster.evaluation import SurfaceFunction
from ...core.raster.grid import GeoTransform
from ...core.raster.sampler import RasterSampler
from ...host.gdal_calls import gdal_errors, gdal_option
from ..run import Run
from .crs import Crs, PointMapping, declared, reproject, reprojection, unwrapping
from .missing import Missing

#: The most cells held in memory at once: 800 MB of 64-bit values.
MAX_CELLS_IN_MEMORY = 100_000_000
#: 16 MB at a time, so that a read can be cancelled and its copies stay small.
_CELLS_PER_READ = 2_000_000
_MOST_SCREENED = 30_000_000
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
        self.missing = Missing()
        self._label, self._dataset, self._band = label, dataset, dataset.GetRasterBand(number)
        self.description = self._band.GetDescription()
        # The user may remove the layer during the run, so nothing of it is kept.
        provider = layer.dataProvider()
        self._masked = self._band.GetMaskFlags() != gdal.GMF_NODATA or (
            provider.useSourceNoDataValue(number)
        )
        ranges = [[span.min(), span.max()] for span in provider.userNoDataValues(number)]
        # A typed -999.9 must match the nearest number that the band can store.
        precision = np.float32 if self._band.DataType == gdal.GDT_Float32 else np.float64
        with np.errstate(over="ignore"):
            self._no_data_ranges = np.array(ranges).astype(precision).tolist()

    @property
    def shape(self) -> tuple[int, int]:
        return self._dataset.RasterYSize, self._dataset.RasterXSize

    @property
    def strips(self) -> list[slice]:
        """The rows, in as many as are read at a time."""
        return spans(self.shape[0], max(1, _CELLS_PER_READ // self.shape[1]))

    def __getitem__(self, window: tuple[slice, slice]) -> Floats:
        stored = self.stored(window)
        missing = self.coded(stored, self.missing) | (np.abs(stored) >= ABSURD)
        return np.where(missing, np.nan, self._scaled(stored))

    def coded(self, stored: Floats, missing: Missing) -> Flags:
        """Flag the values that show as a code, or that are stored as a customary one."""
        values = self._scaled(stored)
        flags = missing.coded(values)
        return flags if values is stored else flags | missing.elsewhere.coded(stored)

    def stored(self, window: tuple[slice, slice]) -> Floats:
        """Read a window before its scale and offset, which would disguise a code."""
        (top, bottom, _), (left, right, _) = map(slice.indices, window, self.shape)
        place = left, top, right - left, bottom - top
        with gdal_errors(tr("{label} cannot be read", label=self._label)):
            numbers = self._band.ReadRaster(*place, buf_type=gdal.GDT_Float64)
            has_data = self._band.GetMaskBand().ReadRaster(*place, buf_type=gdal.GDT_Byte)
        # GDAL would keep every block. Those as tall as the raster are needed for each window.
        # Those of other bands stay: where the bands are interleaved, they were read with these.
        if self._band.GetBlockSize()[1] < self.shape[0]:
            self._band.FlushCache()
            self._band.GetMaskBand().FlushCache()
        stored = np.frombuffer(numbers, float)
        values = self._scaled(stored)
        empty = ~np.isfinite(values)
        if self._masked:
            empty |= np.frombuffer(has_data, np.uint8) == 0
        for low, high in self._no_data_ranges:
            # An open end is NaN, with which every comparison is false.
            empty |= ~((values < low) | (values > high))
        return np.where(empty, np.nan, stored).reshape(bottom - top, right - left)

    def _scaled(self, stored: Floats) -> Floats:
        scale, offset = self._band.GetScale() or 1, self._band.GetOffset() or 0
        return stored if (scale, offset) == (1, 0) else stored * scale + offset


def open_bands(
    run: Run, name: str, band: int | None, limit: int | None = MAX_CELLS
) -> list[RasterBand]:
    """Open one band of a raster parameter, counted from 1, or all: `limit` cells at most.

    Without a limit, only some strips of a large raster are searched for codes of missing values.
    """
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
    check_cells(label, cells, limit)
    bands = [RasterBand(layer, label, dataset, number) for number in numbers]
    stride = 1 if limit is not None else -(-cells // _MOST_SCREENED)
    _screen(bands, stride, Missing.of(run, name), label, run.log)
    return bands


def check_cells(label: str, cells: int, limit: int | None) -> None:
    if limit is not None and cells > limit:
        raise InputError(
            tr(
                "{label} has {cells:,} cells; the limit is {limit:,}. Clip or resample it first.",
                label=label,
                cells=cells,
                limit=limit,
            )
        )


def _screen(
    bands: list[RasterBand], stride: int, given: Missing, label: str, feedback: Feedback
) -> None:
    """Look through the bands for codes of missing values, and tell them which to leave out."""
    strips = bands[0].strips[::stride]
    cells = len(bands) * bands[0].shape[1] * sum(rows.stop - rows.start for rows in strips)
    tally, coded = CodeTally(cells), 0
    for band in bands:
        for rows in strips:
            checkpoint(feedback)
            stored = band.stored((rows, slice(None)))
            flags = band.coded(stored, given)
            coded += int(flags.sum())
            tally.add(stored[~flags])
    missing = given.reported(
        coded, tally.codes(), label, lambda count: counted(count, "pixel"), feedback
    )
    for band in bands:
        band.missing = missing


def read_raster(run: Run, name: str, band: int | None = None) -> Raster:
    """Read one band of a raster parameter, counted from 1, or all of them."""
    bands = open_bands(run, name, band, MAX_CELLS_IN_MEMORY)
    values = np.empty((len(bands), *bands[0].shape))
    for band_values, source in zip(values, bands):
        for rows in source.strips:
            checkpoint(run.log)
            band_values[rows] = source[rows, :]
    return Raster(values, bands[0].transform, bands[0].crs)


def read_raster_function(run: Run, name: str, crs: Crs) -> SurfaceFunction:
    """Make a function from points in `crs` to the raster's bands there."""
    raster = read_raster(run, name)
    sampler = RasterSampler(raster.values, raster.transform)
    to_raster = into_raster(run, name, raster, crs)
    return sampler if to_raster is None else lambda points: sampler(to_raster(points))


def into_raster(run: Run, name: str, raster: Georeferenced, crs: Crs) -> PointMapping | None:
    """Make a function from points in `crs` to the raster's coordinates, if those may differ.

    Moving the points, not the raster, spares its jumps a resampling.
    """
    unwrap = unwrapping(raster.crs, raster.corners[:, 0].mean())
    if reprojection(run, name, raster.crs, crs) is None:
        return unwrap if raster.crs.isGeographic() else None
    transform = QgsCoordinateTransform(crs, raster.crs, run.context.transformContext())
    return lambda points: unwrap(reproject(points, transform))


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
