"""The rule for every output: it is read back before it replaces anything.

GDAL does not report every write that fails, and some of its drivers change what they are given.
"""

from __future__ import annotations

import math
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr, osr
from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDistanceArea,
    QgsGeometry,
    QgsPointXY,
    QgsRectangle,
)

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, checkpoint
from ...core.base.language import tr
from ...core.base.ragged import spans
from ...core.raster.grid import GeoTransform
from ...host.gdal_calls import gdal_errors
from ..reading.crs import Crs, declared

#: The first column and row, the width and the height.
Window = tuple[int, int, int, int]

#: How each kind of file ends. GDAL would read most of them, without a word, after a cut.
_LINES = (".asc", ".csv", ".csvt", ".tab", ".xyz", ".zmap")
_ENDINGS = {
    ".cpg": b"UTF-8",
    ".dbf": b"\x1a",
    ".geojson": b"]\n}",
    ".gml": b"FeatureCollection>",
    ".kml": b"</kml>",
    ".sgrd": b"FALSE",
    ".vrt": b"</VRTDataset>",
    ".xml": b"</PAMDataset>",
    ".xsd": b"</xs:schema>",
}
_CELLS_AT_ONCE = 1 << 20
#: A format that stores a CRS may move a place by this many metres: a datum shift is no better.
LARGEST_DISPLACEMENT = 1.0


def check(holds: bool, name: str, what: str) -> None:
    if not holds:
        raise InputError(f"{_failure(name)}: {what}")


def _failure(name: str) -> str:
    return tr("{name} was not written correctly. Is the disk full? On reading it back", name=name)


def check_endings(folder: Path) -> None:
    """Check that the last bytes of every file that GDAL wrote in `folder` are on the disk."""
    for path in folder.iterdir():
        size = path.stat().st_size
        with path.open("rb+", buffering=0) as file:
            file.seek(max(0, size - 4096))
            is_whole = _is_whole(file.read(), path.suffix.lower())
            try:
                # Binary formats have no telling end, but a file that was cut short cannot grow.
                file.write(b"\0")
                file.truncate(size)
            except OSError:
                is_whole = False
        check(is_whole, path.name, tr("its end is missing."))


def _is_whole(tail: bytes, suffix: str) -> bool:
    if suffix in _LINES:
        return tail.endswith(b"\n")
    if suffix == ".prj":
        return 0 < tail.count(b"[") == tail.count(b"]")
    if suffix in (".ods", ".xlsx"):
        return tail[-22:].startswith(b"PK\x05\x06")  # the last record of a ZIP file
    return tail.replace(b"\r", b"").rstrip().endswith(_ENDINGS.get(suffix, b""))


def flush_to_disk(folder: Path) -> None:
    """A network drive may accept a write, and report only now that it has no room."""
    for path in folder.iterdir():
        with path.open("rb+") as file:
            os.fsync(file.fileno())


@dataclass
class WrittenRaster:
    """What was written to a GeoTIFF."""

    #: Bands, rows and columns.
    shape: tuple[int, int, int]
    transform: GeoTransform
    checksums: dict[Window, int] = field(default_factory=dict)


def strips(dataset: gdal.Dataset, *, upright: bool = False) -> Iterator[Window]:
    """Divide a raster into windows of whole rows or, if `upright`, of whole columns."""
    columns, rows = dataset.RasterXSize, dataset.RasterYSize
    count, length = (columns, rows) if upright else (rows, columns)
    for span in spans(count, max(1, _CELLS_AT_ONCE // length)):
        size = min(span.stop, count) - span.start
        yield (span.start, 0, size, rows) if upright else (0, span.start, columns, size)


def read_window(dataset: gdal.Dataset, window: Window) -> Floats:
    data = dataset.ReadRaster(*window, buf_type=gdal.GDT_Float64)
    if data is None:
        raise RuntimeError(tr("its end is missing."))
    return np.frombuffer(data, float)


def check_geotiff(path: Path, written: WrittenRaster, feedback: Feedback) -> Crs:
    """Check a GeoTIFF's shape, place and every pixel, and return the CRS that it has."""
    with _opened(str(path), path.name, gdal.OF_RASTER) as dataset:
        _check_layout(dataset, written.shape, written.transform, path.name)
        for window, checksum in written.checksums.items():
            checkpoint(feedback)
            is_same = zlib.crc32(read_window(dataset, window).data) == checksum
            check(is_same, path.name, tr("its values differ."))
            dataset.FlushCache()
        return _crs_of(dataset.GetSpatialRef())


def check_copy(copy: str, original: Path, feedback: Feedback) -> Crs:
    """Check a raster's shape, place and every pixel against `original`, and return its CRS."""
    name = original.name
    raster = gdal.OF_RASTER
    with _opened(str(original), name, raster) as wanted, _opened(copy, name, raster) as found:
        shape = 1, wanted.RasterYSize, wanted.RasterXSize
        _check_layout(found, shape, wanted.GetGeoTransform(), name)
        for window in strips(wanted, upright=original.suffix.lower() == ".zmap"):
            checkpoint(feedback)
            values = read_window(found, window), read_window(wanted, window)
            # Text formats round to 12 digits or more.
            check(np.allclose(*values, 1e-10, 0, equal_nan=True), name, tr("its values differ."))
            found.FlushCache()
            wanted.FlushCache()
        return _crs_of(found.GetSpatialRef())


def check_xyz(path: Path, written: WrittenRaster) -> None:
    """Count the rows and place the last one. GDAL's reader has to guess at the grid."""
    _, rows, columns = written.shape
    count, last = 0, b""
    with path.open("rb") as file:
        for line in file:
            count, last = count + 1, line
    check_count(count, rows * columns, path.name)
    west, size, _, north, _, _ = written.transform
    wanted = west + (columns - 0.5) * size, north - (rows - 0.5) * size
    is_placed = math.dist([float(word) for word in last.split()[:2]], wanted) < size / 100
    check(is_placed, path.name, tr("it lies elsewhere."))


def _check_layout(
    dataset: gdal.Dataset, shape: tuple[int, int, int], transform: GeoTransform, name: str
) -> None:
    found = dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize
    sizes = {"found": f"{found[2]} x {found[1]}", "wanted": f"{shape[2]} x {shape[1]}"}
    check(found == shape, name, tr("it has {found} pixels, not {wanted}.", **sizes))
    corners = [[1, 1, 1], [0, shape[2], 0], [0, 0, shape[1]]]
    shifts = np.subtract(dataset.GetGeoTransform(), transform).reshape(2, 3) @ corners
    pixel_size = math.hypot(transform[1], transform[4])
    # Text headers round the pixel size, which adds up across a raster in degrees.
    check(np.abs(shifts).max() < pixel_size / 4, name, tr("it lies elsewhere."))


@dataclass
class WrittenFeatures:
    """What was written to a layer."""

    count: int = 0
    without_geometry: int = 0
    #: None until a feature has a geometry.
    extent: QgsRectangle | None = None

    def add(self, geometry: QgsGeometry) -> None:
        self.count += 1
        if geometry.isEmpty():
            self.without_geometry += 1
            return
        box, extent = geometry.boundingBox(), self.extent
        if extent is None:
            self.extent = box
        elif not extent.contains(box):
            # Not combineExtentWith, for which a point at the origin is no extent at all.
            extent.setXMinimum(min(extent.xMinimum(), box.xMinimum()))
            extent.setXMaximum(max(extent.xMaximum(), box.xMaximum()))
            extent.setYMinimum(min(extent.yMinimum(), box.yMinimum()))
            extent.setYMaximum(max(extent.yMaximum(), box.yMaximum()))


def check_vector_file(
    path: Path, table: str | None, written: WrittenFeatures, *, keeps_place: bool
) -> Crs:
    """Check a file's count of features, its last one and its extent, and return its CRS."""
    if path.suffix.lower() == ".kml":
        # What GDAL reads of KML depends on how it was built.
        with path.open("rb") as file:
            check_count(sum(b"</Placemark>" in line for line in file), written.count, path.name)
        return Crs("EPSG:4326")
    if not written.count and path.suffix.lower() not in (".gpkg", ".shp", ".sqlite"):
        return Crs()  # in some formats, an empty layer is no layer
    with _opened(str(path), path.name, gdal.OF_VECTOR) as dataset:
        # SQLite lists a table without geometry only when asked for it by name.
        layer = dataset.GetLayerByName(table) if table else dataset.GetLayer(0)
        check_layer(layer, written.count, path.name)
        if keeps_place and written.extent is not None:
            west, east, south, north = layer.GetExtent()
            check_extent(QgsRectangle(west, south, east, north), written.extent, path.name)
        return _crs_of(layer.GetSpatialRef())


def check_layer(layer: ogr.Layer | None, count: int, name: str) -> None:
    check_count(0 if layer is None else layer.GetFeatureCount(), count, name)
    if layer is not None and count:
        # The count may come from a header.
        layer.SetNextByIndex(count - 1)
        last = layer.GetNextFeature()
        layer.ResetReading()
        check(last is not None, name, tr("its end is missing."))


def check_extent(found: QgsRectangle, wanted: QgsRectangle, name: str) -> None:
    limits = [
        (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()) for box in (found, wanted)
    ]
    # Arcs may become segments, and MapInfo rounds to a few centimetres.
    tolerance = 0.01 * max(wanted.width(), wanted.height()) + 0.05
    check(np.allclose(limits[0], limits[1], 1e-6, tolerance), name, tr("it lies elsewhere."))


def check_count(found: int, wanted: int, name: str) -> None:
    counts = tr("it has {found:,} rows, not {wanted:,}.", found=found, wanted=wanted)
    check(found == wanted, name, counts)


def displacement(found: Crs, wanted: Crs, place: QgsPointXY) -> float:
    """Find the metres by which QGIS misplaces `place` if it reads the CRS `found` for `wanted`.

    The two are compared by way of WGS 84, since a datum's shift to it is what formats lose.
    """
    if not wanted.isValid():
        return math.inf if found.isGeographic() else 0
    if found == wanted:
        return 0
    if not found.isValid():
        return math.inf
    ellipsoid = QgsDistanceArea()
    ellipsoid.setEllipsoid("EPSG:7030")
    right, read = _in_degrees(place, wanted), _in_degrees(place, found)
    if right is None:
        return 0 if read is None else math.inf
    metres = math.inf if read is None else ellipsoid.measureLine(right, read)
    return metres if math.isfinite(metres) else math.inf


def _in_degrees(place: QgsPointXY, crs: Crs) -> QgsPointXY | None:
    transform = QgsCoordinateTransform(crs, Crs("EPSG:4326"), QgsCoordinateTransformContext())
    try:
        point = transform.transform(place) if transform.isValid() else None
    except QgsCsException:
        return None
    return point if point is not None and abs(point.y()) <= 90 else None


def warn_of_displacement(name: str, metres: float, crs: Crs, feedback: Feedback) -> None:
    """The coordinates in the file are right, so it is of use to someone who knows their CRS."""
    if metres <= LARGEST_DISPLACEMENT:
        return
    if not crs.isValid():
        message = tr(
            "{name} will be read as longitude and latitude, but its data have no CRS. Use .gpkg.",
            name=name,
        )
    elif math.isinf(metres):
        message = tr(
            "{name} cannot hold the CRS {crs}. Set it on the layer, or use .tif or .gpkg.",
            name=name,
            crs=crs.userFriendlyIdentifier(),
        )
    else:
        message = tr(
            "{name} cannot hold the CRS {crs} exactly, and will be drawn {metres:,.0f} m out of "
            "place. Set the CRS on the layer, or use .tif or .gpkg.",
            name=name,
            crs=crs.userFriendlyIdentifier(),
            metres=metres,
        )
    feedback.warn(message)


def _crs_of(reference: osr.SpatialReference | None) -> Crs:
    if reference is None:
        return Crs()
    return declared(Crs.fromWkt(reference.ExportToWkt(["FORMAT=WKT2_2018"])))


@contextmanager
def _opened(source: str, name: str, flags: int) -> Iterator[gdal.Dataset]:
    with gdal_errors(_failure(name)):
        options = ["DATATYPE=Float64"] if source.lower().endswith(".asc") else []
        dataset = gdal.OpenEx(source, flags | gdal.OF_VERBOSE_ERROR, open_options=options)
        if dataset is None:
            raise RuntimeError(tr("its end is missing."))
        yield dataset
