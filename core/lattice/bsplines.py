"""Multilevel B-spline approximation (Lee, Wolberg and Shin 1997)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

from ..arrays import Floats, Indices
from ..feedback import Feedback, checkpoint
from ..language import tr
from ..samples.samples import Samples
from ..surface import Surface
from .placement import Placement
from .trend import Trend

#: The margin round the samples, as a share of their longer side.
_MARGIN = 0.05
_SAMPLES_PER_BATCH = 16_384
#: The four cubic B-splines on a cell, by powers of the position in it.
_BASIS = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6
PASSES = 1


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
        residuals = samples.values - self._trend(points)
        # Only the cells that the margin reaches are kept, which for a long strip is few.
        reached = (sides.max() + np.array([-sides, sides])) / (2 * sides.max())
        self._controls, self._first = np.zeros((4, 4)), np.zeros(2, dtype=np.intp)
        for level in range(refinement.levels):
            self._cell = sides.max() / 2**level
            if level:
                first = np.floor(reached[0] * 2**level + 1e-9).astype(np.intp)
                last = np.ceil(reached[1] * 2**level - 1e-9).astype(np.intp)
                window = map(slice, first - 2 * self._first, last - 2 * self._first + 3)
                self._controls, self._first = refined(self._controls)[tuple(window)], first
            positions = self._positions(points)
            for _ in range(PASSES):
                controls = _approximation(positions, residuals, self._controls.shape, feedback)
                residuals -= _evaluate(controls, positions)
                self._controls += controls
            checkpoint(feedback, (level + 1) / refinement.levels)
            #: The largest distance between the surface and a sample.
            self.misfit = float(np.abs(residuals).max())
            if self.misfit <= refinement.tolerance:
                break
        self.settings = {
            tr("Trend"): tr("plane") if refinement.tilted else tr("mean"),
            tr("Levels"): str(level + 1),
            tr("Finest cell"): f"{self._cell:.4g}",
            tr("Largest misfit"): f"{self.misfit:.3g}",
        }

    def __call__(self, points: Floats) -> Floats:
        positions = self._positions(self._placement.drawn_in(points))
        return self._trend(points) + _evaluate(self._controls, positions)

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        return BSplineSurface(samples, self._refinement, feedback)

    def _positions(self, points: Floats) -> Floats:
        """Return a row of x and one of y, in cells from the lattice's corner."""
        return np.ascontiguousarray(((points - self._corner) / self._cell - self._first).T)


def refined(controls: Floats) -> Floats:
    """Return the control points of the same surface on cells half as wide."""
    for _ in range(2):
        finer = np.empty((2 * len(controls) - 3, controls.shape[1]))
        finer[0::2] = (controls[:-1] + controls[1:]) / 2
        finer[1::2] = (controls[:-2] + 6 * controls[1:-1] + controls[2:]) / 8
        controls = finer.T
    return controls


def _evaluate(controls: Floats, positions: Floats) -> Floats:
    return map_coordinates(controls, positions + 1, order=3, mode="nearest", prefilter=False)


def _approximation(
    positions: Floats, values: Floats, shape: tuple[int, ...], feedback: Feedback
) -> Floats:
    """Give each control point the weighted mean of what the samples round it propose."""
    proposed, weight = np.zeros((2, shape[0] * shape[1]))
    stencil: Indices = (np.arange(4)[:, None] * shape[1] + np.arange(4)).reshape(16, 1)
    for start in range(0, len(values), _SAMPLES_PER_BATCH):
        checkpoint(feedback)
        batch = slice(start, start + _SAMPLES_PER_BATCH)
        cells = positions[:, batch].astype(np.intp)
        x, y = (
            _BASIS @ [np.ones_like(t), t, t * t, t * t * t] for t in positions[:, batch] - cells
        )
        xx, yy = x * x, y * y
        shares = values[batch] / (xx.sum(axis=0) * yy.sum(axis=0))
        # Samples come sorted by position, so a batch touches only a band of the lattice.
        corners = cells[0] * shape[1] + cells[1]
        low = corners.min()
        touched = (corners - low + stencil).ravel()
        for total, along_x, along_y in ((proposed, xx * x * shares, yy * y), (weight, xx, yy)):
            band = np.bincount(touched, (along_x[:, None] * along_y).ravel())
            total[low : low + len(band)] += band
    return np.divide(proposed, weight, out=proposed, where=weight > 0).reshape(shape)
