"""Profiles, against closed forms and scipy's splines."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, make_smoothing_spline
from scipy.optimize import brentq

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


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("find_breaks", [False, True])
def test_known_breaks_are_placed_exactly_and_measured(method, find_breaks):
    given = {"jumps_at": [3], "kinks_at": [7, 3]}
    profile = fit_profile(X, broken(X), method, find_breaks=find_breaks, **given)
    assert [(b.kind, b.distance, b.known) for b in profile.breaks] == [
        ("jump", 3, True),
        ("kink", 7, True),
    ]
    assert [b.size for b in profile.breaks] == pytest.approx([1.5, -1.6], abs=5e-3)
    beside = np.array([3 - 1e-6, 3 + 1e-6, 7])[2 * (method == "adaptive") :]
    assert profile(beside) == pytest.approx(broken(beside), abs=5e-3)


def test_a_known_break_stands_alone_or_beside_detected_ones():
    alone = fit_profile(X, broken(X), jumps_at=3, find_breaks=False).breaks
    assert [b.distance for b in alone] == [3]
    both = fit_profile(X, broken(X), jumps_at=3).breaks
    assert [(b.kind, b.known) for b in both] == [("jump", True), ("kink", False)]


@pytest.mark.parametrize("method", ["smoothing", "rbffa"])
def test_a_known_jump_too_faint_to_detect_is_measured(method):
    values = X / 10 + 0.2 * (X > 4) + 0.1 * NOISE
    assert fit_profile(X, values, method).breaks == ()
    (jump,) = fit_profile(X, values, method, jumps_at=[4]).breaks
    assert jump.size == pytest.approx(0.2, abs=0.08)


@pytest.mark.parametrize("method", ["auto", "cubic", "smoothing", "adaptive"])
@pytest.mark.parametrize("corners", [(2, 3, 6, 7), (0.5, 3.5, 6.5, 8.5), (1, 2 + 1e-9, 7, 8)])
def test_a_ditch_of_few_samples_is_straight_between_its_known_kinks(method, corners):
    def ditch(x):
        return np.interp(x, corners, [5, 2, 2, 5])

    x, dense = np.arange(10.0), np.linspace(0, 9, 200)
    profile = fit_profile(x, ditch(x), method, kinks_at=corners, find_breaks=False)
    assert profile(dense) == pytest.approx(ditch(dense), abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_lone_sample_between_known_jumps_is_honoured(method):
    x, values = np.arange(9.0), np.array([0, 1, 2, 3, 20, 5, 6, 7, -8])
    profile = fit_profile(x, values, method, jumps_at=[4, 4.5, 7.5])
    assert profile(x) == pytest.approx(values, abs=0.01)


def test_a_smoothing_spline_has_no_notch_at_a_known_kink_in_noise():
    for seed in range(8):
        values = np.abs(X - 6) / 2 + np.random.default_rng(seed).normal(0, 0.1, len(X))
        (kink,) = fit_profile(X, values, "smoothing", kinks_at=6, find_breaks=False).breaks
        assert kink.size == pytest.approx(1, abs=0.2)


def test_known_breaks_that_cannot_be_used(recorder):
    profile = fit_profile(X, X, "cubic", jumps_at=[-1, X[-1]], feedback=recorder)
    assert profile.breaks == () and "not inside the profile" in recorder.log
    with pytest.raises(InputError, match=r"between the known breaks at 1\.2 and 1\.8"):
        fit_profile(range(5), range(5), jumps_at=[1.2], kinks_at=[1.8])
    with pytest.raises(InputError, match="finite"):
        fit_profile(X, X, kinks_at=[np.nan])


ERRORS = np.where(np.arange(120) % 3, 0.5, 0.02)


def test_with_errors_the_smoothing_spline_is_reinschs():
    values = np.sin(X) + ERRORS * NOISE
    curve = fit_profile(X, values, "smoothing", errors=ERRORS, find_breaks=False)(X)

    def peer(log_penalty):
        return make_smoothing_spline(X, values, ERRORS**-2, np.exp(log_penalty))(X)

    penalty = brentq(lambda at: (((peer(at) - values) / ERRORS) ** 2).sum() - len(X), -5, 12)
    assert curve == pytest.approx(peer(penalty), abs=1e-5)


@pytest.mark.parametrize("method", ["auto", "smoothing"])
def test_errors_keep_poor_samples_from_bending_the_curve_or_hiding_a_jump(method):
    truth = np.sin(X) + 0.5 * (X > 4)
    profile = fit_profile(X, truth + ERRORS * NOISE, method, errors=ERRORS)
    (jump,) = profile.breaks
    assert (jump.kind, jump.distance) == ("jump", pytest.approx(4, abs=0.3))
    assert np.std((profile(X) - truth)[np.abs(X - 4) > 0.3]) < 0.04


@pytest.mark.parametrize("method", ["rbffa", "smoothing"])
@pytest.mark.parametrize("error", [5, 1e9])
def test_a_run_of_poor_samples_is_no_break(method, error):
    poor = np.isin(np.arange(120), range(50, 54))
    errors = np.where(poor, error, 1e-3)
    profile = fit_profile(X, np.sin(X) + 5 * poor + 1e-3 * NOISE, method, errors=errors)
    assert profile.breaks == ()
    assert profile(X) == pytest.approx(np.sin(X), abs=0.01)


def test_repeats_are_weighted_and_a_sample_without_an_error_is_honoured():
    errors = [1, 2, np.nan, 1, 1, 0]
    profile = fit_profile([0, 0, 1, 1, 2, 3], [0, 5, 7, 9, 2, 4], errors=errors, find_breaks=False)
    assert profile.values == pytest.approx([1, 7, 2, 4])
    assert profile.errors == pytest.approx([0.8**0.5, 0, 1, 0])
    assert profile([1, 3]) == pytest.approx([7, 4])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"errors": -ERRORS}, "not negative"),
        ({"errors": ERRORS[1:]}, "one error for each"),
        ({"errors": ERRORS, "noise": 1}, "not both"),
        ({"errors": ERRORS, "method": "cubic"}, "Only the smoothing and rbffa"),
    ],
)
def test_errors_that_cannot_be_used(settings, message):
    with pytest.raises(InputError, match=message):
        fit_profile(X, X, **settings)
