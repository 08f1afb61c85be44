"""Weighted sums of a kernel round many centres, at many positions."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.linear_algebra import product
from ..geometry.far_fields import split_sums
from .functions import Kernel

#: Kernel values worked out at once. They stay in the processor's cache between passes.
CHUNK = 100_000

#: In half-widths of a box: from here on, a kernel interpolates over it to about eleven digits.
_SEPARATION = 2.2


def distance_factors(positions: Floats, centres: Floats) -> tuple[Floats, Floats]:
    """Return two matrices whose product is the squared distances, but for rounding about 0.

    Leading axes make stacks of them.
    """
    middle = centres[..., centres.shape[-2] // 2, None, :]
    here, there = positions - middle, centres - middle
    left = np.concatenate([here, _squares(here), np.ones_like(here[..., :1])], axis=-1)
    right = np.concatenate([-2 * there, np.ones_like(there[..., :1]), _squares(there)], axis=-1)
    return left, np.ascontiguousarray(np.swapaxes(right, -1, -2))


def kernel_sum(kernel: Kernel, centres: Floats, weights: Floats, positions: Floats) -> Floats:
    """Return the sum at each position, or a column of sums for each column of `weights`.

    In the plane, the distant centres' part of a single sum is interpolated.
    """

    def direct(points: Floats, rows: Indices) -> Floats:
        sums = np.zeros((len(points), *weights.shape[1:]))
        if len(rows):
            left, right = distance_factors(points, centres[rows])
            step, own = max(CHUNK // len(rows), 16), weights[rows]
            for start in range(0, len(points), step):
                squared = product(left[start : start + step], right)
                sums[start : start + step] = product(kernel(np.abs(squared, out=squared)), own)
        return sums

    rows = np.arange(len(centres))
    if positions.shape[1] != 2 or weights.ndim > 1 or not kernel.analytic:
        return direct(positions, rows)
    return split_sums(direct, positions, centres, rows, _SEPARATION)


def _squares(vectors: Floats) -> Floats:
    return np.einsum("...i,...i->...", vectors, vectors)[..., None]
