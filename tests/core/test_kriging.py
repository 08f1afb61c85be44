import pickle

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from faultgrid.core.base.errors import InputError
from faultgrid.core.gridding.map_data import MapData
from faultgrid.core.methods.kriging import Kriging
from faultgrid.core.variography.model import Variogram
from faultgrid.core.variography.shapes import MODELS

ROWS = np.arange(40)
POINTS = np.column_stack([ROWS * 37 % 101, ROWS**2 * 13 % 97]).astype(float)
VALUES = np.sin(POINTS[:, 0] / 20) + POINTS[:, 1] / 50 + np.cos(ROWS * 2.3) / 3
DATA = MapData(POINTS, VALUES)
TARGETS = [(30.5, 41.5), (120, 10)]
SPHERICAL = {"model": "spherical", "sill": 0.6, "range": 55, "nugget": 0.05}
SUM = Variogram.of(**SPHERICAL) + Variogram.of("linear", 0.004)
FAULT = np.array([[0.5, -0.1], [0.5, 1.1]])

#: Estimate and variance at each target, from krige() of gstat 2.1-0.
GSTAT = [
    (
        Kriging(**SPHERICAL, drift="known_mean", mean=1),
        [1.562972366, 0.320972391, 0.8292148378, 0.6182357535],
    ),
    (Kriging(**SPHERICAL), [1.572211965, 0.3234007337, 0.8765500168, 0.6819698472]),
    (Kriging(**SPHERICAL, drift="linear"), [1.640782471, 0.3243138313, -0.7971444065, 1.071383584]),
    (
        Kriging(**SPHERICAL, drift="quadratic"),
        [1.669230911, 0.3257207894, -1.516481342, 2.823417824],
    ),
    (Kriging(**SPHERICAL, neighbours=7), [1.566584506, 0.3364058774, -0.0632224831, 0.8747970688]),
    (
        Kriging(**SPHERICAL, azimuth=40, ratio=0.5),
        [1.549488939, 0.4379226081, 1.105982163, 0.705250942],
    ),
    (
        Kriging(**SPHERICAL, filter_nugget=True),
        [1.572211965, 0.2734007337, 0.8765500168, 0.6319698472],
    ),
    (Kriging("exponential", 0.6, 25), [1.535937125, 0.3292354518, 0.6335169926, 0.599930404]),
    (Kriging("gaussian", 0.6, 25, 0.05), [1.663806602, 0.1894978216, 0.8939732941, 0.6903271981]),
    (
        Kriging("cardinal_sine", 0.6, 9, 0.05),
        [1.680999019, 0.1209270776, 1.315820513, 0.5645749813],
    ),
    (
        Kriging("matern", 0.6, 15, 0.05, 0.8),
        [1.508619587, 0.4149347079, 0.8049791371, 0.6853104319],
    ),
    (Kriging("linear", 0.01, nugget=0.05), [1.58815067, 0.2162304224, -0.2713666944, 0.6418336018]),
    (Kriging("power", 0.01, 1.4, 0.05), [1.647512856, 0.3804284823, -0.4823194965, 2.083963479]),
    (Kriging(variogram=SUM), [1.603219251, 0.3852754885, 0.3350695678, 1.005966093]),
]


@pytest.mark.parametrize(("method", "expected"), GSTAT)
def test_estimates_and_variances_are_gstats(method, expected):
    assert method.fit(DATA).with_variance(TARGETS).ravel() == pytest.approx(expected, abs=1e-9)


def test_it_is_exact_at_the_samples_unless_the_nugget_is_filtered():
    exact = Kriging(**SPHERICAL).fit(DATA).with_variance(POINTS)
    assert exact == pytest.approx(np.column_stack([VALUES, 0 * VALUES]))
    filtered, variances = Kriging(**SPHERICAL, filter_nugget=True).fit(DATA).with_variance(POINTS).T
    assert np.abs(filtered - VALUES).max() > 0.01
    assert ((variances > 0) & (variances < 0.05)).all()


def test_a_pure_nugget_gives_the_mean():
    found = Kriging("spherical", sill=0, nugget=2).fit(DATA).with_variance(TARGETS)
    assert found == pytest.approx(np.tile([VALUES.mean(), 2 + 2 / 40], (2, 1)), abs=1e-9)


def test_a_gaussian_model_always_has_some_nugget():
    assert float(Kriging("gaussian", 1, 300).fit(DATA).settings["Nugget"]) > 0


@pytest.mark.parametrize("model", MODELS)
def test_every_model_can_be_fitted_across_a_fault(model):
    points = np.random.default_rng(0).random((60, 2))
    values = np.sin(3 * points[:, 1]) + 5 * (points[:, 0] > 0.5)
    surface = Kriging(model).fit(MapData(points, values, faults=[FAULT]))
    assert surface([(0.49, 0.5), (0.51, 0.5)]) == pytest.approx(
        np.sin(1.5) + np.array([0, 5]), abs=0.005
    )
    assert surface.settings["Model"].startswith(model)


def test_a_given_model_is_kept_and_still_steps_at_a_fault():
    points = np.random.default_rng(0).random((80, 2))
    data = MapData(points, points[:, 1] + 5 * (points[:, 0] > 0.5), faults=[FAULT])
    surface = pickle.loads(pickle.dumps(Kriging("spherical", 0.2, 0.8).fit(data)))
    assert surface.settings["Model"] == "spherical, partial sill 0.2, range 0.8"
    assert surface([(0.499, 0.5), (0.501, 0.5)]) == pytest.approx([0.5, 5.5], abs=0.005)


@pytest.mark.parametrize(
    ("given", "label", "text"),
    [
        ({"model": "spherical", "range": 55}, "Model", "range 55"),
        ({"model": "matern", "range": 20}, "Model", "range 20"),
        ({"model": "matern", "smoothness": 1.2}, "Model", "smoothness 1.2"),
        ({"model": "exponential", "sill": 0.7}, "Model", "partial sill 0.7,"),
        ({"model": "power", "range": 1.3}, "Model", "exponent 1.3"),
        ({"nugget": 0.02}, "Nugget", "0.02"),
        ({"azimuth": 30, "ratio": 0.4}, "Anisotropy", "ratio 0.4 at azimuth 30.0°"),
        ({"model": "spherical", "range": 55, "azimuth": 120}, "Model", "range 55"),
        ({"ratio": 1}, "Anisotropy", "none"),
    ],
)
def test_what_is_given_is_held_while_the_rest_is_fitted(given, label, text):
    assert text in Kriging(**given).fit(DATA).settings[label]


def field(points, random, length=0.2):
    covariance = np.exp(-cdist(points, points) / length)
    return np.linalg.cholesky(covariance) @ random.normal(size=len(points))


@pytest.mark.parametrize("faulted", [False, True])
def test_the_95_percent_intervals_cover_about_that_much(faulted):
    random, inside = np.random.default_rng(1), []
    for _ in range(6):
        points = random.random((350, 2))
        values = field(points, random)
        if faulted:
            values = np.where(points[:, 0] > 0.5, 4 + field(points, random), values)
        surface = Kriging().fit(MapData(points[:150], values[:150], faults=[FAULT] * faulted))
        estimates, variances = surface.with_variance(points[150:]).T
        inside.append(np.abs(estimates - values[150:]) < 1.96 * np.sqrt(variances))
    assert 0.92 < np.mean(inside) < 0.98


def test_noise_is_called_pure_nugget_and_a_field_is_not(recorder):
    random = np.random.default_rng(2)
    points = random.random((150, 2))
    Kriging().fit(MapData(points, field(points, random)), feedback=recorder)
    assert "pure nugget" not in recorder.log
    Kriging().fit(MapData(points, random.normal(size=150)), feedback=recorder)
    assert "pure nugget" in recorder.warnings[0]


def test_a_plane_under_a_linear_drift_has_no_variance():
    surface = Kriging(drift="linear").fit(MapData(POINTS, POINTS @ [2, -1]))
    assert surface.with_variance(TARGETS).ravel() == pytest.approx([19.5, 0, 230, 0], abs=1e-11)


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_a_handful_of_samples_is_enough(count):
    surface = Kriging().fit(MapData(POINTS[:count], VALUES[:count]))
    assert surface(POINTS[:count]) == pytest.approx(VALUES[:count])
    assert (surface.with_variance(TARGETS)[:, 1] > 0).all()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"sill": 1}, "Choose the model"),
        ({"model": "power", "range": 2}, "exponent"),
        ({"model": "spherical", "smoothness": 1}, "Only the matern"),
        ({"ratio": 0.5}, "needs an azimuth"),
        ({"drift": "known_mean"}, "Give a mean"),
        ({"mean": 3}, "Give a mean"),
        ({"model": "linear", "drift": "known_mean", "mean": 0}, "with a sill"),
        ({"variogram": SUM, "drift": "known_mean", "mean": 0}, "with a sill"),
        ({"variogram": SUM, "nugget": 1}, "not both"),
        ({"model": "spherical", "sill": 0}, "above 0"),
        ({"drift": "quadratic", "neighbours": 5}, "at least 6"),
        ({"neighbours": 10_000}, "at most 256"),
    ],
)
def test_settings_that_make_no_sense_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        Kriging(**settings).fit(DATA)


@pytest.mark.parametrize("neighbours", [0, 7])
def test_yamamotos_measure_is_the_spread_under_the_kriging_weights(neighbours):
    nearest = np.argsort(cdist(TARGETS[:1], POINTS)[0])[: neighbours or None]
    points, values = POINTS[nearest], VALUES[nearest]
    system = np.pad(1 - np.exp(-cdist(points, points) / 25), (0, 1), constant_values=1)
    system[-1, -1] = 0
    weights = np.linalg.solve(system, [*(1 - np.exp(-cdist(TARGETS[:1], points)[0] / 25)), 1])[:-1]
    spread = np.average((values - weights @ values) ** 2, weights=np.maximum(weights, 0))
    method = Kriging("exponential", 0.6, 25, neighbours=neighbours, error_measure="yamamoto")
    assert method.fit(DATA).with_variance(TARGETS)[0] == pytest.approx([weights @ values, spread])


def test_simple_kriging_refuses_yamamotos_measure():
    with pytest.raises(InputError, match="sum to 1"):
        Kriging(drift="known_mean", mean=1, error_measure="yamamoto")
