"""A trend raster as the solver gets it: smooth, whole, and sharp at the faults."""

import pickle

import numpy as np
import pytest
from shapely.geometry import LineString

from faultgrid.core import IDW, RBFFA, InputError, Kriging, MapData, Preparation, TrendRaster
from faultgrid.core.base.feedback import LOGGED
from faultgrid.core.gridding import trend as trend_module
from faultgrid.core.gridding.preparation import prepare

WELLS = np.random.default_rng(0).random((40, 2)) * 800 + 100
PLACES = np.random.default_rng(1).random((4000, 2)) * 800 + 100
FAULT = [(400, -700), (600, 1700)]


def plane(points):
    return 0.3 * points[..., 0] - 0.1 * points[..., 1]


def dome(points):
    return plane(points) - 2e-4 * ((points - 500) ** 2).sum(axis=-1)


def east_of_fault(points):
    return points[..., 0] - 500 - (points[..., 1] - 500) / 12


def faulted(points):
    return plane(points) - 80 * (east_of_fault(points) > 0)


def raster_of(function, pixel=25.0, turn=0.0, side=1000):
    """Sample a function at the pixel centres of a square that is turned about 500, 500."""
    count = round(side / pixel)
    cosine, sine = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    across, down = pixel * np.array([cosine, sine]), pixel * np.array([sine, -cosine])
    corner = 500 - count / 2 * (across + down)
    rows, columns = np.mgrid[:count, :count, :1][:2] + 0.5
    centres = corner + columns * across + rows * down
    transform = corner[0], across[0], down[0], corner[1], across[1], down[1]
    return TrendRaster(function(centres), transform)


def prepared(trend, feedback=LOGGED, **more):
    data = MapData(WELLS, plane(WELLS), trend=trend, **more)
    return prepare(data, Preparation(), feedback).trend


def without(function, is_hole):
    return lambda points: np.where(is_hole(points), np.nan, function(points))


@pytest.mark.parametrize("turn", [0, 30])
def test_a_coarse_raster_of_a_quadratic_is_read_exactly(turn):
    trend = prepared(raster_of(dome, 100, turn, side=1600))
    assert trend(PLACES)[:, 0] == pytest.approx(dome(PLACES), abs=1e-9)


def test_the_slope_of_a_rough_raster_has_no_kinks_even_beside_a_fault():
    noise = np.random.default_rng(2).normal(size=(10, 10))
    trend = prepared(TrendRaster(noise, (0, 100, 0, 1000, 0, -100)), faults=[FAULT])
    y = np.linspace(100, 900, 8001)
    for offset in (-200, 20):
        values = trend(np.column_stack([500 + (y - 500) / 12 + offset, y]))[:, 0]
        # A kink would bend it by about 1e-3 from one place to the next.
        assert np.abs(np.diff(values, 2)).max() < 5e-5


@pytest.mark.parametrize("turn", [0, 30])
def test_pixels_that_mix_the_two_sides_of_a_fault_do_not_smear_it(turn):
    def averaged(centres):
        return np.mean([faulted(np.add(centres, [x, 0])) for x in (-8, 0, 8)], axis=0)

    trend = prepared(raster_of(averaged, turn=turn, side=1500), faults=[FAULT])
    errors = trend(PLACES)[:, 0] - faulted(PLACES)
    assert np.abs(errors).max() < 1


def test_a_ramp_inside_a_fault_polygon_is_left_out():
    def ramped(points):
        return plane(points) - 80 * np.clip(east_of_fault(points) / 40 + 0.5, 0, 1)

    trend = prepared(raster_of(ramped), faults=[LineString(FAULT).buffer(21)])
    outside = PLACES[np.abs(east_of_fault(PLACES)) > 21]
    assert np.abs(trend(outside)[:, 0] - faulted(outside)).max() < 1


@pytest.mark.parametrize("pixel", [25, 2])
def test_a_hole_is_filled_from_its_own_side_and_its_wells_are_named(pixel, recorder):
    def is_hole(points):
        return np.hypot(*np.moveaxis(points - [560, 500], -1, 0)) < 130

    raster = raster_of(without(faulted, is_hole), pixel)
    trend = prepared(raster, recorder, faults=[FAULT], names=[f"W{n}" for n in range(40)])
    assert np.abs(trend(PLACES)[:, 0] - faulted(PLACES)).max() < 4
    assert f"'W{np.flatnonzero(is_hole(WELLS))[0]}'" in recorder.warnings[0]


def test_beyond_its_edge_a_trend_goes_on_without_a_step_and_then_levels_off(recorder):
    trend = prepared(raster_of(plane, 10, side=500), recorder)
    edge, beyond, far, farther = trend(np.array([[x, 500.0] for x in (749, 751, 9e3, 9e9)]))[:, 0]
    assert beyond - edge == pytest.approx(0.6, abs=0.15)
    assert beyond < far == farther < plane(np.array([1000, 500]))
    assert "has ended" in recorder.warnings[0]


def test_a_steep_edge_neither_runs_away_nor_leaves_a_kink():
    raster = raster_of(lambda points: np.exp(points[..., 0] / 100), 10, side=400)
    x = np.arange(500.0, 1500, 10)
    values = prepared(raster)(np.column_stack([x, np.full(len(x), 500.0)]))[:, 0]
    assert values.max() <= raster.values.max() + 0.1 * np.ptp(raster.values)
    values = prepared(raster_of(lambda points: dome(points) + points[..., 1], 10, side=400))(
        np.column_stack([x, np.full(len(x), 500.0)])
    )[:, 0]
    assert np.abs(np.diff(values, 2)).max() < 0.1 * np.abs(np.diff(values)).max()


def test_a_large_raster_is_cut_and_averaged(monkeypatch, recorder):
    monkeypatch.setattr(trend_module, "_MOST_CELLS", 10_000)
    monkeypatch.setattr(trend_module, "_CELLS_PER_READ", 5_000)
    trend = prepared(raster_of(plane, 4, side=3000), recorder)
    assert trend(PLACES)[:, 0] == pytest.approx(plane(PLACES), abs=1e-9)
    assert np.isnan(trend(np.array([[1900.0, 500]]))).all()
    assert sum("trend is large" in message for message in recorder.messages) == 2


def test_bands_masks_and_pickling():
    first, second = raster_of(plane), raster_of(dome)
    bands = np.ma.array([first.values, second.values])
    bands[1, 20, 20] = np.ma.masked
    trend = pickle.loads(pickle.dumps(prepared(TrendRaster(bands, first.transform, ["a", "b"]))))
    assert trend.names == ["a", "b"]
    assert trend(PLACES) == pytest.approx(np.column_stack([plane(PLACES), dome(PLACES)]), abs=0.01)


def test_a_raster_in_another_coordinate_system_steps_on_the_fault():
    def bent(points):
        return points + 1e-4 * points[..., ::-1] ** 2 * [1, 0]

    def straightened(points):
        return points - 1e-4 * points[..., ::-1] ** 2 * [1, 0]

    raster = raster_of(lambda centres: faulted(straightened(centres)), side=1400)
    trend = prepared(TrendRaster(raster.values, raster.transform, (), bent), faults=[FAULT])
    assert np.abs(trend(PLACES)[:, 0] - faulted(PLACES)).max() < 1


@pytest.mark.parametrize(
    ("trend", "message"),
    [
        (np.zeros((4, 4)), "function, or a TrendRaster"),
        (TrendRaster(np.zeros(4), (0, 1, 0, 0, 0, -1)), "rows and columns"),
        (TrendRaster(np.zeros((4, 4)), (0, 1, 0)), "six numbers"),
        (TrendRaster([[1, 2], [3, 4]], (5e5, 1, 0, 0, 0, -1)), "no value at any sample"),
        (raster_of(lambda points: plane(points) * np.nan), "no value at any sample"),
        (TrendRaster(np.zeros((4, 4)), (0, 1, 0, 0, 0, -1), ["a", "b"]), "one name for each band"),
        (without(plane, lambda points: points[:, 0] > 500), r"no value at \d+ samples"),
        (lambda points: 1.0, "a row per point"),
    ],
)
def test_bad_trends_are_refused(trend, message):
    with pytest.raises(InputError, match=message):
        prepared(trend)


@pytest.mark.parametrize("method", [RBFFA(), Kriging()], ids=["rbffa", "kriging"])
@pytest.mark.parametrize("count", [1, 3, 5])
def test_a_few_wells_shift_a_horizon_and_keep_its_shape(method, count):
    wells, errors = WELLS[:count], np.array([0, 2, -1, 1, -2])[:count]
    seismic = raster_of(lambda points: dome(points) - 2030)
    data = MapData(wells, dome(wells) - 2000 + errors, trend=seismic)
    surface = method.fit(data)
    assert surface(wells) == pytest.approx(data.values, abs=1e-3 if method == RBFFA() else 2)
    assert np.abs(surface(PLACES) - dome(PLACES) + 2000).max() < 6
    assert surface.method.fit(data)(PLACES) == pytest.approx(surface(PLACES))
    assert np.abs(surface.cross_validate().errors).max(initial=0) < 6


def test_a_throw_that_the_trend_has_already_is_not_added_to_it(recorder):
    wells = WELLS[east_of_fault(WELLS) < 0]
    given = {"faults": [FAULT], "throws": [70], "downthrown": ["E"]}
    for guide, step in (
        (lambda points: faulted(points) - plane(points) + dome(points), 80),
        (dome, 70),
    ):
        data = MapData(wells, dome(wells), trend=raster_of(guide), **given)
        west, east = RBFFA().fit(data, feedback=recorder)([(499.99, 500), (500.01, 500)])
        assert west - east == pytest.approx(step, abs=1)
    assert sum("instead of the given throw" in message for message in recorder.messages) == 1


def test_a_method_that_takes_no_trend_says_so(recorder):
    IDW().fit(MapData(WELLS, plane(WELLS), trend=dome), feedback=recorder)
    assert "uses no trend" in recorder.warnings[0]
