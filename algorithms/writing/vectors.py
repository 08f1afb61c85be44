"""Writing features to a file, a database table or a Processing sink."""

from __future__ import annotations

import itertools
import math
import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal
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

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, checkpoint
from ...core.base.language import tr
from ...host.compat import make_field
from ...host.gdal_calls import gdal_errors
from ..run import Run

#: The formats that take any field and geometry. DXF, GPX and others would fail after the fit.
VECTOR_EXTENSIONS = (
    "gpkg", "shp", "geojson", "fgb", "sqlite", "gml", "kml", "tab", "csv", "xlsx", "ods",
)  # fmt: skip
_FORMULA_STARTS = ("=", "+", "-", "@")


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


def or_null(numbers: Iterable[float]) -> list[float | None]:
    return [number if math.isfinite(number) else None for number in numbers]


def point_geometries(points: Floats) -> Iterator[QgsGeometry]:
    return (QgsGeometry.fromPointXY(QgsPointXY(x, y)) for x, y in points.tolist())


def line_geometry(points: Floats) -> QgsGeometry:
    little_endian_line = struct.pack("<BII", 1, 2, len(points))
    return geometry_from_wkb(little_endian_line + np.asarray(points, "<f8").tobytes())


def fill(sink: QgsFeatureSink, features: Features, label: str, feedback: Feedback) -> int:
    """Add the rows to `sink`, and return their number."""
    count = 0
    for geometry, attributes in features.rows:
        count += 1
        checkpoint(feedback)
        feature = QgsFeature(features.fields)
        feature.setGeometry(geometry)
        feature.setAttributes(list(attributes))
        if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise _unwritable(label, sink.lastError())
    if not sink.flushBuffer():
        raise _unwritable(label, sink.lastError())
    return count


def write_file(run: Run, label: str, path: Path, table: str | None, features: Features) -> None:
    """Write a new file, or add `table` to a staged database."""
    driver = QgsVectorFileWriter.driverForExtension(path.suffix)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = driver
    options.fileEncoding = "UTF-8"
    options.layerName = table or path.stem
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(driver)
    options.layerOptions = _layer_options(driver, features)
    if path.exists():
        actions = QgsVectorFileWriter.ActionOnExistingFile
        options.actionOnExistingFile = actions.CreateOrOverwriteLayer
    writer = QgsVectorFileWriter.create(
        str(path),
        _without_formulas(features.fields, run.log) if driver == "CSV" else features.fields,
        features.geometry_type,
        features.crs,
        run.context.transformContext(),
        options,
    )
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise _unwritable(label, writer.errorMessage())
        count = fill(writer, features, label, run.log)
    finally:
        # This closes the file even while a traceback still refers to the writer.
        sip.delete(writer)
    # A disk that fills up as the file is closed raises no error, so read the file back.
    if count and _count_features(path, table, label) != count:
        raise InputError(tr("{label} was not written in full. Is the disk full?", label=label))


def _unwritable(label: str, error: str) -> InputError:
    return InputError(tr("{label} cannot be written: {error}", label=label, error=error))


def _count_features(path: Path, table: str | None, label: str) -> int:
    with gdal_errors(tr("{label} was not written in full", label=label)):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        layer = dataset and dataset.GetLayer(table or 0)
        return 0 if layer is None else layer.GetFeatureCount()


def copy_tables(source: Path, database: Path) -> None:
    """Put every table of `source` into `database` in one transaction, and leave its others."""
    failure = tr("{database} cannot be written", database=database)
    with gdal_errors(failure):
        target = gdal.OpenEx(str(database), gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR)
    with gdal_errors(failure):
        options = ["-overwrite", "-ds_transaction", "-gt", "unlimited"]
        gdal.VectorTranslate(target, str(source), options=options)
        del target


def _layer_options(driver: str, features: Features) -> list[str]:
    options = dict(text.split("=", 1) for text in QgsVectorFileWriter.defaultLayerOptions(driver))
    if driver == "GPKG":
        # A copied field named fid would become the key, which reorders rows and forbids repeats.
        options["FID"] = unused_name("fid", features.fields)
        options["GEOMETRY_NAME"] = unused_name("geom", features.fields)
    elif driver == "FlatGeobuf":
        options["SPATIAL_INDEX"] = "NO"  # it would reorder the rows
    elif driver == "CSV" and unused_name("WKT", features.fields) == "WKT":
        options["GEOMETRY"] = "AS_WKT"
    return [f"{name}={value}" for name, value in options.items()]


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
