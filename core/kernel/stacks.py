"""Many small kernel systems at once: the solver's system, assembled and solved in stacks."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.linear_algebra import diagonals, product, solve, turned
from ..base.ragged import even_spans
from .functions import Kernel
from .solver import Sites, jitter, weighted_spread
from .sums import CHUNK, Centres


class Stack:
    """One system for each row of `members`, which is sorted; a repeated site counts once."""

    def __init__(
        self, kernel: Kernel, sites: Sites, values: Floats, members: Indices, noise: Floats
    ) -> None:
        self._kernel = kernel
        count, size = members.shape
        self._size, used = size, np.ones(members.shape, dtype=bool)
        used[:, 1:] = members[:, 1:] != members[:, :-1]
        own = sites[members]
        self._centres, self._offsets = Centres(own.positions), own.offsets
        terms = own.drift.shape[2]
        self._matrix = np.empty((count, size + terms, size + terms))
        gram, kernels = self._matrix[:, :size, :size], kernel(self._centres.among_themselves())
        scale = np.abs(kernels[:, 0]).max(axis=1, keepdims=True)
        if self._offsets.size:
            # With a copy it is a general product, which for small matrices is the quicker.
            np.add(kernels, product(self._offsets, turned(self._offsets).copy()), out=gram)
        else:
            gram[...] = kernels
        # A repeat gets a ridge so high that it says nothing.
        ridge = noise[members] + jitter(1) * used.sum(axis=1, keepdims=True) * scale
        diagonals(gram)[...] += np.where(used, ridge, 1e60 * scale)

        # Over a small patch the drift's functions are nearly alike, so they are made orthonormal.
        drift = own.drift
        self._to_basis = np.zeros((count, terms, terms))
        determined = np.zeros((count, terms), dtype=bool)
        if terms:
            _, singular, turn = np.linalg.svd(drift, full_matrices=False)
            determined[:, : singular.shape[1]] = singular > 1e-11 * singular[:, :1]
            factor = np.where(determined[:, : singular.shape[1]], 1 / (singular + 1e-300), 0)
            self._to_basis[..., : singular.shape[1]] = turn.transpose(0, 2, 1) * factor[:, None]
        self._matrix[:, :size, size:] = basis = product(drift, self._to_basis)
        self._matrix[:, size:, :size] = basis.transpose(0, 2, 1)
        self._matrix[:, size:, size:] = np.eye(terms) * ~determined[:, None]
        columns = values.reshape(len(values), -1)
        self._right_side = np.zeros((count, size + terms, columns.shape[1]))
        self._right_side[:, :size] = columns[members]

    def estimates(
        self, targets: Sites, blocks: Indices, systems: Indices, measure: str | None
    ) -> Floats:
        """Estimate at `blocks` of rows of `targets`, each by the system that `systems` names.

        The result has a last axis with an estimate for each column of values and, with a `measure`,
        their variance or the spread.
        """
        with_variance = measure is not None
        size, width = self._size, blocks.shape[1]
        right_side, sets = self._right_side, self._right_side.shape[2]
        # With one target per system, solving for it is cheaper than inverting.
        inverts = with_variance and width > 1
        if inverts:
            identity = np.broadcast_to(np.eye(right_side.shape[1]), self._matrix.shape)
            right_side = np.concatenate([right_side, identity], axis=2)
        solution, inverse = np.split(solve(self._matrix, right_side), [sets], axis=2)
        results = np.empty((len(systems), width, sets + with_variance))
        weights = solution[:, :size]
        of_drift = product(self._to_basis, solution[:, size:])
        of_offsets = product(turned(self._offsets), weights)
        for span in even_spans(len(systems), max(CHUNK // (size * width), 1)):
            some, block = systems[span], targets[blocks[span]]
            near = self._kernel(self._centres.to(block.positions, some))
            results[span, :, :sets] = product(near, weights[some])
            results[span, :, :sets] += product(block.drift, of_drift[some])
            if self._offsets.size:
                results[span, :, :sets] += product(block.offsets, of_offsets[some])
            if with_variance:
                if self._offsets.size:
                    near += product(block.offsets, turned(self._offsets[some]))
                drift = product(block.drift, self._to_basis[some])
                rows = np.concatenate([near, drift], axis=2)
                if not inverts:
                    solved = solve(self._matrix[some], rows.transpose(0, 2, 1))
                    solved = solved.transpose(0, 2, 1)
                else:
                    solved = product(rows, inverse[some])
                if measure == "yamamoto":
                    values = self._right_side[some, None, :size, 0]
                    results[span, :, -1] = weighted_spread(solved[..., :size], values)
                else:
                    prior = self._kernel.peak + (block.offsets**2).sum(axis=2)
                    results[span, :, -1] = prior - np.einsum("bpk,bpk->bp", rows, solved)
        return results

    def leave_one_out(self, systems: Indices, members: Indices) -> Floats:
        """Return the estimate at the member in place `members` of each of `systems`, without it."""
        pair = np.arange(len(systems))
        unit = np.zeros((len(systems), self._matrix.shape[1], 1))
        unit[pair, members] = 1
        column = solve(self._matrix[systems], unit)[..., 0]
        values = self._right_side[systems, :, 0]
        return values[pair, members] - (column * values).sum(axis=1) / column[pair, members]
