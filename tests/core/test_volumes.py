"""Volumes against closed forms."""

import numpy as np
import pytest
from pyproj import Geod
from shapely.geometry import Point, Polygon, box

from faultgrid.core import Grid, InputError, measure_volumes
from faultgrid.core.contours import cutting

GRID = Grid.covering((0, 0, 1000, 800), 10)
X, Y = GRID.centres().T.reshape(2, *GRID.shape)
FAULT = np.array([(303.0, -100), (703, 900)])
IS_EAST = X > 343 + 0.4 * Y
WEST = Polygon([(0, 0), (343, 0), (663, 800), (0, 800)])
EAST = box(0, 0, 1000, 800).difference(WEST)
#: A plane that dips west, and drops by 30 east of the fault.
WEDGE = 0.1 * X - 30 * IS_EAST


def under_wedge(area, level):
    """The area and volume above `level`: a plane's mean is its height at the centroid."""
    found = np.zeros(2)
    for side, drop in ((WEST, 0), (EAST, 30)):
        part = area.intersection(side).intersection(box(10 * (level + drop), -1, 2000, 801))
        if part.area:
            found += part.area, part.area * (0.1 * part.centroid.x - drop - level)
    return found


def dome(height=100.0):
    return height * (1 - ((X - 503) ** 2 + (Y - 398) ** 2) / 350**2)


def measured(values, *floors, **settings):
    return measure_volumes(values, GRID.transform, *floors, **settings)


def test_a_dome_has_the_volume_of_a_paraboloid():
    result = measured(dome(), 0)
    assert result.total.volume == pytest.approx(np.pi * 350**2 * 50, rel=0.001)
    assert result.total.area == pytest.approx(np.pi * 350**2, rel=0.001)
    halfway = np.interp(-50, -result.levels, result.areas_above[0])
    assert halfway == pytest.approx(np.pi * 350**2 / 2, rel=0.01)


def test_a_dome_of_few_pixels_keeps_its_volume():
    coarse = measure_volumes(dome()[2::5, 2::5], (0, 50, 0, 800, 0, -50), 40)
    assert coarse.total.volume == pytest.approx(np.pi * 350**2 * 50 * 0.6**2, rel=0.002)


def test_a_unit_has_no_area_where_it_has_pinched_out():
    thickness = np.maximum(X - 505, 0) / 10
    total = measured(dome() + WEDGE, base=dome() + WEDGE - thickness, faults=[FAULT]).total
    assert total.area == pytest.approx(495 * 800, rel=0.002)


def test_a_shell_between_two_domes_is_cut_by_the_level():
    result = measured(2000 - dome(), 2000, 2040 - dome(), is_depth=True)
    assert result.total.volume == pytest.approx(np.pi * 350**2 * 50 * (1 - 0.6**2), rel=0.001)


@pytest.mark.parametrize("budget", [2_000_000, 3000])
def test_a_faulted_wedge_is_exact_in_each_block(budget, monkeypatch):
    monkeypatch.setattr(cutting, "STRIP_BUDGET", budget)
    result = measured(WEDGE, 21.3, faults=[FAULT])
    for block, side in zip(result.zones, (WEST, EAST)):
        assert block.polygon.symmetric_difference(side).area < 1e-3
        assert [block.area, block.volume] == pytest.approx(under_wedge(side, 21.3), rel=1e-7)
    assert len(result.zones) == 2
    assert result.total.volume == pytest.approx(sum(each.volume for each in result.zones))


def test_zones_may_overlap_have_holes_follow_a_fault_and_leave_the_map():
    ring = Point(520, 400).buffer(300).difference(Point(600, 410).buffer(77))
    zones = [ring, EAST, box(911, 700, 1500, 1500), box(402, 402, 404, 405), box(-9, -9, -5, -5)]
    result = measured(WEDGE, 21.3, faults=[FAULT], zones=zones)
    for found, zone in zip(result.zones, zones):
        assert [found.area, found.volume] == pytest.approx(under_wedge(zone, 21.3), rel=1e-6)
    covered = ring.union(EAST)
    assert result.total.volume == pytest.approx(under_wedge(covered, 21.3)[1], rel=1e-6)


def test_surfaces_that_cross_each_other_and_the_level():
    top, base = 0.1 * (Y - X) + 20.3, 0.1 * (2 * X - Y) - 31
    steps = (np.arange(2000) + 0.5) / 2000
    x, y = np.meshgrid(1000 * steps, 800 * steps, sparse=True)
    thickness = 0.1 * (y - x) + 20.3 - np.maximum(0.1 * (2 * x - y) - 31, 3)
    total = measured(top, 3, base).total
    assert total.volume == pytest.approx(8e5 * np.maximum(thickness, 0).mean(), rel=1e-5)
    assert total.area == pytest.approx(8e5 * (thickness > 0).mean(), rel=1e-3)


@pytest.mark.parametrize("is_filled", [True, False])
def test_a_fault_polygon_counts_only_if_it_is_filled(is_filled):
    ramp = np.interp(X, [478, 523], [50, 20])
    values = ramp if is_filled else np.where((X > 478) & (X < 523), np.nan, ramp)
    result = measured(values, 0, gaps=[box(478, -50, 523, 850)])
    assert [each.volume for each in result.zones] == pytest.approx([478 * 40_000, 477 * 16_000])
    assert result.in_gaps.volume == pytest.approx(45 * 800 * 35 * is_filled, rel=0.002)


def test_many_bands_give_a_distribution_and_each_keeps_its_own_nodata():
    heights = np.random.default_rng(0).permutation(np.linspace(50, 150, 11))
    bands = np.array([dome(height) for height in heights])
    total = measured(bands, 0).total
    assert total.volumes == pytest.approx(np.pi * 350**2 * heights / 2, rel=0.001)
    expected = np.pi * 350**2 * np.array([30, 50, 70])
    assert total.percentiles == pytest.approx(expected, rel=0.001)
    flat = np.ones((3, *GRID.shape))
    flat[1, :40] = np.nan
    assert measured(flat, base=0 * X).total.volumes == pytest.approx([8e5, 4e5, 8e5])


def test_degrees_are_measured_on_the_ellipsoid():
    geod, along = Geod(ellps="WGS84"), np.linspace(10, 14, 400)
    area, _ = geod.polygon_area_perimeter([*along, *along[::-1]], [58] * 400 + [62] * 400)
    transform, ellipsoid = (10, 0.1, 0, 62, 0, -0.1), (geod.a, geod.b)
    result = measure_volumes(np.full((40, 40), 7), transform, 5, ellipsoid=ellipsoid)
    assert result.total.volume == pytest.approx(2 * area, rel=1e-6)


def test_a_rotated_raster_has_the_same_volume():
    turned = (5e5, 8, 6, 6e6, 6, -8)
    assert measure_volumes(dome(), turned, 0).total.volume == pytest.approx(
        measured(dome(), 0).total.volume
    )


@pytest.mark.parametrize(
    ("floors", "words"),
    [
        ((2000,), "level's sign"),
        ((None, dome() + 1), "nowhere below"),
        ((-500,), "edge of the map"),
    ],
)
def test_a_surprising_volume_is_explained(floors, words, caplog):
    caplog.set_level("INFO")
    measured(dome(), *floors)
    assert words in caplog.text


@pytest.mark.parametrize(
    ("values", "settings", "words"),
    [
        (X, {}, "needs a floor"),
        (X * np.nan, {"level": 0}, "every pixel is NoData"),
        (X, {"base": X * np.nan}, "base has no value"),
        (X, {"base": X[1:]}, "same rows and columns"),
        ([X, X], {"base": [X, X, X]}, "2 bands and the base 3 bands"),
        (X, {"level": 0, "zones": [box(-9, -9, -5, -5)]}, "No zone covers"),
        (X, {"level": 0, "zones": [Point(0, 0)]}, "Zone 1 is not a polygon"),
        (X, {"level": 0, "ellipsoid": (6.4e6, 6.4e6)}, "not longitudes"),
    ],
)
def test_bad_input_is_named(values, settings, words):
    with pytest.raises(InputError, match=words):
        measured(values, **settings)
