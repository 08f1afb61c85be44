"""The coarse level of the plate's solver: quadratic B-splines, cut apart along the faults.

A spline whose support falls into several pieces becomes one function on each. So the coarse level
holds a plane on every block, however thin, and need not bridge a fault. Where dense samples hold
the plate, the strips need no help, and the functions there are left out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy

import numpy as np
from scipy import sparse

from ...base.arrays import Floats, Indices
from ...base.feedback import Feedback, checkpoint
from ...base.graphs import components, factorise
from ...base.jobs import run_jobs
from ...base.ragged import spans
from .banded import Cholesky, Diagonals, stencil_rows
from .differences import Lattice

#: Knots are so many nodes apart, or more where that would make too many squares between them.
_LEAST_SIDE, _MOST_SQUARES = 6, 16_000
#: A piece of a square with so many samples is held firmly.
_FIRM = 3
_NODES_PER_JOB = 20_000
#: The splines on a piece of a few nodes are not independent, so the diagonal is raised a little.
_SHIFT = 1e-13
#: Countless faults widen the band but thin it out. Past this size, a sparse factor is the quicker.
_LARGEST_BAND = 16_000_000


class CutSplines:
    """`linked` lists, for each axis, the nodes that are linked to the next one."""

    def __init__(self, lattice: Lattice, linked: Sequence[Indices]) -> None:
        self._rows = lattice.shape[1]
        self._side = side = max(_LEAST_SIDE, int(np.ceil(np.sqrt(lattice.size / _MOST_SQUARES))))
        columns, rows = (np.arange(count) // side for count in lattice.shape)
        across = rows[-1] + 3
        square = np.add.outer(columns * across, rows).ravel()
        links = [np.array([nodes, nodes + step]) for nodes, step in zip(linked, lattice.strides)]
        is_inner = [square[starts] == square[ends] for starts, ends in links]
        starts, ends = np.hstack([each.compress(kept, 1) for each, kept in zip(links, is_inner)])
        #: Numbers the connected pieces of the squares between the knots.
        self._piece = piece = components(starts, ends, lattice.size)
        count = piece.max() + 1
        # Each piece has three by three splines, and shares six with a piece that it is linked to.
        slots, shared = np.arange(9 * count).reshape(count, 3, 3), []
        for axis, (each, inner) in enumerate(zip(links, is_inner)):
            starts, ends = piece[each.compress(~inner, 1)]
            first, second = np.divmod(np.unique(starts * count + ends), count)
            turned = slots.swapaxes(1, 1 + axis)
            shared.append([turned[first, 1:].ravel(), turned[second, :2].ravel()])
        starts, ends = np.hstack(shared)
        function = components(starts, ends, slots.size).reshape(count, 9)
        # In the order of their knots, the functions make a narrow band.
        home, knot = np.empty(count, np.intp), np.empty(function.max() + 1, np.intp)
        home[piece] = square
        knot[function] = home[:, None] + np.add.outer(across * np.arange(3), range(3)).ravel()
        self._functions = np.argsort(np.argsort(knot, kind="stable")).astype(np.int32)[function]
        self._count = len(knot)

    def where_loose(self, anchors: Indices) -> CutSplines:
        """Keep the functions that reach a piece with few of `anchors`, the samples' nodes."""
        counts = np.bincount(self._piece[anchors], minlength=len(self._functions))
        is_kept = np.zeros(self._count, bool)
        is_kept[self._functions[(counts < _FIRM) | (counts == counts.min())]] = True
        fewer = copy(self)
        # A function that is left out has the number -1.
        numbers = np.where(is_kept, np.cumsum(is_kept) - 1, -1).astype(np.int32)
        fewer._functions, fewer._count = numbers[self._functions], int(is_kept.sum())
        return fewer

    def at(self, nodes: Indices) -> sparse.csr_matrix:
        """Return the values of the functions, with a row for each of `nodes`."""
        side = self._side
        t = (np.arange(side) + 0.5) / side
        along = np.column_stack([(1 - t) ** 2, 1 + 2 * t * (1 - t), t * t]) / 2
        is_kept, pieces = self._functions >= 0, self._piece[nodes]
        counts = is_kept.sum(axis=1)[pieces]
        reached = np.flatnonzero(counts)
        x, y = np.divmod(nodes[reached], self._rows)
        values = np.kron(along, along).take(x % side * side + y % side, axis=0).ravel()
        columns = self._functions.take(pieces[reached], axis=0).ravel()
        starts = np.append(0, np.cumsum(counts)).astype(np.int32)
        if starts[-1] < len(columns):
            values, columns = values[columns >= 0], columns[columns >= 0]
        return sparse.csr_matrix((values, columns, starts), (len(nodes), self._count))

    def solver(self, matrix: Diagonals, feedback: Feedback) -> Callable[[Floats], Floats]:
        """Project `matrix` on the functions, and return what solves equations with the result."""
        size, count = len(matrix[0]), self._count

        def projected(span: slice) -> tuple[Indices, Indices, Floats]:
            basis = self.at(np.arange(span.start, min(span.stop + max(matrix), size)))
            own = np.flatnonzero(np.diff(basis.indptr)[: span.stop - span.start])
            upper = {step: diagonal[span].take(own) for step, diagonal in matrix.items()}
            upper[0] /= 2
            pushed = stencil_rows(own, upper, basis.shape[0]) @ basis
            part = (basis[own].T.tocsr() @ pushed).tocoo()
            return part.row, part.col, part.data

        # These entries and their mirror images add up to the whole.
        parts = run_jobs(projected, spans(size, _NODES_PER_JOB), feedback)
        rows, columns, entries = map(np.concatenate, zip(*parts))
        steps = np.abs(rows - columns)
        width = int(steps.max()) + 1
        if count * width > _LARGEST_BAND:
            half = sparse.csc_matrix((entries, (rows, columns)), (count, count))
            checkpoint(feedback)
            shift = sparse.diags(_SHIFT * (1 + 2 * half.diagonal()))
            return factorise(half + half.T + shift).solve  # type: ignore[no-any-return]

        def band() -> Floats:
            checkpoint(feedback)
            sums = np.bincount(np.minimum(rows, columns) * width + steps, entries, count * width)
            sums[::width] = 2 * sums[::width] * (1 + _SHIFT) + _SHIFT
            return np.asarray(sums.reshape(count, width), float)

        return Cholesky(band).solve
