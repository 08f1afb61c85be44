"""Symmetric matrices that are held as diagonals, and the Cholesky factors of bands."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Indices
from ...base.feedback import Feedback, checkpoint
from ...base.linear_algebra import call_for_each, integers

#: A symmetric matrix by its upper half: entry `i` under `step` is in row `i` and column `i + step`.
Diagonals = dict[int, Floats]

#: Shares of the main diagonal that are added in turn, if rounding makes a matrix indefinite.
_SHIFTS = (0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6)


class Cholesky:
    """The factor of a band whose row `i` holds the entries from the main diagonal rightwards.

    `build` returns the band, in C order, and the factor takes its place. LAPACK is called directly
    because `scipy.linalg.cholesky_banded` holds the interpreter's lock.
    """

    def __init__(self, build: Callable[[], Floats]) -> None:
        for shift in _SHIFTS:
            band, failure = np.ascontiguousarray(build(), np.float64), np.zeros(1, np.int64)
            band[:, 0] *= 1 + shift
            self._factor, (size, width) = band[None], band.shape
            n, kd, ldab = integers(size, width - 1, width)
            call_for_each("dpbtrf", band.size * width, [b"L", n, kd, self._factor, ldab, failure])
            if not failure.any():
                return
        raise np.linalg.LinAlgError("The matrix is not positive definite.")

    def solve(self, right: Floats) -> Floats:
        """Return the solution in the shape of `right`, whose entries count row by row."""
        _, size, width = self._factor.shape
        solution = np.array(right[None], np.float64, order="C")
        n, kd, one, ldab, info = integers(size, width - 1, 1, width, 0)
        arguments = [b"L", n, kd, one, self._factor, ldab, solution, n, info]
        call_for_each("dpbtrs", self._factor.size, arguments)
        return np.asarray(solution[0])


def rows_of(diagonals: Mapping[int, Floats], rows: Indices) -> sparse.csr_matrix:
    """Return some whole rows of a symmetric matrix."""
    entries = {step: diagonal[rows] for step, diagonal in diagonals.items()}
    # Where this wraps round, it reads the zeros that lie past the last column.
    entries |= {-step: diagonal[rows - step] for step, diagonal in diagonals.items() if step}
    return stencil_rows(rows, entries, len(diagonals[0]))


def stencil_rows(nodes: Indices, stencil: Mapping[int, Floats], size: int) -> sparse.csr_matrix:
    """Return a row for each of `nodes`, with its weight for each step on from that node."""
    columns = nodes.astype(np.int32)[:, None] + np.array(list(stencil), np.int32)
    np.clip(columns, 0, size - 1, out=columns)
    starts = np.arange(0, columns.size + 1, len(stencil), dtype=np.int32)
    entries = np.array(list(stencil.values())).T.ravel()
    matrix = sparse.csr_matrix((entries, columns.ravel(), starts), (len(nodes), size))
    matrix.eliminate_zeros()
    return matrix


def add_squares(
    diagonals: Diagonals,
    nodes: Indices,
    stencil: Mapping[int, Floats],
    weight: float,
    feedback: Feedback,
) -> None:
    """Add the matrix of `weight` times the sum of the squares of the `stencil` at `nodes`."""
    size = len(diagonals[0])
    used = [(step, stencil[step]) for step in sorted(stencil) if stencil[step].any()]
    for place, (row, first) in enumerate(used):
        checkpoint(feedback)
        rows, weighted = (nodes + row) % size, weight * first
        for column, second in used[place:]:
            if (products := weighted * second).any():
                sums = np.asarray(np.bincount(rows, products, size), float)
                sums += diagonals.get(column - row, 0)
                diagonals[column - row] = sums
