"""A square lattice whose links are cut by lines, and the finite differences that remain."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.ndimage import binary_dilation
from shapely.geometry import LineString, box

from ...base.arrays import Flags, Floats, Indices
from ...geometry.polylines import subdivide
from ...geometry.segments import SegmentIndex
from ...geometry.shapes import parts, vertices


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
        flags = np.zeros(self.shape, dtype=bool)
        for line in lines:
            nearest = np.rint(self.positions(subdivide(line, self.cell / 2))).astype(np.intp)
            flags[tuple(np.clip(nearest, 0, np.array(self.shape) - 1).T)] = True
        return binary_dilation(flags, np.ones((3, 3))).ravel()

    def crossings(self, lines: Sequence[Floats], axis: int) -> tuple[Indices, Floats]:
        """Return the nodes whose link along `axis` is cut, and the share of it before each cut."""
        if not lines:
            return np.empty(0, np.intp), np.empty(0)
        nodes = np.flatnonzero(self.beside(lines))
        nodes = nodes[self.indices(nodes)[:, axis] < self.shape[axis] - 1]
        ends = self.points(nodes), self.points(nodes + self.strides[axis])
        link, _, share, _ = SegmentIndex(lines).crossings(*ends)
        return nodes[link], share


class Differences:
    """Differences, in cells, that cross none of `lines`. Each is named by a node."""

    def __init__(self, lattice: Lattice, lines: Sequence[Floats]) -> None:
        self._lattice = lattice
        east, north = lattice.strides
        #: For each axis, the nodes with a link to the next node, and with one to the previous.
        self._ahead = np.ones((2, lattice.size), dtype=bool)
        self._ahead[0, -east:] = self._ahead[1, east - 1 :: east] = False
        for axis in range(2):
            self._ahead[axis, lattice.crossings(lines, axis)[0]] = False
        self._behind = np.array([np.roll(self._ahead[0], east), np.roll(self._ahead[1], north)])
        #: The south-west corners of the cells with four whole sides.
        self._whole = self._ahead.all(axis=0)
        self._whole &= np.roll(self._ahead[0], -north) & np.roll(self._ahead[1], -east)

    @property
    def links(self) -> Indices:
        """The two ends of each whole link, as two rows."""
        starts = map(np.flatnonzero, self._ahead)
        return np.hstack([[s, s + step] for s, step in zip(starts, self._lattice.strides)])

    def energy(self, bending: float, stretching: float) -> sparse.csr_matrix:
        """Return the matrix of `bending (zxx² + 2zxy² + zyy²) + stretching (zx² + zy²)`."""
        east, north = self._lattice.strides
        stencils = [(2 * bending, self._whole, {0: 1, east: -1, north: -1, east + north: 1})]
        for ahead, behind, step in zip(self._ahead, self._behind, (east, north)):
            stencils.append((bending, ahead & behind, {-step: 1, 0: -2, step: 1}))
            stencils.append((stretching, ahead, {0: -1, step: 1}))
        diagonals: dict[int, Floats] = {}
        for weight, kept, stencil in stencils:
            for column, second in stencil.items():
                present = np.roll(kept, column) * float(weight * second)
                for row, first in stencil.items():
                    diagonals[column - row] = diagonals.get(column - row, 0) + first * present
        shape = (self._lattice.size,) * 2
        return sparse.dia_matrix((list(diagonals.values()), list(diagonals)), shape).tocsr()

    def derivatives(self, values: Floats) -> Floats:
        """Return each node's quadratic, as a row of coefficients for `taylor_terms`."""
        table = np.zeros((self._lattice.size, 6))
        for term, step, weights in self._stencils(slice(None)):
            table[:, term] += weights * np.roll(values, -step)
        return table

    def expansion(self, nodes: Indices, offsets: Floats) -> sparse.csr_matrix:
        """Return the matrix that evaluates each node's quadratic at an offset in cells."""
        factors = taylor_terms(offsets[:, 0], offsets[:, 1])
        by_step: dict[int, Floats] = {}
        for term, step, weights in self._stencils(nodes):
            by_step[step] = by_step.get(step, 0) + weights * factors[term]
        columns = (nodes[:, None] + list(by_step)) % self._lattice.size
        starts = len(by_step) * np.arange(len(nodes) + 1)
        entries = np.column_stack(list(by_step.values())).ravel(), columns.ravel(), starts
        matrix = sparse.csr_matrix(entries, (len(nodes), self._lattice.size))
        matrix.eliminate_zeros()
        return matrix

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


def taylor_terms(x: Floats, y: Floats) -> list[Floats]:
    return [np.ones_like(x), x, y, x * x, y * y, x * y]
