"""Square cells over some points, split into quarters a whole level at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats, Indices

#: The keys then have 16 bits, which numpy sorts by radix, in linear time.
_LEVELS = 8
#: Each number of 8 bits, with a 0 put before every bit.
_SPACED = sum(((np.arange(2**_LEVELS) >> bit) & 1) << 2 * bit for bit in range(_LEVELS))
#: From a cell's centre to those of its quarters, in their half sides.
CORNERS = np.array([[-1.0, -1], [1, -1], [-1, 1], [1, 1]])


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells of one level. Each holds a range of the points, in the tree's order."""

    centres: Floats
    starts: Indices
    stops: Indices
    half_side: float
    level: int

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: Indices | Flags) -> Cells:
        own = self.centres[rows], self.starts[rows], self.stops[rows]
        return Cells(*own, self.half_side, self.level)

    @property
    def counts(self) -> Indices:
        return self.stops - self.starts

    @property
    def radius(self) -> float:
        return self.half_side * 2**0.5

    @property
    def is_divisible(self) -> bool:
        return self.level < _LEVELS


class Quadtree:
    def __init__(self, points: Floats) -> None:
        """There must be at least one point, and all must be finite."""
        axes = np.ascontiguousarray(points.T)
        low, high = axes.min(axis=1), axes.max(axis=1)
        # Even the smallest cells must be wide against the rounding of their centres.
        side = max((high - low).max() * (1 + 1e-9), 1e-9 * np.abs([low, high]).max(), 1e-100)
        column, row = ((axes - low[:, None]) * (2**_LEVELS / side)).astype(np.intp)
        keys = (np.take(_SPACED, column) + 2 * np.take(_SPACED, row)).astype(np.uint16)
        #: The rows of the points, cell by cell.
        self.order = np.argsort(keys, kind="stable")
        self._keys = keys[self.order].astype(np.intp)
        self.root = Cells(low[None] + side / 2, np.array([0]), np.array([len(keys)]), side / 2, 0)

    def quarters(self, cells: Cells, chosen: Flags) -> tuple[Cells, Indices, Indices]:
        """Return the `chosen` cells' quarters that hold points, with their parents and corners."""
        parents, half = np.flatnonzero(chosen), cells.half_side / 2
        width = 4 ** max(_LEVELS - cells.level - 1, 0)
        firsts = self._keys[cells.starts[parents], None] // (4 * width) * 4
        edges = np.searchsorted(self._keys, (firsts + np.arange(5)) * width)
        row, corner = np.nonzero(np.diff(edges, axis=1))
        centres = cells.centres[parents[row]] + half * CORNERS[corner]
        found = Cells(centres, edges[row, corner], edges[row, corner + 1], half, cells.level + 1)
        return found, parents[row], corner
