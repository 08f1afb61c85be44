"""The raster formats, and the ways to copy a finished GeoTIFF into each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import numpy as np
from osgeo import gdal, osr

from ...core.base.arrays import Floats
from ...core.base.feedback import Feedback, checkpoint
from ...core.base.language import tr
from ...host.gdal_calls import gdal_errors
from . import zmap
from .read_back import read_window, strips

#: Copies the GeoTIFF at the first path to the second, giving it the CRS of that WKT.
Copier = Callable[[Path, Path, str, Feedback], None]
_CF_PROJECTIONS = (
    "Albers_Conic_Equal_Area", "Azimuthal_Equidistant", "Lambert_Azimuthal_Equal_Area",
    "Lambert_Conformal_Conic_2SP", "Mercator_1SP", "Mercator_2SP", "Polar_Stereographic",
    "Transverse_Mercator",
)  # fmt: skip


def _translate(source: Path, path: Path, crs_wkt: str, feedback: Feedback) -> None:
    form = format_of(path)
    try:
        with gdal_errors(tr("{name} cannot be written", name=path.name)):
            gdal.Translate(
                str(path),
                str(source),
                format=form.driver,
                outputSRS=crs_wkt or None,
                creationOptions=list(form.options),
                callback=lambda *_: int(not feedback.cancelled()),
            )
    finally:
        # GDAL reports a cancellation as one more failure.
        checkpoint(feedback)


def _translate_with_known_shift(source: Path, path: Path, crs_wkt: str, feedback: Feedback) -> None:
    """Erdas Imagine stores a shift to WGS 84 with every datum, and zeros if it is given none."""
    reference = osr.SpatialReference(crs_wkt)
    with gdal_errors(tr("{name} cannot be written", name=path.name)):
        reference.AddGuessedTOWGS84()
    _translate(source, path, reference.ExportToWkt(), feedback)


def _translate_with_local_shift(source: Path, path: Path, crs_wkt: str, feedback: Feedback) -> None:
    """Where a datum has several shifts, or a grid of them, take the one at the raster's corner."""
    reference, wgs84 = (
        osr.SpatialReference(crs_wkt),
        osr.SpatialReference(osr.SRS_WKT_WGS84_LAT_LONG),
    )
    with gdal_errors(tr("{name} cannot be written", name=path.name)):
        west, _, _, north, _, _ = gdal.Open(str(source)).GetGeoTransform()
        local, world = (
            _geocentric(west, north, reference, datum) for datum in (reference.CloneGeogCS(), wgs84)
        )
        reference.SetTOWGS84(*(world - local).tolist())
    _translate(source, path, reference.ExportToWkt(), feedback)


def _geocentric(
    x: float, y: float, crs: osr.SpatialReference, datum: osr.SpatialReference
) -> Floats:
    for each in (crs, datum):
        each.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    angles = osr.CreateCoordinateTransformation(crs, datum).TransformPoint(x, y)[:2]
    longitude, latitude = np.multiply(angles, datum.GetAngularUnits())
    longitude += math.radians(float(datum.GetAttrValue("PRIMEM", 1)))
    major, minor = datum.GetSemiMajor(), datum.GetSemiMinor()
    across, up = major**2 * np.cos(latitude), minor**2 * np.sin(latitude)
    scale = np.hypot(major * np.cos(latitude), minor * np.sin(latitude))
    return np.array([across * np.cos(longitude), across * np.sin(longitude), up]) / scale


def create_and_fill(
    source: Path, path: Path, crs_wkt: str, feedback: Feedback, options: Sequence[str] = ()
) -> None:
    """Copy without the driver's CreateCopy, which in GDAL 3.13 makes every Surfer grid square."""
    form, copy = format_of(path), None
    with gdal_errors(tr("{name} cannot be written", name=path.name)):
        try:
            original = gdal.Open(str(source))
            size = original.RasterXSize, original.RasterYSize, 1
            driver = gdal.GetDriverByName(form.driver)
            copy = driver.Create(str(path), *size, form.data_type, list(options))
            copy.SetGeoTransform(original.GetGeoTransform())
            if crs_wkt:
                copy.SetProjection(crs_wkt)
            if copy.GetRasterBand(1).GetNoDataValue() != form.nodata:
                copy.GetRasterBand(1).SetNoDataValue(form.nodata)
            for window in strips(original):
                checkpoint(feedback)
                values = read_window(original, window).tobytes()
                copy.WriteRaster(*window, values, buf_type=gdal.GDT_Float64)
                copy.FlushCache()
                original.FlushCache()
        finally:
            # Dropping the last reference is how GDAL closes a file.
            del copy


def _copy_as_netcdf(source: Path, path: Path, crs_wkt: str, feedback: Feedback) -> None:
    """GDAL's driver fails on a projection that the CF conventions lack, and 3.13 crashes QGIS."""
    reference = osr.SpatialReference(crs_wkt)
    with gdal_errors(tr("{name} cannot be written", name=path.name)):
        is_known = not crs_wkt or reference.IsGeographic()
        is_known = is_known or reference.GetAttrValue("PROJECTION") in _CF_PROJECTIONS
    (_translate if is_known else _netcdf_with_wkt)(source, path, crs_wkt, feedback)


def _netcdf_with_wkt(source: Path, path: Path, crs_wkt: str, feedback: Feedback) -> None:
    """Write the variables that GDAL's driver would, but describe the CRS by its WKT alone."""
    with gdal_errors(tr("{name} cannot be written", name=path.name)):
        original = gdal.Open(str(source))
        west, size, _, north, _, _ = original.GetGeoTransform()
        rows, columns = original.RasterYSize, original.RasterXSize
        driver = gdal.GetDriverByName("netCDF")
        root = driver.CreateMultiDimensional(str(path)).GetRootGroup()

        def variable(name: str, axes: list[gdal.Dimension], **texts: str) -> gdal.MDArray:
            array = root.CreateMDArray(name, axes, gdal.ExtendedDataType.Create(gdal.GDT_Float64))
            for key, text in texts.items():
                array.CreateAttribute(key, [], gdal.ExtendedDataType.CreateString()).Write(text)
            return array

        axes = []
        for name, centres in (
            ("y", north - size * (np.arange(rows)[::-1] + 0.5)),
            ("x", west + size * (np.arange(columns) + 0.5)),
        ):
            axes.append(root.CreateDimension(name, None, None, len(centres)))
            role = f"projection_{name}_coordinate"
            variable(name, axes[-1:], standard_name=role).Write(centres.tobytes())
        variable("crs", [], crs_wkt=crs_wkt, spatial_ref=crs_wkt)
        band = variable("Band1", axes, grid_mapping="crs")
        band.SetNoDataValueDouble(math.nan)
        for window in strips(original):
            checkpoint(feedback)
            _, first, _, height = window
            south_first = read_window(original, window).reshape(height, columns)[::-1]
            band.Write(south_first.tobytes(), [rows - first - height, 0], [height, columns])
            original.FlushCache()
        del band, axes[:]
        root = None


@dataclass(frozen=True)
class RasterFormat:
    driver: str
    nodata: float
    data_type: int = gdal.GDT_Float64
    options: tuple[str, ...] = ()
    #: The header gives the outer nodes, not the pixel size, so each side needs two of them.
    spans_nodes: bool = False
    #: The first of these that keeps the CRS is used.
    copiers: tuple[Copier, ...] = (_translate,)


_FLOAT32_LOWEST = float(np.finfo(np.float32).min)
# Not the usual -9999, which is a plausible depth in feet.
_TEXT_NODATA = -99999.0
_SURFER_BLANK = 1.701410009187828e38

RASTER_FORMATS = {
    "tif": RasterFormat("GTiff", math.nan),
    "tiff": RasterFormat("GTiff", math.nan),
    "asc": RasterFormat("AAIGrid", _TEXT_NODATA, options=("SIGNIFICANT_DIGITS=17",)),
    "grd": RasterFormat("GS7BG", _SURFER_BLANK, spans_nodes=True, copiers=(create_and_fill,)),
    "nc": RasterFormat("netCDF", math.nan, spans_nodes=True, copiers=(_copy_as_netcdf,)),
    "zmap": RasterFormat("ZMap", zmap.NODATA, spans_nodes=True, copiers=(zmap.copy_as_zmap,)),
    "img": RasterFormat(
        "HFA",
        _FLOAT32_LOWEST,
        copiers=(_translate, _translate_with_known_shift, _translate_with_local_shift),
    ),
    "sdat": RasterFormat("SAGA", _TEXT_NODATA),
    "gpkg": RasterFormat("GPKG", _FLOAT32_LOWEST, gdal.GDT_Float32),
    "xyz": RasterFormat("XYZ", _TEXT_NODATA, spans_nodes=True),
}


def format_of(path: Path) -> RasterFormat:
    return RASTER_FORMATS[path.suffix[1:].lower()]
