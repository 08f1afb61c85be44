"""Realisations against their model: closed forms, kriging's own answers, and rejection sampling."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from shapely.geometry import box

from faultgrid.core import (
    IDW,
    Grid,
    InputError,
    Kriging,
    MapData,
    Preparation,
    Realisations,
    Variogram,
)
from faultgrid.core.simulation import conditioning, realisations
from faultgrid.core.simulation.censored import truncated_quantiles
from faultgrid.core.simulation.spectra import waves_of

FAULT = [(50, -10), (50, 110)]
PLACES = np.random.default_rng(5).random((40, 2)) * 100
MODELS = {
    "exponential": Variogram.of("exponential", 4, 30),
    "rough": Variogram.of("matern", 4, 30, smoothness=0.3),
    "smooth": Variogram.of("matern", 4, 12, smoothness=2.5, azimuth=30, ratio=0.5),
    "gaussian": Variogram.of("gaussian", 4, 25),
    "spherical": Variogram.of("spherical", 4, 40, nugget=1),
    "cardinal sine": Variogram.of("cardinal_sine", 4, 5, nugget=0.1),
    "linear": Variogram.of("linear", 0.1),
    "power": Variogram.of("power", 0.01, 1.8),
    "nested": Variogram.of("matern", 9, 60) + Variogram.of("exponential", 1, 4),
}


def wells(count=30, **more):
    points = np.random.default_rng(1).random((count, 2)) * 100
    x, y = points.T
    rough = np.sin(x / 4 + y / 7) + np.cos(y / 3 - x / 9)
    values = 20 + 4 * np.sin(x / 20) * np.cos(y / 25) + 0.4 * rough + 15 * (x > 50)
    return MapData(points, values, **{"faults": [FAULT], **more})


def assert_moments_match(surface, count=1000, places=PLACES):
    values = Realisations(surface, count)(places)
    mean, variance = surface.with_variance(places).T
    assert np.abs((values.mean(axis=1) - mean) / np.sqrt(variance / count)).max() < 4
    ratios = values.var(axis=1) / variance
    assert np.abs(ratios - 1).max() < 4 * np.sqrt(2 / count) + 0.1
    assert ratios.mean() == pytest.approx(1, abs=2 * np.sqrt(2 / count))


@pytest.mark.parametrize("name", MODELS)
def test_the_waves_add_up_to_the_kernel_in_the_plane_and_across_a_fault(name):
    kernel = MODELS[name].structures[-1].kernel
    lengths = np.geomspace(0.003, 3, 12)
    waves = waves_of(kernel, 20_000, 3, 500, np.random.default_rng(0))
    for way in ([1, 0, 0, 0, 0], [0.6, -0.8, 0, 0, 0], [0, 0.6, 0, 0.8, 0]):
        rises = (1 - np.cos(np.outer(lengths, waves.vectors @ way))) @ waves.variances
        assert rises == pytest.approx(kernel.peak - kernel(lengths**2), rel=0.07)


@pytest.mark.parametrize("name", MODELS)
def test_the_mean_and_the_variance_are_those_of_kriging(name):
    assert_moments_match(Kriging(variogram=MODELS[name]).fit(wells()))


@pytest.mark.parametrize("name", [name for name in MODELS if MODELS[name].is_bounded])
def test_far_from_the_samples_the_variogram_is_the_models(name):
    model, lags = MODELS[name], np.array([0.3, 1, 3, 10, 30, 100])
    surface = Kriging(variogram=model, drift="known_mean", mean=25).fit(wells(faults=()))
    starts = 1e4 + np.random.default_rng(0).random((30, 1, 2)) * 1e4
    places = starts + np.append(0, lags)[:, None] * [1, 0]
    values = Realisations(surface, 100)(places.reshape(-1, 2)).reshape(30, -1, 100)
    found = ((values[:, 1:] - values[:, :1]) ** 2).mean(axis=(0, 2)) / 2
    assert found == pytest.approx(model(lags, 90), rel=0.12)


@pytest.mark.parametrize("variogram", [None, MODELS["spherical"], MODELS["smooth"]])
def test_they_pass_through_the_samples_and_step_at_the_fault(variogram):
    data = wells(60)
    made = Realisations(Kriging(variogram=variogram, zone_width=0).fit(data), 30)
    assert np.abs(made(data.points) - data.values[:, None]).max() < 1e-4
    west, east = (made([(x, y) for y in range(10, 100, 10)]) for x in (49.99, 50.01))
    assert (east - west).mean(axis=0) == pytest.approx(np.full(30, 15), abs=5)


def test_doubt_about_the_settings_is_counted_once():
    surface = Kriging().fit(wells(25))
    models = surface.planar.basis[0].alternatives
    assert len({model.hyperparameters.scale for model in models}) > 5
    inside = 15 + 0.7 * PLACES
    values, (mean, variance) = Realisations(surface, 600)(inside), surface.with_variance(inside).T
    assert np.mean(values.var(axis=1) / variance) == pytest.approx(1, abs=0.2)
    assert np.abs((values.mean(axis=1) - mean) / np.sqrt(variance / 600)).max() < 4


def test_trend_throws_errors_and_a_filtered_nugget_are_in_the_spread():
    data = wells(errors=np.tile([0, 1.5], 15), throws=[15], downthrown=["W"])
    data = replace(data, trend=lambda p: np.sin(p[:, 0] / 20) * np.cos(p[:, 1] / 25))
    places = np.vstack([PLACES, data.points[1::2]])
    for filtered in (False, True):
        method = Kriging(variogram=MODELS["spherical"], drift="linear", filter_nugget=filtered)
        assert_moments_match(method.fit(data), places=places)


def test_patches_give_the_spread_of_one_system(monkeypatch):
    monkeypatch.setattr(conditioning, "MOST_SITES", 100)
    data = wells(400, trend=lambda p: np.sin(p[:, 0] / 20) * np.cos(p[:, 1] / 25))
    surface = Kriging(variogram=MODELS["exponential"]).fit(data)
    assert_moments_match(surface, 240)
    assert np.abs(Realisations(surface, 3)(data.points) - data.values[:, None]).max() < 1e-4


def test_logarithms_are_simulated_and_then_taken_back():
    data, method = wells(), Kriging("exponential", sill=0.1, range=30)
    logged = Realisations(method.fit(replace(data, values=np.log(data.values))), 5)(PLACES)
    surface = method.fit(data, Preparation(transform="log", maximum=35))
    assert Realisations(surface, 5)(PLACES) == pytest.approx(np.minimum(np.exp(logged), 35))


def test_bounded_samples_are_drawn_as_rejection_would_draw_them():
    points = np.array([(0, 0), (30, 0), (10, 5), (13, 5), (16, 8.0)])
    nan, method = np.nan, Kriging("exponential", 4, 20, drift="known_mean", mean=0)
    ends = {"lower": [nan, nan, nan, nan, 0], "upper": [nan, nan, 0.5, 0, 1.5]}
    surface = method.fit(MapData(points, [1, 2, nan, nan, nan], **ends))
    drawn = Realisations(surface, 1200)(points[2:]).T

    covariance = 4 * np.exp(-np.linalg.norm(points[:, None] - points, axis=2) / 20)
    weights = np.linalg.solve(covariance[:2, :2], covariance[:2, 2:]).T
    left = covariance[2:, 2:] - weights @ covariance[:2, 2:]
    free = np.random.default_rng(0).multivariate_normal(weights @ [1, 2], left, 300_000)
    kept = free[(free < [0.5, 0, 1.5]).all(axis=1) & (free[:, 2] > 0)]
    assert (drawn < np.add([0.5, 0, 1.5], 1e-6)).all()
    assert min(stats.ks_2samp(*pair).pvalue for pair in zip(drawn.T, kept.T)) > 0.002


@pytest.mark.parametrize("count", [40, 700])
def test_every_realisation_keeps_every_bound(count):
    data = wells(count)
    hidden = data.values < 19
    data = replace(data, values=np.where(hidden, np.nan, data.values), upper=np.full(count, 19))
    surface = Kriging(variogram=MODELS["nested"]).fit(data)
    values = Realisations(surface, 12)(data.points[hidden])
    assert values.max() < 19 + 1e-5
    assert values.std(axis=1).min() > 0.01


def test_truncated_quantiles_hold_far_in_the_tails():
    low, high = np.array([[-np.inf, 30, -1, -41], [0, np.inf, 2, -40]])
    expected = stats.truncnorm.ppf(0.3, low, high)
    assert truncated_quantiles(low, high, np.full(4, 0.3)) == pytest.approx(expected)


def test_a_horizon_tied_to_three_wells_is_simulated_round_that_horizon():
    points = np.array([(10, 10), (80, 20), (40, 90.0)])
    data = MapData(points, 1000 + points[:, 0] + [2, -3, 1], trend=lambda p: 1000 + p[:, 0])
    assert_moments_match(Kriging("exponential", 9, 40).fit(data))


def test_fault_polygons_are_ramps_between_each_realisations_own_walls():
    data = wells(faults=[box(48, -10, 52, 110)])
    surface = Kriging(variogram=MODELS["smooth"]).fit(data)
    west, middle, east = Realisations(surface, 20)([(47.999, 40), (50, 40), (52.001, 40)])
    assert middle == pytest.approx((west + east) / 2, abs=0.1)
    assert middle.std() > 0.3


@pytest.mark.parametrize("variogram", [None, MODELS["spherical"]])
def test_a_seed_gives_the_same_surface_however_it_is_asked_for(variogram, monkeypatch):
    surface, grid = Kriging(variogram=variogram).fit(wells()), Grid(0.1, 60, 0.7, 140, 5)
    whole = Realisations(surface, 7, seed=3).on_grid(grid, workers=2)
    part = Grid(0.1 + 0.7 * 120, 60 - 0.7, 0.7, 15, 3)
    again = pickle.loads(pickle.dumps(Realisations(surface, 2, seed=3)))
    assert again.on_grid(part, workers=1) == pytest.approx(whole[:2, 1:4, 120:135], abs=1e-5)
    assert np.abs(Realisations(surface, 2, seed=4).on_grid(grid) - whole[:2]).mean() > 0.1

    monkeypatch.setattr(realisations, "BATCH", 3)
    monkeypatch.setattr(realisations, "TILE_SIZE", 5)
    gathered = np.full_like(whole, np.nan)
    for rows, columns, values in Realisations(surface, 7, seed=3).tiles(grid):
        assert values.shape[1] <= 2
        gathered[:, rows, columns] = values
    assert gathered == pytest.approx(whole, abs=1e-5)


def test_plausible_gaussian_models_keep_the_least_nugget_that_kriging_gives_them():
    points = wells().points
    data = MapData(points, np.sin(points[:, 0] / 30) * np.cos(points[:, 1] / 40))
    surface = Kriging("gaussian").fit(data)
    made = Realisations(surface, 120)
    assert np.abs(made(points) - data.values[:, None]).max() < 1e-9
    ratios = made(PLACES).var(axis=1) / surface.with_variance(PLACES)[:, 1]
    assert np.median(ratios) == pytest.approx(1, abs=0.3)


def test_what_cannot_be_simulated_is_refused():
    surface = Kriging("linear", sill=1).fit(wells())
    for words, attempt in {
        "number of realisations": lambda: Realisations(surface, 0),
        "whole number": lambda: Realisations(surface, 2.5),
        "seed": lambda: Realisations(surface, seed=-1),
        "Ask for fewer": lambda: Realisations(surface, 5000).on_grid(Grid(0, 0, 1, 5000, 5000)),
        "needs a kriging": lambda: Realisations(IDW().fit(wells())),
        "no variation": lambda: Realisations(Kriging().fit(MapData(PLACES, np.ones(40)))),
    }.items():
        with pytest.raises(InputError, match=words):
            attempt()
