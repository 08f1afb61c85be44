"""Conjugate gradients for a plate's equations, preconditioned by smoothed aggregation.

After Vaněk, Mandel and Brezina (1996). Nodes are gathered only along uncut links and each
aggregate carries a plane, so the coarse levels break at every fault, however thin its blocks.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import matmul

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Indices
from ...base.feedback import Feedback, checkpoint
from ...base.graphs import components, factorise
from ...base.ragged import batches

_MOST_SOLVED_DIRECTLY = 15_000
#: The side of an aggregate: in nodes on the first level, then in the last level's aggregates.
_FIRST_SIDE, _LATER_SIDE = 4, 3
_SMOOTHING_STEPS = 3
#: The smoother damps the spectrum from its top down to this share of it.
_SMOOTHED_SHARE = 1 / 25
#: The Jacobi step that rounds off the edges of the aggregates' planes.
_RELAXATION = 1.6
_TOLERANCE = 1e-8
_MOST_ITERATIONS = 500
#: A band of a product holds this many entries of its first factor, and a row counts as some.
_ENTRIES_PER_BAND, _ROW_COST = 1_000_000, 10


def solve(
    matrix: sparse.csr_matrix, right: Floats, nodes: Indices, links: Indices, feedback: Feedback
) -> tuple[Floats, bool]:
    """Return the solution, and whether it converged.

    `nodes` has each unknown's column and row. `links` has two rows: the ends of each uncut link.
    """
    solution = np.zeros(len(right))
    if not right.any():
        return solution, True
    cycle = _Cycle(matrix, nodes, links, feedback)
    residual = right.copy()
    direction = cycle(residual)
    first = energy = residual @ direction
    progress = 0.0
    for _ in range(_MOST_ITERATIONS):
        pushed = matrix @ direction
        step = energy / (direction @ pushed)
        solution += step * direction
        residual -= step * pushed
        corrected = cycle(residual)
        energy, previous = residual @ corrected, energy
        if energy <= _TOLERANCE**2 * first:
            return solution, True
        direction = corrected + energy / previous * direction
        progress = max(progress, np.log(energy / first) / np.log(_TOLERANCE**2))
        checkpoint(feedback, progress)
    return solution, False


class _Level:
    """One matrix of the hierarchy, with its Chebyshev smoother and the way to the next."""

    def __init__(
        self, matrix: sparse.csr_matrix, tentative: sparse.csr_matrix, feedback: Feedback
    ) -> None:
        self.matrix = matrix
        # Over its absolute row sums, a symmetric matrix has no eigenvalue above 1.
        self._scale = 1 / (abs(matrix) @ np.ones(matrix.shape[0]))
        relaxation = sparse.diags(_RELAXATION * self._scale, format="csr")
        self.prolong = tentative - product([relaxation, matrix, tentative], feedback)
        checkpoint(feedback)
        self.restrict = self.prolong.T.tocsr()
        angles = np.pi * (np.arange(_SMOOTHING_STEPS) + 0.5) / _SMOOTHING_STEPS
        roots = (1 + _SMOOTHED_SHARE + (1 - _SMOOTHED_SHARE) * np.cos(angles)) / 2
        self._steps = [self._scale / root for root in roots]

    def smoothed(self, right: Floats, guess: Floats | None = None) -> Floats:
        solution = self._steps[0] * right if guess is None else guess
        for step in self._steps[guess is None :]:
            solution += step * (right - self.matrix @ solution)
        return solution


class _Cycle:
    def __init__(
        self, matrix: sparse.csr_matrix, nodes: Indices, links: Indices, feedback: Feedback
    ) -> None:
        self._levels: list[_Level] = []
        planes = np.column_stack([np.ones(len(nodes)), nodes - nodes.mean(axis=0)])
        owners, side = np.arange(len(nodes)), _FIRST_SIDE
        while matrix.shape[0] > _MOST_SOLVED_DIRECTLY and nodes.any():
            checkpoint(feedback)
            aggregates, nodes, links = _aggregated(nodes // side, links)
            tentative, planes, owners = _tentative(aggregates[owners], planes)
            level = _Level(matrix, tentative, feedback)
            matrix, side = product([level.restrict, matrix, level.prolong], feedback), _LATER_SIDE
            self._levels.append(level)
        self._coarsest = factorise(matrix)

    def __call__(self, right: Floats, depth: int = 0) -> Floats:
        if depth == len(self._levels):
            return self._coarsest.solve(right)
        level = self._levels[depth]
        solution = level.smoothed(right)
        coarse = self(level.restrict @ (right - level.matrix @ solution), depth + 1)
        return level.smoothed(right, solution + level.prolong @ coarse)


def product(factors: Sequence[sparse.csr_matrix], feedback: Feedback) -> sparse.csr_matrix:
    """Multiply a band of rows at a time, which bounds the memory and can be cancelled."""
    first, bands = factors[0], []
    for rows in batches(np.diff(first.indptr) + _ROW_COST, _ENTRIES_PER_BAND):
        checkpoint(feedback)
        bands.append(reduce(matmul, factors[1:], first[rows]))
    return sparse.vstack(bands, format="csr")


def _aggregated(squares: Indices, links: Indices) -> tuple[Indices, Indices, Indices]:
    """Join a square's linked nodes. Return the aggregates, and the squares and links of those."""
    key = squares @ [squares[:, 1].max() + 1, 1]
    inner = key[links[0]] == key[links[1]]
    aggregates = components(links[0, inner], links[1, inner], len(squares))
    places = np.empty((aggregates.max() + 1, 2), dtype=np.intp)
    places[aggregates] = squares
    return aggregates, places, aggregates[links[:, ~inner]]


def _tentative(aggregates: Indices, planes: Floats) -> tuple[sparse.csr_matrix, Floats, Indices]:
    """Return an orthonormal basis of the planes on each aggregate.

    Also returns the planes in that basis, and the aggregate of each of its columns.
    """
    remainder, columns = planes.T.copy(), []
    count = aggregates.max() + 1
    coarse = np.zeros((count, 3, 3))
    for term in range(3):
        norms = np.sqrt(np.bincount(aggregates, remainder[term] ** 2))
        # An aggregate along one line holds fewer than three independent planes.
        coarse[:, term, term] = np.where(norms > 1e-6, norms, 0)
        columns.append(remainder[term] / np.where(norms > 1e-6, norms, np.inf)[aggregates])
        for later in range(term + 1, 3):
            coarse[:, term, later] = np.bincount(aggregates, columns[term] * remainder[later])
            remainder[later] -= coarse[aggregates, term, later] * columns[term]
    indices = (3 * aggregates[:, None] + np.arange(3)).ravel()
    entries = (np.column_stack(columns).ravel(), indices, 3 * np.arange(len(planes) + 1))
    kept = np.flatnonzero(np.einsum("nii->ni", coarse))
    basis = sparse.csr_matrix(entries, (len(planes), 3 * count))[:, kept]
    return basis, coarse.reshape(-1, 3)[kept], kept // 3
