"""One band of a raster layer, left in its file and read a window at a time."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.language import tr
from ...core.limits import MAX_CELLS
from ...core.raster.grid import GeoTransform
from ..run import Run
from .crs import declared
from .rasters import _PLAIN_IMAGE, _open, _read_window


class RasterBand:
    """Sliced like an array, it gives the values that QGIS shows, with NaN for NoData."""

    def __init__(self, run: Run, name: str, number: int) -> None:
        layer, label = run.raster(name), run.label(name)
        dataset = _open(layer, label)
        if dataset.GetDriver().ShortName == "ZMap":
            run.log.info(
                tr(
                    "{label} is a ZMAP+ grid: its limits are read as the positions of nodes.",
                    label=label,
                )
            )
        if not 1 <= number <= dataset.RasterCount:
            raise InputError(
                tr(
                    "{label} has no band {band}; it has {count}.",
                    label=label,
                    band=number,
                    count=dataset.RasterCount,
                )
            )
        rows, columns = self.shape = dataset.RasterYSize, dataset.RasterXSize
        if rows * columns > MAX_CELLS:
            raise InputError(
                tr(
                    "{label} has {cells:,} cells; the limit is {limit:,}. "
                    "Clip or resample it first.",
                    label=label,
                    cells=rows * columns,
                    limit=MAX_CELLS,
                )
            )
        self.transform: GeoTransform = dataset.GetGeoTransform(can_return_null=True) or _PLAIN_IMAGE
        self.crs = declared(layer.crs())
        self._layer, self._label, self._dataset, self._number = layer, label, dataset, number

    def __getitem__(self, window: tuple[slice, slice]) -> Floats:
        (top, bottom, _), (left, right, _) = map(slice.indices, window, self.shape)
        band = self._dataset.GetRasterBand(self._number)
        place = left, top, right - left, bottom - top
        values = _read_window(band, place, self._layer.dataProvider(), self._label)
        # GDAL would keep every block. Those as tall as the raster are needed for each window.
        if band.GetBlockSize()[1] < self.shape[0]:
            self._dataset.FlushCache()
        return values

    @property
    def corners(self) -> Floats:
        rows, columns = self.shape
        pixels = np.array([[1, 0, 0], [1, columns, 0], [1, columns, rows], [1, 0, rows]])
        return pixels @ np.reshape(self.transform, (2, 3)).T

    @property
    def pixel_size(self) -> float:
        """The longer side of a pixel."""
        return float(np.hypot(self.transform[1:3], self.transform[4:6]).max())
