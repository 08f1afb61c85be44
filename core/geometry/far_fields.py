"""Sums over all sources at many points, with the distant sources' part interpolated.

Over a box, the sum of the sources far from it is smooth. It is worked out on a lattice of Chebyshev
nodes, and the near sources are left to each half of the box in turn: a treecode.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..base.arrays import Floats, Indices
from ..base.linear_algebra import product
from .discs import halves

#: With kernels centred 2.2 half-widths from a box's middle, this order is good to about 1e-11.
_ORDER = 18
#: Interpolating costs about as much as summing this many sources.
_LEAST_DISTANT = 100
#: The nodes cost as much as points do, so a box must hold several times as many to gain.
_LEAST_POINTS = 3 * _ORDER**2

_NODES = chebpts1(_ORDER)
_LATTICE = np.stack(np.meshgrid(_NODES, _NODES, indexing="ij"), axis=-1).reshape(-1, 2)
_TO_SERIES = np.linalg.inv(chebvander(_NODES, _ORDER - 1))


def split_sums(
    sums: Callable[[Floats, Indices], Floats],
    points: Floats,
    sources: Floats,
    rows: Indices,
    separation: float,
) -> Floats:
    """Return `sums(points, rows)`: a row per point, smooth away from those rows of `sources`.

    A source is distant once it is `separation` half-widths from a box's middle along x or y.
    """
    if len(points) < _LEAST_POINTS or len(rows) < _LEAST_DISTANT:
        return sums(points, rows)
    axes = np.ascontiguousarray(points.T)
    low, high = axes.min(axis=1), axes.max(axis=1)
    middle, half = (low + high) / 2, (high - low).max() / 2
    distant = np.maximum(*np.abs(sources[rows] - middle).T) > separation * half
    distant &= half > 0 and distant.sum() >= _LEAST_DISTANT
    near = rows[~distant]
    if len(near) < 2 * _LEAST_DISTANT:
        total = sums(points, near)
    else:
        parts = halves(axes[np.argmax(high - low)])
        found = np.concatenate(
            [split_sums(sums, points[part], sources, near, separation) for part in parts]
        )
        total = np.empty_like(found)
        total[np.concatenate(parts)] = found
    if distant.any():
        at_nodes = sums(middle + half * _LATTICE, rows[distant]).T.reshape(-1, _ORDER, _ORDER)
        series = _TO_SERIES @ at_nodes @ _TO_SERIES.T
        x, y = (chebvander(axis, _ORDER - 1).T for axis in (axes - middle[:, None]) / half)
        total += np.einsum("cin,in->nc", product(series, y), x).reshape(total.shape)
    return total
