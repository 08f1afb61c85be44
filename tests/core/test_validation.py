"""Cross-validation, and the comparison of methods that rests on it."""

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

from faultgrid.benchmarks.cases import franke, unit_nodes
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
    Shepard,
)
from faultgrid.core.gridding.cross_validation import Validation
from faultgrid.core.gridding.folds import block_folds
from faultgrid.core.gridding.ground import Ground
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


def contours():
    """Return points on ten contours of Franke's function, by Newton's method from a lattice."""
    points = unit_nodes(28)
    levels = np.round(franke(*points.T) * 8) / 8
    for _ in range(20):
        heights = franke(*points.T)
        slopes = (
            np.column_stack([franke(*(points + 1e-7 * e).T) - heights for e in np.eye(2)]) * 1e7
        )
        points = points - slopes * ((heights - levels) / (slopes**2).sum(axis=1))[:, None].clip(
            -1, 1
        )
    kept = (np.abs(franke(*points.T) - levels) < 1e-9) & (np.abs(points - 0.5) < 0.5).all(axis=1)
    return MapData(points[kept], levels[kept])


CLUSTERS = POINTS[:50].repeat(8, axis=0) + np.random.default_rng(3).normal(0, 0.005, (400, 2))
SURVEYS = {"lines": data(LINES), "clusters": data(CLUSTERS), "contours": contours()}


@pytest.mark.parametrize("method", [PLATE, IDW(), Shepard(), BSpline(7)])
@pytest.mark.parametrize("survey", SURVEYS)
def test_the_default_figure_is_the_error_of_the_map(survey, method):
    surface = method.fit(SURVEYS[survey])
    truth = rms(surface(NODES) - franke(*NODES.T))
    validation = surface.cross_validate()
    assert "blocks" in validation.description
    assert truth / 3 < validation.rms_error < 3 * truth
    assert surface.cross_validate(CrossValidation("k_fold", 5)).rms_error < truth / 1.5


def test_lines_are_told_from_scatter_even_when_their_samples_are_far_apart():
    x, y = np.meshgrid(np.linspace(0, 1, 25), np.linspace(0, 1, 8))
    assert not Ground(np.column_stack([x.ravel(), y.ravel()])).is_even


@pytest.mark.parametrize("points", [POINTS[:20], POINTS, unit_nodes(15)])
def test_even_samples_keep_leave_one_out_even_with_rounded_values(points):
    surface = IDW().fit(MapData(points, franke(*points.T).round(1)))
    assert surface.cross_validate().description == "leave-one-out"
    assert "random" in surface.cross_validate(CrossValidation("distance_matched")).description


def test_a_cluster_does_not_outvote_the_map():
    cluster = 0.5 + np.random.default_rng(3).normal(0, 0.002, (300, 2))
    validation = IDW().fit(data(np.vstack([POINTS, cluster]))).cross_validate()
    assert validation.weights[np.hypot(*(validation.points - 0.5).T) < 0.01].sum() < 0.03
    assert validation.mean_error == pytest.approx(validation.weights @ validation.errors)


def test_a_bay_is_not_mapped_ground_and_nor_is_what_is_blanked():
    ground = Ground(NODES[(NODES < 0.3).any(axis=1)])
    assert ground.is_even
    assert (ground.pixels < 0.4).any(axis=1).all()
    whole, near = (
        IDW().fit(data(LINES), Preparation(max_distance=reach)).cross_validate().rms_error
        for reach in (None, 0.02)
    )
    assert near < 0.6 * whole


def test_many_samples_are_validated_by_one_refit():
    points = np.random.default_rng(5).random((25_000, 2))
    noise = np.random.default_rng(6).normal(0, 0.1, len(points))
    validation = BSpline(5).fit(MapData(points, franke(*points.T) + noise)).cross_validate()
    assert validation.description == "1 of 5 random folds, weighted by ground"
    assert validation.rms_error == pytest.approx(0.1, rel=0.05)


def test_a_method_without_a_closed_form_is_refitted_within_reason():
    assert BSpline(6).fit(data(POINTS)).cross_validate().description.startswith("5 random folds")
    with pytest.raises(InputError, match="Choose k_fold"):
        BSpline(6).fit(data(NODES)).cross_validate(CrossValidation("leave_one_out"))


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


@pytest.mark.parametrize("seed", range(20))
def test_a_blend_takes_only_leaders_and_is_never_worse_than_the_first(seed):
    random = np.random.default_rng(seed)
    errors = random.normal(size=(60, 1)) + random.normal(size=(60, 6)) * random.random(6)
    scores = np.array([rms(column) for column in errors.T])
    shares = blend_shares(errors, random.random(6) < 0.4)
    assert shares.sum() == pytest.approx(1)
    assert rms(errors @ shares) <= scores.min()
    assert not shares[np.argsort(scores)[3:]].any()


def test_a_warning_that_two_members_give_is_passed_on_once(recorder):
    empty_strip = [[(0.3, -1), (0.3, 2)], [(0.36, -1), (0.36, 2)]]
    points = POINTS[np.abs(POINTS[:, 0] - 0.33) > 0.04]
    survey = MapData(points, franke(*points.T), faults=empty_strip)
    IDW().fit(survey, feedback=recorder)
    (warning,) = recorder.warnings
    blend = AutoGrid(candidates={"idw": IDW(), "shepard": Shepard()}, shares=(0.5, 0.5))
    blend.fit(survey, feedback=recorder)
    assert recorder.warnings == [warning, f"idw: {warning}"]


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
    singly = CrossValidation("leave_one_out")
    assert min(alone, key=lambda name: alone[name].cross_validate(singly).rms_error) == "short"
    assert min(alone, key=lambda name: rms(alone[name](NODES) - franke(*NODES.T))) == "trend"
    surface = AutoGrid(blend=False, candidates=candidates).fit(data(LINES))
    assert surface.settings["Gridded with"].startswith("trend")


def test_autogrid_compares_only_methods_that_honour_the_faults():
    values = franke(*POINTS.T) + (POINTS[:, 0] > 0.5)
    surface = AutoGrid().fit(MapData(POINTS, values, faults=[[(0.5, 0), (0.5, 1)]]))
    ranked = {text.split(",")[0] for label, text in surface.settings.items() if "Rank" in label}
    assert ranked == {"rbffa", "kriging", "mincurvature", "shepard", "idw"}
    assert rms(surface(NODES) - franke(*NODES.T) - (NODES[:, 0] > 0.5)) < 0.0035


def test_one_miss_along_a_track_is_listed_once():
    along = np.arange(1000.0)
    points, errors = np.column_stack([along, 0 * along]), np.zeros(1000)
    errors[[100, 101, 102, 103, 700]] = 8, 9, 7, -5, 3
    assert Validation("", points, 0 * along, errors, 1 + 0 * along).worst(5).tolist() == [
        101,
        103,
        700,
    ]
    assert Validation("", points, 0 * along, errors).worst(3).tolist() == [101, 100, 102]


def test_wide_blocks_are_described_without_an_exponent():
    surface = IDW().fit(MapData(1e5 * LINES, LINES[:, 0]))
    description = surface.cross_validate(CrossValidation("distance_matched")).description
    assert "blocks" in description
    assert "e+" not in description


@pytest.mark.parametrize("ellipsoid", [None, (6378137.0, 6356752.3)])
def test_the_log_says_that_distances_between_degrees_are_metres(ellipsoid, recorder):
    IDW().fit(MapData(POINTS, POINTS[:, 0], ellipsoid=ellipsoid), feedback=recorder)
    assert any("in metres" in message for message in recorder.messages) == bool(ellipsoid)


@pytest.mark.parametrize("bay", [False, True])
def test_dense_samples_map_their_outline_within_their_hull(bay):
    points = np.mgrid[:151, :121].reshape(2, -1).T.astype(float)
    if bay:
        points = points[(np.abs(points[:, 0] - 75) > 30) | (points[:, 1] < 60)]
    pixels = Ground(points).pixels
    assert len(pixels) == pytest.approx(4000, rel=0.01)
    in_bay = (np.abs(pixels[:, 0] - 75) < 15) & (pixels[:, 1] > 90)
    assert in_bay.mean() == pytest.approx(0 if bay else 30 * 30 / (150 * 120), abs=0.003)
