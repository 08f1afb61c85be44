"""Writing a grid, tile by tile, in the format that its extension names."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsPointXY

from ...core.base.errors import InputError
from ...core.base.feedback import Feedback
from ...core.base.language import tr
from ...core.raster.evaluation import TILE_SIZE, Tile
from ...core.raster.grid import GeoTransform, Grid
from ...host.gdal_calls import gdal_errors
from ..reading.crs import Crs, as_wkt
from . import read_back, zmap
from .raster_formats import Copier, format_of
from .staging import StagedFile, new_folder


@dataclass(frozen=True)
class Layout:
    """A raster without its values."""

    #: Bands, rows and columns.
    shape: tuple[int, int, int]
    transform: GeoTransform
    crs: Crs

    @classmethod
    def of(cls, grid: Grid, crs: Crs, bands: int = 1) -> Layout:
        return cls((bands, grid.rows, grid.columns), grid.transform, crs)

    @property
    def centre(self) -> QgsPointXY:
        _, rows, columns = self.shape
        return QgsPointXY(*gdal.ApplyGeoTransform(self.transform, columns / 2, rows / 2))


class RasterWriter:
    """Writes one raster. Making it refuses, or warns of, what the format cannot hold."""

    def __init__(self, staged: StagedFile, layout: Layout, feedback: Feedback) -> None:
        self._staged, self._feedback, self.layout = staged, feedback, layout
        _check_format(staged.path, layout)
        metres, self._copier, self._stored_crs = self._rehearse()
        if format_of(staged.path).driver != "XYZ":
            read_back.warn_of_displacement(staged.path.name, metres, layout.crs, feedback)

    def write(self, tiles: Iterable[Tile], titles: Sequence[str] = ()) -> Path:
        """Write and read back. Return the file that QGIS should open. `titles` name the bands."""
        path, scratch = self._staged.path, self._staged.scratch
        crs = self._write(path, scratch, self.layout, self._copier, tiles, titles)
        is_same = as_wkt(crs) == as_wkt(self._stored_crs)
        read_back.check(is_same, path.name, tr("its CRS differs."))
        view = _view_of(path)
        if view != path:
            self._feedback.info(
                tr(
                    "QGIS draws ZMAP+ files up to half a pixel out of place. Open {name} to see "
                    "{other_name} where it belongs.",
                    name=view.name,
                    other_name=path.name,
                )
            )
        return view

    def _rehearse(self) -> tuple[float, Copier, Crs]:
        """Write a few pixels in each way, to find one that keeps the CRS, or misplaces it least."""
        corner = replace(self.layout, shape=(1, 2, 3))
        tiles = [Tile(slice(0, 2), slice(0, 3), np.full((2, 3), 0.5))]
        trials, errors = [], []
        for copier in format_of(self._staged.path).copiers:
            folder, scratch = (new_folder(self._staged.scratch, "") for _ in range(2))
            try:
                crs = self._write(folder / self._staged.path.name, scratch, corner, copier, tiles)
            except InputError as error:
                errors.append(str(error))
                continue
            metres = read_back.displacement(crs, corner.crs, self.layout.centre)
            trials.append((metres, copier, crs))
            if metres <= read_back.LARGEST_DISPLACEMENT:
                break
        if not trials:
            raise InputError(errors[0])
        return min(trials, key=lambda trial: trial[0])

    def _write(
        self,
        path: Path,
        scratch: Path,
        layout: Layout,
        copier: Copier,
        tiles: Iterable[Tile],
        titles: Sequence[str] = (),
    ) -> Crs:
        driver, feedback = format_of(path).driver, self._feedback
        # Most drivers can only copy a finished raster. It has the output's name, for errors.
        geotiff = path if driver == "GTiff" else scratch / path.name
        written = _write_geotiff(geotiff, layout, tiles, titles)
        if driver == "GTiff":
            read_back.check_endings(path.parent)
            return read_back.check_geotiff(path, written, feedback)
        read_back.check_geotiff(geotiff, written, feedback)
        copier(geotiff, path, as_wkt(layout.crs), feedback)
        read_back.check_endings(path.parent)
        if driver == "XYZ":
            read_back.check_xyz(path, written)
            return Crs()
        return read_back.check_copy(str(_view_of(path)), geotiff, feedback)


def _view_of(path: Path) -> Path:
    return zmap.view_of(path) if format_of(path).driver == "ZMap" else path


def _check_format(path: Path, layout: Layout) -> None:
    form = format_of(path)
    if gdal.GetDriverByName(form.driver) is None:
        raise InputError(
            tr("This QGIS cannot write {suffix} files. Use .tif instead.", suffix=path.suffix)
        )
    west, size, _, north, _, _ = layout.transform
    is_square = np.allclose((west, size, 0, north, 0, -size), layout.transform, 1e-9, 0)
    if form.driver != "GTiff" and (layout.shape[0] > 1 or not is_square):
        raise InputError(
            tr(
                "{file} must be a .tif file: the result has several bands, or pixels that are not "
                "square and north-up.",
                file=path.name,
            )
        )
    if form.spans_nodes and min(layout.shape[1:]) < 2:
        raise InputError(
            tr(
                "A {suffix} file needs two rows and two columns or more. Use a smaller pixel "
                "size, or .tif.",
                suffix=path.suffix,
            )
        )


def _write_geotiff(
    path: Path, layout: Layout, tiles: Iterable[Tile], titles: Sequence[str]
) -> read_back.WrittenRaster:
    form, failure = format_of(path), tr("{name} cannot be written", name=path.name)
    count, height, width = layout.shape
    written = read_back.WrittenRaster(layout.shape, layout.transform)
    # Sparse, or closing a cancelled file would first fill the rest of it.
    options = ["TILED=YES", f"BLOCKXSIZE={TILE_SIZE}", f"BLOCKYSIZE={TILE_SIZE}"]
    options += ["BIGTIFF=IF_SAFER", "SPARSE_OK=TRUE", "INTERLEAVE=BAND"]
    precision = np.float32 if form.data_type == gdal.GDT_Float32 else np.float64
    dataset = None
    try:
        with gdal_errors(failure):
            driver = gdal.GetDriverByName("GTiff")
            dataset = driver.Create(str(path), width, height, count, form.data_type, options)
            dataset.SetGeoTransform(layout.transform)
            if layout.crs.isValid():
                dataset.SetProjection(as_wkt(layout.crs))
            for number in range(1, count + 1):
                dataset.GetRasterBand(number).SetNoDataValue(form.nodata)
            for number, title in enumerate(titles, 1):
                dataset.GetRasterBand(number).SetDescription(title)
        for rows, columns, values in tiles:
            filled = np.where(np.isfinite(values), values, form.nodata)
            stored = filled.astype(precision, copy=False).astype(float, copy=False).tobytes()
            window = columns.start, rows.start, values.shape[-1], values.shape[-2]
            written.checksums[window] = zlib.crc32(stored)
            with gdal_errors(failure):
                dataset.WriteRaster(*window, stored, buf_type=gdal.GDT_Float64)
                if columns.stop == width:
                    dataset.FlushCache()
    finally:
        # Dropping the last reference is how GDAL closes a file.
        with gdal_errors(failure):
            del dataset
    return written
