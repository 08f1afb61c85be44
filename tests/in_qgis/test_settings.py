"""Each advanced setting reaches the numerics."""

import numpy as np
import pytest
from qgis_support import (
    FAULT,
    TEMPORARY,
    faults,
    grid,
    make_layer,
    opened,
    run,
    samples,
    wavy,
)

FIXED = {
    "KERNEL": "wendland_c2",
    "SUPPORT": 90,
    "LIFT": 10,
    "ZONE_WIDTH": 0,
    "SMOOTHING": 0,
    "DRIFT": "constant",
    "AZIMUTH": 30,
    "RATIO": 0.5,
}


@pytest.mark.parametrize(
    "change",
    [
        {"KERNEL": "matern_c0"},
        {"SUPPORT": 40},
        {"LIFT": 60},
        {"LIFT": None, "SEALED": True, "SUPPORT": 200},
        {"ZONE_WIDTH": 20},
        {"SMOOTHING": 0.5},
        {"DRIFT": "linear"},
        {"AZIMUTH": 120},
        {"RATIO": 1},
    ],
    ids=lambda change: "-".join(change),
)
def test_a_method_setting_changes_the_surface(change):
    changed = {**FIXED, **change}
    before = {**changed, "SEALED": False} if "SEALED" in change else FIXED
    first, second = (grid(samples(wavy), FAULTS=faults(), **each) for each in (before, changed))
    assert np.abs(first.values - second.values).max() > 0.01


def test_line_spacing_sets_the_number_of_samples():
    rows = [(f"LineString (0 {y}, 100 {y})", y) for y in (0, 50, 100)]
    lines = make_layer("LineString", rows, ["z:integer"])
    result = run("rbffa", INPUT=lines, FIELD="z", LINE_SPACING=5, REPORT=TEMPORARY)
    assert result["SAMPLES_USED"] == pytest.approx(3 * 20, abs=3)


def traces(fault_layer, **settings):
    inputs = {"INPUT": samples(wavy), "FIELD": "z", "FAULTS": fault_layer}
    result = run("rbffa", **inputs, **settings, OUTPUT_FAULTS=TEMPORARY)
    features = opened(result["OUTPUT_FAULTS"]).getFeatures("kind = 'fault'")
    return [feature.geometry() for feature in features]


@pytest.mark.parametrize(("snap_distance", "gap"), [(0, 4), (5, 0)])
def test_the_snap_distance_closes_an_undershoot(snap_distance, gap):
    layer = make_layer("LineString", [FAULT, "LineString (54 40, 120 40)"])
    first, second = traces(layer, SNAP_DISTANCE=snap_distance)
    assert first.distance(second) == pytest.approx(gap, abs=1e-3)


@pytest.mark.parametrize(("reading", "length"), [("gaps", 80), ("blocks", 168)])
def test_a_polygon_is_read_as_asked(reading, length):
    strip = make_layer("Polygon", ["Polygon ((48 10, 52 10, 52 90, 48 90, 48 10))"])
    total = sum(trace.length() for trace in traces(strip, FAULT_POLYGONS=reading))
    assert total == pytest.approx(length, abs=8)
