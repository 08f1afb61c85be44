"""Whatever is read in bulk is what QGIS's own reader gives, and the rest is left to that."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsField,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.PyQt.QtCore import QVariant
from qgis_support import TEMPORARY, make_layer, refusal, samples

from faultgrid.algorithms.reading.bulk import delimited_text, ogr_files, points
from faultgrid.algorithms.reading.samples import read_samples
from faultgrid.core.base import limits

COUNT = 300
CSV_OPTIONS = [
    "X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "Z_POSSIBLE_NAMES=h", "AUTODETECT_TYPE=YES",
]  # fmt: skip


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(points, "_FEWEST_FEATURES", 1)
    monkeypatch.setattr(points, "_ROWS_COMPARED", 2)
    monkeypatch.setattr(ogr_files, "_ROWS_PER_BATCH", 64)
    monkeypatch.setattr(delimited_text, "_BYTES_PER_BATCH", 3000)


@pytest.fixture
def read(monkeypatch, recorder):
    """Read a layer both ways, compare samples and log, and tell whether it went in bulk."""

    def compare(layer, field="z", **choices):
        assert layer.isValid()
        QgsProject.instance().addMapLayer(layer)
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        tool = QgsApplication.processingRegistry().createAlgorithmById("faultgrid:rbffa")
        given = {"INPUT": QgsProcessingFeatureSourceDefinition(layer.id(), **choices)}
        source = tool.parameterAsSource(given, "INPUT", context)
        tables, results = [], []

        def spy(*arguments):
            tables.append(points.read_in_bulk(*arguments))
            return tables[0]

        for reader in (spy, lambda *_: None):
            monkeypatch.setattr("faultgrid.algorithms.reading.samples.read_in_bulk", reader)
            log = type(recorder)()
            found = read_samples(source, field, log, {"a": "n"}, {"b": "n"})
            table = np.column_stack([found.points, found.values, *found.columns.values()])
            results.append((table, log.messages))
        assert_array_equal(results[0][0], results[1][0])
        assert results[0][1] == results[1][1]
        return tables[0] is not None

    return compare


def text_file(folder, odd_rows=(), delimiter=",", title=""):
    """Rows of x, y, h, z and n, with some z and n left empty."""
    numbers = (np.random.default_rng(0).random((COUNT, 4)) * 1000).tolist()
    rows = [
        f"{x!r},{y!r},{h:.3e},{'' if row % 71 == 70 else z},{'' if row % 90 == 89 else row % 12}"
        for row, (x, y, h, z) in enumerate(numbers)
    ]
    rows[200:200] = odd_rows
    path = folder / "points.csv"
    path.write_text(title + "\n".join(["x,y,h,z,n", *rows, ""]).replace(",", delimiter))
    return path


def file_layer(folder, extension="gpkg", options="", odd_rows=()):
    text = gdal.OpenEx(str(text_file(folder, odd_rows)), gdal.OF_VECTOR, open_options=CSV_OPTIONS)
    path = str(folder / f"points.{extension}")
    gdal.VectorTranslate(path, text, options=options)
    return QgsVectorLayer(path)


def text_layer(path, settings=""):
    uri = f"{path.as_uri()}?type=csv&xField=x&yField=y&zField=h{settings}"
    return QgsVectorLayer(uri, "points", "delimitedtext")


@pytest.mark.parametrize("extension", ["gpkg", "shp", "fgb"])
@pytest.mark.parametrize(
    "options", ["-dim XY", "-dim XYZ", "-dim XYM", "-dim XYZM", "-nlt MULTIPOINTZ"]
)
def test_point_files_are_read_in_bulk(read, tmp_path, extension, options):
    layer = file_layer(tmp_path, extension, options)
    assert read(layer)
    assert "Z" not in options or read(layer, field="")


@pytest.mark.parametrize("extension", ["gpkg", "shp"])
def test_features_without_geometry_are_counted_alike(read, tmp_path, extension):
    assert read(file_layer(tmp_path, extension, odd_rows=[",,,5,1"]))


def test_the_right_table_is_read_after_rows_were_deleted(read, tmp_path):
    path = file_layer(tmp_path).source()
    gdal.VectorTranslate(
        path, path, options='-update -nln second -sql "SELECT geom, -z AS z, n FROM points"'
    )
    layer = QgsVectorLayer(f"{path}|layername=second")
    assert layer.dataProvider().deleteFeatures([1, 64, 65, 200])
    assert read(layer)


def test_a_csv_opened_by_gdal_is_read_in_bulk(read, tmp_path):
    assert read(QgsVectorLayer("|option:".join([str(text_file(tmp_path)), *CSV_OPTIONS])))


@pytest.mark.parametrize(
    ("layout", "settings", "in_bulk"),
    [
        ({}, "", True),
        ({"delimiter": "\t", "title": "Wells\n"}, "&delimiter=%5Ct&skipLines=1", True),
        ({"delimiter": ";", "odd_rows": ["", "1,2,3, 4 ,5"]}, "&delimiter=;", True),
        ({"odd_rows": ["1,2,3,inf,5", "2,2,3,nan,5"]}, "", True),
        ({"odd_rows": ['1,2,3,"4",5']}, "", False),
        ({"odd_rows": ["1,2,3,dry,5"]}, "", False),
        ({"odd_rows": ["1,2,3"]}, "", False),
        ({"odd_rows": [",2,3,4,5"]}, "", False),
        ({}, "&detectTypes=no", False),
        ({}, "&subset=n%3E3", False),
    ],
)
def test_delimited_text(read, tmp_path, layout, settings, in_bulk):
    assert read(text_layer(text_file(tmp_path, **layout), settings)) == in_bulk


def test_selections_limits_and_filters_are_honoured(read, tmp_path):
    layer = file_layer(tmp_path)
    layer.selectByIds(list(range(1, 100)))
    assert read(layer)
    assert not read(layer, selectedFeaturesOnly=True)
    assert not read(layer, featureLimit=100)
    assert layer.setSubsetString("fid <> 150")
    assert not read(layer)


def test_unsaved_edits_are_honoured(read, tmp_path):
    layer = file_layer(tmp_path)
    layer.startEditing()
    assert layer.changeAttributeValue(150, layer.fields().indexOf("z"), -5.0)
    assert not read(layer)
    layer.commitChanges()
    assert read(layer)


def test_virtual_and_joined_fields_are_honoured(read, tmp_path):
    layer = file_layer(tmp_path)
    layer.addExpressionField("2 * z", QgsField("twice", QVariant.Double))
    other = make_layer("None", [(None, n, n / 2) for n in range(12)], ["n:integer", "v:double"])
    QgsProject.instance().addMapLayer(other)
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(other)
    join.setJoinFieldName("n")
    join.setTargetFieldName("n")
    assert layer.addJoin(join)
    assert not read(layer, "twice")
    assert not read(layer, "layer_v")
    assert read(layer)


def test_too_many_features_are_refused_before_any_is_read(monkeypatch):
    monkeypatch.setattr(limits, "MAX_POINTS", 59)
    monkeypatch.delattr("faultgrid.algorithms.reading.contents.each_feature")
    message = refusal("rbffa", INPUT=samples(), FIELD="z", OUTPUT=TEMPORARY)
    assert "60 sample points; the limit is 59" in message
