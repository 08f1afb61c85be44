"""Many small kernel systems at once: the solver's system, assembled and solved in stacks."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.linear_algebra import product, solve
from .functions import Kernel
from .solver import Sites, jitter, weighted_spread
from .sums import CHUNK, distance_factors


class Stack:
    """One system for each row of `members`, which is sorted; a repeated site counts once."""

    def __init__(
        self, kernel: Kernel, sites: Sites, values: Floats, members: Indices, noise: Floats
    ) -> None:
        self._kernel = kernel
        count, size = members.shape
        self._size, used = size, np.ones(members.shape, dtype=bool)
        used[:, 1:] = members[:, 1:] != members[:, :-1]
        self._positions, self._offsets = sites.positions[members], sites.offsets[members]
        gram = product(*distance_factors(self._positions, self._positions))
        diagonal = np.arange(size)
        gram[:, diagonal, diagonal] = 0
        gram = kernel(np.abs(gram, out=gram))
        scale = np.abs(gram[:, 0]).max(axis=1, keepdims=True)
        if self._offsets.size:
            gram += product(self._offsets, self._offsets.transpose(0, 2, 1).copy())
        # A repeat gets a ridge so high that it says nothing.
        ridge = np.where(used, noise[members] + jitter(size) * scale, 1e60 * scale)
        gram[:, diagonal, diagonal] += ridge

        # Over a small patch the drift's functions are nearly alike, so they are made orthonormal.
        drift = sites.drift[members]
        terms = drift.shape[2]
        self._to_basis = np.zeros((count, terms, terms))
        determined = np.zeros((count, terms), dtype=bool)
        if terms:
            _, singular, turn = np.linalg.svd(drift, full_matrices=False)
            determined[:, : singular.shape[1]] = singular > 1e-11 * singular[:, :1]
            factor = np.where(determined[:, : singular.shape[1]], 1 / (singular + 1e-300), 0)
            self._to_basis[..., : singular.shape[1]] = turn.transpose(0, 2, 1) * factor[:, None]
        self._matrix = np.empty((count, size + terms, size + terms))
        self._matrix[:, :size, :size] = gram
        self._matrix[:, :size, size:] = basis = product(drift, self._to_basis)
        self._matrix[:, size:, :size] = basis.transpose(0, 2, 1)
        self._matrix[:, size:, size:] = np.eye(terms) * ~determined[:, None]
        columns = values.reshape(len(values), -1)
        self._right_side = np.zeros((count, size + terms, columns.shape[1]))
        self._right_side[:, :size] = columns[members]

    def estimates(self, targets: Sites, systems: Indices, measure: str | None) -> Floats:
        """Estimate at blocks of targets, each block by the system that `systems` names.

        The arrays of `targets` have a leading axis for the block. The result ends in an axis of
        an estimate for each column of values and, with a `measure`, their variance or the spread.
        """
        with_variance = measure is not None
        size, width = self._size, targets.positions.shape[1]
        right_side, sets = self._right_side, self._right_side.shape[2]
        # With one target per system, solving for it is cheaper than inverting.
        inverts = with_variance and width > 1
        if inverts:
            identity = np.broadcast_to(np.eye(right_side.shape[1]), self._matrix.shape)
            right_side = np.concatenate([right_side, identity], axis=2)
        solution, inverse = np.split(solve(self._matrix, right_side), [sets], axis=2)
        results = np.empty((len(systems), width, sets + with_variance))
        step = max(CHUNK // (size * width), 1)
        for start in range(0, len(systems), step):
            span = slice(start, start + step)
            some, block = systems[span], targets[span]
            squared = product(*distance_factors(block.positions, self._positions[some]))
            near = self._kernel(np.abs(squared, out=squared))
            if self._offsets.size:
                near += product(block.offsets, self._offsets[some].transpose(0, 2, 1))
            drift = product(block.drift, self._to_basis[some])
            weights, coefficients = solution[some, :size], solution[some, size:]
            results[span, :, :sets] = product(near, weights) + product(drift, coefficients)
            if with_variance:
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
