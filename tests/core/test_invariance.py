"""What must hold for every gridding method, whatever it is."""

import pickle
from functools import cache
from pathlib import Path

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
    LineSpline,
    MapData,
    MinimumCurvature,
    Preparation,
    Shepard,
    evaluate_grid,
)
from faultgrid.core.base.language import read_catalogue, use_catalogue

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
    "autogrid, default": (AutoGrid(), None, 1),
    "linespline": (LineSpline(), 5e-3, 1),
}
#: Shepard's damping depends on the values, so it is left out.
LINEAR_BLEND = AutoGrid(candidates={"rbffa": RBFFA(), "kriging": Kriging(), "idw": IDW()})
WITH_FAULTS = ["rbffa", "kriging", "idw", "shepard", "mincurvature"]
every_method = pytest.mark.parametrize("name", METHODS)

SCATTER = np.random.default_rng(0).random((60, 2)) * [100, 80]
_ALONG = np.tile(np.linspace(0, 100, 40), 6) + np.random.default_rng(3).uniform(-0.5, 0.5, 240)
TRACKS = np.column_stack([_ALONG, np.repeat(np.linspace(0, 80, 6), 40) + np.sin(_ALONG / 9) / 2])
NODES = 10 + np.random.default_rng(1).random((200, 2)) * [80, 60]
FAULT = np.array([(45.0, -5), (55, 40), (50, 85)])


def samples(name):
    points = TRACKS if name == "linespline" else SCATTER
    return points, np.sin(points[:, 0] / 25) * np.cos(points[:, 1] / 20) + points[:, 0] / 100


def fit(name, points, values, preparation=None, feedback=None, **more):
    options = {"feedback": feedback} if feedback else {}
    return METHODS[name][0].fit(MapData(points, values, **more), preparation, **options)


@cache
def usual(name):
    return fit(name, *samples(name))


def assert_same(found, expected, tolerance=1e-4):
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("name", [name for name in METHODS if METHODS[name][1]])
def test_it_passes_through_its_samples(name):
    points, values = samples(name)
    assert_same(usual(name)(points), values, METHODS[name][1])


@every_method
def test_it_reproduces_the_polynomials_that_it_promises(name):
    points, _ = samples(name)

    def polynomial(points):
        x, y = points.T / 100
        terms = [7 + 0 * x, 2 * x - 3 * y, x**2 - x * y + 2 * y**2]
        return sum(terms[: METHODS[name][2] + 1])

    assert_same(fit(name, points, polynomial(points))(NODES), polynomial(NODES), 1e-6)


@every_method
@pytest.mark.parametrize(("scale", "shift"), [(1, [500_000, 6_000_000]), (0.001, [0, 0])])
def test_neither_origin_nor_unit_matters(name, scale, shift):
    points, values = samples(name)
    assert_same(
        fit(name, points * scale + shift, values)(NODES * scale + shift), usual(name)(NODES)
    )


@every_method
def test_neither_datum_nor_unit_of_the_values_matters(name):
    points, values = samples(name)
    assert_same((fit(name, points, values * 1e-6 + 0.003)(NODES) - 0.003) * 1e6, usual(name)(NODES))


@every_method
def test_the_order_of_the_rows_does_not_matter(name):
    points, values = samples(name)
    order = np.random.default_rng(2).permutation(len(points))
    if name == "linespline":  # the order within a line is what makes it one
        order = np.arange(len(points)).reshape(6, -1)[[3, 0, 5, 1, 4, 2]].ravel()
    assert_same(fit(name, points[order], values[order])(NODES), usual(name)(NODES), 1e-12)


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
    points, values = samples(name)
    more_points = np.vstack([points, points[:2], [(np.nan, 5), (5, 5)]])
    more_values = np.concatenate([values, values[:2], [1, np.nan]])
    more_values[[0, -4]] += [1, -1]
    assert_same(fit(name, more_points, more_values, feedback=recorder)(NODES), usual(name)(NODES))
    assert "Skipped 2 points" in recorder.log
    assert "4 samples at 2 repeated places" in recorder.log


@every_method
def test_one_value_gives_a_constant_surface(name):
    cross = [(0, 0), (100, 0), (0, 100), (100, 100), (50, 50)]
    assert_same(fit(name, cross, [7, 7, 7, 7, np.nan])(NODES), 7, 0)


@every_method
@pytest.mark.parametrize(
    "points",
    [SCATTER[:2], SCATTER[:3], SCATTER[:5], SCATTER[:20, :1] * [1, 0.5], SCATTER[:20] * [1, 0]],
    ids=["two", "three", "five", "on a line", "on a row"],
)
def test_too_few_places_give_a_tame_surface_or_a_message(name, points):
    values = points[:, 0] / 100 + np.sin(points[:, 0] / 9) / 20
    try:
        surface = fit(name, points, values)
    except InputError as error:
        assert ("lines" if name == "linespline" else "sample") in str(error)
        return
    assert np.abs(surface(NODES)).max() < 5
    assert np.abs(surface.cross_validate().errors).max(initial=0) < 1e3


@every_method
def test_longitude_and_latitude_across_180_degrees_are_gridded_in_metres(name):
    points, values = samples(name)

    def in_degrees(points):
        # On a sphere where a degree is 1,000 units, at a latitude where longitudes count half.
        east, north = (points - [50, 40]).T / 1000
        return np.column_stack(
            [(east / np.cos(np.radians(60 + north)) + 360) % 360 - 180, 60 + north]
        )

    radius = np.degrees(1000)
    surface = fit(name, in_degrees(points), values, ellipsoid=(radius, radius))
    assert np.std(surface(in_degrees(NODES)) - usual(name)(NODES)) < 0.01


@every_method
def test_the_log_transform_and_bounds_hold(name):
    points, values = samples(name)
    logged = fit(name, points, np.exp(values), preparation=Preparation(transform="log", maximum=3))
    assert_same(np.log(logged(NODES)), np.minimum(usual(name)(NODES), np.log(3)))


@every_method
def test_it_can_be_cancelled(name, recorder):
    recorder.cancel_at = 0.1
    with pytest.raises(Cancelled):
        fit(name, *samples(name), feedback=recorder)


@every_method
def test_its_own_leave_one_out_is_that_of_refitting(name):
    points, _ = samples(name)
    surface = usual(name)
    if surface.cross_validate().description != "leave-one-out":
        assert name in ("bspline", "mincurvature", "linespline", "autogrid, default")
        return
    quick, refitted = (
        surface.cross_validate(CrossValidation(scheme, folds=len(points))).errors
        for scheme in ("leave_one_out", "k_fold")
    )
    # Shepard's method keeps its neighbours' radii, which a refit would change a little.
    share = 2e-3 if name.startswith(("shepard", "autogrid")) else 2e-5
    # The flattest kernels are solved to about a millionth of the values.
    rounding = 5e-6 if name in ("rbf, multiquadric", "upd") else 0
    assert np.std(quick - refitted) < share * np.std(refitted) + rounding


@pytest.mark.parametrize("name", WITH_FAULTS)
def test_a_fault_is_sharp_however_it_was_drawn(name):
    points, values = samples(name)

    def east(points):
        return points[:, 0] > np.interp(points[:, 1], FAULT[:, 1], FAULT[:, 0])

    values = values + 10 * east(points)
    surface = fit(name, points, values, faults=[FAULT])
    step = np.diff(surface([(54.99, 40), (55.01, 40)]))
    assert step == pytest.approx(10, abs=1)
    untidy = [FAULT[:0:-1] + 6e6, FAULT[:2] + 6e6, FAULT[:1], FAULT[:2] + 6e6]
    assert_same(fit(name, points + 6e6, values, faults=untidy)(NODES + 6e6), surface(NODES), 1e-3)


def faulted(name):
    points, values = samples(name)
    if name.split(",")[0] not in WITH_FAULTS and name != "autogrid, default":
        return MapData(points, values)
    return MapData(points, values + (points[:, 0] > 52), faults=[FAULT, [(5, 20), (35, 30)]])


@cache
def fitted_across_faults(name):
    return METHODS[name][0].fit(faulted(name))


@every_method
def test_the_method_with_its_blanks_filled_gives_the_same_surface(name):
    surface = fitted_across_faults(name)
    again = surface.method.fit(faulted(name))
    assert type(surface.method) is type(METHODS[name][0])
    assert_same(again(NODES), surface(NODES), 1e-6)
    if surface.has_variance:
        assert_same(again.with_variance(NODES), surface.with_variance(NODES), 1e-6)


@pytest.mark.parametrize("name", ["autogrid", "autogrid, default"])
def test_a_filled_autogrid_compares_and_chooses_nothing_anew(name):
    filled = usual(name).method
    surface = filled.fit(MapData(SCATTER, np.cos(SCATTER[:, 1] / 7)))
    assert surface.method.shares == filled.shares
    assert list(surface.method.candidates) == list(filled.candidates)
    assert "Rank 1" not in surface.settings


@pytest.mark.parametrize("method", [RBFFA(), RBF("multiquadric"), UPD(), Kriging(), LINEAR_BLEND])
def test_a_filled_method_chooses_nothing_anew(method):
    """With its settings fixed a fit is linear in the values, which a search would not be."""
    points, values = samples("")
    values = values + np.abs(points[:, 0] - 40) / 50
    filled = method.fit(MapData(points, values)).method
    other = np.cos(points[:, 1] / 7)
    inside = 0.98 * points + 1  # far from the samples, the limits on extrapolation are not linear
    first, second, both = (
        filled.fit(MapData(points, each))(inside) for each in (values, other, values + other)
    )
    assert_same(first + second, both, 1e-5 * np.abs(both).max())


@every_method
def test_the_language_does_not_matter(name):
    use_catalogue(read_catalogue(Path(__file__).parents[2] / "i18n" / "es.po"))
    try:
        spanish = METHODS[name][0].fit(faulted(name))
    finally:
        use_catalogue({})
    english = fitted_across_faults(name)
    assert spanish.settings != english.settings
    assert spanish.method == english.method
    assert_same(spanish(NODES), english(NODES), 0)
