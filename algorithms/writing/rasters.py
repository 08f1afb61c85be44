"""Writing a grid, tile by tile, in the format that its extension names."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, checkpoint
from ...core.base.language import tr
from ...core.raster.evaluation import TILE_SIZE, Tile
from ...core.raster.grid import GeoTransform, Grid
from ...host.gdal_calls import gdal_errors
from ..reading.crs import as_wkt
from ..reading.rasters import Raster
from . import zmap


@dataclass(frozen=True)
class RasterFormat:
    driver: str
    nodata: float
    data_type: int = gdal.GDT_Float64
    options: tuple[str, ...] = ()
    #: The header gives the outer nodes, not the pixel size, so each side needs two of them.
    spans_nodes: bool = False


_FLOAT32_LOWEST = float(np.finfo(np.float32).min)
# Not the usual -9999, which is a plausible depth in feet.
_TEXT_NODATA = -99999.0

RASTER_FORMATS = {
    "tif": RasterFormat("GTiff", math.nan),
    "tiff": RasterFormat("GTiff", math.nan),
    "asc": RasterFormat("AAIGrid", _TEXT_NODATA, options=("SIGNIFICANT_DIGITS=17",)),
    "grd": RasterFormat("GS7BG", 1.701410009187828e38, spans_nodes=True),
    "nc": RasterFormat("netCDF", math.nan, spans_nodes=True),
    "zmap": RasterFormat("ZMap", zmap.NODATA, spans_nodes=True),
    "img": RasterFormat("HFA", _FLOAT32_LOWEST),
    "sdat": RasterFormat("SAGA", _TEXT_NODATA),
    "gpkg": RasterFormat("GPKG", _FLOAT32_LOWEST, gdal.GDT_Float32),
    "xyz": RasterFormat("XYZ", _TEXT_NODATA, spans_nodes=True),
}


def format_of(path: Path) -> RasterFormat:
    return RASTER_FORMATS[path.suffix[1:].lower()]


def check_writable(path: Path, grid: Grid) -> None:
    """Refuse a grid that the format of `path` cannot hold."""
    form = format_of(path)
    if gdal.GetDriverByName(form.driver) is None:
        raise InputError(
            tr("This QGIS cannot write {suffix} files. Use .tif instead.", suffix=path.suffix)
        )
    if form.spans_nodes and min(grid.shape) < 2:
        raise InputError(
            tr(
                "A {suffix} file needs two rows and two columns or more. Use a smaller pixel "
                "size, or .tif.",
                suffix=path.suffix,
            )
        )


def write_raster(
    path: Path, scratch: Path, grid: Grid, crs_wkt: str, tiles: Iterable[Tile], feedback: Feedback
) -> Path:
    """Write `tiles` to `path`, and return the file that QGIS should open to see them."""
    form = format_of(path)
    if form.driver == "GTiff":
        _write_geotiff(path, form, grid, crs_wkt, tiles)
        return path
    # Most drivers can only copy a finished raster.
    geotiff = scratch / path.name  # a GeoTIFF, named so that an error names the output
    _write_geotiff(geotiff, form, grid, crs_wkt, tiles)
    if form.driver != "ZMap":
        _copy(geotiff, path, feedback)
        return path
    zmap.copy_as_zmap(geotiff, path, grid, feedback)
    view = zmap.write_view(path, grid, crs_wkt)
    feedback.info(
        tr(
            "QGIS draws ZMAP+ files up to half a pixel out of place. Open {name} to see "
            "{other_name} where it belongs.",
            name=view.name,
            other_name=path.name,
        )
    )
    return view


def write_bands(
    path: Path, scratch: Path, raster: Raster, titles: Sequence[str], feedback: Feedback
) -> Path:
    """Write a raster that is in memory, as `write_raster` does. `titles` describe its bands."""
    count, rows, columns = raster.values.shape
    west, size, _, north, _, _ = raster.transform
    grid, crs_wkt = Grid(west, north, size, columns, rows), as_wkt(raster.crs)
    tiles = [Tile(slice(0, rows), slice(0, columns), raster.values)]
    if format_of(path).driver == "GTiff":
        bands = titles or [""] * count
        _write_geotiff(path, format_of(path), grid, crs_wkt, tiles, bands, raster.transform)
        return path
    if count > 1 or not np.allclose(grid.transform, raster.transform, 1e-9, 0):
        raise InputError(
            tr(
                "{file} must be a .tif file: the result has several bands, or pixels that are not "
                "square and north-up.",
                file=path.name,
            )
        )
    check_writable(path, grid)
    return write_raster(path, scratch, grid, crs_wkt, tiles, feedback)


def _write_geotiff(
    path: Path,
    form: RasterFormat,
    grid: Grid,
    crs_wkt: str,
    tiles: Iterable[Tile],
    bands: Sequence[str] = ("",),
    transform: GeoTransform | None = None,
) -> None:
    failure = tr("{name} cannot be written", name=path.name)
    # Sparse, or closing a cancelled file would first fill the rest of it.
    options = ["TILED=YES", f"BLOCKXSIZE={TILE_SIZE}", f"BLOCKYSIZE={TILE_SIZE}"]
    options += ["BIGTIFF=IF_SAFER", "SPARSE_OK=TRUE"]
    dataset = None
    try:
        with gdal_errors(failure):
            driver = gdal.GetDriverByName("GTiff")
            size = grid.columns, grid.rows, len(bands)
            dataset = driver.Create(str(path), *size, form.data_type, options)
        dataset.SetGeoTransform(transform or grid.transform)
        if crs_wkt:
            dataset.SetProjection(crs_wkt)
        for number, title in enumerate(bands, 1):
            dataset.GetRasterBand(number).SetNoDataValue(form.nodata)
            if title:
                dataset.GetRasterBand(number).SetDescription(title)
        for rows, columns, values in tiles:
            stored = np.where(np.isfinite(values), values, form.nodata).tobytes()
            window = columns.start, rows.start, values.shape[-1], values.shape[-2]
            with gdal_errors(failure):
                dataset.WriteRaster(*window, stored, buf_type=gdal.GDT_Float64)
                if columns.stop == grid.columns:
                    dataset.FlushCache()
    finally:
        # Dropping the last reference is how GDAL closes a file.
        with gdal_errors(failure):
            del dataset


def _copy(source: Path, path: Path, feedback: Feedback) -> None:
    form = format_of(path)
    try:
        with gdal_errors(tr("{name} cannot be written", name=path.name)):
            gdal.Translate(
                str(path),
                str(source),
                format=form.driver,
                creationOptions=list(form.options),
                callback=lambda *_: int(not feedback.cancelled()),
            )
    finally:
        # GDAL reports a cancellation as one more failure.
        checkpoint(feedback)
