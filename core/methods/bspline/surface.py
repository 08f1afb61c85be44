"""Multilevel B-spline approximation (Lee, Wolberg and Shin 1997)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import Feedback, Stage, checkpoint, followed
from ...base.language import tr
from ...base.ragged import spans
from ...gridding.samples import Samples
from ...gridding.surface import Surface
from ..lattice.placement import Placement
from ..lattice.trend import Trend
from .basis import Basis, refined
from .pooling import pooled_levels

#: The margin round the samples, as a share of their longer side, in which the surface levels off.
_MARGIN = 0.05
#: So few that a batch's arrays stay in the cache. Steps this short run slower on several threads.
_SAMPLES_PER_BATCH, _CONTROLS_PER_BATCH = 6000, 100_000
#: One sweep leaves much of what its level could hold, and finer levels turn that into bumps.
_SWEEPS_PER_LEVEL = 2
#: Means lie inside the outermost samples, which a further sweep more than makes up for. On the
#: last so many pooled levels it would follow noise.
_WITHOUT_FURTHER_SWEEP = 2
#: The last levels are always fitted to the samples themselves, and so are all of very few.
_UNPOOLED, _FEWEST_LEVELS_TO_POOL = 2, 5

#: The splines at some samples, their heights above the trend, and how many each stands for.
_Batch = tuple[Basis, Floats, Floats]


@dataclass(frozen=True)
class Refinement:
    """Where to start, and when to stop."""

    tilted: bool
    levels: int
    tolerance: float


class BSplineSurface(Surface):
    """A trend plus one bicubic lattice, into which all the levels are merged."""

    def __init__(self, samples: Samples, refinement: Refinement, feedback: Feedback) -> None:
        checkpoint(feedback)
        self._refinement = refinement
        points, one_block = samples.points, np.zeros(len(samples), dtype=np.intp)
        self._trend = Trend.fit(points, samples.values, one_block, tilted=refinement.tilted)
        self._placement = Placement.around(points, _MARGIN * (np.ptp(points, axis=0).max() or 1))
        sides = self._placement.sides
        self._corner = self._placement.centre - sides.max() / 2
        heights = samples.values - self._trend(points)
        self._cell = float(sides.max())
        self._controls, self._first = np.zeros((4, 4)), np.zeros(2, dtype=np.intp)
        table = np.array([*points.T, heights, np.ones(len(points))])
        levels, misfit = self._fit(table, feedback)
        #: The largest distance between the surface and a sample.
        self.misfit = misfit
        self.settings = {
            tr("Trend"): tr("plane") if refinement.tilted else tr("mean"),
            tr("Levels"): str(levels),
            tr("Finest cell"): f"{sides.max() / 2 ** max(levels - 1, 0):.4g}",
            tr("Largest misfit"): f"{self.misfit:.3g}",
        }

    def __call__(self, points: Floats) -> Floats:
        if len(points) == 0:
            return np.empty(0)
        basis = self._basis(self._placement.drawn_in(points).T)
        return self._trend(points) + basis.heights(self._controls)

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        return BSplineSurface(samples, self._refinement, feedback)

    def _basis(self, axes: Floats) -> Basis:
        """`axes` begins with a row of x and one of y."""
        x, y = (
            (axis - corner) / self._cell - first
            for axis, corner, first in zip(axes, self._corner, self._first)
        )
        return Basis(x, y, self._controls.shape)

    def _refine(self, feedback: Feedback) -> None:
        """Halve the cells. Only those that the margin reaches are kept: few, for a long strip."""
        self._cell /= 2
        sides = self._placement.sides
        first = np.floor((sides.max() - sides) / (2 * self._cell) + 1e-9).astype(np.intp)
        last = np.ceil((sides.max() + sides) / (2 * self._cell) - 1e-9).astype(np.intp)
        (west, south), (columns, rows) = first - 2 * self._first, last - first + 3
        coarser, finer = self._controls, np.empty((columns, rows))
        for span in followed(spans(columns, _CONTROLS_PER_BATCH // rows + 1), feedback):
            start, stop = west + span.start, west + span.stop
            part = refined(coarser[start // 2 : stop // 2 + 2])
            finer[span] = part[start % 2 :][: stop - start, south : south + rows]
        self._controls, self._first = finer, first

    def _fit(self, samples: Floats, feedback: Feedback) -> tuple[int, float]:
        """Fit level after level. Return the number that were used, and the largest misfit."""
        levels, tolerance = self._refinement.levels, self._refinement.tolerance
        pools = pooled_levels(samples, self._corner, self._cell)
        further = len(pools) - _WITHOUT_FURTHER_SWEEP
        pools = pools[: levels - _UNPOOLED] if levels >= _FEWEST_LEVELS_TO_POOL else []
        for level in range(levels):
            paused = Stage(feedback, level / levels, level / levels)
            if level:
                self._refine(paused)
            batches = self._batches(pools[level] if level < len(pools) else samples, paused)
            totals = np.empty((2, self._controls.size))
            sweeps = _SWEEPS_PER_LEVEL + (level < min(further, len(pools)))
            for sweep in range(sweeps):
                start, end = (level + (sweep + np.arange(2)) / sweeps) / levels
                stage = Stage(feedback, start, end)
                misfit = self._sweep(batches, totals, sweep == 0, stage)
                if misfit <= tolerance and level < len(pools):
                    misfit = self._misfit(self._batches(samples, Stage(stage, 1)), Stage(stage, 1))
                if misfit <= tolerance:
                    return level + (sweep > 0), misfit
                self._controls += totals[0].reshape(self._controls.shape)
            if level == levels - 1:
                misfit = self._misfit(batches, Stage(feedback, 1))
            del batches, totals  # or the next level's would be held beside them
        return levels, misfit

    def _batches(self, table: Floats, feedback: Feedback) -> list[_Batch]:
        parts = [table[:, span] for span in spans(table.shape[1], _SAMPLES_PER_BATCH)]
        return [(self._basis(part), part[2], part[3]) for part in followed(parts, feedback)]

    def _sweep(
        self, batches: Sequence[_Batch], totals: Floats, is_first: bool, feedback: Feedback
    ) -> float:
        """Write each control point's weighted mean proposal to `totals`. Return the largest misfit.

        The first sweep of a level also writes the weights, in the second row.
        """
        totals[0] = worst = 0.0
        if is_first:
            # The least weight leaves 0 where no sample proposes anything.
            totals[1] = np.finfo(float).tiny
        for basis, heights, counts in followed(batches, feedback):
            misfits = heights - basis.heights(self._controls)
            for total, part in zip(totals, basis.sums(misfits, counts, is_first)):
                total[basis.band] += part
            worst = max(worst, float(np.abs(misfits).max()))
        totals[0] /= totals[1]
        return worst

    def _misfit(self, batches: Sequence[_Batch], feedback: Feedback) -> float:
        return max(
            float(np.abs(heights - basis.heights(self._controls)).max())
            for basis, heights, _ in followed(batches, feedback)
        )
