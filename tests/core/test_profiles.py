"""Profiles, against closed forms and scipy's splines."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, make_smoothing_spline

from faultgrid.core.base.errors import InputError
from faultgrid.core.profiles.profile import METHODS, fit_profile
from faultgrid.core.profiles.reinsch import smoothing_splines
from faultgrid.core.profiles.route import Route

X = np.sort(np.random.default_rng(2).uniform(0, 10, 120))
NOISE = np.random.default_rng(3).normal(size=120)


def broken(x):
    return np.sin(x) + 1.5 * (x > 3) - 0.8 * np.abs(x - 7)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_rebuilds_a_jump_and_a_kink(method):
    profile = fit_profile(X, broken(X), method)
    jump, kink = profile.breaks
    assert (jump.kind, jump.size) == ("jump", pytest.approx(1.5, abs=2e-5))
    assert jump.between[0] < 3 < jump.between[1]
    assert (kink.kind, kink.size) == ("kink", pytest.approx(-1.6, abs=1e-3))
    assert kink.distance == pytest.approx(7, abs=2e-5)
    x = np.linspace(X[0], X[-1], 3000)
    x = x[(x <= jump.between[0]) | (x >= jump.between[1])]
    assert np.abs(profile(x) - broken(x)).max() < (5e-3 if method == "adaptive" else 1.5e-4)
    before, after, last = profile.pieces()
    assert after[0, 1] - before[-1, 1] == pytest.approx(1.5 * (method != "adaptive"), abs=5e-5)
    assert after[-1] == pytest.approx(last[0], abs=1e-9)


def test_the_adaptive_kernel_does_not_overshoot_a_step():
    x, dense = np.linspace(-1, 1, 32), np.linspace(-1, 1, 2000)
    assert fit_profile(x, np.sign(x), "adaptive")(dense).max() < 1 + 1e-6
    assert fit_profile(x, np.sign(x), "adaptive", find_breaks=False)(dense).max() > 1.15


def test_a_jump_is_found_in_noise_and_the_noise_is_filtered():
    truth = np.sin(X) + (X > 4)
    for method in ("smoothing", "rbffa"):
        profile = fit_profile(X, truth + 0.08 * NOISE, method)
        assert [(b.kind, b.between[0] < 4 < b.between[1]) for b in profile.breaks] == [
            ("jump", True)
        ]
        assert np.std(profile(X) - truth) < 0.045


@pytest.mark.parametrize("seed", range(5))
def test_smooth_profiles_have_no_breaks(seed):
    random = np.random.default_rng(seed)
    x = random.uniform(-1, 1, 100)
    for values in (1 / (1 + 25 * x**2), np.sin(9 * x) + 0.02 * random.normal(size=100), x, 0 * x):
        assert fit_profile(x, values, "cubic").breaks == ()


def test_cubic_splines_are_natural_or_clamped():
    x, at = X[::12], np.linspace(X[0], X[108], 50)
    natural = CubicSpline(x, np.sin(x), bc_type="natural")
    assert fit_profile(x, np.sin(x), "cubic")(at) == pytest.approx(natural(at), abs=1e-13)
    clamped = fit_profile(x, x**3, end_slopes=(3 * x[0] ** 2, 3 * x[-1] ** 2))
    assert clamped(at) == pytest.approx(at**3, abs=1e-11)


def test_the_smoothing_spline_misses_by_the_noise_given():
    values = np.sin(X) + 0.1 * NOISE
    misfits = fit_profile(X, values, noise=0.12)(X) - values
    assert np.sqrt(np.mean(misfits**2)) == pytest.approx(0.12, rel=1e-9)


def test_many_splines_at_once_equal_scipy_one_by_one():
    variances = np.linspace(0.01, 0.3, 120)
    together = smoothing_splines(X, NOISE, variances, np.isin(np.arange(120), [0, 50])).values
    for rows in (slice(50), slice(50, None)):
        peer = make_smoothing_spline(X[rows], NOISE[rows], 1 / variances[rows], lam=1)
        assert together[rows] == pytest.approx(peer(X[rows]), abs=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_unsorted_repeated_and_few_samples(method, recorder):
    profile = fit_profile([4, 0, 4, np.nan], [7, 0, 9, 1], method, feedback=recorder)
    assert profile([0, 1, 4, 5]) == pytest.approx([0, 2, 8, np.nan], nan_ok=True, abs=1e-12)
    assert "repeated distances" in recorder.log
    assert len(recorder.warnings) == 2


@pytest.mark.parametrize(
    ("distances", "settings", "message"),
    [
        ([1, 1], {}, "different distances"),
        (X, {"method": "cubic", "noise": 1}, "Only the smoothing"),
        (X, {"method": "rbffa", "end_slopes": (0, None)}, "Only the cubic"),
        (np.arange(3001), {"method": "rbffa"}, "takes 3,000"),
    ],
)
def test_refusals(distances, settings, message):
    with pytest.raises(InputError, match=message):
        fit_profile(distances, distances, **settings)


def test_shuffled_points_round_a_bend_get_their_distances():
    angles = np.random.default_rng(1).permutation(np.linspace(0, 5, 200))
    distances = Route.through(
        np.column_stack([np.cos(angles), np.sin(angles)]), None, None
    ).distances
    assert min(np.abs(distances - angles).max(), np.abs(5 - distances - angles).max()) < 3e-4
