"""Codes for missing values, stray places and the names of samples, through the tools."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingContext, QgsProject, QgsRasterLayer
from qgis_support import (
    POINTS,
    TEMPORARY,
    Log,
    column,
    make_layer,
    plane,
    point_layer,
    read_raster,
    refusal,
    run,
    write_raster,
)

from faultgrid.algorithms.tools import all_tools

TRANSFORM = (0, 10, 0, 100, 0, -10)
HEIGHTS = 100.5 + np.add.outer(np.arange(10.0), np.arange(10.0))
QUICK = {"FIELD": "z", "PIXEL_SIZE": 10, "OUTPUT": TEMPORARY}


def coded(code, rows=(7, 8)):
    values = plane(*POINTS.T)
    values[list(rows)] = code
    return values


def coded_raster(folder, code, **options):
    values = HEIGHTS.copy()
    values[4, 4:7] = code
    return write_raster(folder / "coded.tif", values, TRANSFORM, **options)


def named(points, values):
    rows = [
        (f"Point ({x} {y})", float(value), f"W<{row}>" if row else None)
        for row, ((x, y), value) in enumerate(zip(points, values))
    ]
    return make_layer("Point", rows, ["z:double", "well:string"])


def test_every_tool_has_nodata():
    lacking = [
        kind for kind in all_tools() if "NODATA" not in [p.name() for p in kind().parameters()]
    ]
    assert lacking == []


@pytest.mark.parametrize("tool", ["idw", "variogram", "pointstatistics", "detectfaults", "profile"])
def test_a_code_in_a_field_is_reported_until_nodata_names_it(tool):
    inputs = {"INPUT": point_layer(POINTS, coded(-999.25)), **QUICK}
    run(tool, log := Log(), **inputs)
    assert "-999.25 in field 'z' (2 features)" in log.warnings
    assert "(NODATA) to -999.25" in log.warnings
    run(tool, log := Log(), **inputs, NODATA=-999.25)
    assert "-999.25" not in log.warnings
    assert "as missing in field 'z': 2 features" in log.text


@pytest.mark.parametrize("in_z", [False, True])
@pytest.mark.parametrize(
    ("code", "nodata"), [(1.70141e38, None), (1e20, None), (-9999, -9999), (0, 0)]
)
def test_a_missing_value_does_not_reach_the_statistics(code, nodata, in_z):
    values = coded(code)
    rows = [(f"PointZ ({x} {y} {z})", float(z)) for (x, y), z in zip(POINTS, values)]
    inputs = {"INPUT": make_layer("PointZ", rows, ["z:double"]), "FIELD": None if in_z else "z"}
    result = run("pointstatistics", log := Log(), **inputs, NODATA=nodata, OUTPUT=TEMPORARY)
    assert result["COUNT"] == len(POINTS) - 2
    assert result["MEAN"] == pytest.approx(np.delete(values, [7, 8]).mean())
    assert ("Left out 2" in log.warnings) == (nodata is None)


def test_a_missing_z_is_dropped_from_its_line_alone():
    lines = ["LineStringZ (0 0 5, 50 0 -9999, 100 0 5)", "LineStringZ (0 99 7, 100 99 7)"]
    inputs = {**QUICK, "INPUT": make_layer("LineStringZ", lines), "FIELD": None}
    values = read_raster(run("idw", **inputs, NODATA=-9999)["OUTPUT"]).values
    assert 5 <= values.min() < values.max() <= 7


def test_a_layer_of_nothing_but_codes_says_so():
    layer = point_layer(POINTS, np.full(len(POINTS), -9999.0))
    assert "every value is a code" in refusal("idw", INPUT=layer, NODATA=-9999, **QUICK)


@pytest.mark.parametrize(("code", "nodata"), [(-999.9, -999.9), (1.70141e38, None), (0, 0)])
def test_a_missing_pixel_is_not_contoured(code, nodata, tmp_path):
    path = coded_raster(tmp_path, code, kind=gdal.GDT_Float32)
    result = run("contour", log := Log(), INPUT=path, NODATA=nodata, INTERVAL=5, OUTPUT=TEMPORARY)
    assert set(column(result["OUTPUT"], "level")) == {105, 110, 115}
    assert "3 pixels" in log.text


def test_a_code_is_seen_behind_a_scale(tmp_path):
    path = coded_raster(tmp_path, -32768, kind=gdal.GDT_Int16)
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(1).SetScale(0.1)
    del dataset
    run("contour", log := Log(), INPUT=path, OUTPUT=TEMPORARY)
    assert "(NODATA) to -32768" in log.warnings
    for nodata in (-32768, -32768 * 0.1):
        result = run("contour", INPUT=path, NODATA=nodata, OUTPUT=TEMPORARY)
        assert min(column(result["OUTPUT"], "level")) > 10


def test_a_mesh_warns_of_a_code_and_leaves_it_out_on_request(tmp_path):
    inputs = {"INPUT": coded_raster(tmp_path, -9999), "THICKNESS": "5", "OUTPUT_CELLS": TEMPORARY}
    run("layeredmesh", log := Log(), **inputs)
    assert "-9999 in 'Surface' (INPUT) (3 pixels)" in log.warnings
    assert min(column(run("layeredmesh", **inputs, NODATA=-9999)["OUTPUT_CELLS"], "top")) > 90


def test_an_aquifer_warns_once_of_a_code_in_a_further_raster_and_keeps_its_zeros(tmp_path):
    base = np.zeros((10, 10))
    base[4, 4] = -9999
    inputs = {
        "INPUT": write_raster(tmp_path / "k.tif", np.full((10, 10), 1e-4), TRANSFORM),
        "BASE_RASTER": write_raster(tmp_path / "base.tif", base, TRANSFORM),
        "BOUNDARY": make_layer("LineString", [("LineString (5 0, 5 100)", 20)], ["h:double"]),
        "BOUNDARY_FIELDS": ["h"],
        "OUTPUT": TEMPORARY,
    }
    for nodata, warnings, blanks in [(0, 1, 0), (-9999, 0, 1)]:
        heads = read_raster(run("aquiferflow", log := Log(), **inputs, NODATA=nodata)["OUTPUT"])
        assert log.warnings.count("looks like a code") == warnings
        assert np.isnan(heads.values).sum() == blanks


def test_the_raster_may_be_removed_while_it_is_contoured(tmp_path):
    project, context, log = QgsProject.instance(), QgsProcessingContext(), Log()
    context.setProject(project)
    layer_id = project.addMapLayer(QgsRasterLayer(coded_raster(tmp_path, 108))).id()
    log.progressChanged.connect(lambda done: project.removeMapLayer(layer_id))
    outputs = {"OUTPUT": str(tmp_path / "lines.gpkg"), "OUTPUT_BANDS": TEMPORARY}
    result = run("contour", log, context, INPUT=layer_id, INTERVAL=5, **outputs)
    assert project.mapLayer(layer_id) is None
    assert set(column(result["OUTPUT"], "level")) == {105, 110, 115}


def test_a_stray_is_named_once_and_before_the_grid_is_refused():
    layer = named([*POINTS, (4e6, 4e6)], np.arange(61))
    refusal("idw", log := Log(), INPUT=layer, **QUICK)
    assert "feature 61 at (4000000, 4000000)" in log.warnings
    run("idw", log := Log(), INPUT=layer, FIELD="z", NAME_FIELD="well", REPORT=TEMPORARY)
    assert log.warnings.count("'W<60>' at (4000000, 4000000)") == 1


@pytest.mark.parametrize(
    ("place", "said"), [((-999, -999), "(-999, -999)"), ((1e30, 5), "missing")]
)
def test_a_position_that_is_a_code_is_skipped(place, said):
    layer = point_layer([*POINTS / 100, place], np.arange(61.0), "EPSG:4326")
    assert run("idw", log := Log(), INPUT=layer, FIELD="z", REPORT=TEMPORARY)["SAMPLES_USED"] == 60
    assert said in log.warnings


def test_the_worst_well_is_named_in_the_log_the_reports_and_the_residuals():
    inputs = {"INPUT": named(POINTS, coded(500, [30])), "FIELD": "z", "NAME_FIELD": "well"}
    result = run("idw", log := Log(), **inputs, REPORT=TEMPORARY, OUTPUT_RESIDUALS=TEMPORARY)
    assert "observed): 'W<30>': -4" in log.text
    assert "<td>&#x27;W&lt;30&gt;&#x27;</td><td>500</td>" in Path(result["REPORT"]).read_text()
    names, observed = (column(result["OUTPUT_RESIDUALS"], name) for name in ("name", "observed"))
    expected = {value: f"W<{row}>" for row, value in enumerate(coded(500, [30])) if row}
    assert {value: name for value, name in zip(observed, names) if name} == expected
    report = run("pointstatistics", **inputs, REPORT=TEMPORARY)["REPORT"]
    assert "<td>W&lt;30&gt;</td>" in Path(report).read_text()


def test_without_a_name_field_the_worst_well_goes_by_its_id():
    layer = point_layer(POINTS, coded(500, [3]))
    result = run("idw", log := Log(), INPUT=layer, FIELD="z", OUTPUT_RESIDUALS=TEMPORARY)
    assert "observed): feature 4 at (100, 100): -4" in log.text
    assert result["OUTPUT_RESIDUALS"].fields().names() == ["observed", "predicted", "residual"]


def test_samples_all_at_one_place_are_called_so():
    layer = point_layer([(3, 4)] * 5, np.arange(5.0))
    assert "samples are at one place, (3, 4)" in refusal(
        "idw", INPUT=layer, FIELD="z", OUTPUT=TEMPORARY
    )
