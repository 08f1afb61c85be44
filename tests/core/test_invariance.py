"""What must hold for every gridding method, whatever it is."""

import pickle
from functools import cache

import numpy as np
import pytest

from faultgrid.core import (
    IDW,
    RBF,
    RBFFA,
    UPD,
    AutoGrid,
    BasisFunctions,
    BSpline,
    Cancelled,
    CrossValidation,
    Grid,
    InputError,
    Kriging,
    MapData,
    MinimumCurvature,
    Preparation,
    Shepard,
    evaluate_grid,
)

#: Each method, how closely it meets its samples, and the degree of polynomial that it reproduces.
METHODS = {
    "rbffa": (RBFFA(smoothing=0), 1e-4, 1),
    "rbffa, quadratic drift": (RBFFA(smoothing=0, drift="quadratic"), 1e-4, 2),
    "rbf": (RBF(smoothing=0), 1e-8, 1),
    "rbf, multiquadric": (RBF("multiquadric", smoothing=0), 1e-4, 0),
    "rbf, polyharmonic": (RBF("polyharmonic", smoothing=0), 1e-6, 2),
    "upd": (UPD(), 1e-4, 1),
    "basisfunctions": (BasisFunctions(degree=2), None, 2),
    "basisfunctions, trigonometric": (BasisFunctions("trigonometric"), None, 0),
    "kriging": (Kriging(), 1e-4, 0),
    "kriging, universal and nearest": (Kriging(drift="linear", neighbours=16), 1e-4, 1),
    "idw": (IDW(), 1e-9, 0),
    "idw, first order": (IDW(neighbours=10, first_order=True), 1e-9, 1),
    "shepard": (Shepard(), 1e-9, 2),
    "bspline": (BSpline(), 1e-3, 1),
    "mincurvature": (MinimumCurvature(), 1e-3, 1),
    "autogrid": (AutoGrid(candidates={"rbf": RBF(), "idw": IDW(), "shepard": Shepard()}), None, 1),
}
WITH_FAULTS = ["rbffa", "kriging", "idw", "shepard", "mincurvature"]
every_method = pytest.mark.parametrize("name", METHODS)

POINTS = np.random.default_rng(0).random((60, 2)) * [100, 80]
VALUES = np.sin(POINTS[:, 0] / 25) * np.cos(POINTS[:, 1] / 20) + POINTS[:, 0] / 100
NODES = 10 + np.random.default_rng(1).random((200, 2)) * [80, 60]
FAULT = np.array([(45.0, -5), (55, 40), (50, 85)])


def fit(name, points=POINTS, values=VALUES, preparation=None, feedback=None, **more):
    options = {"feedback": feedback} if feedback else {}
    return METHODS[name][0].fit(MapData(points, values, **more), preparation, **options)


@cache
def usual(name):
    return fit(name)


def assert_same(found, expected, tolerance=1e-4):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("name", [name for name in METHODS if METHODS[name][1]])
def test_it_passes_through_its_samples(name):
    assert_same(usual(name)(POINTS), VALUES, METHODS[name][1])


@every_method
def test_it_reproduces_the_polynomials_that_it_promises(name):
    def polynomial(points):
        x, y = points.T / 100
        terms = [7 + 0 * x, 2 * x - 3 * y, x**2 - x * y + 2 * y**2]
        return sum(terms[: METHODS[name][2] + 1])

    assert_same(fit(name, values=polynomial(POINTS))(NODES), polynomial(NODES), 1e-6)


@every_method
@pytest.mark.parametrize(("scale", "shift"), [(1, [500_000, 6_000_000]), (0.001, [0, 0])])
def test_neither_origin_nor_unit_matters(name, scale, shift):
    assert_same(fit(name, POINTS * scale + shift)(NODES * scale + shift), usual(name)(NODES))


@every_method
def test_neither_datum_nor_unit_of_the_values_matters(name):
    assert_same((fit(name, values=VALUES * 1e-6 + 0.003)(NODES) - 0.003) * 1e6, usual(name)(NODES))


@every_method
def test_the_order_of_the_rows_does_not_matter(name):
    order = np.random.default_rng(2).permutation(len(POINTS))
    assert_same(fit(name, POINTS[order], VALUES[order])(NODES), usual(name)(NODES), 1e-12)


@every_method
def test_neither_tiles_extent_threads_nor_a_copy_matter(name):
    surface = usual(name)
    whole = evaluate_grid(surface, Grid.covering((-10, -10, 110, 90), 0.5), workers=3)
    part = evaluate_grid(
        pickle.loads(pickle.dumps(surface)), Grid.covering((40, 20, 70, 50), 0.5), workers=1
    )
    assert np.isfinite(whole).all()
    assert_same(whole[80:140, 100:160], part, 1e-6)
    assert_same(surface([(40.25, 49.75)]), part[0, 0], 1e-6)


@every_method
def test_missing_values_and_repeats_change_nothing_but_the_log(name, recorder):
    points = np.vstack([POINTS, POINTS[:2], [(np.nan, 5), (5, 5)]])
    values = np.concatenate([VALUES, VALUES[:2], [1, np.nan]])
    values[[0, -4]] += [1, -1]
    assert_same(fit(name, points, values, feedback=recorder)(NODES), usual(name)(NODES))
    assert "Skipped 2 points" in recorder.log
    assert "4 samples at 2 repeated places" in recorder.log


@every_method
def test_one_value_gives_a_constant_surface(name):
    cross = [(0, 0), (100, 0), (0, 100), (100, 100), (50, 50)]
    assert_same(fit(name, cross, [7, 7, 7, 7, np.nan])(NODES), 7, 0)


@every_method
@pytest.mark.parametrize(
    "points",
    [POINTS[:2], POINTS[:3], POINTS[:5], POINTS[:20, :1] * [1, 0.5], POINTS[:20] * [1, 0]],
    ids=["two", "three", "five", "on a line", "on a row"],
)
def test_too_few_places_give_a_tame_surface_or_a_message(name, points):
    values = points[:, 0] / 100 + np.sin(points[:, 0] / 9) / 20
    try:
        surface = fit(name, points, values)
    except InputError as error:
        assert "sample" in str(error)
        return
    assert np.abs(surface(NODES)).max() < 5
    how = CrossValidation("k_fold" if name == "mincurvature" else "auto", folds=2)
    assert np.abs(surface.cross_validate(how).errors).max(initial=0) < 1e3


@every_method
def test_longitude_and_latitude_across_180_degrees_are_gridded_in_metres(name):
    def in_degrees(points):
        # On a sphere where a degree is 1,000 units, at a latitude where longitudes count half.
        east, north = (points - [50, 40]).T / 1000
        return np.column_stack(
            [(east / np.cos(np.radians(60 + north)) + 360) % 360 - 180, 60 + north]
        )

    radius = np.degrees(1000)
    surface = fit(name, in_degrees(POINTS), ellipsoid=(radius, radius))
    assert np.std(surface(in_degrees(NODES)) - usual(name)(NODES)) < 0.01


@every_method
def test_the_log_transform_and_bounds_hold(name):
    logged = fit(name, values=np.exp(VALUES), preparation=Preparation(transform="log", maximum=3))
    assert_same(np.log(logged(NODES)), np.minimum(usual(name)(NODES), np.log(3)))


@every_method
def test_it_can_be_cancelled(name, recorder):
    recorder.cancel_at = 0.1
    with pytest.raises(Cancelled):
        fit(name, feedback=recorder)


@every_method
def test_its_own_leave_one_out_is_that_of_refitting(name):
    surface = usual(name)
    if surface.cross_validate().description != "leave-one-out":
        assert name in ("bspline", "mincurvature")
        return
    quick, refitted = (
        surface.cross_validate(CrossValidation(scheme, folds=len(POINTS))).errors
        for scheme in ("leave_one_out", "k_fold")
    )
    # Those that blend local fits keep their neighbours' radii, which a refit would change a little.
    loose = name in ("shepard", "idw, first order", "autogrid")
    assert np.std(quick - refitted) < (0.5 if loose else 1e-3) * np.std(refitted) + 1e-5


@pytest.mark.parametrize("name", WITH_FAULTS)
def test_a_fault_is_sharp_however_it_was_drawn(name):
    def east(points):
        return points[:, 0] > np.interp(points[:, 1], FAULT[:, 1], FAULT[:, 0])

    values = VALUES + 10 * east(POINTS)
    surface = fit(name, values=values, faults=[FAULT])
    step = np.diff(surface([(54.99, 40), (55.01, 40)]))
    assert step == pytest.approx(10, abs=1)
    untidy = [FAULT[:0:-1] + 6e6, FAULT[:2] + 6e6, FAULT[:1], FAULT[:2] + 6e6]
    assert_same(fit(name, POINTS + 6e6, values, faults=untidy)(NODES + 6e6), surface(NODES), 1e-3)
