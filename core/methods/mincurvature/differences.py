"""A square lattice whose links are cut by lines, and the finite differences that remain."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import LineString, box

from ...base.arrays import Flags, Floats, Indices
from ...base.feedback import LOGGED, Feedback, checkpoint
from ...geometry.polylines import subdivide
from ...geometry.segments import SegmentIndex
from ...geometry.shapes import parts, vertices
from .banded import Diagonals


@dataclass(frozen=True, eq=False)
class Lattice:
    """Nodes numbered column by column, from the south-west corner."""

    corner: Floats
    cell: float
    shape: tuple[int, int]

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def strides(self) -> tuple[int, int]:
        """What a step east, and one north, add to a node's number."""
        return self.shape[1], 1

    def indices(self, nodes: Indices) -> Indices:
        return np.column_stack(np.divmod(nodes, self.shape[1]))

    def points(self, nodes: Indices) -> Floats:
        return self.corner + self.cell * self.indices(nodes)

    def positions(self, points: Floats) -> Floats:
        return (points - self.corner) / self.cell

    def clipped(self, lines: Sequence[Floats]) -> list[Floats]:
        """Return the parts of `lines` on the lattice, or within a cell of it."""
        area = box(*(self.corner - self.cell), *(self.corner + self.cell * np.array(self.shape)))
        inside = [LineString(line).intersection(area) for line in lines]
        return [vertices(part) for shape in inside for part in parts(shape, "LineString")]

    def beside(self, lines: Sequence[Floats]) -> Flags:
        """Flag the corners of every cell that `lines` touch, and a few more nodes."""
        flags = np.zeros(np.add(self.shape, 2), dtype=bool)
        for line in lines:
            nearest = np.rint(self.positions(subdivide(line, self.cell / 2))).astype(np.intp)
            flags[tuple(np.clip(nearest + 1, 1, self.shape).T)] = True
        flags = flags[:-2] | flags[1:-1] | flags[2:]
        return np.ravel(flags[:, :-2] | flags[:, 1:-1] | flags[:, 2:])

    def crossings(self, lines: Sequence[Floats]) -> Iterator[tuple[Indices, Floats]]:
        """Yield for each axis the nodes whose link is cut, and the share of it before each cut."""
        beside, index = np.flatnonzero(self.beside(lines)), SegmentIndex(lines)
        for axis, stride in enumerate(self.strides):
            nodes = beside[self.indices(beside)[:, axis] < self.shape[axis] - 1]
            link, _, share, _ = index.crossings(self.points(nodes), self.points(nodes + stride))
            yield nodes[link], share


class Differences:
    """Differences, in cells, that cross none of `lines`. Each is named by a node."""

    def __init__(
        self, lattice: Lattice, lines: Sequence[Floats], feedback: Feedback = LOGGED
    ) -> None:
        self._lattice = lattice
        east, north = lattice.strides
        #: For each axis, the nodes with a link to the next node, and with one to the previous.
        self._ahead = np.ones((2, lattice.size), dtype=bool)
        self._ahead[0, -east:] = self._ahead[1, east - 1 :: east] = False
        for ahead, (cut, _) in zip(self._ahead, lattice.crossings(lines)):
            checkpoint(feedback)
            ahead[cut] = False
        self._behind = np.array([np.roll(self._ahead[0], east), np.roll(self._ahead[1], north)])
        #: The south-west corners of the cells with four whole sides.
        self._whole = self._ahead.all(axis=0)
        self._whole &= np.roll(self._ahead[0], -north) & np.roll(self._ahead[1], -east)

    def linked(self, axis: int) -> Indices:
        """Return the nodes whose link to the next node along `axis` is whole."""
        return np.flatnonzero(self._ahead[axis])

    def energy(self, bending: float, stretching: float) -> Diagonals:
        """Return the matrix of `bending (zxx² + 2zxy² + zyy²) + stretching (zx² + zy²)`."""
        east, north = self._lattice.strides
        stencils = [(2 * bending, self._whole, {0: 1, east: -1, north: -1, east + north: 1})]
        for ahead, behind, step in zip(self._ahead, self._behind, (east, north)):
            stencils.append((bending, ahead & behind, {-step: 1, 0: -2, step: 1}))
            stencils.append((stretching, ahead, {0: -1, step: 1}))
        diagonals: Diagonals = {}
        for weight, kept, stencil in stencils:
            for row, first in stencil.items():
                present = np.roll(kept, row) * float(weight * first)
                for column, second in stencil.items():
                    if column >= row:
                        diagonals[column - row] = diagonals.get(column - row, 0) + second * present
        return diagonals

    def derivatives(self, values: Floats) -> Floats:
        """Return each node's quadratic, as a column of coefficients for `quadratic`."""
        table = np.zeros((6, self._lattice.size))
        for term, step, weights in self._stencils(slice(None)):
            table[term] += weights * np.roll(values, -step)
        return table

    def expansion(self, nodes: Indices, offsets: Floats) -> dict[int, Floats]:
        """Return the stencil that evaluates each node's quadratic at an offset in cells."""
        x, y = offsets.T.copy()
        factors = [np.ones_like(x), x, y, x * x, y * y, x * y]
        by_step: dict[int, Floats] = {}
        for term, step, weights in self._stencils(nodes):
            by_step[step] = by_step.get(step, 0) + weights * factors[term]
        return by_step

    def _stencils(self, nodes: Indices | slice) -> Iterator[tuple[int, int, Floats]]:
        """Yield a term of the quadratic, a step to another node, and the weights of that node."""
        east, north = self._lattice.strides
        yield 0, 0, np.ones(self._lattice.size)[nodes]
        for axis, step in enumerate((east, north)):
            ahead, behind = 1.0 * self._ahead[axis, nodes], 1.0 * self._behind[axis, nodes]
            count, both = np.maximum(ahead + behind, 1), ahead * behind
            for shift, slope, bend in (
                (step, ahead, 0.5),
                (0, behind - ahead, -1),
                (-step, -behind, 0.5),
            ):
                yield 1 + axis, shift, slope / count
                yield 3 + axis, shift, bend * both
        cells = {s: 1.0 * np.roll(self._whole, s)[nodes] for s in (0, east, north, east + north)}
        count = np.maximum(sum(cells.values()), 1)
        for shift, whole in cells.items():
            for step, sign in ((0, 1), (east, -1), (north, -1), (east + north, 1)):
                yield 5, step - shift, sign * whole / count


def quadratic(table: Floats, nodes: Indices, x: Floats, y: Floats) -> Floats:
    """Evaluate the quadratics of `nodes`, from `Differences.derivatives`, at offsets in cells."""
    level, east, north, xx, yy, xy = table
    along = xx.take(nodes) * x + xy.take(nodes) * y + east.take(nodes)
    return along * x + (yy.take(nodes) * y + north.take(nodes)) * y + level.take(nodes)
