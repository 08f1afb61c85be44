"""Small round corrections that take a lattice's surface exactly through its samples."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...base.arrays import Floats, smoothstep
from ...faults.barriers import Barriers
from ...faults.visibility import Viewsheds

_WIDEST_IN_CELLS = 2


class Corrections:
    """Each ends half way to the next sample, so that only the nearest one matters anywhere."""

    def __init__(self, points: Floats, depths: Floats, cell: float, barriers: Barriers) -> None:
        self._depths, self._barriers = depths, barriers
        self._tree = cKDTree(points, balanced_tree=False)
        self._widest = _WIDEST_IN_CELLS * cell
        self._radii = np.minimum(self._tree.query(points, [2])[0][:, 0] / 2, self._widest)
        self._views = Viewsheds(barriers.index, points, self._radii) if barriers.lines else None

    def __call__(self, points: Floats) -> Floats:
        distances, nearest = self._tree.query(points, distance_upper_bound=self._widest)
        rows = np.flatnonzero(distances < self._radii.take(nearest, mode="clip"))
        nearest, heights = nearest[rows], np.zeros(len(points))
        nearness = 1 - distances[rows] / self._radii[nearest]
        heights[rows] = self._depths[nearest] * smoothstep(nearness)
        if self._views is not None:
            heights[rows] *= self._views.light(nearest, self._barriers.sided(points[rows]))
        return heights
