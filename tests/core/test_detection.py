"""Faults found from samples alone, against surfaces whose breaks are known."""

import numpy as np
import pytest
from shapely.geometry import LineString, Point

from faultgrid.core.base.errors import Cancelled, InputError
from faultgrid.core.detection.faults import detect_faults
from faultgrid.core.gridding.map_data import MapData

POINTS = np.random.default_rng(5).random((900, 2))
X, Y = POINTS.T
SPACING = 1 / 30
NOISE = np.random.default_rng(6).normal(size=900)


def relief(x, y):
    return np.sin(3 * x + 1) * np.cos(4 * y) + 0.5 * x


def wave(x):
    return 0.5 + 0.12 * np.sin(5 * x)


WAVE = LineString([(x, wave(x)) for x in np.linspace(0, 1, 80)])
STEPPED = relief(X, Y) + 0.2 * (wave(X) < Y)


def apart(trace, line):
    return LineString(trace.points).hausdorff_distance(line) / SPACING


def test_a_curved_fault_is_one_line_with_its_throw_and_every_sample_on_its_side():
    (trace,) = detect_faults(MapData(POINTS, STEPPED))
    assert (trace.kind, trace.throw) == ("fault", pytest.approx(0.2, rel=0.03))
    assert trace.confidence > 0.9
    assert apart(trace, WAVE) < 1
    # With the low side on the right it runs eastwards.
    assert (np.diff(trace.points[:, 0]) > 0).all()
    assert ((np.interp(X, *trace.points.T) < Y) == (wave(X) < Y)).all()


def test_a_crease_has_a_bend_and_no_throw():
    data = MapData(POINTS, relief(X, Y) - np.abs(X - 0.4))
    (trace,) = detect_faults(data)
    assert (trace.kind, trace.throw, trace.bend) == ("crease", 0, pytest.approx(-2, rel=0.1))
    assert apart(trace, LineString([(0.4, 0), (0.4, 1)])) < 1
    assert detect_faults(data, creases=False) == []


def test_a_branch_ends_on_its_host():
    values = STEPPED + 0.15 * (wave(X) < Y) * (X > 0.6)
    host, branch = sorted(
        detect_faults(MapData(POINTS, values)), key=lambda t: -np.ptp(t.points[:, 0])
    )
    assert apart(branch, LineString([(0.6, wave(0.6)), (0.6, 1)])) < 1.5
    assert (
        min(LineString(host.points).distance(Point(end)) for end in branch.points[[0, -1]]) < 1e-9
    )


def test_a_block_in_noise_is_a_closed_ring():
    values = relief(X, Y) + 0.3 * (np.hypot(X - 0.5, Y - 0.5) < 0.3) + 0.02 * NOISE
    (trace,) = detect_faults(MapData(POINTS, values))
    assert LineString(trace.points).is_ring
    assert apart(trace, Point(0.5, 0.5).buffer(0.3).boundary) < 1


@pytest.mark.parametrize(
    "values",
    [
        relief(X, Y),
        relief(X, Y) + 0.03 * NOISE,
        relief(X, Y) + (NOISE > 2.2),
        np.round(10 * relief(X, Y)),
        np.tanh((X - Y) / 0.1),
        3 + X - Y,
        np.full(900, 7.0),
    ],
    ids=["smooth", "noisy", "spikes", "rounded", "steep", "plane", "constant"],
)
def test_nothing_is_drawn_without_a_break(values):
    assert detect_faults(MapData(POINTS, values)) == []


def test_degrees_and_units_do_not_matter():
    degrees = POINTS * 0.1 + [179.95, 0]
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    (trace,) = detect_faults(
        MapData(degrees, 2000 + 50 * STEPPED, ellipsoid=(6378137.0, 6356752.3))
    )
    assert trace.throw == pytest.approx(10, rel=0.03)
    assert LineString((trace.points - [179.95, 0]) * 10).hausdorff_distance(WAVE) < SPACING


def test_samples_along_survey_lines_are_thinned(recorder):
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 1, 22), np.linspace(0, 1, 500)))
    data = MapData(np.column_stack([x, y]), relief(x, y) + 0.3 * (y > wave(x)))
    (trace,) = detect_faults(data, feedback=recorder)
    assert apart(trace, WAVE) < 1.5
    assert "crowd along lines" in recorder.log


def test_small_throws_are_left_out_and_counted(recorder):
    assert detect_faults(MapData(POINTS, STEPPED), min_throw=0.3, feedback=recorder) == []
    assert "Left out 1 fault" in recorder.log


@pytest.mark.parametrize(
    ("points", "message"), [(POINTS[:30], "there are 30"), (POINTS[:, [0, 0]], "along one line")]
)
def test_unusable_samples_are_refused(points, message):
    with pytest.raises(InputError, match=message):
        detect_faults(MapData(points, points[:, 0]))


def test_it_can_be_cancelled(recorder):
    recorder.cancel_at = 0.2
    with pytest.raises(Cancelled):
        detect_faults(MapData(POINTS, STEPPED), feedback=recorder)
