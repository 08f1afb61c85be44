"""TREND, THROW_FIELD and DOWNTHROWN_FIELD, from the layers to the map and the report."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis_support import (
    FAULT,
    POINTS,
    TEMPORARY,
    Log,
    column,
    grid,
    make_layer,
    plane,
    point_layer,
    read_raster,
    refusal,
    run,
    samples,
    stepped,
    transform_between,
    write_raster,
)

from faultgrid.algorithms.reading.crs import reproject
from faultgrid.samples import generate

ROOT = Path(__file__).resolve().parents[2]
WEST = POINTS[POINTS[:, 0] < 48]


def fault_layer(*rows):
    return make_layer("LineString", rows, ["name:string", "throw:string", "side:string"])


def one_sided(faults, log=None, **more):
    """Return how far the map drops across x = 50, with samples only west of it."""
    fields = {"THROW_FIELD": "throw", "DOWNTHROWN_FIELD": "side", **more}
    layer = point_layer(WEST, 100 + np.sin(WEST[:, 1] / 20))
    area = {"EXTENT": "49.9,50.1,50,50.1", "PIXEL_SIZE": 0.1}
    west, east = grid(layer, log, FAULTS=faults, **area, **fields).values[0, :2]
    return west - east


def test_the_manual_s_well_tie(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "trends-and-throws.md").read_text(encoding="utf-8")
    tool, arguments = re.search(r"(?s)qgis_process run faultgrid:(\w+) --(.*?)```", page).groups()
    monkeypatch.chdir(shutil.copytree(ROOT / "samples", tmp_path / "samples"))
    parameters = dict(re.findall(r"(\w+)=(\S+)", arguments))

    def error(**changes):
        raster = read_raster(run(tool, **{**parameters, **changes})["OUTPUT"])
        x, y = raster.centres
        truth = generate.horizon(x - generate.ORIGIN[0], y - generate.ORIGIN[1])
        return np.sqrt(np.mean((raster.values - truth) ** 2))

    assert error() < 6
    report = Path("tied.html").read_text(encoding="utf-8").partition("<h2>Misties")[2]
    assert len(set(re.findall(r"<td>[^<]*(W-\d+)", report))) == generate.TIE_COUNT
    assert re.search(r"mean \+2\d\.", report)
    untied = {"TREND": None, "PIXEL_SIZE": 200, "OUTPUT_CONTOURS": None}
    assert error(**untied, THROW_FIELD="throw", DOWNTHROWN_FIELD="downthrown") < error(**untied)


@pytest.mark.parametrize("tool", ["rbffa", "kriging", "autogrid"])
def test_a_trend_in_degrees_with_two_bands_and_other_units(tool, tmp_path):
    def relief(x, y):
        return np.array([np.sin(x / 700) * np.cos(y / 900), np.cos(x / 1100 + y / 500)])

    def truth(x, y):
        return 50 + np.tensordot([30, -8], relief(x, y), 1)

    origin = np.array([495_000, 6_200_000])
    rows, columns = np.indices((130, 130)).reshape(2, -1) + 0.5
    centres = np.column_stack([2.9 + 0.0016 * columns, 56.05 - 0.001 * rows])
    places = reproject(centres, transform_between("EPSG:4326", "EPSG:32631"))
    bands = relief(*places.T).reshape(2, 130, 130)
    trend = write_raster(tmp_path / "t.tif", bands, (2.9, 0.0016, 0, 56.05, 0, -0.001), "EPSG:4326")
    wells, log = origin + 100 * POINTS[:25], Log()
    layer = point_layer(wells, truth(*wells.T))
    result = run(tool, log, INPUT=layer, FIELD="z", TREND=trend, PIXEL_SIZE=500, OUTPUT=TEMPORARY)
    raster = read_raster(result["OUTPUT"])
    assert raster.values == pytest.approx(truth(*raster.centres), abs=0.1)
    assert "band 2" in log.text


def test_a_trend_that_lies_elsewhere_is_refused(tmp_path):
    trend = write_raster(tmp_path / "t.tif", np.ones((4, 4)), (5e5, 10, 0, 6e6, 0, -10))
    message = refusal("rbffa", INPUT=samples(), FIELD="z", TREND=trend, OUTPUT=TEMPORARY)
    assert "no value at any sample" in message


@pytest.mark.parametrize(
    ("more", "drop"), [({}, 12.5), ({"VALUES": "depth"}, -12.5), ({"TRANSFORM": "log"}, 12.5)]
)
def test_a_fault_with_samples_on_one_side_takes_the_given_throw(more, drop):
    log = Log()
    faults = fault_layer((FAULT, "Main", "12.5", "E"))
    assert one_sided(faults, log, **more) == pytest.approx(drop, rel=0.1)
    assert "given throw for fault 'Main'" in log.text


@pytest.mark.parametrize("tool", ["rbffa", "detectfaults"])
@pytest.mark.parametrize("values", ["elevation", "depth"])
def test_measured_faults_can_be_given_back(tool, values):
    points = np.random.default_rng(0).random((600 if tool == "detectfaults" else 60, 2)) * 100
    layer = point_layer(points, plane(*points.T) + 40 * (points[:, 0] > 50))
    common = {"INPUT": layer, "FIELD": "z", "VALUES": values}
    if tool == "rbffa":
        faults = make_layer("LineString", [FAULT])
        found = run(tool, **common, FAULTS=faults, OUTPUT_FAULTS=TEMPORARY)["OUTPUT_FAULTS"]
    else:
        found = run(tool, **common, OUTPUT=TEMPORARY)["OUTPUT"]
    west = point_layer(WEST[WEST[:, 0] < 45], plane(*WEST[WEST[:, 0] < 45].T))
    fields = {"THROW_FIELD": "throw", "DOWNTHROWN_FIELD": "downthrown", "VALUES": values}
    raster = grid(west, FAULTS=found, EXTENT="55,65,40,60", **fields)
    assert raster.values == pytest.approx(stepped(*raster.centres), abs=4)


def test_the_faults_as_used_have_about_the_throw_that_was_given():
    faults = fault_layer(("LineString (45 30, 55 70)", "Short", "6", "left"))
    wells = np.array([(0, 0), (100, 0), (0, 100), (100, 100), (50, 5), (50, 95), (5, 50), (95, 50)])
    layer = point_layer(wells, 10 * np.sin(wells @ [0.03, 0.05]))
    fields = {"THROW_FIELD": "throw", "DOWNTHROWN_FIELD": "side"}
    used = run("rbffa", INPUT=layer, FIELD="z", FAULTS=faults, OUTPUT_FAULTS=TEMPORARY, **fields)
    assert column(used["OUTPUT_FAULTS"], "throw") == pytest.approx([6], rel=0.2)
    assert column(used["OUTPUT_FAULTS"], "downthrown") == ["left"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"FAULTS": None}, "(THROW_FIELD) needs 'Faults'"),
        ({"THROW_FIELD": "slip"}, "has no field 'slip'"),
        ({"THROW_FIELD": "name"}, "field 'name' has 'Main'"),
        ({"DOWNTHROWN_FIELD": "name"}, "side of fault 'Main' is 'Main'"),
    ],
)
def test_bad_throw_fields_are_refused(changes, message):
    given = {"FAULTS": fault_layer((FAULT, "Main", "12", "E")), "THROW_FIELD": "throw", **changes}
    assert message in refusal("rbffa", INPUT=samples(), FIELD="z", OUTPUT=TEMPORARY, **given)


def test_a_trend_that_rises_past_the_wells_is_no_overshoot(tmp_path):
    def dome(x, y):
        return 500 + 80 * np.exp(-((x - 85) ** 2 + (y - 50) ** 2) / 400) + np.sin(y / 9)

    rows, columns = np.indices((60, 60)) + 0.5
    heights = dome(2 * columns - 10, 110 - 2 * rows)
    trend = write_raster(tmp_path / "t.tif", heights, (-10, 2, 0, 110, 0, -2))
    layer, log = point_layer(WEST, dome(*WEST.T) + 7), Log()
    area = {"EXTENT": "0,100,0,100", "PIXEL_SIZE": 2}
    result = run(
        "rbffa", log, INPUT=layer, FIELD="z", TREND=trend, OUTPUT_CONTOURS=TEMPORARY, **area
    )
    assert "overshoots" not in log.warnings
    assert max(column(result["OUTPUT_CONTOURS"], "level")) >= 580


def test_a_given_throw_is_no_overshoot():
    layer, log = point_layer(WEST, 100 + np.sin(WEST[:, 1] / 20)), Log()
    given = {"THROW_FIELD": "throw", "DOWNTHROWN_FIELD": "side"}
    faults = fault_layer((FAULT, "Main", "30", "E"))
    raster = grid(layer, log, FAULTS=faults, EXTENT="0,60,0,100", PIXEL_SIZE=5, **given)
    assert raster.values.min() < 80
    assert "overshoots" not in log.warnings


@pytest.mark.parametrize("scheme, weighted", [("distance_matched", True), ("k_fold", False)])
def test_the_report_says_when_its_errors_are_weighted(scheme, weighted):
    result = run("idw", INPUT=samples(), FIELD="z", VALIDATION=scheme, REPORT=TEMPORARY)
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert ("the ground that it stands for" in page) == weighted


@pytest.mark.parametrize("extent", ["0,100,0,100", "900,950,0,50"], ids=["mapped", "all blank"])
def test_the_range_of_a_trend_is_read_in_logarithms_and_on_a_blank_map(extent, tmp_path):
    rows, columns = np.indices((60, 60)) + 0.5
    trend = write_raster(
        tmp_path / "t.tif", np.sin(columns / 9) + rows / 50, (-10, 2, 0, 110, 0, -2)
    )
    layer, log = samples(lambda x, y: np.exp(np.sin((x + 10) / 18) + (110 - y) / 100)), Log()
    area = {"EXTENT": extent, "PIXEL_SIZE": 5, "BLANK": "hull"}
    grid(layer, log, TREND=trend, TRANSFORM="log", **area)
    assert "overshoots" not in log.warnings
    assert ("Every pixel is NoData" in log.warnings) == extent.startswith("900")
