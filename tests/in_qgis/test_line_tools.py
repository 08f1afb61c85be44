"""The detectfaults, profile and linespline tools in real QGIS."""

from pathlib import Path

import numpy as np
import pytest
from qgis_support import TEMPORARY, Log, column, make_layer, opened, point_layer, refusal, run

from faultgrid.ui.styles.breaks import DETECTED_TRACES, PROFILE_BREAKS, PROFILE_CURVE


def estimates(tool, layer, targets, **parameters):
    targets = point_layer(targets, [0] * len(targets))
    result = run(
        tool, INPUT=layer, FIELD="z", TARGETS=targets, OUTPUT_POINTS=TEMPORARY, **parameters
    )
    return np.array(column(result["OUTPUT_POINTS"], "estimate"))


def test_detected_lines_go_straight_into_rbffa(tmp_path):
    def truth(x, y):
        return 5 * np.sin(y / 30) + 20 * (x > 30) + 0.5 * np.abs(x - 70)

    points = np.random.default_rng(4).uniform(0, 100, (500, 2))
    layer = point_layer(points, truth(*points.T))
    result = run("detectfaults", INPUT=layer, FIELD="z", OUTPUT=str(tmp_path / "found.shp"))
    found = opened(result["OUTPUT"])
    assert (result["FAULT_COUNT"], result["CREASE_COUNT"]) == (1, 1)
    throws = dict(zip(column(found, "kind"), column(found, "throw")))
    assert throws == pytest.approx({"fault": 20, "crease": 0}, abs=0.2)
    DETECTED_TRACES.apply(found)
    assert [category.value() for category in found.renderer().categories()] == ["fault", "crease"]
    beside = np.array([(x, y) for x in (28, 32) for y in range(10, 91, 10)], dtype=float)
    assert estimates("rbffa", layer, beside, FAULTS=found) == pytest.approx(
        truth(*beside.T), abs=0.2
    )
    for setting in ({"MIN_CONFIDENCE": 1}, {"MIN_THROW": 25, "FIND_CREASES": False}):
        result = run("detectfaults", INPUT=layer, FIELD="z", OUTPUT=TEMPORARY, **setting)
        assert column(result["OUTPUT"], "kind") == []


def test_a_table_of_several_profiles(tmp_path):
    rows = [(None, "<b>", x, np.sin(x / 9).item() + 2 * (x > 20)) for x in range(40, -1, -1)]
    rows += [(None, "b", x, abs(x - 12.5)) for x in range(30)]
    rows += [(None, "lone", 1, 1.0), (None, "b", None, 1.0)]
    table, log = make_layer("None", rows, ["name:string", "d:integer", "z:double"]), Log()
    outputs = {"OUTPUT": TEMPORARY, "OUTPUT_BREAKS": TEMPORARY, "REPORT": str(tmp_path / "p.html")}
    fields = {"FIELD": "z", "DISTANCE_FIELD": "d", "GROUP_FIELD": "name"}
    result = run("profile", log, INPUT=table, STEP=0.5, **fields, **outputs)
    breaks, curve = result["OUTPUT_BREAKS"], result["OUTPUT"]
    assert column(breaks, "profile") == ["<b>", "b"]
    assert column(breaks, "kind") == ["jump", "kink"]
    assert column(breaks, "distance") == pytest.approx([20.5, 12.5], abs=1e-3)
    assert column(breaks, "size") == pytest.approx([2, 2], abs=0.01)
    at_jump = [f["estimate"] for f in curve.getFeatures("distance = 20.5 AND profile != 'b'")]
    assert at_jump == pytest.approx(np.sin(20.5 / 9) + np.array([0, 2]), abs=0.01)
    assert log.warnings.count("Skipped") == 2
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert (page.count("<svg"), "&lt;b&gt;" in page) == (2, True)
    PROFILE_CURVE.apply(curve)
    PROFILE_BREAKS.apply(breaks)
    assert len(breaks.renderer().categories()) == 2
    assert "distance field" in refusal("profile", INPUT=table, FIELD="z", OUTPUT=TEMPORARY)


def test_known_breaks_of_a_profile():
    rows = [(None, x, x / 10 + 2.0 * (x > 20) + abs(x - 31.5)) for x in range(40)]
    table = make_layer("None", rows, ["d:integer", "z:double"])
    given = {"INPUT": table, "FIELD": "z", "DISTANCE_FIELD": "d", "OUTPUT_BREAKS": TEMPORARY}
    breaks = run("profile", JUMPS_AT="20.25", **given)["OUTPUT_BREAKS"]
    assert column(breaks, "distance") == pytest.approx([20.25, 31.5])
    assert column(breaks, "known") == [True, False]
    breaks = run("profile", KINKS_AT="31.5, 8", FIND_BREAKS=False, **given)["OUTPUT_BREAKS"]
    assert column(breaks, "distance") == [8, 31.5]
    assert "JUMPS_AT" in refusal("profile", JUMPS_AT="20 m", **given)


def test_a_profile_passes_by_a_sample_with_a_large_error():
    rows = [
        (None, "a", x, 9.0, 100.0) if x == 7 else (None, "a", x, x / 9, None) for x in range(20)
    ]
    table = make_layer("None", rows, ["name:string", "d:integer", "z:double", "sd:double"])
    fields = {"FIELD": "z", "DISTANCE_FIELD": "d", "GROUP_FIELD": "name", "ERROR_FIELD": "sd"}
    curve = run("profile", INPUT=table, STEP=1, OUTPUT=TEMPORARY, **fields)["OUTPUT"]
    assert column(curve, "estimate") == pytest.approx(np.arange(20) / 9, abs=1e-3)
    assert set(column(curve, "profile")) == {"a"}


def test_points_in_degrees_give_metres_and_breaks_on_the_map():
    longitudes = np.random.default_rng(0).permutation(30) / 1000
    layer = point_layer([(x, 0) for x in longitudes], 5.0 * (longitudes > 0.0105), "EPSG:4326")
    (jump,) = run("profile", INPUT=layer, FIELD="z", OUTPUT_BREAKS=TEMPORARY)[
        "OUTPUT_BREAKS"
    ].getFeatures()
    assert jump["distance"] == pytest.approx(10.5 * 111.32, rel=1e-3)
    assert jump.geometry().asPoint().x() == pytest.approx(0.0105)


def test_linespline_takes_named_lines_in_any_order(tmp_path):
    def truth(x, y):
        return np.sin(x / 40) + np.cos(y / 15)

    points = [
        (x + np.sin(y / 9 + x), y, f"L{x}") for x in range(0, 101, 10) for y in range(0, 101, 2)
    ]
    order = np.random.default_rng(0).permutation(len(points))
    rows = [
        (f"Point ({x} {y})", float(truth(x, y)), name)
        for x, y, name in map(points.__getitem__, order)
    ]
    layer = make_layer("Point", rows, ["z:double", "line:string"])
    targets = np.random.default_rng(1).uniform(20, 80, (20, 2))
    report = str(tmp_path / "report.html")
    found = estimates("linespline", layer, targets, LINE_FIELD="line", REPORT=report)
    assert found == pytest.approx(truth(*targets.T), abs=1e-3)
    assert "11 segments" in Path(report).read_text(encoding="utf-8")
    smoothed = estimates("linespline", layer, targets, LINE_FIELD="line", SMOOTHING_LENGTH=90)
    assert np.abs(smoothed - found).max() > 0.1
    assert "order of the points" in refusal("linespline", INPUT=layer, FIELD="z", OUTPUT=TEMPORARY)
