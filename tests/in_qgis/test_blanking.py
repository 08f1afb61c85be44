"""BLANK in the gridders."""

import numpy as np
import pytest
from qgis_support import TEMPORARY, Log, column, make_layer, plane, point_layer, read_raster, run

from faultgrid.algorithms.gridding import GriddingTool
from faultgrid.algorithms.tools import all_tools

_SQUARE = np.random.default_rng(0).random((300, 2)) * 100
#: An L, whose north-east is empty.
POINTS = _SQUARE[_SQUARE.min(axis=1) < 35]


def gridded(tool="idw", log=None, **parameters):
    inputs = {"INPUT": point_layer(POINTS, plane(*POINTS.T)), "FIELD": "z", "PIXEL_SIZE": 2}
    return run(tool, log, **inputs, OUTPUT=TEMPORARY, VALIDATION="none", **parameters)


def value_at(raster, x, y):
    columns, rows = raster.centres
    return raster.values.flat[np.hypot(columns - x, rows - y).argmin()]


def test_the_dialog_blanks_and_a_script_does_not():
    gridders = [kind() for kind in all_tools() if issubclass(kind, GriddingTool)]
    assert gridders
    for tool in gridders:
        [blank] = [each for each in tool.parameters() if each.name() == "BLANK"]
        assert (blank.defaultValue(), blank.defaultValueForGui()) == ("none", "near_samples")
    assert np.isfinite(read_raster(gridded()["OUTPUT"]).values).all()


@pytest.mark.parametrize(("blank", "in_bay"), [("hull", True), ("near_samples", False)])
def test_the_hull_spans_a_bay_and_the_outline_enters_it(blank, in_bay):
    raster = read_raster(gridded(BLANK=blank)["OUTPUT"])
    assert np.isnan(value_at(raster, 90, 90))
    assert np.isfinite(value_at(raster, 60, 60)) == in_bay


def test_the_default_extent_holds_the_whole_outline():
    fitting = read_raster(gridded(BLANK="near_samples")["OUTPUT"])
    west, north = fitting.transform[0], fitting.transform[3]
    extent = f"{west - 20},{west + 140},{north - 140},{north + 20}"
    wide = read_raster(gridded(BLANK="near_samples", EXTENT=extent)["OUTPUT"]).values
    assert wide[np.isfinite(wide)] == pytest.approx(fitting.values[np.isfinite(fitting.values)])


def test_the_variance_is_blanked_too_but_a_target_keeps_its_estimate():
    targets = make_layer("Point", ["Point (10 10)", "Point (90 90)"])
    outputs = {"OUTPUT_VARIANCE": TEMPORARY, "OUTPUT_POINTS": TEMPORARY}
    model = {"MODEL": "exponential", "SILL": 1, "RANGE": 30, "DRIFT": "linear"}
    result = gridded(
        "kriging", log := Log(), BLANK="near_samples", TARGETS=targets, **outputs, **model
    )
    values, variances = (read_raster(result[name]).values for name in ("OUTPUT", "OUTPUT_VARIANCE"))
    assert np.isnan(values).any()
    assert np.array_equal(np.isnan(values), np.isnan(variances))
    assert column(result["OUTPUT_POINTS"], "estimate") == pytest.approx([22, 38])
    assert "extrapolation for 1 target " in log.warnings


@pytest.mark.parametrize(("side", "warns"), [(30, False), (100, True)])
def test_a_mask_that_the_outline_cuts_into_gives_a_warning(side, warns):
    mask = make_layer("Polygon", [f"Polygon ((5 5, {side} 5, {side} {side}, 5 {side}, 5 5))"])
    gridded(log=(log := Log()), BLANK="near_samples", MASK=mask)
    assert ("(BLANK) to none" in log.warnings) == warns


def test_a_map_round_the_south_pole_ends_at_the_pole():
    stations = point_layer(_SQUARE[:40] * [3.6, 0.15] - [180, 80], np.arange(40.0), "EPSG:4326")
    inputs = {"INPUT": stations, "FIELD": "z", "PIXEL_SIZE": 4, "BLANK": "near_samples"}
    raster = read_raster(run("idw", **inputs, OUTPUT=TEMPORARY)["OUTPUT"])
    longitudes, latitudes = raster.centres
    assert (longitudes.min(), longitudes.max(), latitudes.min()) == (-178, 178, -88)
    assert np.isfinite(raster.values[-1]).all()
