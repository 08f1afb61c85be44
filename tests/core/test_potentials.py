"""The layer potentials, against their defining integrals and closed forms."""

from functools import partial

import numpy as np
import pytest

from faultgrid.core.faults.potentials import Potentials, blurred_layer, double_layer, single_layer

SHEET = np.array([[0.1, 0.2, 0.0], [0.4, 0.5, 0.7], [0.6, 0.45, 1.0], [0.9, 0.8, 0.3]])
POINTS = np.random.default_rng(0).random((40, 2))


def integrated(integrand, sheet, points):
    """Integrate by the midpoint rule over density, offset across and squared distance."""
    total = np.zeros(len(points))
    share = (np.arange(20_000) + 0.5)[:, None] / 20_000
    for start, end in zip(sheet, sheet[1:]):
        x, y, density = (start + share * (end - start)).T
        dx, dy = (end - start)[:2]
        east, north = points[:, :1] - x, points[:, 1:] - y
        across = (dx * north - dy * east) / np.hypot(dx, dy)
        total += integrand(density, across, east**2 + north**2).mean(axis=1) * np.hypot(dx, dy)
    return total


def test_a_fault_is_the_double_layer_integral():
    truth = integrated(lambda mu, v, r2: mu * v / r2 / (2 * np.pi), SHEET, POINTS)
    np.testing.assert_allclose(
        Potentials([SHEET], double_layer)(POINTS)[:, 0], truth, rtol=0, atol=2e-9
    )


def test_a_crease_is_the_single_layer_integral():
    level = SHEET * [1, 1, 0] + [0, 0, 0.8]
    truth = integrated(lambda mu, v, r2: mu * np.log(r2) / (2 * np.pi), level, POINTS)
    np.testing.assert_allclose(
        Potentials([level], single_layer)(POINTS)[:, 0], truth, rtol=0, atol=1e-10
    )


def test_a_fault_zone_is_the_integral_of_the_averaged_kernel():
    def integrand(mu, v, r2):
        return mu * v / r2 * (1 - np.maximum(1 - r2 / 0.2**2, 0) ** 2) / (2 * np.pi)

    blurred = Potentials([SHEET], partial(blurred_layer, np.array([0.2])), 0.2)
    np.testing.assert_allclose(
        blurred(POINTS)[:, 0], integrated(integrand, SHEET, POINTS), rtol=0, atol=3e-10
    )


def test_a_fault_jumps_by_its_density():
    middle, normal = (SHEET[1] + SHEET[2]) / 2, np.array([0.05, 0.2]) * 1e-8
    left, right = Potentials([SHEET], double_layer)(middle[:2] + np.array([normal, -normal]))
    assert left - right == pytest.approx(middle[2], abs=1e-8)


def test_a_ring_gives_the_indicator_of_its_block():
    square = np.array([[0.2, 0.2, 1], [0.7, 0.2, 1], [0.7, 0.7, 1], [0.2, 0.7, 1], [0.2, 0.2, 1]])
    inside = (np.abs(POINTS - 0.45) < 0.25).all(axis=1)
    np.testing.assert_allclose(
        Potentials([square], double_layer)(POINTS)[:, 0], inside, rtol=0, atol=1e-13
    )


@pytest.mark.parametrize(
    ("layer", "reach"),
    [(double_layer, 0), (single_layer, 0), (partial(blurred_layer, np.array([0.03, 0.09])), 0.09)],
)
def test_the_series_for_many_points_equal_the_direct_sums(layer, reach):
    random = np.random.default_rng(1)
    sheets = [
        np.column_stack(
            [random.random(2) + random.normal(0, 0.02, (80, 2)).cumsum(0), random.random(80)]
        )
        for _ in range(5)
    ]
    points = random.random((20_000, 2))
    potentials = Potentials(sheets, layer, reach)
    np.testing.assert_allclose(potentials(points)[:60], potentials(points[:60]), rtol=0, atol=1e-12)
