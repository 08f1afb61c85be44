"""Closed lows, throws, and the levels of awkward rasters, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from shapely.geometry import Point, box

from faultgrid.core.contours import Levels, contour_bands, contour_lines
from faultgrid.core.contours.closures import Closures
from faultgrid.core.contours.raster_throws import raster_throws
from faultgrid.core.contours.sampled_range import SampledRange
from faultgrid.core.faults.network import FaultNetwork
from faultgrid.core.faults.throws import PARTS, measure_throws
from faultgrid.core.raster.evaluation import evaluate_tiles
from faultgrid.core.raster.grid import Grid

NORTH_UP = (-20, 1, 0, 20, 0, -1)
X, Y = np.meshgrid(np.arange(40) - 19.5, 19.5 - np.arange(40))
BOWL = np.hypot(X, Y)
NORTHWARD = np.array([(0.2, -25), (0.2, 25)])
#: The middles of the parts of a fault from y = -20 to 20.
FAULT, MIDDLES = np.array([(0.0, -20), (0, 20)]), (np.arange(PARTS) + 0.5) * 40 / PARTS - 20


def lows(values, level, faults=(), gaps=()):
    lines = contour_lines(values, NORTH_UP, Levels(values=[level]), faults, gaps)
    return [Closures(faults, gaps, 1).encloses_left(line.points) for line in lines]


@pytest.mark.parametrize(
    ("faults", "gaps", "count"),
    [
        ([], [], 1),
        ([NORTHWARD], [], 2),
        ([np.array([(0.2, 0), (0.2, 25)]), np.array([(0.2, 0), (0.2, -25)])], [], 2),
        ([], [box(-1.2, -25, 1.2, 25)], 2),
    ],
)
def test_a_bowl_is_a_low_whole_or_cut_and_a_dome_is_not(faults, gaps, count):
    values = BOWL + (count - 1) * 3 * (X > 0.2)
    assert lows(values, 10, faults, gaps) == [True] * count
    assert lows(-values, -10, faults, gaps) == [False] * count


def test_a_hill_in_a_crater_is_no_low():
    assert sorted(lows(abs(BOWL - 10), 4)) == [False, True]


def test_a_low_that_is_open_to_the_edge_or_a_tilted_block_is_not_closed():
    assert not any(lows(BOWL + 3 * (X > 0.2), 26, [NORTHWARD]))
    ring = np.array(Point(0, 0).buffer(10.2).exterior.coords)
    for level in (94, 100.3, 106):
        assert lows(X + 100 * (BOWL < 10.2), level, [ring]) == [False]


def scissors(points):
    """A steep plane, whose east side drops by y + 5."""
    x, y = points.T
    return 3 * x - y - (y + 5) * (x > 0)


def test_a_throw_that_changes_sign_is_followed_whichever_way_the_fault_runs():
    forward, backward = measure_throws(scissors, [FAULT, FAULT[::-1]], [], 1e-6)
    assert_allclose(forward.along, MIDDLES + 5, atol=1e-4)
    assert_allclose(backward.along, -forward.along[::-1], atol=1e-4)
    assert (forward.downthrown(1), forward.downthrown(30)) == ("both", None)
    assert (forward.greatest, forward.mean) == pytest.approx((24, abs(MIDDLES + 5).mean()), 1e-4)


def test_a_polygons_throw_is_from_wall_to_wall():
    def ramped(points):
        return np.interp(points[:, 0], [-1, 2], [0, 12])

    (throws,) = measure_throws(ramped, [FAULT], [box(-1, -21, 2, 21)], 1e-6)
    assert_allclose(throws.along, -12)
    assert throws.downthrown(0) == "left"


def test_a_zones_throw_leaves_out_the_dip_and_the_next_fault():
    def dragged(points):
        x = points[:, 0]
        return 3 * x - np.interp(x, [-1, 1], [0, 10]) + 70 * (x > 4)

    throws, _ = measure_throws(dragged, [FAULT, FAULT + np.array([4, 0])], [], 1e-6, blur=3)
    assert_allclose(throws.along, 10, atol=1e-4)


def test_throws_are_read_off_a_raster_across_its_windows(recorder):
    grid = Grid.covering((-30.6, -30.6, 20, 20), 0.06)
    values = scissors(grid.centres(*map(slice, (0, 0), grid.shape))).reshape(grid.shape)
    (throws,) = raster_throws(values, grid.transform, FaultNetwork((FAULT,)), True, recorder)
    assert_allclose(throws.along, -MIDDLES - 5, atol=0.01)


@pytest.mark.parametrize("levels", [Levels(0.1), Levels(values=[0.7, 0.8, 0.9])])
def test_terraces_are_the_same_in_32_bits_or_scaled(levels):
    tenths = 6 + (X + 20) // 10

    def drawn(values):
        lines, bands = (draw(values, NORTH_UP, levels) for draw in (contour_lines, contour_bands))
        places = [(line.level, line.points[0, 0]) for line in lines]
        return np.concatenate([np.ravel(places), *((b.lower, b.polygon.area) for b in bands)])

    for stored in (np.float32(tenths / 10), tenths / 3 * 0.3):
        assert_allclose(drawn(stored), drawn(tenths / 10), atol=1e-6)
    assert contour_bands(np.float32(tenths / 10 + 0.2), NORTH_UP, Levels(0.1))[-1].upper == 1.2


@pytest.mark.parametrize("levels", [Levels(5), Levels(values=[-5, 0, 5, 10])])
def test_a_sea_at_zero_has_a_coast_and_no_band_below(levels):
    island = np.maximum(12 - np.hypot(X - 18, Y), 0)
    (coast,) = [line for line in contour_lines(island, NORTH_UP, levels) if line.level == 0]
    assert_allclose(np.hypot(*(coast.points - [18, 0]).T), 12.5, atol=0.6)
    assert [band.lower for band in contour_bands(island, NORTH_UP, levels)] == [0, 5, 10]


def test_a_floor_has_no_edge_along_a_fault():
    values = np.where(X > 0.2, X + 3, 0)
    assert contour_lines(values, NORTH_UP, Levels(values=[0]), [NORTHWARD]) == []


@pytest.mark.parametrize(("low", "high"), [(113, 1839), (3e-9, 2e-3), (1, 6), (1e-30, 1e30)])
def test_logarithmic_levels_rise_by_about_equal_factors(low, high):
    values = Levels(logarithmic=True).between(low, high).values
    steps = np.diff(np.log(values))
    assert 7 <= len(values) <= 20
    assert steps.max() < 2 * steps.min()


def test_a_span_limits_automatic_levels_only():
    assert Levels(span=(0, 20)).between(-900, 19.5).values.tolist() == list(range(20))
    assert len(Levels(100, span=(0, 20)).between(-950, 19.5).values) == 10


def test_the_sampled_range_holds_a_crest_between_samples_but_no_corner():
    points = np.array([(-1.0, -1), (1, -1), (1, 1), (-1, 1), (0.6, 0)])
    grid = Grid.covering((-9.05, -9.05, 9.05, 9.05), 0.1)
    seen = SampledRange(grid, points, -(points**2).sum(axis=1), logarithmic=False)
    for tile in evaluate_tiles(lambda places: -(places**2).sum(axis=1), grid):
        seen.add(tile)
    assert seen.low == pytest.approx(-162)
    assert seen.span == pytest.approx((-2 - 0.164, 0))
