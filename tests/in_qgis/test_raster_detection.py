"""The detectfaults tool on a gridded horizon, in real QGIS."""

import numpy as np
import pytest
from qgis_support import TEMPORARY, column, point_layer, refusal, run, write_raster

Y, X = np.mgrid[:100, :100] + 0.5
#: The east side is 40 deeper, over four pixels. The hole holds a code.
DEPTHS = np.where(np.hypot(X - 20, Y - 20) < 9, 0, 900 + Y + 10 * np.clip(X - 50, -2, 2))


@pytest.fixture
def horizon(tmp_path):
    path = tmp_path / "horizon.tif"
    write_raster(path, [X, DEPTHS], (500_000, 25, 0, 4_000_000, 0, -25))
    return str(path)


@pytest.mark.parametrize(("values", "east_is_down"), [("depth", True), ("elevation", False)])
def test_a_raster_gives_width_throw_and_downthrown_side(horizon, values, east_is_down):
    settings = {"BAND": 2, "NODATA": 0, "VALUES": values, "FIND_CREASES": False}
    found = run("detectfaults", RASTER=horizon, OUTPUT=TEMPORARY, **settings)["OUTPUT"]
    (fault,) = found.getFeatures()
    line = fault.geometry().asPolyline()
    assert [point.x() for point in line] == pytest.approx([501_250] * len(line), abs=5)
    assert (fault["throw"], fault["width"]) == pytest.approx((40, 100), rel=0.1)
    runs_north = line[-1].y() > line[0].y()
    assert column(found, "downthrown") == ["right" if runs_north == east_is_down else "left"]


def test_it_takes_samples_or_a_raster_but_not_both(horizon):
    samples = point_layer(np.eye(2), [1, 2])
    for inputs in ({}, {"INPUT": samples, "RASTER": horizon}):
        assert "Give either" in refusal("detectfaults", OUTPUT=TEMPORARY, **inputs)
