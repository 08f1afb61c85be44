"""The water balance of every cell, and the heads that close it.

Across a face flows C (φ(h₁) - φ(h₂)), where C is the harmonic mean of the conductivities. Confined,
φ is the head. Unconfined, it is half the square of the water's depth over the face's base: the
same as a mean depth times the difference in head, but it stays monotone when one side runs dry.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_matrix
from scipy.sparse.linalg import SuperLU

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint
from ..base.graphs import factorise
from ..base.language import tr
from .cells import Cells
from .constants import HEAD_TOLERANCE, LEAST_DEPTH, MOST_FLOW_ITERATIONS, PANEL_SIZE


class NotSettledError(InputError):
    """The iteration found no heads."""


@dataclass(frozen=True, eq=False)
class Layer:
    """The shape of an aquifer, as vectors."""

    cells: Cells
    base: Floats
    #: None for an unconfined aquifer.
    thickness: Floats | None
    #: The cells whose heads are given.
    fixed: Flags


class State(NamedTuple):
    """Heads at the end of a step."""

    heads: Floats
    #: The cells that cannot give all that is asked of them.
    exhausted: Flags
    #: Cubic metres a second: supplied to a fixed cell, or not given by an exhausted one.
    supply: Floats


class Balance:
    """The equations for one conductivity field. It keeps its last factors, so do not share it."""

    def __init__(self, layer: Layer, conductivity: Floats) -> None:
        self.layer, self._count = layer, len(layer.cells)
        self._first, self._second, shape = layer.cells.faces
        self._confined = layer.thickness is not None
        own = conductivity if layer.thickness is None else conductivity * layer.thickness
        first, second = own[self._first], own[self._second]
        #: How much of a change in a face's ln C comes from its first cell.
        self._share = second / (first + second)
        self._conductance = 2 * shape * first * self._share
        self._total = self._at_cells(self._conductance, self._conductance)
        self._sill = (layer.base[self._first] + layer.base[self._second]) / 2
        #: The lowest head that a cell can have: that of its lowest face.
        self.floor = np.full(self._count, -np.inf)
        if not self._confined:
            self.floor = np.where(self._total > 0, np.inf, layer.base)
            for side in (self._first, self._second):
                np.minimum.at(self.floor, side, self._sill)
        self._factors: tuple[SuperLU, Flags, Floats] | None = None

    def flows(self, heads: Floats) -> Floats:
        """Return what crosses each face from its first cell to its second."""
        first, second = heads[self._first], heads[self._second]
        if self._confined:
            return self._conductance * (first - second)
        first, second = np.maximum(first, self._sill), np.maximum(second, self._sill)
        return self._conductance * (first - second) * ((first + second) / 2 - self._sill)

    def dry(self, heads: Floats) -> Flags:
        """Flag the heads that leave no water at a cell's centre."""
        lowest = np.maximum(self.floor, self.layer.base)
        return (heads <= lowest + LEAST_DEPTH) & ~self.layer.fixed & (not self._confined)

    def by_conductivity(self, heads: Floats) -> csc_matrix:
        """Return the derivatives of each cell's net outflow by the logarithm of conductivity."""
        flows = self.flows(heads)
        by_first, by_second = flows * self._share, flows * (1 - self._share)
        return self._matrix(self._at_cells(by_first, -by_second), by_second, -by_first)

    def derivatives(self, heads: Floats, storage: Floats) -> csc_matrix:
        """Return the derivatives of each cell's net outflow by the heads."""
        by_first, by_second = self._conductance, self._conductance
        if not self._confined:
            by_first = by_first * np.maximum(heads[self._first] - self._sill, LEAST_DEPTH)
            by_second = by_second * np.maximum(heads[self._second] - self._sill, LEAST_DEPTH)
        return self._matrix(self._at_cells(by_first, by_second) + storage, -by_second, -by_first)

    def steady(self, boundary: Floats, sources: Floats, feedback: Feedback) -> State:
        """Solve for the heads under `sources`, given those of the fixed cells in `boundary`."""
        fixed = self.layer.fixed
        start = np.full(self._count, boundary.mean())
        if not self._confined:
            # Water drains from everywhere at once, but wets only one more cell per iteration.
            depth = max(float((boundary - self.layer.base[fixed]).mean()), 1.0)
            start = np.maximum(start, self.layer.base + depth)
        return self.step(start, boundary, sources, np.zeros(self._count), feedback)

    def step(
        self, before: Floats, boundary: Floats, sources: Floats, storage: Floats, feedback: Feedback
    ) -> State:
        """Take one implicit step. `storage` is each cell's porosity times area over duration."""
        fixed = self.layer.fixed
        before = np.maximum(before, self.floor)
        before[fixed] = boundary
        heads, moved, gaining = before.copy(), np.inf, True
        for _ in range(MOST_FLOW_ITERATIONS):
            checkpoint(feedback)
            flows = self.flows(heads)
            excess = self._at_cells(flows, -flows) + sources + storage * (heads - before)
            exhausted = ~fixed & (heads <= self.floor) & (excess > 0)
            free = ~(fixed | exhausted)
            if moved < HEAD_TOLERANCE * max(1.0, np.abs(heads).max() / 1000) or not free.any():
                return State(heads, exhausted, np.where(free, 0.0, excess))
            change = self._newton(heads, excess, storage, free, reuse=gaining)
            after = np.where(free, self._moved(heads, change, storage), heads)
            last, moved = moved, float(np.abs(after - heads).max())
            heads, gaining = after, moved < last / 4
        raise NotSettledError(
            tr(
                "The heads did not settle in {count} iterations. Thin water on a rough base is "
                "the usual cause: smooth the base, mask the dry ground, or use more time steps.",
                count=MOST_FLOW_ITERATIONS,
            )
        )

    def _newton(
        self, heads: Floats, excess: Floats, storage: Floats, free: Flags, reuse: bool
    ) -> Floats:
        """Return Newton's change of heads, from the last factors while they serve."""
        # Divided by these, the columns hardly change with the heads, so factors last longer.
        scale = (storage + self._total * self._depth(heads))[free]
        kept = self._factors if reuse else None
        if not (kept and np.array_equal(kept[1], free) and np.array_equal(kept[2], storage)):
            kept = self._factors = None
            matrix = self.derivatives(heads, storage)[:, free][free]
            matrix.data /= np.repeat(scale, np.diff(matrix.indptr))
            kept = self._factors = factorise(matrix, PANEL_SIZE), free, storage
        change = np.zeros(self._count)
        change[free] = -kept[0].solve(excess[free]) / scale
        return change

    def _moved(self, heads: Floats, change: Floats, storage: Floats) -> Floats:
        """Apply `change` along the cell's own quadratic, which is exact on a level base."""
        if self._confined:
            return heads + change
        slope = storage + self._total * self._depth(heads)
        squared = np.maximum(slope**2 + 2 * self._total * slope * change, 0)
        with np.errstate(invalid="ignore"):
            return np.maximum(heads + 2 * slope * change / (slope + np.sqrt(squared)), self.floor)

    def _depth(self, heads: Floats) -> Floats:
        return (
            np.ones(self._count) if self._confined else np.maximum(heads - self.floor, LEAST_DEPTH)
        )

    def _matrix(self, diagonal: Floats, above: Floats, below: Floats) -> csc_matrix:
        each = np.arange(self._count)
        rows = np.concatenate([each, self._first, self._second])
        columns = np.concatenate([each, self._second, self._first])
        entries = np.concatenate([diagonal, above, below]), (rows, columns)
        return csc_matrix(entries, shape=(self._count, self._count))

    def _at_cells(self, at_first: Floats, at_second: Floats) -> Floats:
        first = np.bincount(self._first, at_first, self._count)
        return np.add(first, np.bincount(self._second, at_second, self._count), dtype=float)
