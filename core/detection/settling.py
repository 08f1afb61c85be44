"""Move a trace to the smoothest line that leaves each sample on its own side.

One sample on the wrong side of a fault puts a spike of the whole throw into a grid.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..base.arrays import Floats
from .stations import Course

#: The room that a sample asks for, in sample spacings.
_MARGIN = 0.06
#: The costs of curvature, of its change, and of moving, against that of a sample's misplacement.
_STIFFNESS, _EVENNESS, _INERTIA = 1.0, 400.0, 0.003
_SUREST_ODDS = 8.0
#: From half way through these, a sure sample that is still on the wrong side pushes ever harder.
_ITERATIONS, _SURE_ODDS = 20, 5.0


def settled(course: Course, points: Floats, odds: Floats) -> Floats:
    """Return the new vertices, given `points` with the log-odds that they belong on the left."""
    count = len(course.vertices) - course.closed
    vertices, normals, spacings = (
        part[:count] for part in (course.vertices, course.normals, course.spacings)
    )
    second = _differences(count - 1 + course.closed, course.closed)
    second = second @ _differences(count, course.closed)
    middles = (np.arange(second.shape[0]) + 1) % count
    curvature = ((second @ vertices) * normals[middles]).sum(axis=1) / spacings[middles]
    change = _differences(second.shape[0], course.closed)
    cost = _STIFFNESS * sparse.identity(len(curvature)) + _EVENNESS * change.T @ change
    matrix = (second.T @ cost @ second + _INERTIA * sparse.identity(count)).tocoo()
    load = -second.T @ (cost @ curvature)

    ranks, across = course.locate(points)
    below = np.minimum(ranks.astype(np.intp), len(course.vertices) - 2)
    pair = np.array([below, (below + 1) % count])
    shares = np.array([1 - (ranks - below), ranks - below])
    rows = np.append(matrix.row, pair[[0, 0, 1, 1]])
    columns = np.append(matrix.col, pair[[0, 1, 0, 1]])
    products = shares[[0, 0, 1, 1]] * shares[[0, 1, 0, 1]]
    limits = across / spacings[below] - np.sign(odds) * _MARGIN
    weights = np.minimum(np.abs(odds), _SUREST_ODDS) ** 2 / 2
    shifts = np.zeros(count)
    pressure = np.zeros(len(points))
    for iteration in range(_ITERATIONS):
        room = (limits - (shares * shifts[pair]).sum(axis=0)) * np.sign(odds)
        crowded, misplaced = room < 0, (room < -0.9 * _MARGIN) & (np.abs(odds) > _SURE_ODDS)
        weights[misplaced & (2 * iteration >= _ITERATIONS)] *= 2.5
        # Letting go gradually keeps the set of crowded samples from cycling.
        previous, pressure = pressure, np.where(crowded, weights, pressure / 4)
        if iteration and not misplaced.any() and np.allclose(previous, pressure, atol=0.01):
            break
        stiffened = sparse.csc_matrix(
            (np.append(matrix.data, products * pressure), (rows, columns))
        )
        push = np.bincount(pair.ravel(), (shares * pressure * limits).ravel(), count)
        shifts = spsolve(stiffened, load + push)
    moved = vertices + (shifts * spacings)[:, None] * normals
    return np.vstack([moved, moved[: int(course.closed)]])


def _differences(count: int, closed: bool) -> sparse.csr_matrix:
    following = sparse.identity(count, format="csr")[np.roll(np.arange(count), -1)]
    return (following - sparse.identity(count))[: count if closed else count - 1]
