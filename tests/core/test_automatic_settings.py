"""What rbffa and kriging choose by themselves, from few wells, tracks and noise."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.special import erf

from faultgrid.benchmarks.cases import FaultedHorizon, franke, lake, unit_nodes
from faultgrid.core import RBFFA, Kriging, MapData, Preparation
from faultgrid.core.gridding.crossovers import crossover_error
from faultgrid.core.gridding.samples import ROW, Samples
from faultgrid.core.kernel.hyperparameters import Axis, Hyperparameters, Prior
from faultgrid.core.kernel.selection.averaging import averaged
from faultgrid.core.kernel.selection.search import Search

both = pytest.mark.parametrize("method", [RBFFA(), Kriging()], ids=["rbffa", "kriging"])
NODES = 0.08 + 0.84 * unit_nodes(30)
ACROSS = [(0.5, -0.1), (0.5, 1.1)]


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def ratio_of(surface):
    return getattr(surface.method, "variogram", surface.method).ratio


def test_the_average_is_the_mean_of_a_skewed_posterior():
    class Gamma:
        """The log of a gamma variable of shape 3 has a mean of 1.5 less Euler's constant."""

        variance, freedom, jitter_misfit = 1.0, 10**9, 0.0
        error_variances = np.ones(1)

        def __init__(self, at):
            self.cost, self.gradient = at.scale - 3 * np.log(at.scale), {"scale": at.scale - 3}
            self.errors = np.log([at.scale])

        def curvature(self, changes):
            return np.array([[1.0]])  # a third of the truth, for the secants to put right

    prior = Prior(Hyperparameters(1.0), {"support": Axis({"scale": 1}, 100, 0.1, -9, 9)})
    search = Search(prior, Gamma)
    peak = search.descend({}, 1e-9, 40)
    mean = averaged(search, peak)
    assert peak.position["support"] == pytest.approx(np.log(3), abs=1e-3)
    assert mean.position["support"] == pytest.approx(1.5 - np.euler_gamma, abs=0.05)
    # The variance of that log, π²/6 - 5/4, is added to each draw's own.
    assert mean.variance == pytest.approx(1 + np.pi**2 / 6 - 1.25, abs=0.08)


def test_a_descent_that_overshoots_onto_flat_ground_comes_back():
    class Ledge:
        """Least at a scale of 0.05, and flat in the log of the scale well below that."""

        variance, freedom, jitter_misfit, errors, error_variances = 1.0, 10**9, 0.0, None, None

        def __init__(self, at):
            self.scale, miss = at.scale, at.scale - 0.05
            self.cost, self.gradient = 1000 * miss**2, {"scale": 2000 * miss * at.scale}

        def curvature(self, changes):
            return np.array([[200 * self.scale**2]])  # a tenth of Gauss and Newton's

    prior = Prior(Hyperparameters(1.0), {"support": Axis({"scale": 1}, 30, 1.0, -25, 14)})
    found = Search(prior, Ledge).descend({}, 0.03, 40)
    assert found.hyperparameters.scale == pytest.approx(0.05, abs=0.01)


def test_ridges_that_first_look_like_noise_keep_their_direction():
    random, across = np.random.default_rng(47), [14, 7]
    points = random.random((40, 2))
    values = np.sin(points @ across) + random.normal(0, 0.05, 40)
    surface = RBFFA(kernel="gaussian").fit(MapData(points, values))
    assert surface.method.ratio < 0.5
    assert rms(surface(NODES) - np.sin(NODES @ across)) < 0.2


@both
def test_twenty_wells_beat_a_thin_plate_and_know_their_error(method):
    own, plate, inside = [], [], []
    for seed in range(8):
        horizon, random = FaultedHorizon(10, seed), np.random.default_rng(seed)
        wells, places = (random.random((count, 2)) * horizon.SIZE for count in (20, 300))
        surface = method.fit(MapData(wells, horizon(wells), faults=horizon.traces()))
        estimates, variances = surface.with_variance(places).T
        own.append(rms(estimates - horizon(places)))
        plate.append(rms(RBFInterpolator(wells, horizon(wells))(places) - horizon(places)))
        inside.append(np.abs(estimates - horizon(places)) < 1.96 * np.sqrt(variances))
    assert np.mean(own) < 0.87 * np.mean(plate)
    assert 0.91 < np.mean(inside) < 0.98


@cache
def soundings():
    """Five tracks and one across, each with a level error of its own."""
    random, along = np.random.default_rng(0), np.linspace(0.02, 0.98, 150)
    tracks = [
        np.column_stack([x + 0.012 * np.sin(9 * along + 9 * x), along])
        for x in np.linspace(0.08, 0.92, 5)
    ]
    points = np.vstack([*tracks, np.column_stack([along, 0.3 + 0.35 * along])])
    errors = np.repeat(random.normal(0, 0.08, 6), 150) + random.normal(0, 0.015, 900)
    return points, lake(points) + errors


@both
def test_tracks_do_not_stretch_a_round_lake(method, recorder):
    surface = method.fit(MapData(*soundings()), feedback=recorder)
    assert ratio_of(surface) == 1
    assert rms(surface(NODES) - lake(NODES)) < 0.13
    assert "thinned" in recorder.log


@both
def test_detail_along_tracks_is_kept(method):
    points, values = soundings()
    ripples = 0.2 * np.sin(100 * points[:, 1])
    surface = method.fit(MapData(points, values + ripples))
    beside = points[:750] + 1e-4
    assert rms(surface(beside) - (values + ripples)[:750]) < 0.25 * rms(ripples)
    assert rms(surface(NODES) - lake(NODES)) < 0.2


@both
def test_the_choice_on_tracks_can_be_given_back(method):
    surface = method.fit(MapData(*soundings()))
    again = surface.method.fit(MapData(*soundings()))
    np.testing.assert_allclose(again.with_variance(NODES), surface.with_variance(NODES), atol=1e-6)


@both
def test_anisotropy_is_taken_where_the_samples_show_it(method):
    def relief(points, squeeze, seed):
        return FaultedHorizon(0, seed)(points * [1 / squeeze, 1] * 30_000)

    def ratios(squeeze):
        wells = [np.random.default_rng(seed).random((50, 2)) for seed in range(5)]
        data = [MapData(each, relief(each, squeeze, seed)) for seed, each in enumerate(wells)]
        return [ratio_of(method.fit(each)) for each in data]

    assert np.median(ratios(1)) > 0.85
    assert np.median(ratios(5)) < 0.5


@both
def test_a_dome_drilled_along_its_crest_has_tame_corners(method):
    along, across = np.random.default_rng(1).uniform([0, -0.06], [1, 0.06], (150, 2)).T
    wells = np.column_stack([along + across, along - across])
    values = -((across / 0.06) ** 2) + 0.1 * np.sin(40 * along) * np.cos(90 * across)
    surface = method.fit(MapData(wells, values))
    assert surface(unit_nodes(20)).min() > values.min() - 0.6 * np.ptp(values)
    unlimited = replace(surface.method, fitted=replace(surface.method.fitted, margin=None))
    wild = unlimited.fit(MapData(wells, values))
    assert wild(unit_nodes(20)).min() < values.min() - 0.75 * np.ptp(values)
    np.testing.assert_allclose(surface(wells + 1e-3), wild(wells + 1e-3), atol=1e-12)


@pytest.mark.parametrize(("noise", "tolerance"), [(0, 1e-9), (0.002, 0.02)])
def test_a_plane_goes_on_far_beyond_its_samples(noise, tolerance):
    random = np.random.default_rng(2)
    wells, far = random.random((30, 2)), 6 * unit_nodes(5) - 2.5
    surface = RBFFA().fit(MapData(wells, wells @ [2, -1] + random.normal(0, noise, 30)))
    np.testing.assert_allclose(surface(far), far @ [2, -1], atol=tolerance)


@both
def test_a_zone_needs_samples_beside_the_fault_and_is_warned_of(method, recorder):
    def ramp(points):
        return franke(*points.T) + erf((points[:, 0] - 0.5) / 0.04)

    points = np.random.default_rng(3).random((400, 2))
    apart = points[np.abs(points[:, 0] - 0.5) > 0.09]
    assert (
        method.fit(MapData(apart, ramp(apart), faults=[ACROSS]), None, recorder).method.zone_width
        == 0
    )
    assert "ramp" not in recorder.log
    assert (
        method.fit(MapData(points, ramp(points), faults=[ACROSS]), None, recorder).method.zone_width
        > 0
    )
    assert any("mapped as a ramp" in warning for warning in recorder.warnings)


@pytest.mark.parametrize(
    ("method", "tied", "advice"),
    [
        (RBFFA(), RBFFA(smoothing=0), "smoothing to 0"),
        (Kriging(), Kriging(nugget=0), "nugget to 0"),
    ],
)
def test_a_miss_is_given_in_the_values_units_with_a_cure(method, tied, advice, recorder):
    random = np.random.default_rng(4)
    points = random.random((200, 2))
    values = 1000 * np.exp(franke(*points.T) + random.normal(0, 0.1, 200))
    data = MapData(points, values, names=[f"well {number}" for number in range(200)])
    logged = Preparation(transform="log")
    misses = np.abs(method.fit(data, logged, recorder)(points + 1e-7) - values)
    (warning,) = recorder.warnings
    assert f"{rms(misses):.3g} RMS" in warning
    assert f"well {misses.argmax()}" in warning
    assert advice in warning
    np.testing.assert_allclose(tied.fit(data, logged)(points + 1e-9), values, rtol=1e-3)


def test_the_error_figure_sees_what_whole_tracks_share():
    surface = RBFFA().fit(MapData(*soundings()))
    assert 0.5 < surface.cross_validate().rms_error / rms(surface(NODES) - lake(NODES)) < 2


@pytest.mark.parametrize("offset", [0, 0.2])
def test_crossovers_measure_an_offset_and_not_the_slope(offset):
    points = soundings()[0]
    values = points @ [30, -20] + offset * (np.arange(900) >= 750)
    rows = np.random.default_rng(0).permutation(900)
    found = crossover_error(Samples(points, values, {ROW: np.arange(900.0)})[rows])
    assert found == pytest.approx(offset / 0.6745 / np.sqrt(2), abs=1e-4)
    assert crossover_error(Samples(points, values, {ROW: rows.astype(float)})) == 0
