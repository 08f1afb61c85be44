"""A lattice slit along faults and creases: all that a refit on other samples can use again."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...base.arrays import Flags, Floats, Indices
from ...base.feedback import Feedback, checkpoint
from ...base.graphs import components
from ...faults.barriers import Barriers
from ...faults.visibility import Viewsheds
from .differences import Differences, Lattice
from .splines import CutSplines

#: The corners of a cell, in cells east and north of the first.
_EAST, _NORTH = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])[..., None]


class Slits:
    def __init__(
        self, lattice: Lattice, barriers: Barriers, creases: Sequence[Floats], feedback: Feedback
    ) -> None:
        self.lattice, self.barriers, self._creases = lattice, barriers, creases
        faults, creases = lattice.clipped(barriers.lines), lattice.clipped(creases)
        lines = [*faults, *creases]
        #: What no node sees through: the creases too.
        self.walls = replace(barriers, lines=lines)
        checkpoint(feedback)
        self.beside = lattice.beside(lines)
        checkpoint(feedback)
        self.differences = Differences(lattice, lines, feedback)
        checkpoint(feedback)
        #: For each axis, the nodes whose link a crease cuts, and the stencil of the step there.
        self.hinges = list(self._hinges(creases, faults)) if creases else []
        #: Numbers the parts of the plate that hold together.
        self.pieces = np.zeros(lattice.size, np.intp)
        if lines:
            self.pieces = self._pieces()
            self._viewpoints = np.flatnonzero(self.beside)
            reach = np.full(len(self._viewpoints), 1.5 * lattice.cell)
            origins = lattice.points(self._viewpoints)
            self._views = Viewsheds(self.walls.index, origins, reach, feedback)

    def around(self, points: Floats, feedback: Feedback) -> Slits:
        """Return these slits, less those round blocks that have none of `points`."""
        barriers = self.barriers.around(points, feedback)
        if barriers is self.barriers:
            return self
        return Slits(self.lattice, barriers, self._creases, feedback)

    @cached_property
    def splines(self) -> CutSplines:
        return CutSplines(self.lattice, [self.differences.linked(axis) for axis in range(2)])

    def corners(
        self, points: Floats, usable: Flags | None = None
    ) -> tuple[Indices, Floats, Floats, Floats]:
        """Return four rows each of the nodes round points, x and y from them, and their weights.

        A node that is out of sight, or not `usable`, has no weight.
        """
        lattice = self.lattice
        x, y = ((axis - start) / lattice.cell for axis, start in zip(points.T, lattice.corner))
        column, row = (
            np.minimum(np.maximum(axis.astype(np.intp), 0), count - 2)
            for axis, count in zip((x, y), lattice.shape)
        )
        nodes = column * lattice.shape[1] + row + (_EAST * lattice.shape[1] + _NORTH)
        x, y = x - column - _EAST, y - row - _NORTH
        weights = (1 - np.abs(x)) * (1 - np.abs(y))
        if self.walls.lines:
            near = np.flatnonzero(self.beside[nodes].all(axis=0))
            origins = np.searchsorted(self._viewpoints, nodes[:, near].ravel())
            light = self._views.light(origins, np.tile(self.walls.sided(points[near]), (4, 1)))
            # The small share serves a point on a side of its cell, with both ends of it hidden.
            weights[:, near] = (weights[:, near] + 1e-9) * light.reshape(4, -1)
            if usable is not None:
                weights *= usable[nodes]
        return nodes, x, y, weights

    def _pieces(self) -> Indices:
        starts = [self.differences.linked(axis) for axis in range(2)]
        for axis, (nodes, _) in enumerate(self.hinges):
            starts[axis] = np.append(starts[axis], nodes)
        ends = [nodes + step for nodes, step in zip(starts, self.lattice.strides)]
        return components(np.concatenate(starts), np.concatenate(ends), self.lattice.size)

    def _hinges(
        self, creases: Sequence[Floats], faults: Sequence[Floats]
    ) -> Iterator[tuple[Indices, dict[int, Floats]]]:
        lattice, expansion = self.lattice, self.differences.expansion
        cuts = zip(lattice.crossings(creases), lattice.crossings(faults))
        for direction, stride, ((nodes, shares), (faulted, _)) in zip(
            np.eye(2), lattice.strides, cuts
        ):
            unfaulted = ~np.isin(nodes, faulted)
            nodes, offsets = nodes[unfaulted], np.outer(shares[unfaulted], direction)
            stencil = expansion(nodes, offsets)
            for step, weights in expansion(nodes + stride, offsets - direction).items():
                stencil[step + stride] = stencil.get(step + stride, 0) - weights
            yield nodes, stencil
