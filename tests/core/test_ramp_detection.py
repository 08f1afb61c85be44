"""Faults that are ramps, in rasters and in samples, against surfaces whose ramps are known."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from shapely.geometry import LineString, Point

from faultgrid.core import InputError, MapData, detect_faults, detect_raster_faults
from faultgrid.core.detection import lattice
from faultgrid.core.detection.joining import unhooked
from faultgrid.core.detection.regular import as_raster

Y, X = np.mgrid[:120, :120] + 0.5
PLAIN = (0, 1, 0, 0, 0, 1)
NOISE = np.random.default_rng(1).normal(size=X.shape)
GROUND = 0.8 * X + 15 * np.sin(Y / 25) + 0.3 * NOISE
ACROSS = 0.8 * (X - 60) + 0.6 * (Y - 60)
TRACE = LineString([(104.6, 0.5), (15.4, 119.5)])


def ramp(across, width):
    return np.clip(across / width, -0.5, 0.5)


def faults_in(values, transform=PLAIN, **settings):
    return detect_raster_faults(values, transform, creases=False, **settings)


@pytest.fixture
def cases(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2] / "benchmarks")
    return importlib.import_module("faultgrid.benchmarks.detection_cases")


@pytest.mark.parametrize("width", [0.001, 3, 6])
def test_a_ramp_has_its_place_throw_and_width(width):
    (fault,) = faults_in(GROUND + 40 * ramp(ACROSS, width))
    assert LineString(fault.points).hausdorff_distance(TRACE) < 2
    assert fault.throw == pytest.approx(40, rel=0.05)
    assert fault.width == pytest.approx(width, abs=0.7)


@pytest.mark.parametrize(
    "transform",
    [(5e5, 20, 0, 6e6, 0, -20), (9, 16, -12, 7, 12, 16), (0, 20, 5, 0, 0, -28)],
    ids=["north up", "rotated", "sheared"],
)
def test_the_lower_side_is_on_the_right_however_the_pixels_lie(transform):
    (fault,) = faults_in(GROUND + 40 * ramp(ACROSS, 3), transform)
    matrix = np.reshape(transform, (2, 3))
    right = (fault.points[-1] - fault.points[0]) @ [[0, -1], [1, 0]]
    pixels = np.linalg.solve(matrix[:, 1:], np.vstack([fault.points - matrix[:, 0], right]).T).T
    assert LineString(pixels[:-1]).hausdorff_distance(TRACE) < 2
    assert pixels[-1] @ [0.8, 0.6] < 0


def test_degrees_give_a_width_in_metres_across_the_date_line():
    transform = (179.9, 0.002, 0, 60, 0, 0.001)
    (fault,) = faults_in(GROUND + 40 * ramp(ACROSS, 4), transform, ellipsoid=(6378137, 6356752.3))
    assert fault.width == pytest.approx(4 * 111.4, rel=0.15)
    pixels = (fault.points - [179.9, 60]) / [0.002, 0.001]
    assert LineString(pixels).hausdorff_distance(TRACE) < 2


def test_a_blank_fault_gap_is_a_fault_and_other_holes_are_not():
    blank = (np.abs(ACROSS) < 2) | (np.hypot(X - 25, Y - 30) < 12) | (NOISE > 1.7)
    (fault,) = faults_in(np.ma.array(GROUND + 40 * np.sign(ACROSS) / 2, mask=blank))
    assert fault.throw == pytest.approx(40, rel=0.1)
    assert max(TRACE.distance(Point(point)) for point in fault.points) < 2


def test_close_ramps_are_apart_and_a_branch_ends_on_its_host():
    steps = ramp(X - 50, 2) + ramp(X - 57, 2) + ramp(Y - X, 4) * (X > 57)
    found = faults_in(GROUND + 30 * steps)
    first, second, branch = (
        LineString(f.points) for f in sorted(found, key=lambda f: f.points[:, 0].mean())
    )
    assert (first.centroid.x, second.centroid.x) == pytest.approx((50, 57), abs=0.5)
    assert branch.distance(second) < 1e-6
    assert branch.hausdorff_distance(LineString([(57, 57), (119.5, 119.5)])) < 3


def test_a_fault_on_rough_ground_stops_at_its_tips(cases):
    throws = 60 * np.maximum(1 - ((Y - 60) / 35) ** 2, 0) * np.exp(-np.abs(X - 60) / 30)
    (fault,) = faults_in(cases.rough_ground(120, 3) + throws * ramp(X - 60, 3))
    assert LineString(fault.points).hausdorff_distance(LineString([(60, 25), (60, 95)])) < 5


def test_only_a_faint_end_is_cut_where_it_turns():
    normals = np.exp(1j * np.array([1, 0, 0, 0, 0, 0, 0, 1, 1]))
    assert unhooked(np.array([9, 9, 9, 9, 9, 2, 2, 2, 2]), normals) == slice(0, 7)


def test_a_wide_slope_is_a_fold_unless_the_greatest_width_says_otherwise():
    values = GROUND + 90 * ramp(ACROSS, 12)
    assert faults_in(values) == []
    assert [f.width for f in faults_in(values, max_width=20)] == [pytest.approx(12, abs=1.5)]


@pytest.mark.parametrize(
    "values",
    [
        NOISE,
        GROUND + 30 * (NOISE > 2.5),
        30 * np.sin(ACROSS / 2),
        80 * np.exp(-((ACROSS / 12) ** 2)),
        np.round(X / 8 + np.sin(Y / 30)),
        np.zeros_like(X),
    ],
    ids=["noise", "spikes", "fold train", "anticline", "rounded", "zeros"],
)
def test_nothing_is_drawn_on_unfaulted_rasters(values):
    assert faults_in(values) == []


@pytest.mark.parametrize("power", [1.5, 2.5])
def test_nothing_is_drawn_on_rough_ground(cases, power):
    assert faults_in(cases.rough_ground(150, 8, power=power)) == []


def test_a_dense_network_from_the_raster_and_from_a_tenth(cases):
    horizon = cases.ramp_network(7, 35, 140, roughness=1.0)
    # From a tenth, the short faults of so small a map are only a few samples long.
    for share, least, found in [
        (1, 0.85, faults_in(horizon.depths, horizon.transform)),
        (0.1, 0.65, detect_faults(MapData(*horizon.sampled(0.1, 7)), creases=False)),
    ]:
        shown, true = horizon.score([fault.points for fault in found], share)
        assert shown > least
        assert true > 0.85


def test_a_crease_in_a_raster():
    (crease,) = detect_raster_faults((np.sin(Y / 9) + np.abs(X - 20.2))[:40, :40], PLAIN)
    assert (crease.kind, crease.width) == ("crease", 0)
    assert crease.points[:, 0] == pytest.approx(20.2, abs=0.7)


def test_a_huge_raster_is_averaged_in_place(monkeypatch, recorder):
    monkeypatch.setattr(lattice, "MOST_CELLS", 4000)
    (fault,) = faults_in(GROUND + 40 * ramp(X - 61, 3), feedback=recorder)
    assert fault.points[:, 0] == pytest.approx(61, abs=0.3)
    assert "blocks of 2 by 2" in recorder.log


@pytest.mark.parametrize(
    ("values", "transform", "message"),
    [
        (GROUND[:5], PLAIN, "at least 10 by 10"),
        (GROUND * np.nan, PLAIN, "at least 10 by 10"),
        (GROUND[0], PLAIN, "rows and columns"),
        (GROUND, (0, 1, 1, 0, 1, 1), "no area"),
    ],
)
def test_unusable_rasters_are_refused(values, transform, message):
    with pytest.raises(InputError, match=message):
        faults_in(values, transform)


def test_the_rounded_nodes_of_a_turned_grid_give_the_lines_of_its_raster():
    values = GROUND + 40 * ramp(ACROSS, 4)
    points = np.column_stack([(20 * X - 15 * Y).ravel(), (15 * X + 20 * Y).ravel()]) * 1.0137
    (expected,) = faults_in(values, np.array([0, 20, -15, 0, 15, 20]) * 1.0137)
    (fault,) = detect_faults(MapData(points.round(1), values.ravel()), creases=False)
    assert LineString(fault.points).hausdorff_distance(LineString(expected.points)) < 25
    assert fault.width == pytest.approx(expected.width, rel=0.01)


def test_scattered_samples_and_rows_of_samples_are_no_grid():
    random = np.random.default_rng(0)
    for points in (random.random((X.size, 2)), np.column_stack([X.ravel(), 20 * Y.ravel()])):
        assert as_raster(points, GROUND.ravel()) is None
