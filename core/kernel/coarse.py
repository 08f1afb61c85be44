"""One coarse surface for the ground far from any sample.

There, neighbouring patches extrapolate from different rims and disagree, which would draw scarps.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices, smoothstep
from ..geometry.thinning import cell_keys, one_per_cell
from .model import KernelModel
from .observations import Observations
from .solver import KernelFit

_LEAST_SAMPLES = 1000
_NEAREST = 10
_MOST_COUNTED = 50_000
#: In sides of a cell: where the coarse surface starts to count, and where it is all that does.
#: Every sample lies within the first of the one that stands for its cell, so it is still met.
_FADE = (1.45, 2.6)


class CoarseFit:
    """A fit to one sample from each cell of a grid. `plane` holds the samples' stretched places."""

    def __init__(self, model: KernelModel, observed: Observations, plane: Floats) -> None:
        self._model, self._origin = model, plane.min(axis=0)
        self._side = 1.0137 * np.ptp(plane, axis=0).max() / np.sqrt(_LEAST_SAMPLES)
        some = plane[:: len(plane) // _MOST_COUNTED + 1]
        while len(np.unique(self._cells(some))) < min(_LEAST_SAMPLES, len(some) / 2):
            self._side /= 1.15
        rows = one_per_cell(plane, self._origin, self._side)
        self._occupied = self._cells(plane[rows])
        self._observed, self._tree = observed[rows], cKDTree(plane[rows])

    def faded_into(self, estimates: Floats, points: Floats, plane: Floats) -> Floats:
        """Return `estimates`, giving way to the coarse surface with distance from the samples."""
        rows = np.flatnonzero(~np.isin(self._cells(plane), self._occupied))
        nearest = self._tree.query(plane[rows], _NEAREST)[0] / self._side
        # A soft minimum, since the distance to the nearest has a ridge down the middle of a hole.
        distances = ((nearest + 1e-9) ** -8.0).sum(axis=1) ** -0.125
        share = smoothstep((distances - _FADE[0]) / (_FADE[1] - _FADE[0]))
        rows, share = rows[share > 0], share[share > 0]
        faded = estimates.copy()
        if len(rows):
            change = self._fit(self._model.sites(points[rows]), points[rows]) - estimates[rows]
            faded[rows] += (share * change.T).T
        return faded

    @cached_property
    def _fit(self) -> KernelFit:
        # With pivoting, as for the patches, which also take a kernel that is not definite.
        return self._observed.fitted(self._model, pivot=True)

    def _cells(self, plane: Floats) -> Indices:
        return cell_keys(plane, self._origin, self._side)
