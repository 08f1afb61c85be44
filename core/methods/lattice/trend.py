"""The least-squares planes that a lattice's values are added to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Indices
from ...geometry.planes import plane_slopes, products

#: Samples in a strip thinner than this share of its length give no slope across it.
_THINNEST = 0.005


@dataclass(frozen=True, eq=False)
class Trend:
    """A plane for each block."""

    centres: Floats
    levels: Floats
    slopes: Floats

    @classmethod
    def fit(cls, points: Floats, values: Floats, blocks: Indices, *, tilted: bool = True) -> Trend:
        """Fit each block's plane. A slope that its samples leave open is that of all blocks."""
        counts = np.bincount(blocks)
        table = np.array([*points.T, values])
        means = np.array([np.bincount(blocks, row) for row in table]) / np.maximum(counts, 1)
        table -= means.take(blocks, axis=1)
        moments = np.array([np.bincount(blocks, each) for each in products(*table)], float).T
        slopes = np.zeros((len(counts), 2))
        if tilted:
            overall = plane_slopes(moments.sum(axis=0, keepdims=True), _THINNEST)
            slopes = plane_slopes(moments, _THINNEST, overall)
        return cls(means[:2].T, means[2], slopes)

    def __call__(self, points: Floats, blocks: Indices | int = 0) -> Floats:
        own = blocks if len(self.levels) > 1 else 0
        east, north = (
            (axis - centre[own]) * slope[own]
            for axis, centre, slope in zip(points.T, self.centres.T, self.slopes.T)
        )
        return np.asarray(self.levels[own] + east + north)
