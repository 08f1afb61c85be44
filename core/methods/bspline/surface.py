"""Multilevel B-spline approximation (Lee, Wolberg and Shin 1997)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

from ...base.arrays import Floats
from ...base.feedback import Feedback, Stage
from ...base.jobs import run_jobs
from ...base.language import tr
from ...base.ragged import spans
from ...gridding.samples import Samples
from ...gridding.surface import Surface
from ..lattice.placement import Placement
from ..lattice.trend import Trend

#: The margin round the samples, as a share of their longer side, in which the surface levels off.
_MARGIN = 0.05
#: One job for a thread, small enough that its 16 weights per sample stay in the cache.
_SAMPLES_PER_BATCH = 8_192
#: The four cubic B-splines on a cell, by powers of the position in it.
_BASIS = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6
#: One sweep leaves much of what its level could hold, and finer levels turn that into bumps.
_SWEEPS_PER_LEVEL = 2

#: The points of some samples, and their heights above the trend.
_Batch = tuple[Floats, Floats]


@dataclass(frozen=True)
class Refinement:
    """Where to start, and when to stop."""

    tilted: bool
    levels: int
    tolerance: float


class BSplineSurface(Surface):
    """A trend plus one bicubic lattice, into which all the levels are merged."""

    def __init__(self, samples: Samples, refinement: Refinement, feedback: Feedback) -> None:
        self._refinement = refinement
        points, one_block = samples.points, np.zeros(len(samples), dtype=np.intp)
        self._trend = Trend.fit(points, samples.values, one_block, tilted=refinement.tilted)
        self._placement = Placement.around(points, _MARGIN * (np.ptp(points, axis=0).max() or 1))
        sides = self._placement.sides
        self._corner = self._placement.centre - sides.max() / 2
        heights = samples.values - self._trend(points)
        batches = [(points[rows], heights[rows]) for rows in spans(len(points), _SAMPLES_PER_BATCH)]
        self._cell = float(sides.max())
        self._controls, self._first = np.zeros((4, 4)), np.zeros(2, dtype=np.intp)
        levels, sweeps = 0, refinement.levels * _SWEEPS_PER_LEVEL
        for sweep in range(sweeps + 1):
            if 0 < sweep < sweeps and sweep % _SWEEPS_PER_LEVEL == 0:
                self._refine()
            stage = Stage(feedback, sweep / (sweeps + 1), (sweep + 1) / (sweeps + 1))
            correction, misfit = self._sweep(batches, stage)
            if misfit <= refinement.tolerance or sweep == sweeps:
                break
            self._controls += correction
            levels = sweep // _SWEEPS_PER_LEVEL + 1
        #: The largest distance between the surface and a sample.
        self.misfit = misfit
        self.settings = {
            tr("Trend"): tr("plane") if refinement.tilted else tr("mean"),
            tr("Levels"): str(levels),
            tr("Finest cell"): f"{sides.max() / 2 ** max(levels - 1, 0):.4g}",
            tr("Largest misfit"): f"{self.misfit:.3g}",
        }

    def __call__(self, points: Floats) -> Floats:
        positions = self._positions(self._placement.drawn_in(points))
        heights = map_coordinates(self._controls, positions + 1, mode="nearest", prefilter=False)
        return self._trend(points) + heights

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        return BSplineSurface(samples, self._refinement, feedback)

    def _positions(self, points: Floats) -> Floats:
        """Return a row of x and one of y, in cells from the lattice's corner."""
        return (points.T.copy() - self._corner[:, None]) / self._cell - self._first[:, None]

    def _refine(self) -> None:
        """Halve the cells. Only those that the margin reaches are kept: few, for a long strip."""
        self._cell /= 2
        sides = self._placement.sides
        first = np.floor((sides.max() - sides) / (2 * self._cell) + 1e-9).astype(np.intp)
        last = np.ceil((sides.max() + sides) / (2 * self._cell) - 1e-9).astype(np.intp)
        window = tuple(map(slice, first - 2 * self._first, last - 2 * self._first + 3))
        self._controls, self._first = np.ascontiguousarray(refined(self._controls)[window]), first

    def _sweep(self, batches: Sequence[_Batch], feedback: Feedback) -> tuple[Floats, float]:
        """Return each control point's weighted mean proposal, and the largest misfit before it."""
        sums, worst = np.zeros((2, self._controls.size)), 0.0
        for start, bands, misfit in run_jobs(self._proposals, batches, feedback):
            for total, band in zip(sums, bands):
                total[start : start + len(band)] += band
            worst = max(worst, misfit)
        proposed, weight = sums
        np.divide(proposed, weight, out=proposed, where=weight > 0)
        return proposed.reshape(self._controls.shape), worst

    def _proposals(self, batch: _Batch) -> tuple[int, list[Floats], float]:
        """Sum the proposals of some samples, and their weights, over the band that they touch.

        Returns the band's first control point, the two sums, and the samples' largest misfit.
        """
        positions, stride = self._positions(batch[0]), self._controls.shape[1]
        cells = positions.astype(np.intp)
        x, y = (_BASIS @ [np.ones_like(t), t, t * t, t * t * t] for t in positions - cells)
        corners = cells[0] * stride + cells[1]
        start = int(corners.min())
        touched = corners + (np.arange(4)[:, None] * stride + np.arange(4) - start)[..., None]
        weights = x[:, None] * y
        controls = self._controls.ravel()[start:].take(touched)
        misfits = batch[1] - np.einsum("ijn,ijn->n", weights, controls)
        squares = weights * weights
        weights *= misfits / ((x * x).sum(axis=0) * (y * y).sum(axis=0))
        weights *= squares
        bands = [
            np.asarray(np.bincount(touched.ravel(), terms.ravel()), float)
            for terms in (weights, squares)
        ]
        return start, bands, float(np.abs(misfits).max())


def refined(controls: Floats) -> Floats:
    """Return the control points of the same surface on cells half as wide."""
    for _ in range(2):
        finer = np.empty((2 * len(controls) - 3, controls.shape[1]))
        finer[0::2] = (controls[:-1] + controls[1:]) / 2
        finer[1::2] = (controls[:-2] + 6 * controls[1:-1] + controls[2:]) / 8
        controls = finer.T
    return controls
