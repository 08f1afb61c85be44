import json
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from faultgrid.core.base.errors import Cancelled, InputError
from faultgrid.core.gridding.map_data import MapData
from faultgrid.core.methods.kriging import Kriging
from faultgrid.core.variography import pairs as pairing
from faultgrid.core.variography.constraints import VariogramConstraints
from faultgrid.core.variography.experimental import Experimental
from faultgrid.core.variography.fitting import rank_models
from faultgrid.core.variography.kriging_model import kriging_model
from faultgrid.core.variography.least_squares import fit_least_squares
from faultgrid.core.variography.model import Variogram
from faultgrid.core.variography.model_file import VariogramFile
from faultgrid.core.variography.pairs import Pairs
from faultgrid.core.variography.shapes import MODELS
from faultgrid.core.variography.study import Study

VERSION_1 = Path(__file__).parent / "data" / "variogram_v1.json"
ROWS = np.arange(40)
POINTS = np.column_stack([ROWS * 37 % 101, ROWS**2 * 13 % 97]).astype(float)
VALUES = np.sin(POINTS[:, 0] / 20) + POINTS[:, 1] / 50 + np.cos(ROWS * 2.3) / 3
DATA = MapData(POINTS, VALUES)


def columns(table):
    return np.column_stack([table.pairs, table.distances, table.semivariances])


def test_directional_and_residual_variograms_are_gstats():
    along = Experimental.of(Pairs.of(Study.of(DATA), 60), 3, azimuth=45, tolerance=30)
    expected = [
        (41, 13.1055038944, 0.0214704545305),
        (69, 30.6323832246, 0.1090466798162),
        (57, 50.6378654935, 0.2288225230860),
    ]
    assert columns(along) == pytest.approx(np.array(expected), abs=1e-9)
    residual = Experimental.of(Pairs.of(Study.of(DATA, drift="linear"), 60), 3)
    expected = [
        (92, 13.1616947706, 0.0174401978136),
        (188, 30.5835748646, 0.0670403891804),
        (193, 49.6697223373, 0.0724846613832),
    ]
    assert columns(residual) == pytest.approx(np.array(expected), abs=1e-9)


def test_on_a_grid_each_pair_on_an_edge_falls_in_the_shorter_lag():
    nodes = np.indices((10, 10)).reshape(2, -1).T * 0.1
    pairs = Pairs.of(Study.of(MapData(nodes, nodes[:, 0])), 0.3)
    east = Experimental.of(pairs, 3, azimuth=270, tolerance=1)
    expected = [(90, 0.1, 0.005), (80, 0.2, 0.02), (70, 0.3, 0.045)]
    assert columns(east) == pytest.approx(np.array(expected))


def test_a_fault_and_its_throw_leave_no_trace():
    points = np.random.default_rng(0).random((200, 2))
    values = points @ [3, 1] + 50 * (points[:, 0] > 0.5)
    data = MapData(points, values, faults=[[(0.5, -1), (0.5, 2)]])
    pairs = Pairs.of(Study.of(data, drift="linear"), 2)
    east = (points[:, 0] > 0.5).sum()
    assert len(pairs) == 200 * 199 / 2 - east * (200 - east)
    assert pairs.semivariances.max() < 1e-18


def test_drawn_pairs_estimate_every_lag_and_favour_the_short(monkeypatch):
    random = np.random.default_rng(2)
    points = np.vstack([random.random((1500, 2)), random.normal(0.3, 0.05, (500, 2))])
    study = Study.of(MapData(points, np.sin(6 * points[:, 0]) + random.normal(0, 0.1, 2000)))
    exact = Experimental.of(Pairs.of(study))
    monkeypatch.setattr(pairing, "_ALL_UP_TO", 1000)
    monkeypatch.setattr(pairing, "_DRAWS", 60_000)
    drawn = Pairs.of(study)
    assert len(drawn) < exact.pairs.sum() / 5
    assert columns(Experimental.of(drawn)) == pytest.approx(columns(exact), rel=0.1)
    assert (drawn.distances < 0.01).sum() == len(cKDTree(study.points).query_pairs(0.01))


def test_pairing_can_be_cancelled(recorder):
    points = np.random.default_rng(3).random((20_000, 2))
    study, recorder.cancel_at = Study.of(MapData(points, points[:, 0])), 0.05
    with pytest.raises(Cancelled):
        Pairs.of(study, feedback=recorder)
    assert max(recorder.fractions) < 0.2


@pytest.mark.parametrize(
    ("model", "rise"),
    [
        ("spherical", 1.5 * 0.8 - 0.5 * 0.8**3),
        ("exponential", 1 - np.exp(-0.8)),
        ("gaussian", 1 - np.exp(-0.64)),
        ("matern", 1 - 1.8 * np.exp(-0.8)),
        ("cardinal_sine", 1 - np.sin(0.8) / 0.8),
        ("linear", 0.8),
        ("power", 1.2**1.5),
    ],
)
def test_the_models_follow_their_formulas_in_each_direction(model, rise):
    variogram = Variogram.of(model, 2, 1.5, nugget=0.1, azimuth=30, ratio=0.25)
    found = variogram([0, 1.2, 1.2, 0.3], [30, 30, 210, 120])
    assert found == pytest.approx([0, *[0.1 + 2 * rise] * 3])


def test_models_of_different_anisotropy_cannot_be_added():
    turned = Variogram.of("spherical", 1, 5, azimuth=10, ratio=0.5)
    assert (Variogram(nugget=1) + turned).ratio == 0.5
    with pytest.raises(InputError, match="same anisotropy"):
        turned + Variogram.of("linear", 1)


@pytest.mark.parametrize("model", MODELS)
def test_least_squares_recovers_a_model_from_its_own_curves(model):
    length = {"power": 1.4, "linear": 1, "cardinal_sine": 12}.get(model, 40)
    truth = Variogram.of(model, 3, length, nugget=0.5, azimuth=115, ratio=0.4)
    lags = np.linspace(2, 100, 25)
    tables = [
        Experimental(azimuth, 22.5, lags, lags, truth.across(lags, azimuth, 22.5))
        for azimuth in (0, 45, 90, 135)
    ]
    fitted, _ = fit_least_squares(tables, VariogramConstraints(model))
    (structure,) = fitted.structures
    found = (structure.sill, structure.range, fitted.nugget, fitted.azimuth, fitted.ratio)
    assert found == pytest.approx((3, length, 0.5, 115, 0.4), rel=3e-6)


def test_likelihood_recovers_a_simulated_model():
    random = np.random.default_rng(4)
    points = random.random((500, 2))
    turned = points @ np.array([[1, -3], [1, 3]]) / np.sqrt(2)
    covariance = 4 * np.exp(-cdist(turned, turned) / 0.3)
    study = Study.of(MapData(points, np.linalg.cholesky(covariance) @ random.normal(size=500)))
    fitted = rank_models(study, Pairs.of(study), VariogramConstraints("exponential"), "likelihood")[
        0
    ].variogram
    assert (fitted.azimuth, fitted.ratio) == pytest.approx((45, 1 / 3), rel=0.06)
    assert fitted(0.05)[0] == pytest.approx(4 * (1 - np.exp(-0.05 / 0.3)), rel=0.08)


def test_the_score_is_that_of_kriging_each_sample_from_the_others():
    model = Variogram.of("exponential", 0.6, 25, nugget=0.05, azimuth=20, ratio=0.5)
    kriged = np.vstack(
        [
            Kriging(variogram=model)
            .fit(MapData(np.delete(POINTS, row, axis=0), np.delete(VALUES, row)))
            .with_variance(POINTS[[row]])
            for row in ROWS
        ]
    )
    squares, validation = (
        (kriged[:, 0] - VALUES) ** 2,
        kriging_model(Study.of(DATA), model).validation,
    )
    assert validation.rms_error == pytest.approx(np.sqrt(squares.mean()), rel=1e-11)
    assert validation.standardised_error == pytest.approx(
        np.sqrt(np.mean(squares / kriged[:, 1])), rel=1e-11
    )


def test_the_model_chosen_predicts_about_as_well_as_any_tried():
    points = np.random.default_rng(5).random((100, 2))
    study = Study.of(MapData(points, np.abs(points[:, 0] - 0.5) + np.sin(4 * points[:, 1])))
    ranking = rank_models(study, Pairs.of(study), VariogramConstraints())
    errors = [kriging.validation.rms_error for kriging in ranking]
    assert len(errors) > len(MODELS)
    assert errors[0] <= 1.05 * min(errors) < max(errors) / 2


@pytest.mark.parametrize(
    ("data", "cause"),
    [(MapData(POINTS[:2], [1, 2]), "three places"), (MapData(POINTS, 0 * VALUES), "one value")],
)
def test_samples_without_a_variogram_are_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        Study.of(data)


def test_a_version_1_file_is_read_and_written_unchanged():
    shared = {"azimuth": 40.0, "ratio": 0.5}
    model = Variogram.of("spherical", 0.59, 897.0, nugget=0.05, **shared)
    model += Variogram.of("matern", 0.2, 150.0, smoothness=2.5, **shared)
    saved = VariogramFile.read(VERSION_1)
    assert saved == VariogramFile(model, "linear", "log")
    assert json.loads(saved.text) == json.loads(VERSION_1.read_text())


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "Update FaultGrid"),
        ("faultgrid-variogram", "geojson", "not saved by"),
        ('"nugget"', '"nuget"', "unknown entry 'nuget'"),
        ("0.59", '"0.59"', "'sill' must be a number"),
        ("0.59", "NaN", "finite"),
        ("897.0", "-1", "range must be greater"),
        ('"range": 897.0', '"a": 897.0', "model, sill and range"),
        ("spherical", "circular", "must be one of"),
        ("]", "", "not valid JSON"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, old, new, cause):
    path = tmp_path / "model.json"
    path.write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        VariogramFile.read(path)
