"""The layer potentials, against their defining integrals and closed forms."""

import numpy as np
import pytest

from faultgrid.core.faults.layers import crease_layer, fault_layer
from faultgrid.core.faults.potentials import Potentials
from faultgrid.core.geometry.polylines import coarsened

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
        Potentials([SHEET], fault_layer())(POINTS)[:, 0], truth, rtol=0, atol=2e-9
    )


def test_a_crease_is_the_single_layer_integral():
    level = SHEET * [1, 1, 0] + [0, 0, 0.8]
    truth = integrated(lambda mu, v, r2: mu * np.log(r2) / (2 * np.pi), level, POINTS)
    np.testing.assert_allclose(
        Potentials([level], crease_layer())(POINTS)[:, 0], truth, rtol=0, atol=1e-10
    )


def test_a_fault_zone_is_the_integral_of_the_averaged_kernel():
    def integrand(mu, v, r2):
        return mu * v / r2 * (1 - np.maximum(1 - r2 / 0.2**2, 0) ** 2) / (2 * np.pi)

    blurred = Potentials([SHEET], fault_layer(np.array([0.2])))
    np.testing.assert_allclose(
        blurred(POINTS)[:, 0], integrated(integrand, SHEET, POINTS), rtol=0, atol=3e-10
    )


def test_a_fault_jumps_by_its_density():
    middle, normal = (SHEET[1] + SHEET[2]) / 2, np.array([0.05, 0.2]) * 1e-8
    left, right = Potentials([SHEET], fault_layer())(middle[:2] + np.array([normal, -normal]))
    assert left - right == pytest.approx(middle[2], abs=1e-8)


def test_a_ring_gives_the_indicator_of_its_block():
    square = np.array([[0.2, 0.2, 1], [0.7, 0.2, 1], [0.7, 0.7, 1], [0.2, 0.7, 1], [0.2, 0.2, 1]])
    inside = (np.abs(POINTS - 0.45) < 0.25).all(axis=1)
    np.testing.assert_allclose(
        Potentials([square], fault_layer())(POINTS)[:, 0], inside, rtol=0, atol=1e-13
    )


def one_by_one(sheet, layer, points):
    """Sum the closed form, which the tests above check, over every segment."""
    starts, spans = sheet[:-1, :2] @ [1, 1j], np.diff(sheet[:, :2], axis=0) @ [1, 1j]
    local = (points @ [[1], [1j]] - starts) / spans
    return layer.values(local.real, local.imag, sheet[:-1, 2], sheet[1:, 2], np.abs(spans)).sum(1)


RANDOM = np.random.default_rng(1)
BATCHES = {
    "scatter": RANDOM.random((8000, 2)),
    "few": RANDOM.random((7, 2)),
    "a tight cluster and a stray": np.vstack([0.5 + 1e-4 * RANDOM.random((900, 2)), [[40, 0]]]),
    "a line": np.linspace([0, 0.4], [1, 0.4], 3000),
    "one place": np.full((700, 2), 0.3),
}


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize(
    "layer",
    [fault_layer(), crease_layer(), fault_layer(np.array([0.03, 0.09]))],
    ids=["fault", "crease", "zone"],
)
def test_the_series_equal_the_sums_over_all_segments(layer, batch):
    random, points = np.random.default_rng(2), BATCHES[batch]
    walks = [0.5 + random.normal(0, n**-0.5 / 3, (n, 2)).cumsum(0) for n in (2, 5, 80, 700)]
    walks.append(np.vstack([walks[2] + 0.1, [[12, 3]]]))  # prolonged far beyond the points
    sheets = [np.column_stack([walk, random.random(len(walk))]) for walk in walks]
    sheets.insert(1, sheets[1] * [1, 1, 0])
    some = slice(None, None, len(points) // 100 + 1)
    truth = np.column_stack([one_by_one(sheet, layer, points[some]) for sheet in sheets])
    np.testing.assert_allclose(Potentials(sheets, layer)(points)[some], truth, rtol=0, atol=3e-11)


def test_a_zone_hardly_changes_when_dense_vertices_are_dropped():
    x = np.linspace(0, 1, 3000)
    sheet = np.column_stack([x, 0.5 + 0.1 * np.sin(9 * x), 0.2 + x])
    sheet = np.vstack([sheet, sheet[-1] * [1, 1, 0], [0, 0, 0], [0, 0, 1], [0, 0.3, 1]])
    fewer, layer = coarsened(sheet, 0.01), fault_layer(np.array([0.06, 0.18]))
    assert len(fewer) < 130
    np.testing.assert_allclose(
        Potentials([fewer], layer)(POINTS)[:, 0],
        Potentials([sheet], layer)(POINTS)[:, 0],
        atol=1e-3,
    )
