"""Writing features to a file, a database table or a Processing sink."""

from __future__ import annotations

import itertools
import math
import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt import sip
from shapely.geometry.base import BaseGeometry

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, checkpoint
from ...core.base.language import tr
from ...host.compat import make_field
from ...host.gdal_calls import gdal_messages
from ..reading.crs import declared
from ..run import Run
from . import read_back
from .fixed_point import fit_fields, real_columns, spreadsheet_rows

#: The formats that take any field and geometry. DXF, GPX and others would fail after the fit.
VECTOR_EXTENSIONS = (
    "gpkg", "shp", "geojson", "fgb", "sqlite", "gml", "kml", "tab", "csv", "xlsx", "ods",
)  # fmt: skip
_FORMULA_STARTS = ("=", "+", "-", "@")
_KEY_AND_GEOMETRY = {"GPKG": ("fid", "geom"), "SQLite": ("ogc_fid", "GEOMETRY")}
_UNDEFINED_CARTESIAN = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'
_MOST_WARNINGS = 5


@dataclass(frozen=True)
class Features:
    """A layer to be written. `rows` gives each geometry and its attributes, and is read once."""

    fields: QgsFields
    geometry_type: QgsWkbTypes.Type
    crs: QgsCoordinateReferenceSystem
    rows: Iterable[tuple[QgsGeometry, Sequence[object]]]


def plain_table(fields: QgsFields, rows: Iterable[Sequence[object]]) -> Features:
    """Make a layer without geometry."""
    placeless = ((QgsGeometry(), row) for row in rows)
    return Features(fields, QgsWkbTypes.Type.NoGeometry, QgsCoordinateReferenceSystem(), placeless)


def fields_of(**kinds: type) -> QgsFields:
    fields = QgsFields()
    for name, kind in kinds.items():
        fields.append(make_field(name, kind))
    return fields


def unused_name(name: str, fields: QgsFields) -> str:
    """Return `name`, or `name_2` and so on if a field has it. Most formats ignore case."""
    taken = {existing.lower() for existing in fields.names()}
    candidates = itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))
    return next(candidate for candidate in candidates if candidate.lower() not in taken)


def geometry_from_wkb(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


def multipolygon_geometry(area: BaseGeometry) -> QgsGeometry:
    geometry = geometry_from_wkb(area.wkb)
    geometry.convertToMultiType()
    return geometry


def or_null(numbers: Iterable[float]) -> list[float | None]:
    return [number if math.isfinite(number) else None for number in numbers]


def point_geometries(points: Floats) -> Iterator[QgsGeometry]:
    return (QgsGeometry.fromPointXY(QgsPointXY(x, y)) for x, y in points.tolist())


def line_geometry(points: Floats) -> QgsGeometry:
    little_endian_line = struct.pack("<BII", 1, 2, len(points))
    return geometry_from_wkb(little_endian_line + np.asarray(points, "<f8").tobytes())


def with_all_digits(fields: QgsFields) -> QgsFields:
    """Drop the decimals that real fields declare, to which QGIS would round their values."""
    reals, unrounded = real_columns(fields), QgsFields()
    for index, field in enumerate(fields):
        unrounded.append(make_field(field.name(), float) if index in reals else field)
    return unrounded


def fill(
    sink: QgsFeatureSink, features: Features, label: str, feedback: Feedback
) -> read_back.WrittenFeatures:
    written = read_back.WrittenFeatures()
    for geometry, attributes in features.rows:
        written.add(geometry)
        checkpoint(feedback)
        feature = QgsFeature(features.fields)
        feature.setGeometry(geometry)
        feature.setAttributes(list(attributes))
        if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise _unwritable(label, sink.lastError())
    if not sink.flushBuffer():
        raise _unwritable(label, sink.lastError())
    return written


def write_file(
    run: Run,
    label: str,
    path: Path,
    features: Features,
    table: str | None = None,
    geometry_column: str = "",
) -> None:
    """Write a new file, in a folder of its own, and read it back."""
    driver = QgsVectorFileWriter.driverForExtension(path.suffix)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = driver
    options.fileEncoding = "UTF-8"
    options.layerName = table or path.stem
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(driver)
    options.layerOptions = _layer_options(driver, features, geometry_column)
    stored = _as_stored(features, driver, path.name, run.log)
    with gdal_messages() as (failures, warnings):
        context = run.context.transformContext()
        writer = QgsVectorFileWriter.create(
            str(path), stored.fields, stored.geometry_type, stored.crs, context, options
        )
        try:
            if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
                raise _unwritable(label, writer.errorMessage())
            failures.clear()
            written = fill(writer, stored, label, run.log)
        finally:
            # This closes the file even while a traceback still refers to the writer.
            sip.delete(writer)
    if failures:
        raise _unwritable(label, failures[0])
    # Such as a name or a text that was cut short.
    for warning in [each for each in warnings if "creation option" not in each][:_MOST_WARNINGS]:
        run.log.warn(f"{path.name}: {warning}")
    try:
        _read_back(path, table, written, features, run.log)
    except InputError:
        if driver == "FlatGeobuf" and written.without_geometry:
            reason = tr("This GDAL's FlatGeobuf drops rows without geometry. Use .gpkg.")
            raise _unwritable(label, reason) from None
        raise


def _as_stored(features: Features, driver: str, name: str, feedback: Feedback) -> Features:
    if driver == "ESRI Shapefile":
        fields, rows = fit_fields(features.fields, features.rows, name, feedback)
        return replace(features, fields=fields, rows=rows)
    if driver == "ODS":
        features = replace(
            features, rows=spreadsheet_rows(features.fields, features.rows, name, feedback)
        )
    fields, crs = with_all_digits(features.fields), features.crs
    if driver == "CSV":
        fields = _without_formulas(fields, feedback)
    if driver == "GPKG" and not declared(crs).isValid():
        # Left to itself, GDAL before 3.9 would mark the layer as in undefined degrees.
        crs = QgsCoordinateReferenceSystem.fromWkt(_UNDEFINED_CARTESIAN)
    return replace(features, fields=fields, crs=crs)


def _read_back(
    path: Path,
    table: str | None,
    written: read_back.WrittenFeatures,
    features: Features,
    feedback: Feedback,
) -> None:
    suffix, crs = path.suffix.lower(), declared(features.crs)
    # QGIS turns KML into longitude and latitude. A CSV file's WKT may be one of the copied fields.
    keeps_place = suffix not in (".kml", ".xlsx", ".ods", ".csv")
    read_back.check_endings(path.parent)
    found = read_back.check_vector_file(path, table, written, keeps_place=keeps_place)
    if written.extent is not None and (keeps_place or (suffix == ".kml" and not crs.isValid())):
        metres = read_back.displacement(found, crs, written.extent.center())
        read_back.warn_of_displacement(path.name, metres, crs, feedback)


def _unwritable(label: str, error: str) -> InputError:
    return InputError(tr("{label} cannot be written: {error}", label=label, error=error))


def _layer_options(driver: str, features: Features, geometry_column: str) -> list[str]:
    options = dict(text.split("=", 1) for text in QgsVectorFileWriter.defaultLayerOptions(driver))
    if driver in _KEY_AND_GEOMETRY:
        # A copied field named as the key would become it, which reorders rows and forbids repeats.
        key, geometry = _KEY_AND_GEOMETRY[driver]
        options["FID"] = unused_name(key, features.fields)
        options["GEOMETRY_NAME"] = unused_name(geometry_column or geometry, features.fields)
    elif driver == "FlatGeobuf":
        options["SPATIAL_INDEX"] = "NO"  # it would reorder the rows
    elif driver == "CSV" and unused_name("WKT", features.fields) == "WKT":
        options["GEOMETRY"] = "AS_WKT"
    # An empty SRID would be read as 0, and the layer would lose its CRS.
    return [f"{name}={value}" for name, value in options.items() if value]


def _without_formulas(fields: QgsFields, feedback: Feedback) -> QgsFields:
    """A spreadsheet would run a CSV heading that looks like a formula."""
    safe = QgsFields()
    for original in fields:
        field = QgsField(original)
        if field.name().lstrip().startswith(_FORMULA_STARTS):
            field.setName(unused_name(f"'{field.name()}", fields))
            feedback.info(
                tr(
                    "Field {name} is headed {other_name}, to keep it text.",
                    name=original.name(),
                    other_name=field.name(),
                )
            )
        safe.append(field)
    return safe
