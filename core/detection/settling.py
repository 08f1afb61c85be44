"""Move a trace to the smoothest line that leaves each sample on its own side.

One sample on the wrong side of a fault puts a spike of the whole throw into a grid.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..base.arrays import Floats
from . import constants as const
from .stations import Baseline


def settled(baseline: Baseline, points: Floats, odds: Floats) -> Floats:
    """Return the new vertices, given `points` with the log-odds that they belong on the left."""
    count = len(baseline.vertices) - baseline.closed
    vertices, normals, spacings = (
        part[:count] for part in (baseline.vertices, baseline.normals, baseline.spacings)
    )
    second = _differences(count - 1 + baseline.closed, baseline.closed)
    second = second @ _differences(count, baseline.closed)
    middles = (np.arange(second.shape[0]) + 1) % count
    curvature = ((second @ vertices) * normals[middles]).sum(axis=1) / spacings[middles]
    change = _differences(second.shape[0], baseline.closed)
    cost = const.STIFFNESS * sparse.identity(len(curvature)) + const.EVENNESS * change.T @ change
    matrix = (second.T @ cost @ second + const.INERTIA * sparse.identity(count)).tocoo()
    load = -second.T @ (cost @ curvature)

    ranks, across = baseline.locate(points)
    below = np.minimum(ranks.astype(np.intp), len(baseline.vertices) - 2)
    pair = np.array([below, (below + 1) % count])
    shares = np.array([1 - (ranks - below), ranks - below])
    rows = np.append(matrix.row, pair[[0, 0, 1, 1]])
    columns = np.append(matrix.col, pair[[0, 1, 0, 1]])
    products = shares[[0, 0, 1, 1]] * shares[[0, 1, 0, 1]]
    limits = across / spacings[below] - np.sign(odds) * const.SAMPLE_CLEARANCE
    weights = np.minimum(np.abs(odds), const.SUREST_ODDS) ** 2 / 2
    shifts = np.zeros(count)
    pressure = np.zeros(len(points))
    for iteration in range(const.ITERATIONS):
        room = (limits - (shares * shifts[pair]).sum(axis=0)) * np.sign(odds)
        misplaced = (room < -0.9 * const.SAMPLE_CLEARANCE) & (np.abs(odds) > const.SURE_ODDS)
        weights[misplaced & (2 * iteration >= const.ITERATIONS)] *= const.PUSH_GROWTH
        # Letting go gradually keeps the set of crowded samples from cycling.
        previous, pressure = pressure, np.where(room < 0, weights, pressure / const.RELEASE)
        if iteration and not misplaced.any() and np.allclose(previous, pressure, atol=0.01):
            break
        entries = np.append(matrix.data, products * pressure)
        stiffened = sparse.csc_matrix((entries, (rows, columns)))
        push = np.bincount(pair.ravel(), (shares * pressure * limits).ravel(), count)
        shifts = spsolve(stiffened, load + push)
    moved = vertices + (shifts * spacings)[:, None] * normals
    return np.vstack([moved, moved[: int(baseline.closed)]])


def _differences(count: int, closed: bool) -> sparse.csr_matrix:
    following = sparse.identity(count, format="csr")[np.roll(np.arange(count), -1)]
    return (following - sparse.identity(count))[: count if closed else count - 1]
