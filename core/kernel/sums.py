"""Weighted sums of a kernel round many centres, at many positions."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..base.arrays import Floats
from .functions import Kernel

#: Kernel values worked out at once. They stay in the processor's cache between passes.
CHUNK = 100_000

# With centres 2.2 half-widths from a box's middle, a series of this order is good to about 1e-11.
_SEPARATION = 2.2
_ORDER = 18
_NODES = chebpts1(_ORDER)
_LATTICE = np.stack(np.meshgrid(_NODES, _NODES, indexing="ij"), axis=-1).reshape(-1, 2)
_TO_SERIES = np.linalg.inv(chebvander(_NODES, _ORDER - 1))
_LEAST_FAR_CENTRES = 100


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
    """Return the sum at each position.

    Over a tile in the plane the distant centres' share is smooth, so it is worked out on a few
    Chebyshev nodes and interpolated.
    """
    if positions.shape[1] != 2 or len(positions) < 4 * len(_LATTICE) or not kernel.analytic:
        return _direct(kernel, centres, weights, positions)
    low, high = positions.min(axis=0), positions.max(axis=0)
    middle, half = (low + high) / 2, (high - low).max() / 2
    far = np.abs(centres - middle).max(axis=1) > _SEPARATION * half
    if half == 0 or far.sum() < _LEAST_FAR_CENTRES:
        return _direct(kernel, centres, weights, positions)
    at_nodes = _direct(kernel, centres[far], weights[far], middle + half * _LATTICE)
    series = _TO_SERIES @ at_nodes.reshape(_ORDER, _ORDER) @ _TO_SERIES.T
    across, up = (chebvander(axis, _ORDER - 1).T for axis in ((positions - middle) / half).T)
    distant = np.einsum("ij,ij->j", series.T @ across, up)
    return distant + _direct(kernel, centres[~far], weights[~far], positions)


def _direct(kernel: Kernel, centres: Floats, weights: Floats, positions: Floats) -> Floats:
    sums = np.zeros(len(positions))
    if len(centres):
        left, right = distance_factors(positions, centres)
        step = max(CHUNK // len(centres), 16)
        for start in range(0, len(positions), step):
            squared = left[start : start + step] @ right
            sums[start : start + step] = kernel(np.abs(squared, out=squared)) @ weights
    return sums


def _squares(vectors: Floats) -> Floats:
    return np.einsum("...i,...i->...", vectors, vectors)[..., None]
