"""Sums over all samples at many points, with the distant samples' part interpolated."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ..base.arrays import Floats, Indices
from .discs import halves

_ORDER = 16
_NODES = chebpts1(_ORDER)
_NODE_GRID = np.stack(np.meshgrid(_NODES, _NODES, indexing="ij"), axis=-1).reshape(-1, 2)
_TO_COEFFICIENTS = np.linalg.inv(chebvander(_NODES, _ORDER - 1))
#: Interpolating costs about as much as summing this many samples.
_LEAST_DISTANT = 100


def split_sums(
    sums: Callable[[Floats, Indices], Floats],
    points: Floats,
    sources: Floats,
    rows: Indices,
    separation: float,
) -> Floats:
    """Return `sums(points, rows)`, which must be smooth away from those rows of `sources`.

    A source is distant from `separation` half-widths of a box away from its centre.
    """
    if len(points) < 3 * len(_NODE_GRID) or len(rows) < 2 * _LEAST_DISTANT:
        return sums(points, rows)
    low, high = points.min(axis=0), points.max(axis=0)
    centre, half = (low + high) / 2, (high - low).max() / 2
    distant = np.hypot(*(sources[rows] - centre).T) > separation * half
    distant &= half > 0 and distant.sum() >= _LEAST_DISTANT
    parts = halves(points[:, np.argmax(high - low)])
    near = np.vstack(
        [split_sums(sums, points[part], sources, rows[~distant], separation) for part in parts]
    )
    total = np.empty_like(near)
    total[np.concatenate(parts)] = near
    if distant.any():
        nodes = centre + half * _NODE_GRID
        at_nodes = sums(nodes, rows[distant]).reshape(_ORDER, -1)
        x, y = (
            chebvander(axis, _ORDER - 1) @ _TO_COEFFICIENTS for axis in (points - centre).T / half
        )
        total += np.einsum("njc,nj->nc", (x @ at_nodes).reshape(len(points), _ORDER, -1), y)
    return total
