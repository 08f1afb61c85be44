"""ZMAP+ grids. GDAL's own writer rounds UTM northings to whole metres and small values to 0."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal

from ...core.base.feedback import Feedback, checkpoint
from ...core.base.language import tr
from ...core.raster.grid import Grid
from ...host.gdal_calls import gdal_errors

NODATA = 1e30
_VALUES_PER_LINE = 4
_FIELD_WIDTH = 20


def view_of(path: Path) -> Path:
    """Name the virtual raster that puts the grid at `path` in its place.

    GDAL, and so QGIS, takes the limits in a ZMAP+ file for the outer edges of the pixels.
    """
    return path.with_name(f"{path.name}.vrt")


def copy_as_zmap(source: Path, path: Path, crs_wkt: str, feedback: Feedback) -> None:
    """Write the raster at `source` as a grid and its view."""
    with gdal_errors(tr("{name} cannot be written", name=path.name)):
        dataset = gdal.Open(str(source))
        west, size, _, north, _, _ = dataset.GetGeoTransform()
        grid = Grid(west, north, size, dataset.RasterXSize, dataset.RasterYSize)
        _write_columns(dataset, path, grid, feedback)
        _, south, east, _ = grid.extent
        bounds = [west, north, east, south]
        gdal.Translate(
            str(view_of(path)), str(path), outputBounds=bounds, outputSRS=crs_wkt or None
        )


def _write_columns(dataset: gdal.Dataset, path: Path, grid: Grid, feedback: Feedback) -> None:
    """The limits in the header are the outer nodes."""
    west, south, east, north = grid.extent
    half = grid.pixel_size / 2
    limits = ", ".join(map(repr, (west + half, east - half, south + half, north - half)))
    field = f"%{_FIELD_WIDTH}.11E"
    column_format = "".join(
        field * min(_VALUES_PER_LINE, grid.rows - start) + "\n"
        for start in range(0, grid.rows, _VALUES_PER_LINE)
    )
    with path.open("w", encoding="ascii") as file:
        file.write(
            "! Written by FaultGrid\n"
            f"@GRID FILE, GRID, {_VALUES_PER_LINE}\n"
            f"{_FIELD_WIDTH}, {NODATA:.1E}, , 7, 1\n"
            f"{grid.rows}, {grid.columns}, {limits}\n"
            "0.0, 0.0, 0.0\n"
            "@\n"
        )
        for column in range(grid.columns):
            checkpoint(feedback)
            values = np.frombuffer(dataset.ReadRaster(column, 0, 1, grid.rows), float)
            file.write(column_format % tuple(values))
