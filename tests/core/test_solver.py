"""The kernel solver, against the plain saddle-point system and scipy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv

from faultgrid.core.base.feedback import LOGGED
from faultgrid.core.geometry.footprint import Footprint
from faultgrid.core.kernel.anisotropy import stretch_along, stretch_matrix
from faultgrid.core.kernel.drift import monomials
from faultgrid.core.kernel.embedding import Embedding, Lifted
from faultgrid.core.kernel.functions import KERNELS, Power
from faultgrid.core.kernel.hyperparameters import Hyperparameters
from faultgrid.core.kernel.local import NearestFit, PatchFit
from faultgrid.core.kernel.model import KernelModel
from faultgrid.core.kernel.observations import Observations
from faultgrid.core.kernel.selection.criterion import Score
from faultgrid.core.kernel.solver import KernelFit, Sites
from faultgrid.core.kernel.sums import kernel_sum
from faultgrid.core.kernel.surface import GlobalFit

RANDOM = np.random.default_rng(0)


def waves(points):
    return np.sin(5 * points[:, 0]) * np.cos(4 * points[:, 1])


def sites_at(points, degree, offsets=0):
    return Sites(points, monomials(points, degree), np.cos(3 * points[:, :offsets]))


def plain_model(points, kernel, scale=1.0, smoothing=0.0, **options):
    hyperparameters = Hyperparameters(scale, smoothing=smoothing)
    return KernelModel(kernel, Embedding.plain(Footprint.of(points)), hyperparameters, 1, **options)


@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_the_matern_kernels_are_those_of_the_bessel_function(order):
    r, nu = np.linspace(0.01, 6, 30), order + 0.5
    truth = 2 ** (1 - nu) / gamma(nu) * r**nu * kv(nu, r)
    np.testing.assert_allclose(KERNELS[f"matern_c{2 * order}"](r**2), truth, rtol=1e-12)


@pytest.mark.parametrize("dimension", [1, 2, 5])
@pytest.mark.parametrize(
    ("kernel", "degree", "offsets"),
    [
        (KERNELS["matern_c2"], -1, 1),
        (KERNELS["matern_c0"], 0, 0),
        (Power(3), 1, 1),
        (Power(3), 0, 0),
    ],
    ids=["no drift", "constant", "conditionally definite", "indefinite"],
)
def test_it_solves_the_saddle_point_system_in_any_dimension(dimension, kernel, degree, offsets):
    random = np.random.default_rng(1)
    known, wanted = (sites_at(random.random((n, dimension)), degree, offsets) for n in (25, 9))
    values = random.normal(size=25)

    def covariance(first, second):
        squared = ((first.positions[:, None] - second.positions) ** 2).sum(axis=2)
        return kernel(squared) + first.offsets @ second.offsets.T

    def solved(known, values, wanted):
        terms = known.drift.shape[1]
        gram = covariance(known, known) + 0.01 * np.eye(len(known))
        matrix = np.block([[gram, known.drift], [known.drift.T, np.zeros((terms, terms))]])
        right = np.hstack([covariance(wanted, known), wanted.drift])
        weights = np.linalg.solve(matrix, right.T).T
        variance = covariance(wanted, wanted).diagonal() - (weights * right).sum(axis=1)
        return weights[:, : len(known)] @ values, variance

    fit = KernelFit(kernel, known, values, 0.01)
    estimates, variances = solved(known, values, wanted)
    np.testing.assert_allclose(fit(wanted), estimates, rtol=0, atol=1e-10)
    np.testing.assert_allclose(fit.variance(wanted), variances, rtol=0, atol=1e-10)
    rest = np.arange(1, 25)
    left_out = solved(known[rest], values[rest], known[:1])[0][0]
    assert fit.leave_one_out()[0] == pytest.approx(left_out, abs=1e-10)


@pytest.mark.parametrize("kernel", [*KERNELS.values(), Power(2), Power(1, 1)], ids=str)
def test_the_criterion_has_the_gradient_that_it_reports(kernel):
    random = np.random.default_rng(2)
    blocks = [
        (Lifted(*random.random((2, 40, 2)), np.empty((40, 0))), random.normal(size=40))
        for _ in range(2)
    ]
    # In a lifted space a conditionally definite kernel would need a linear drift in the lift too.
    heights = np.exp([-8, -8] if kernel.least_degree > 0 else [-2, -1.5])
    start = Hyperparameters(
        0.5, np.array([0.2, -0.1]), 0.05, heights, np.array([0.4, 0.6]), 0.7, 0.2, 0.3
    )
    gradient = Score(kernel, start, 1, blocks, 0.0).gradient
    searched = set(vars(start)) - {"variance", "given_throws", "trend"}
    assert set(gradient) == searched
    for name in searched:
        value = vars(start)[name]
        for way in np.eye(len(value)) if np.ndim(value) else [1.0]:
            after, before = (
                Score(kernel, start.moved({name: step * way}), 1, blocks, 0.0).cost
                for step in (1e-5, -1e-5)
            )
            slope = pytest.approx((after - before) / 2e-5, abs=5e-7)
            assert np.dot(gradient[name], way) == slope


def test_anisotropy_is_an_azimuth_from_north_and_a_ratio_of_ranges():
    stretch = stretch_along(30, 0.25)
    along, across = np.array([[0.5, np.sqrt(0.75)], [np.sqrt(0.75), -0.5]]) @ stretch_matrix(
        stretch
    )
    assert np.hypot(*along) / np.hypot(*across) == pytest.approx(0.25)
    hyperparameters = Hyperparameters(1, stretch)
    assert (hyperparameters.azimuth, hyperparameters.ratio) == pytest.approx((30, 0.25))


@pytest.mark.parametrize("kernel", [Power(2), Power(1), KERNELS["matern_c0"]], ids=str)
def test_interpolated_far_sums_equal_the_direct_ones(kernel):
    centres, weights = RANDOM.random((600, 2)), RANDOM.normal(size=600)
    tile = 0.4 + 0.1 * RANDOM.random((3000, 2))
    direct = kernel(((tile[:, None] - centres) ** 2).sum(axis=2)) @ weights
    np.testing.assert_allclose(
        kernel_sum(kernel, centres, weights, tile), direct, rtol=0, atol=1e-10
    )


def test_the_criterion_is_the_same_for_blocks_in_a_stack():
    random = np.random.default_rng(3)
    places, values = Lifted(*random.random((3, 90, 2))), random.normal(size=(3, 30))
    start = Hyperparameters(0.5, np.array([0.2, -0.1]), 0.05, np.ones(2) / 9, np.ones(2) / 2)
    apart = [(places[30 * n : 30 * n + 30], values[n]) for n in range(3)]
    one, other = (
        Score(KERNELS["matern_c2"], start, 1, b, 0.0) for b in ([(places, values)], apart)
    )
    assert one.cost == pytest.approx(other.cost, rel=1e-12)
    for name, slope in one.gradient.items():
        np.testing.assert_allclose(slope, other.gradient[name], rtol=1e-9)


def test_the_curvature_is_the_average_information():
    random = np.random.default_rng(4)
    places = Lifted(*random.random((2, 40, 2)), np.empty((40, 0)))
    values, main = random.normal(size=40), KERNELS["matern_c4"]
    start = Hyperparameters(
        0.5, np.array([0.2, -0.1]), 0.05, np.ones(2) / 9, np.array([0.4, 0.6]), 0.7, 0.2, 0.3
    )
    names = (
        "scale",
        "stretch",
        "smoothing",
        "heights",
        "throws",
        "slope",
        "detail",
        "detail_scale",
    )
    changes = {name: random.normal(size=(5, *np.shape(vars(start)[name]))) for name in names}

    def covariance(axis, step):
        moved = start.moved({name: step * by[axis] for name, by in changes.items()})
        sites = moved.sites(places, -1)
        kernels = moved.kernel(main)(cdist(sites.positions, sites.positions, "sqeuclidean"))
        return kernels + sites.offsets @ sites.offsets.T + moved.smoothing * np.eye(40)

    precision = np.linalg.inv(covariance(0, 0))
    weights = precision @ values
    along = (
        np.array([covariance(n, 1e-5) - covariance(n, -1e-5) for n in range(5)]) @ weights / 2e-5
    )
    energy = values @ weights
    truth = along @ (precision - np.outer(weights, weights) / energy) @ along.T / (2 * energy / 40)
    found = Score(main, start, -1, [(places, values)], 0.0).curvature(changes)
    np.testing.assert_allclose(found, truth, rtol=1e-6)


class Bound:
    """A fit of exact values, to call on plain points."""

    def __init__(self, kind, model, points, values, *more):
        self.model = model
        self.fit = kind(model, Observations(points, values, np.zeros(len(values))), *more)
        self.leave_one_out = self.fit.leave_one_out

    def __call__(self, points, with_variance):
        return self.fit(points, self.model.embedding(points), with_variance)


def layouts():
    random = np.random.default_rng(3)
    along = random.random(1500)
    lines = np.column_stack([along, random.integers(0, 12, 1500) / 11 + 0.01 * np.sin(9 * along)])
    clusters = (random.random((25, 1, 2)) + random.normal(0, 0.012, (25, 56, 2))).reshape(-1, 2)
    return {
        "uniform": random.random((1500, 2)),
        "lines": lines,
        "clusters": np.vstack([clusters, random.random((100, 2))]),
    }


@pytest.mark.parametrize("layout", layouts())
def test_patches_are_exact_seamless_and_as_accurate_as_one_system(layout):
    points = layouts()[layout]
    model, values = plain_model(points, Power(2)), waves(points)
    whole, patches = (
        Bound(GlobalFit, model, points, values),
        Bound(PatchFit, model, points, values, np.empty(0), LOGGED),
    )
    np.testing.assert_allclose(patches(points, False)[:, 0], values, rtol=0, atol=1e-9)

    targets = 0.05 + 0.9 * np.random.default_rng(4).random((2000, 2))
    (near, near_variance), (far, far_variance) = patches(targets, True).T, whole(targets, True).T
    assert np.std(near - waves(targets)) < 1.25 * np.std(far - waves(targets))
    assert np.median(near_variance / far_variance) == pytest.approx(1, abs=0.02)

    # A seam would show as a bend far above the surface's own.
    path = np.linspace([0.02, 0.11], [0.97, 0.83], 20_000)
    bends = [np.abs(np.diff(fit(path, False)[:, 0], 2)).max() for fit in (patches, whole)]
    assert bends[0] < 3 * bends[1]

    rows = np.arange(0, 1500, 15)
    errors = [np.std(fit.leave_one_out(rows) - values[rows]) for fit in (patches, whole)]
    assert errors[0] == pytest.approx(errors[1], rel=0.3)


def test_patches_fill_a_wide_hole_as_smoothly_as_one_system():
    points = np.random.default_rng(6).random((3600, 2))
    points = points[np.hypot(*(points - 0.5).T) > 0.3]
    values = waves(points) + 0.1 * np.sin(40 * points[:, 0]) * np.sin(33 * points[:, 1])
    model = plain_model(points, KERNELS["matern_c2"], 0.3)
    paths = np.vstack([np.linspace([0.33, y], [0.67, y], 200) for y in (0.42, 0.5, 0.6)])
    bends = [
        np.abs(np.diff(fit(paths, False).reshape(3, -1), 2)).max()
        for fit in (
            Bound(PatchFit, model, points, values, np.empty(0), LOGGED),
            Bound(GlobalFit, model, points, values),
        )
    ]
    assert bends[0] < 2 * bends[1]


def test_patches_do_not_depend_on_what_else_is_evaluated():
    points = layouts()["clusters"]
    patches = Bound(
        PatchFit, plain_model(points, Power(2)), points, waves(points), np.empty(0), LOGGED
    )
    targets = np.random.default_rng(5).random((500, 2)) * 1.4 - 0.2
    np.testing.assert_allclose(
        patches(targets, True)[:7], patches(targets[:7], True), rtol=0, atol=1e-9
    )


def test_the_nearest_samples_give_what_scipy_gives():
    points, targets = RANDOM.random((200, 2)), RANDOM.random((50, 2))
    model = replace(plain_model(points, Power(2)), neighbours=12)
    found = Bound(NearestFit, model, points, waves(points), LOGGED)(targets, False)[:, 0]
    truth = RBFInterpolator(points, waves(points), neighbors=12)(targets)
    np.testing.assert_allclose(found, truth, rtol=0, atol=1e-10)
