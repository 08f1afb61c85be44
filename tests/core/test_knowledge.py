"""Errors, trends, bounds, throws and control as terms of the kernel solver."""

import pickle

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.spatial.distance import cdist
from scipy.stats import truncnorm

from faultgrid.core import RBF, RBFFA, AutoGrid, CrossValidation, Kriging, MapData
from faultgrid.core.base.arrays import rms
from faultgrid.core.kernel.bounds import truncated_moments
from faultgrid.core.kernel.embedding import Lifted
from faultgrid.core.kernel.functions import KERNELS
from faultgrid.core.kernel.hyperparameters import Hyperparameters
from faultgrid.core.kernel.selection.criterion import Score
from faultgrid.core.kernel.selection.variance import at_likeliest_variance

FAULT = [(50.0, -10.0), (50.0, 110.0)]
both = pytest.mark.parametrize("method", [RBFFA(), Kriging()], ids=["rbffa", "kriging"])


def scatter(count, seed=0):
    return 100 * np.random.default_rng(seed).random((count, 2))


PLACES = 5 + 0.9 * scatter(400, 99)


def hills(points):
    return 10 * np.sin(points[:, 0] / 25) * np.cos(points[:, 1] / 30)


def guide(points):
    return 40 * np.sin(points[:, 0] / 4) * np.sin(points[:, 1] / 5)


def stepped(points, throw=30):
    return hills(points) + throw * (points[:, 0] > 50)


def step_of(surface):
    return float(np.diff(surface([(49.99, 50), (50.01, 50)]))[0])


def gstat_case():
    points, random = scatter(30), np.random.default_rng(1)
    values = hills(points) + 0.3 * guide(points) + random.normal(size=30)
    return points, values, random.uniform(0.5, 3, 30), np.vstack([PLACES[:2], points[:1]])


# From gstat's predict(), with vgm(20, "Exp", 30, 2) and weights of 1 / error².
@pytest.mark.parametrize(
    ("has_trend", "has_errors", "nearest", "expected"),
    [
        (True, False, 0, [-2.51750276, 12.48662997, -8.83005732, 5.54518468, 5.82154756, 0.0]),
        (
            False,
            True,
            0,
            [-0.18633974, 12.70099638, -6.24166158, 7.58069821, 5.57940818, 0.58176208],
        ),
        (True, True, 0, [-2.43787959, 12.82883109, -8.0244341, 7.66084412, 5.72138021, 0.58227036]),
        (
            True,
            True,
            12,
            [-2.40955408, 12.91376244, -7.81975353, 7.86774516, 5.71631998, 0.58270547],
        ),
    ],
)
def test_external_drift_and_errors_give_what_gstat_gives(has_trend, has_errors, nearest, expected):
    points, values, errors, places = gstat_case()
    data = MapData(points, values, errors=errors * has_errors, trend=guide if has_trend else None)
    surface = Kriging("exponential", 20, 30, 2, neighbours=nearest).fit(data)
    np.testing.assert_allclose(surface.with_variance(places).ravel(), expected, rtol=0, atol=1e-7)


def test_with_errors_the_criterion_has_the_gradient_of_its_least_over_the_variance():
    random = np.random.default_rng(2)
    blocks = [(Lifted(*random.random((3, 40, 2))), random.normal(size=40))]
    errors, given = [random.random(40) / 4], np.array([0.5, 0])
    start = Hyperparameters(0.3, smoothing=0.05, heights=np.ones(2) / 9, throws=np.ones(2) / 2)

    def score(change, variance):
        moved = {**vars(start.moved(change)), "variance": variance, "given_throws": given}
        return Score(KERNELS["matern_c2"], Hyperparameters(**moved), 0, blocks, 0.0, 0.0, errors)

    def least(change):
        return minimize_scalar(lambda v: score(change, np.exp(v)).cost, (0, 1)).fun

    found = at_likeliest_variance(lambda variance: score({}, variance), 1e-4)
    assert found.cost == pytest.approx(least({}), abs=2e-3)
    for name in ("scale", "smoothing", "throws"):
        slope = (least({name: 1e-3}) - least({name: -1e-3})) / 2e-3
        assert np.sum(found.gradient[name]) == pytest.approx(slope, rel=0.03, abs=0.01)


@pytest.mark.parametrize("method", [RBFFA(), RBFFA(support=200), Kriging(), RBF()], ids=str)
def test_exact_samples_are_met_and_uncertain_ones_count_for_little(method):
    points, errors = scatter(80), np.tile([0, 5.0], 40)
    values = hills(points) + np.random.default_rng(1).normal(0, errors)
    surface = method.fit(data := MapData(points, values, errors=errors))
    np.testing.assert_allclose(surface(points[::2]), values[::2], rtol=0, atol=1e-3)
    plain = method.fit(MapData(points, values))
    assert rms(surface(PLACES) - hills(PLACES)) < 0.5 * rms(plain(PLACES) - hills(PLACES))
    np.testing.assert_allclose(surface.method.fit(data)(PLACES), surface(PLACES), rtol=0, atol=1e-5)


def test_a_sample_with_a_huge_error_is_as_good_as_absent():
    points, method = scatter(30), Kriging("matern", 50, 40)
    values, errors = hills(points) + 500 * np.eye(30)[0], 1e30 * np.eye(30)[0]
    found = method.fit(MapData(points, values, errors=errors))(PLACES)
    np.testing.assert_allclose(
        found, method.fit(MapData(points[1:], values[1:]))(PLACES), atol=1e-4
    )


@both
def test_a_useful_trend_is_followed_past_the_range_of_the_samples(method):
    def peaked(points):
        return guide(points) + 500 * np.exp(-((points - [150, 50]) ** 2).sum(axis=1) / 50)

    points = scatter(20)
    surface = method.fit(MapData(points, hills(points) + 2 * peaked(points), trend=peaked))
    assert rms(surface(PLACES) - hills(PLACES) - 2 * guide(PLACES)) < 2
    assert surface([(150, 50)])[0] == pytest.approx(1000, rel=0.05)


@both
def test_a_useless_trend_is_left_out(method, recorder):
    points = scatter(20)
    guided = method.fit(MapData(points, hills(points), trend=guide), feedback=recorder)
    plain = method.fit(MapData(points, hills(points)))
    np.testing.assert_allclose(guided(PLACES), plain(PLACES), rtol=0, atol=1e-6)
    assert "do not follow it" in recorder.log


@both
@pytest.mark.parametrize("count", [2, 3, 25])
def test_samples_that_lie_on_the_trend_give_the_trend(method, count):
    def twice(points):
        return np.column_stack([guide(points), 3 * guide(points), np.ones(len(points))])

    points = scatter(count)
    surface = method.fit(MapData(points, 7 - guide(points), trend=twice))
    np.testing.assert_allclose(surface(PLACES), 7 - guide(PLACES), rtol=0, atol=1e-4)


def test_truncated_moments_hold_far_into_the_tails():
    low = np.array([-np.inf, -1, 2, -np.inf, 12, 0.5, -np.inf])
    high = np.array([0, 2, np.inf, -9, 12.5, 0.51, np.inf])
    truth = np.transpose([truncnorm.stats(*ends) for ends in zip(low, high)])
    np.testing.assert_allclose(truncated_moments(low, high), truth, rtol=1e-5, atol=1e-12)
    mean, variance = truncated_moments(np.array([3e3, 1]), np.array([np.inf, 1 + 1e-4]))
    np.testing.assert_allclose([mean, variance], [[3e3, 1.00005], [1 / 9e6, 1e-8 / 12]], rtol=1e-4)


def test_bounds_give_the_mean_and_variance_of_the_fields_that_keep_them():
    points, places = scatter(7), PLACES[:5]
    values = np.array([0.8, -0.3, 0.5, np.nan, np.nan, np.nan, np.nan])
    lower, upper = np.full((2, 7), np.nan)
    lower[[3, 6]], upper[[4, 5, 6]] = (0.5, -1), (-0.2, -0.1, 0.4)
    method = Kriging("exponential", 1, 60, drift="known_mean", mean=0)
    found = method.fit(MapData(points, values, lower=lower, upper=upper)).with_variance(places)

    covariance = np.exp(-cdist(*[np.vstack([points, places])] * 2) / 60)
    weights = np.linalg.solve(covariance[:3, :3], covariance[:3, 3:]).T
    fields = np.random.default_rng(0).multivariate_normal(
        weights @ values[:3], covariance[3:, 3:] - weights @ covariance[:3, 3:], 600_000
    )
    kept = fields[~((fields[:, :4] < lower[3:]) | (fields[:, :4] > upper[3:])).any(axis=1), 4:]
    np.testing.assert_allclose(found.T, [kept.mean(axis=0), kept.var(axis=0)], rtol=0, atol=0.025)


@pytest.mark.parametrize("method", [RBFFA(), RBFFA(smoothing=1e-3), Kriging(), RBF()], ids=str)
def test_the_surface_keeps_every_bound_when_half_of_the_samples_are_censored(method):
    points = scatter(70)
    values, low = hills(points), hills(points) < -0.5
    data = MapData(points, np.where(low, np.nan, values), upper=np.where(low, -0.5, np.nan))
    surface = method.fit(data)
    assert surface(points[low]).max() < -0.5 + 1e-5
    assert np.mean((surface(PLACES) < -0.5) != (hills(PLACES) < -0.5)) < 0.06
    if not getattr(method, "smoothing", None):
        np.testing.assert_allclose(surface(points[~low]), values[~low], rtol=0, atol=1e-3)


@both
def test_a_given_throw_offsets_a_fault_with_samples_on_one_side(method):
    points = scatter(20) * [0.48, 1]
    data = MapData(points, hills(points), faults=[FAULT], throws=[300], downthrown=["W"])
    assert step_of(method.fit(data)) == pytest.approx(300, rel=0.1)


@both
@pytest.mark.parametrize(
    ("throws", "side", "is_wrong"),
    [([36], "W", False), ([], "W", False), ([30], "E", True), ([300], "W", True), ([], "E", True)],
)
def test_enough_samples_overrule_a_throw_with_a_warning(method, throws, side, is_wrong, recorder):
    points = scatter(60)
    known = {"throws": throws, "downthrown": [side], "fault_names": ["Main"]}
    data = MapData(points, stepped(points), faults=[FAULT], **known)
    assert step_of(method.fit(data, feedback=recorder)) == pytest.approx(30, abs=1.5)
    assert any("contradict" in each and "Main" in each for each in recorder.warnings) == is_wrong
    assert any("(VALUES)" in each for each in recorder.warnings) == is_wrong


@both
def test_dense_control_that_disagrees_does_not_smooth_the_wells(method):
    points, along = scatter(25), np.linspace(0, 100, 200)
    lines = [np.column_stack([along, np.full(200, y)]) for y in (20.5, 50.5, 80.5)]
    noise = np.random.default_rng(1).normal(2, 0.5, 200)
    control = [(*place, z) for line in lines for place, z in zip(line, hills(line) + noise)]
    surface = method.fit(MapData(points, hills(points), control=control))
    np.testing.assert_allclose(surface.with_variance(points + 1e-6)[:, 0], hills(points), atol=0.01)


def knowing_all(count):
    def truth(points):
        return stepped(points) + guide(points)

    points, errors = scatter(count), np.tile([0, 0.3], count // 2)
    values = truth(points) + np.random.default_rng(1).normal(0, errors)
    high = (values > 50) & (errors == 0)
    known = {"errors": errors, "lower": np.where(high, 50, np.nan), "trend": guide}
    known |= {"faults": [FAULT], "throws": [25], "downthrown": ["W"]}
    return MapData(points, np.where(high, np.nan, values), **known), truth


@both
def test_all_terms_together_survive_a_refit_pickling_and_cross_validation(method, recorder):
    data, truth = knowing_all(60)
    surface = method.fit(data, feedback=recorder)
    found = surface.with_variance(PLACES)
    assert rms(found[:, 0] - truth(PLACES)) < 1
    assert recorder.fractions == sorted(recorder.fractions)
    for again in (surface.method.fit(data), pickle.loads(pickle.dumps(surface))):
        np.testing.assert_allclose(again.with_variance(PLACES), found, rtol=0, atol=1e-5)
    singly, refitted = (
        surface.cross_validate(CrossValidation(scheme, 60)).rms_error
        for scheme in ("leave_one_out", "k_fold")
    )
    assert singly == pytest.approx(refitted, rel=0.1)


def test_patches_take_all_terms():
    data, truth = knowing_all(3200)
    surface = RBFFA("matern_c2", 150, smoothing=0, lift=10).fit(data)
    found = surface.with_variance(PLACES)
    assert "Solved" in surface.settings and rms(found[:, 0] - truth(PLACES)) < 0.05
    assert np.sqrt(found[:, 1].mean()) < 0.2
    assert surface.cross_validate().rms_error == pytest.approx(0.3 / np.sqrt(2), rel=0.2)
    assert surface(data.points[np.isnan(data.values)]).min() > 50 - 1e-5


def test_autogrid_compares_only_methods_that_take_the_terms():
    data, truth = knowing_all(40)
    surface = AutoGrid().fit(data)
    assert rms(surface(PLACES) - truth(PLACES)) < 2
    assert "Rank 4" not in surface.settings
