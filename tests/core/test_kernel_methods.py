"""RBF, UPD and basis functions, against scipy and the published reference values."""

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

from faultgrid.benchmarks.cases import franke
from faultgrid.core import RBF, UPD, BasisFunctions, InputError, MapData
from faultgrid.core.methods.rbf import KERNEL_CHOICES

POINTS = np.random.default_rng(0).random((80, 2)) * 500
VALUES = franke(*POINTS.T / 500)
DATA = MapData(POINTS, VALUES)
NODES = np.random.default_rng(1).random((300, 2)) * 500
#: Legrá's example.
CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
SQUARE = MapData(CORNERS, [1, 1, 1, 2])
UNIT_NODES = NODES / 500


@pytest.mark.parametrize(
    ("ours", "theirs", "shape", "smoothing"),
    [
        ("thin_plate", "thin_plate_spline", None, 0),
        ("thin_plate", "thin_plate_spline", None, 300),
        ("linear", "linear", None, 5),
        ("cubic", "cubic", None, 1e4),
        ("polyharmonic", "quintic", None, 0),
        ("multiquadric", "multiquadric", 60, 0),
        ("multiquadric", "multiquadric", 60, 0.01),
        ("inverse_multiquadric", "inverse_multiquadric", 80, 0),
        ("gaussian", "gaussian", 50, 0.001),
    ],
)
def test_rbf_equals_scipy(ours, theirs, shape, smoothing):
    truth = RBFInterpolator(
        POINTS, VALUES, kernel=theirs, epsilon=1 / (shape or 1), smoothing=smoothing
    )
    found = RBF(ours, shape, smoothing).fit(DATA)(NODES)
    np.testing.assert_allclose(found, truth(NODES), atol=1e-6)


def test_rbf_anisotropy_equals_stretched_coordinates():
    angle = np.radians(40)
    stretch = np.array(
        [[np.sin(angle), np.cos(angle) / 0.4], [np.cos(angle), -np.sin(angle) / 0.4]]
    )
    truth = RBFInterpolator(POINTS @ stretch, VALUES, kernel="gaussian", epsilon=1 / 90)
    found = RBF("gaussian", 90, 0, azimuth=40, ratio=0.4).fit(DATA)(NODES)
    np.testing.assert_allclose(found, truth(NODES @ stretch), rtol=0, atol=1e-9)


def by_hand(kernel, points, values, nodes, degree=-1):
    def matrix(at):
        distances = np.linalg.norm(at[:, None] - points, axis=2)
        return np.hstack(
            [kernel(distances), np.c_[np.ones(len(at)), at][:, : max(2 * degree + 1, 0)]]
        )

    top = matrix(points)
    drift = top[:, len(points) :].T
    system = np.vstack([top, np.hstack([drift, np.zeros((len(drift), len(drift)))])])
    return matrix(nodes) @ np.linalg.solve(system, np.append(values, np.zeros(len(drift))))


@pytest.mark.parametrize(
    ("name", "degree", "formula"),
    [
        ("multilog", 0, lambda r: np.log(r**2 + 1)),
        ("smoothed_thin_plate", 1, lambda r: (r**2 + 1) * np.log(r**2 + 1)),
        ("wendland_c0", 0, lambda r: np.maximum(1 - r, 0) ** 2),
        ("wendland_c4", 0, lambda r: np.maximum(1 - r, 0) ** 6 * (35 * r**2 + 18 * r + 3)),
        ("wu_c0", 0, lambda r: np.maximum(1 - r, 0) ** 2 * (r + 2)),
        ("wu_c2", 0, lambda r: np.maximum(1 - r, 0) ** 4 * np.polyval([3, 12, 16, 4], r)),
        ("wu_c4", 0, lambda r: np.maximum(1 - r, 0) ** 6 * np.polyval([5, 30, 72, 82, 36, 6], r)),
    ],
)
def test_the_kernels_that_scipy_lacks_follow_their_formulas(name, degree, formula):
    truth = by_hand(lambda distance: formula(distance / 120), POINTS, VALUES, NODES, degree)
    np.testing.assert_allclose(RBF(name, 120, 0).fit(DATA)(NODES), truth, atol=1e-6)


@pytest.mark.parametrize("kernel", KERNEL_CHOICES)
def test_a_chosen_shape_is_exact_and_accurate(kernel, recorder):
    surface = RBF(kernel, smoothing=0).fit(DATA, feedback=recorder)
    np.testing.assert_allclose(surface(POINTS), VALUES, atol=1e-6)
    rough = kernel == "linear" or kernel.endswith("_c0")
    assert np.std(surface(NODES) - franke(*UNIT_NODES.T)) < (0.035 if rough else 0.015)
    assert not recorder.warnings


def test_ill_conditioning_is_reported(recorder):
    RBF("gaussian", 600, 0).fit(DATA, feedback=recorder)
    assert "ill conditioned" in recorder.warnings[0]


def test_a_known_drift_may_be_a_function():
    def trend(points):
        return np.sin(points[:, 0] / 100)

    plain = RBF("gaussian", 60, 0, "none").fit(DATA)
    trending = MapData(POINTS, VALUES + trend(POINTS))
    surface = RBF("gaussian", 60, 0, "known_mean", trend).fit(trending)
    np.testing.assert_allclose(surface(NODES), plain(NODES) + trend(NODES), rtol=0, atol=1e-12)
    np.testing.assert_allclose(
        surface.cross_validate().errors, plain.cross_validate().errors, rtol=0, atol=1e-12
    )


@pytest.mark.parametrize(
    ("measure", "error"), [("kriging_form", 0.4969285645), ("yamamoto", 0.1620916015)]
)
def test_upd_gives_the_reference_estimate_and_errors(measure, error):
    found = UPD(1, 0, "linear", error_measure=measure).fit(SQUARE).with_variance([(0.3, 0.7)])
    np.testing.assert_allclose(found, [[1.2035064949, error]], rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("method", "weights", "drift"),
    [
        (
            UPD(5, 0.5, "known_mean", 1),
            [0.14911596, -0.03803160, -0.03803160, 0.01688455],
            [1, 0, 0],
        ),
        (UPD(5, 0.5, "linear"), 0.06051593 * np.array([1, -1, -1, 1]), [0.75, 0.5, 0.5]),
    ],
)
def test_upd_has_the_reference_weights(method, weights, drift):
    kernel = (((UNIT_NODES[:, None] - CORNERS) ** 2).sum(axis=2) + 0.25) ** 2.5
    truth = kernel @ weights + drift[0] + UNIT_NODES @ drift[1:]
    np.testing.assert_allclose(method.fit(SQUARE)(UNIT_NODES), truth, atol=2e-7)


@pytest.mark.parametrize("power", [-0.5, -1, -2, -9])
def test_upd_with_a_negative_power_solves_its_system(power):
    def rows(points):
        kernel = (((points[:, None] - CORNERS) ** 2).sum(axis=2) + 0.49) ** (power / 2)
        return np.column_stack([kernel, np.ones(len(points))])

    weights = np.linalg.solve(np.vstack([rows(CORNERS), [1, 1, 1, 1, 0]]), rows(UNIT_NODES).T).T
    truth = weights[:, :4] @ SQUARE.values, 0.7**power - (weights * rows(UNIT_NODES)).sum(axis=1)
    found = UPD(power, 0.7, "constant").fit(SQUARE).with_variance(UNIT_NODES)
    np.testing.assert_allclose(found.T, truth, atol=1e-9)
    assert np.std(UPD(power).fit(DATA)(NODES) - franke(*UNIT_NODES.T)) < 0.01
    with pytest.raises(InputError, match="offset above 0"):
        UPD(power, 0)


def test_upd_chooses_an_offset_for_smooth_data():
    errors = [
        np.std(UPD(offset=offset).fit(DATA)(NODES) - franke(*UNIT_NODES.T)) for offset in (None, 0)
    ]
    assert errors[0] < 0.35 * errors[1]


def test_upd_stays_exact_where_a_huge_offset_would_smooth_by_rounding(recorder):
    points = np.random.default_rng(3).random((300, 2))
    values = (
        franke(*points.T) + np.random.default_rng(4).normal(0, 0.01, 300) + (points[:, 0] > 0.5)
    )
    for power in (None, 3):
        surface = UPD(power).fit(MapData(points, values), feedback=recorder)
        np.testing.assert_allclose(surface(points), values, atol=1e-5)
    assert not recorder.warnings


def test_exponentials_have_the_reference_coefficients():
    v = UNIT_NODES @ [0.95, 1.05]
    truth = np.polyval([-21.43593172, 37.22732758, -18.69243376, 3.90103789], np.exp(-v))
    surface = BasisFunctions("exponential", 3, x_rate=0.95, y_rate=1.05).fit(SQUARE)
    np.testing.assert_allclose(surface(UNIT_NODES), truth, atol=1e-7)


def test_sines_and_cosines_of_one_variable_are_reproduced():
    def truth(points):
        v = points @ [0.01, 0.004]
        return 2 + np.sin(v) - 3 * np.cos(2 * v)

    surface = BasisFunctions("trigonometric", x_rate=0.01, y_rate=0.004).fit(
        MapData(POINTS, truth(POINTS))
    )
    np.testing.assert_allclose(surface(NODES), truth(NODES), rtol=0, atol=1e-12)
    assert surface.settings["Degree"] == "2"


def test_a_noisy_quadratic_gets_the_least_squares_quadratic():
    def terms(points):
        x, y = points.T / 500
        return np.column_stack([x**0, x, y, x * y, x**2, y**2])

    values = terms(POINTS) @ [1, 2, -1, 3, -2, 1] + np.random.default_rng(2).normal(0, 0.03, 80)
    truth = terms(NODES) @ np.linalg.lstsq(terms(POINTS), values, rcond=None)[0]
    np.testing.assert_allclose(
        BasisFunctions().fit(MapData(POINTS, values))(NODES), truth, rtol=0, atol=1e-12
    )


def test_any_functions_and_an_unsymmetric_theta_may_be_given():
    functions = [lambda p: 1, lambda p: p[:, 0], lambda p: p[:, 1], lambda p: p.prod(axis=1)]
    bilinear = BasisFunctions(functions=functions).fit(SQUARE)
    np.testing.assert_allclose(
        bilinear(UNIT_NODES), 1 + UNIT_NODES.prod(axis=1), rtol=0, atol=1e-12
    )

    def theta(points, centres):
        return np.linalg.norm(points[:, None] - centres, axis=2) ** (1 + centres[:, 0] / 5000)

    truth = by_hand(
        lambda distance: distance ** (1 + POINTS[:, 0] / 5000), POINTS, VALUES, NODES, 0
    )
    surface = BasisFunctions(functions=functions[:1], theta=theta).fit(DATA)
    np.testing.assert_allclose(surface(NODES), truth, rtol=0, atol=1e-11)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: RBF(shape=3), "no shape"),
        (lambda: RBF(drift="known_mean"), "Give a mean"),
        (lambda: UPD(2), "even power"),
        (lambda: BasisFunctions(degree=2), "6 functions need at least as many samples"),
        (lambda: BasisFunctions("exponential", 3, x_rate=1, y_rate=1), "cannot tell"),
    ],
)
def test_bad_settings_name_their_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        make().fit(SQUARE)
