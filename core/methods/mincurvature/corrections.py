"""Small round corrections that take a lattice's surface exactly through its samples."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats, Indices, smoothstep
from ...base.feedback import Feedback
from ...faults.visibility import Viewsheds
from .nests import Nests
from .slits import Slits

_WIDEST_IN_CELLS = 2
#: Square bins tell most points their correction, which spares them a search of the tree.
_BINS_PER_SAMPLE, _LEAST_BINS, _MOST_BINS = 16, 20_000, 4_000_000


class Corrections:
    """Each ends half way to the next sample, so that only the nearest one matters anywhere."""

    def __init__(self, nests: Nests, depths: Floats, slits: Slits, feedback: Feedback) -> None:
        self._depths, self._tree, self._barriers = depths, nests.tree, slits.walls
        self._radii = np.minimum(nests.apart / 2, _WIDEST_IN_CELLS * slits.lattice.cell)
        self._widest = self._radii.max()
        self._views = None
        if slits.walls.lines:
            self._views = Viewsheds(slits.walls.index, nests.samples.points, self._radii, feedback)
        self._axes = axes = nests.samples.points.T.copy()
        self._corner = axes.min(axis=1) - self._widest
        sides = axes.max(axis=1) + self._widest - self._corner
        count = np.clip(_BINS_PER_SAMPLE * len(depths), _LEAST_BINS, _MOST_BINS)
        self._bin = max(np.sqrt(sides.prod() / count), sides.max() / count)
        self._shape = (sides / self._bin).astype(np.intp) + 2
        self._owners = self._owners_of_bins()

    def __call__(self, points: Floats) -> Floats:
        columns, rows = self._bins(points.T)
        owners = self._owners.take(columns * self._shape[1] + rows)
        shared = np.flatnonzero(owners == len(self._depths))
        places = points.take(shared, axis=0)
        owners[shared] = self._tree.query(places, distance_upper_bound=self._widest)[1]
        rows = np.flatnonzero((owners >= 0) & (owners < len(self._depths)))
        nearest, heights = owners[rows].astype(np.intp), np.zeros(len(points))
        x, y = (axis[rows] - centres[nearest] for axis, centres in zip(points.T, self._axes))
        nearness = 1 - np.sqrt(x * x + y * y) / self._radii[nearest]
        heights[rows] = self._depths[nearest] * smoothstep(nearness)
        if self._views is not None:
            heights[rows] *= self._views.light(nearest, self._barriers.sided(points[rows]))
        return heights

    def _bins(self, axes: Floats) -> list[Indices]:
        return [
            np.fmin(np.fmax((axis - start) / self._bin, 0), count - 1).astype(np.intp)
            for axis, start, count in zip(axes, self._corner, self._shape)
        ]

    def _owners_of_bins(self) -> NDArray[np.int32]:
        """Name the correction whose box meets each bin: negative for none, their count for more."""
        count, (columns, rows) = len(self._depths), self._shape + 1
        west, south = self._bins(self._axes - self._radii)
        east, north = (last + 1 for last in self._bins(self._axes + self._radii))
        # Summed along both axes, the marks at a box's corners fill it.
        corners = [x * rows + y for x in (west, east) for y in (south, north)]
        marks = np.outer([1, -1, -1, 1], count + np.arange(count, dtype=float))
        sums = np.bincount(np.ravel(corners), marks.ravel(), columns * rows).reshape(columns, rows)
        for axis in range(2):
            np.cumsum(sums, axis, out=sums)
        np.minimum(sums, 2 * count, out=sums)
        return sums[:-1, :-1].astype(np.int32).ravel() - np.int32(count)
