"""Kernel sums that are interpolated over a tile, against the plain sum at every pixel."""

import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from faultgrid.core import Grid
from faultgrid.core.kernel.functions import KERNELS, Nested
from faultgrid.core.kernel.sums import kernel_sum
from faultgrid.core.kernel.tile_sums import pixel_table, tile_sums

RANDOM = np.random.default_rng(0)
TILE = Grid.covering((0.4, 0.4, 0.5, 0.4825), 0.1 / 80).centres()
CENTRES, WEIGHTS = RANDOM.random((400, 2)), RANDOM.normal(size=400)
X, Y = TILE.T
BATCHES = {
    "whole": TILE,
    "masked": TILE[(np.hypot(X - 0.42, Y - 0.41) > 0.015) & (X + Y < 0.96)],
    "turned and bent": np.column_stack([np.sin(X), np.cos(X)]) * np.exp(Y[:, None] - 1),
    "one row": np.linspace([0, 0.5], [1, 0.6], 900),
    "shuffled": RANDOM.permutation(TILE),
    "repeated": np.repeat(TILE[:500], 2, axis=0),
}


def lifted(points):
    """Add a step, a kink, and a block that holds a single pixel."""
    x, y = points.T
    step, kink = (y > 0.3 + x / 3) * np.sin(3 * x), np.abs(x - 0.487)
    block = np.hypot(*(points - TILE[411]).T) < 1e-4
    return np.column_stack([points, step / 10, kink, block / 20])


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize(
    "kernel",
    [
        KERNELS["matern_c0"],
        Nested((KERNELS["matern_c6"], KERNELS["matern_c2"]), (1, 0.1), (1, 0.05)),
    ],
    ids=["cusp", "nested"],
)
def test_they_equal_the_plain_sums(kernel, batch):
    points, centres = BATCHES[batch], lifted(CENTRES)
    plain = kernel(cdist(lifted(points), centres, "sqeuclidean")) @ WEIGHTS
    found = kernel_sum(kernel, centres, WEIGHTS, lifted(points), points, 1e-9)
    np.testing.assert_allclose(found, plain, rtol=0, atol=1e-9)


@pytest.mark.parametrize("batch", ["whole", "masked", "turned and bent"])
def test_most_pairs_of_a_tile_are_never_summed(batch):
    points, centres, pairs = BATCHES[batch], lifted(CENTRES), []

    def sums(positions, rows):
        pairs.append(len(positions) * len(rows))
        return np.exp(-cdist(positions, centres[rows])) @ WEIGHTS[rows]

    smooth = lifted(points) * [1, 1, 0, 0, 1]
    tile_sums(sums, smooth, pixel_table(points), centres, 1e-7)
    assert sum(pairs) < 0.7 * len(points) * len(centres)


def test_long_lines_of_points_leave_little_memory_behind():
    centres, points = lifted(CENTRES[:100]), np.linspace([0, 0.5], [1, 0.6], 20_011)
    positions = lifted(points)
    tracemalloc.start()
    try:
        kernel_sum(KERNELS["matern_c2"], centres, WEIGHTS[:100], positions, points, 1e-7)
        kept = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert kept < 1e6
