"""Cross-validation, and the comparison of methods that rests on it."""

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.spatial import cKDTree

from faultgrid.benchmarks.cases import franke
from faultgrid.core import (
    IDW,
    RBF,
    AutoGrid,
    BasisFunctions,
    BSpline,
    CrossValidation,
    InputError,
    MapData,
    Preparation,
)
from faultgrid.core.gridding.folds import area_weights, block_folds, distance_matched_folds
from faultgrid.core.methods.autogrid.blending import blend_shares

POINTS = np.random.default_rng(0).random((150, 2))
NODES = 0.05 + 0.9 * np.random.default_rng(1).random((1500, 2))
LINES = np.column_stack([np.random.default_rng(2).random(600), np.repeat(np.linspace(0, 1, 8), 75)])
PLATE = RBF(smoothing=0)


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def data(points):
    return MapData(points, franke(*points.T))


def test_leave_one_out_is_scipy_refitted_without_each_sample():
    points = POINTS[:40]
    validation = PLATE.fit(
        MapData(points, np.exp(franke(*points.T))), Preparation(transform="log")
    ).cross_validate()
    for point, predicted in zip(validation.points, validation.predicted):
        rest = points[(points != point).any(axis=1)]
        assert np.log(predicted) == pytest.approx(
            RBFInterpolator(rest, franke(*rest.T))([point])[0], abs=1e-10
        )
    errors = validation.predicted - np.exp(franke(*validation.points.T))
    figures = validation.rms_error, validation.mean_error, validation.mean_absolute_error
    assert figures == pytest.approx((rms(errors), errors.mean(), np.abs(errors).mean()))


def test_blocks_are_a_harder_test_than_random_folds():
    surface = PLATE.fit(data(POINTS))
    errors = [surface.cross_validate(CrossValidation(scheme)) for scheme in ("k_fold", "blocks")]
    assert [len(each.errors) for each in errors] == [150, 150]
    assert errors[1].rms_error > 1.5 * errors[0].rms_error
    assert set(block_folds(POINTS, 10)) == set(range(10))


def test_distance_matched_folds_tell_the_truth_about_line_data():
    surface = PLATE.fit(data(LINES))
    truth = rms(surface(NODES) - franke(*NODES.T))
    assert surface.cross_validate().rms_error < truth / 15
    matched = surface.cross_validate(CrossValidation("distance_matched"))
    assert truth / 3 < matched.rms_error < 3 * truth


def test_distance_matched_folds_are_random_for_even_data():
    folds = distance_matched_folds(POINTS, 10)
    neighbour = cKDTree(POINTS).query(POINTS, [2])[1][:, 0]
    assert np.mean(folds == folds[neighbour]) < 0.2


def test_a_cluster_weighs_about_as_much_as_one_sample():
    cluster = 0.5 + np.random.default_rng(3).normal(0, 0.002, (150, 2))
    weights = area_weights(np.vstack([POINTS, cluster]))
    assert weights[150:].sum() < 3 * weights[:150].mean()


def test_a_method_without_a_closed_form_is_refitted_within_reason():
    assert BSpline().fit(data(POINTS)).cross_validate().description == "5 random folds"
    with pytest.raises(InputError, match="Choose k_fold"):
        BSpline().fit(data(NODES)).cross_validate(CrossValidation("leave_one_out"))


def test_independent_errors_are_blended_by_their_precision():
    random = np.random.default_rng(4)
    errors = random.normal(size=(4000, 3)) * [1, 2, 30]
    np.testing.assert_allclose(
        blend_shares(errors, np.zeros(3, dtype=bool)), [0.8, 0.2, 0], atol=0.02
    )


def test_a_method_that_only_adds_error_is_not_blended():
    random = np.random.default_rng(5)
    errors = random.normal(size=(300, 1)) * [1.5, 1]
    assert blend_shares(errors, np.zeros(2, dtype=bool)).tolist() == [0, 1]


@pytest.mark.parametrize(("lead", "share"), [(0.98, 0), (0.3, 1)])
def test_a_steady_method_gives_way_only_to_a_clear_lead(lead, share):
    errors = np.random.default_rng(6).normal(size=(100, 1)) * [1, lead]
    assert blend_shares(errors, np.array([True, False]))[1] == share


def test_autogrid_ranks_the_methods_and_grids_with_the_best():
    candidates = {"idw": IDW(), "plate": PLATE, "too many": BasisFunctions(degree=15, terms=130)}
    surface = AutoGrid(blend=False, candidates=candidates).fit(data(POINTS[:100]))
    assert [surface.settings[f"Rank {rank}"].split(",")[0] for rank in (1, 2)] == ["plate", "idw"]
    assert "Rank 3" not in surface.settings
    np.testing.assert_allclose(surface(NODES), PLATE.fit(data(POINTS[:100]))(NODES))


def test_autogrid_is_not_fooled_by_line_data():
    # A short support follows each line to perfection, and sags between the lines.
    candidates = {"short": RBF("gaussian", 0.05, 1e-9), "trend": BasisFunctions(degree=6)}
    alone = {name: method.fit(data(LINES)) for name, method in candidates.items()}
    assert min(alone, key=lambda name: alone[name].cross_validate().rms_error) == "short"
    assert min(alone, key=lambda name: rms(alone[name](NODES) - franke(*NODES.T))) == "trend"
    surface = AutoGrid(blend=False, candidates=candidates).fit(data(LINES))
    assert surface.settings["Gridded with"].startswith("trend")


def test_autogrid_compares_only_methods_that_honour_the_faults():
    values = franke(*POINTS.T) + (POINTS[:, 0] > 0.5)
    surface = AutoGrid().fit(MapData(POINTS, values, faults=[[(0.5, 0), (0.5, 1)]]))
    ranked = {text.split(",")[0] for label, text in surface.settings.items() if "Rank" in label}
    assert ranked == {"rbffa", "kriging", "isotropic kriging", "mincurvature", "shepard", "idw"}
    assert rms(surface(NODES) - franke(*NODES.T) - (NODES[:, 0] > 0.5)) < 0.0035
