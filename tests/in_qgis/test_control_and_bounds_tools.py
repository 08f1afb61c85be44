"""Control, breaklines, errors, bounds and a zero edge, from the layers to the outputs."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeatureSource
from qgis_support import (
    POINTS,
    TEMPORARY,
    Log,
    column,
    grid,
    make_layer,
    opened,
    plane,
    point_layer,
    read_raster,
    refusal,
    reprojected,
    run,
    samples,
)

from faultgrid.algorithms.gridding import GriddingTool
from faultgrid.algorithms.reading.samples import read_samples
from faultgrid.core.base.feedback import LOGGED
from faultgrid.samples.generate import ORIGIN
from faultgrid.samples.generate_plume import concentration

ROOT = Path(__file__).resolve().parents[2]
PLUME = {"INPUT": str(ROOT / "samples" / "plume_wells.geojson"), "FIELD": "tce"}
NAN = np.nan


def wells(*fields, **columns):
    rows = [(f"Point ({x} {y})", *rest) for (x, y), *rest in zip(POINTS, *columns.values())]
    return make_layer("Point", rows, [f"{name}:{kind}" for name, kind in zip(columns, fields)])


def estimate(place, tool="rbffa", log=None, **parameters):
    targets = {"TARGETS": point_layer([place], [0]), "OUTPUT_POINTS": TEMPORARY}
    result = run(tool, log, **{"FIELD": "z", "VALIDATION": "none", **targets, **parameters})
    return column(result["OUTPUT_POINTS"], "estimate")[0]


def test_the_manuals_plume_example(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "control-and-bounds.md").read_text(encoding="utf-8")
    tool, arguments = re.search(r"(?s)qgis_process run faultgrid:(\w+) --(.*?)\n\n", page).groups()
    parameters = dict(each.split("=") for each in shlex.split(arguments.replace("\\", " ")))
    parameters["INPUT"] = str(ROOT / parameters["INPUT"])
    monkeypatch.chdir(tmp_path)
    log = Log()
    result = run(tool, log, **parameters)
    raster = read_raster(result["OUTPUT"])
    x, y = raster.centres
    true, mapped = concentration(x - ORIGIN[0], y - ORIGIN[1]) > 5, raster.values > 5
    assert (true != mapped).sum() < 0.2 * true.sum()
    assert min(column(result["OUTPUT_CONTOURS"], "level")) == 0.5
    assert result["SAMPLES_USED"] == 70
    assert not log.warnings


def test_bounds_are_read_from_text_with_the_fields_own_decimal_mark():
    texts = ["<0,5", "> 1 200", "\u22642,500", "1,25", ">=7"]
    layer = point_layer(POINTS, texts, kind="string")
    read = read_samples(QgsProcessingFeatureSource(layer, QgsProcessingContext()), "z", LOGGED)
    assert_allclose(read.values, [NAN, NAN, NAN, 1.25, NAN])
    assert_allclose(read.columns["upper"], [0.5, NAN, 2.5, NAN, NAN])
    assert_allclose(read.columns["lower"], [NAN, 1200, NAN, NAN, 7])


def test_a_limit_field_serves_the_samples_without_a_value():
    texts = ["ND", None, "n.d.", *map(str, range(3, 60))]
    layer, log = wells("string", "double", z=texts, limit=[0.5, 0.5, None] + [0.5] * 57), Log()
    assert 0 <= estimate(POINTS[0], log=log, INPUT=layer, UPPER_FIELD="limit", SMOOTHING=0) <= 0.5
    assert "between 0 and their limit: 2 samples" in log.text
    assert "Skipped 1 feature whose value is not a number, such as 'n.d.'" in log.warnings
    assert "look like non-detects" in log.warnings
    assert "no value" not in log.warnings


def test_bounds_alone_need_no_value_field():
    values = plane(*POINTS.T)
    layer = wells("double", "double", low=(values - 1).tolist(), high=(values + 1).tolist())
    found = estimate((50, 50), INPUT=layer, FIELD=None, LOWER_FIELD="low", UPPER_FIELD="high")
    assert found == pytest.approx(plane(50, 50), abs=0.5)


@pytest.mark.parametrize("tool", ["rbf", "rbffa", "kriging"])
def test_an_uncertain_sample_yields(tool):
    values = 10 * np.sin(POINTS[:, 0] / 30) + 30 * (np.arange(60) == 9)
    layer = wells("double", "double", z=values.tolist(), sd=[None] * 9 + [100.0] + [0.0] * 50)
    found = estimate(POINTS[9] + 0.01, tool, INPUT=layer, ERROR_FIELD="sd")
    assert found == pytest.approx(values[9] - 30, abs=0.5)


@pytest.mark.parametrize("tool", ["idw", "variogram", "pointstatistics", "profile"])
def test_a_tool_without_bounds_says_what_it_takes(tool):
    log = Log()
    run(tool, log, **PLUME, PIXEL_SIZE=100, OUTPUT=TEMPORARY)
    assert "half the limit" in log.warnings.lower()
    assert "Skipped" not in log.warnings


def test_every_gridder_takes_control():
    tools = QgsApplication.processingRegistry().providerById("faultgrid").algorithms()
    gridders = [tool for tool in tools if isinstance(tool.create(), GriddingTool)]
    assert len(gridders) >= 10
    assert all(tool.parameterDefinition("CONTROL_FIELD") for tool in gridders)


@pytest.mark.parametrize("tool", ["rbffa", "idw", "shepard"])
def test_control_in_another_crs_shapes_the_map_beyond_the_wells(tool):
    drawn = make_layer("LineString", [("LineString (160 0, 160 100)", 20.0)], ["level:double"])
    control = {"CONTROL": reprojected(drawn, "EPSG:4326"), "CONTROL_FIELD": "level"}
    assert estimate((160, 50), tool, INPUT=samples(), **control) == pytest.approx(20, abs=0.5)


def test_residuals_and_the_count_leave_control_out():
    control = make_layer("PointZ", ["PointZ (150 50 60)"])
    result = run("rbf", INPUT=samples(), FIELD="z", CONTROL=control, OUTPUT_RESIDUALS=TEMPORARY)
    assert opened(result["OUTPUT_RESIDUALS"]).featureCount() == result["SAMPLES_USED"] == 60


def test_a_breakline_takes_its_heights_from_z():
    def valley(x, y):
        return 0.5 * np.abs(x - 50) + 0.1 * y

    river = make_layer("LineStringZ", ["LineStringZ (50 -20 -2, 50 120 12)"])
    raster = grid(samples(valley), BREAKLINES=river)
    assert_allclose(raster.values, valley(*raster.centres), atol=0.3)


def test_the_zero_contour_does_not_follow_the_pixels():
    layer = samples(lambda x, y: np.maximum(x - 41, 0))
    outputs = dict.fromkeys(("OUTPUT", "OUTPUT_CONTOURS", "OUTPUT_BANDS"), TEMPORARY)
    result = run("rbffa", INPUT=layer, FIELD="z", ZERO_EDGE=True, PIXEL_SIZE=10, **outputs)
    assert read_raster(result["OUTPUT"]).values.min() == 0
    lines = opened(result["OUTPUT_CONTOURS"]).getFeatures()
    (edge,) = [line.geometry() for line in lines if line["level"] <= 0]
    assert_allclose([vertex.x() for vertex in edge.vertices()], 41, atol=1)
    bands = opened(result["OUTPUT_BANDS"]).getFeatures()
    (absent,) = [band for band in bands if band["upper"] <= 0]
    assert (absent["lower"], absent.geometry().area()) == (0, pytest.approx(4100, rel=0.02))


def test_bad_control_is_refused_with_its_cause():
    flat, given = make_layer("LineString", ["LineString (0 0, 9 9)"]), {"OUTPUT": TEMPORARY}
    given |= {"INPUT": samples(), "FIELD": "z"}
    assert "(CONTROL_FIELD): layer 'layer' has no Z" in refusal("idw", **given, CONTROL=flat)
    assert "(CONTROL) has no field 'top'" in refusal(
        "idw", **given, CONTROL=flat, CONTROL_FIELD="top"
    )
    assert "needs 'Control' (CONTROL)" in refusal("idw", **given, CONTROL_FIELD="z")
    assert "must be lines" in refusal("rbffa", **given, BREAKLINES=samples(), BREAKLINE_FIELD="z")
