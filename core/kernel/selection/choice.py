"""Choose a kernel and its tuning from the samples, round whatever the user has fixed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import Feedback, checkpoint
from ..drift import monomials
from ..embedding import Embedding
from ..functions import KERNELS, Kernel
from ..metric import Hyperparameters, Lifted
from ..solver import MOST_SITES, jitter, unsolvable
from .blocks import choose_blocks
from .criterion import Score, score
from .priors import Constraints
from .search import Optimum, Space

MATERN_LADDER = tuple(
    (name, KERNELS[name]) for name in ("matern_c0", "matern_c2", "matern_c4", "matern_c6")
)
# The log-likelihood by which the samples must speak for each departure from what users expect:
# a surface without cusps, and with sharp faults.
_EVIDENCE_FOR_CUSPS = 3.0
_EVIDENCE_FOR_ZONE = 2.0
#: A loss of log-likelihood that retuning will not win back.
_HOPELESS = 25.0
#: How far the jitter may take an exact fit off its samples, in standard deviations.
_MOST_SLACK = 1e-4
#: A gain per sample, which is about the share of the error that it saves, that no map would show.
_TOLERANCE = 3e-4
#: Dense samples decide the surface themselves, whatever the last digit of the settings.
_PATIENCE_FOR_MANY = 12
_SHORTENING = 0.25
_MOST_SHORTENINGS = 40
#: With fewer samples than this beyond the drift's terms, the priors' centres are used.
_LEAST_FREEDOM = 3


@dataclass(frozen=True, eq=False)
class Choice:
    kernel: str
    zone_width: float
    smoothed: bool
    optimum: Optimum
    #: The optimum's cost, with the evidence that its departures need.
    cost: float = 0.0

    @property
    def variance(self) -> float:
        """The factor between the kernel and the covariance of the scaled values."""
        return self.optimum.variance


class Selection:
    """One search for the settings that fit `values`, which are scaled to a spread of 1.

    `ladder` names the kernels to choose from, roughest first. The search starts on the second,
    goes smoother while that pays, and else tries the first. A kernel in `constraints` is looked up
    there too, or else in `KERNELS`.
    """

    def __init__(
        self,
        points: Floats,
        values: Floats,
        embedding: Embedding,
        constraints: Constraints,
        feedback: Feedback,
        ladder: Sequence[tuple[str, Kernel]] = MATERN_LADDER,
    ) -> None:
        self._ladder, self._kernels = [name for name, _ in ladder], {**KERNELS, **dict(ladder)}
        self._points, self._values, self._embedding = points, values, embedding
        self._constraints, self._feedback = constraints, feedback
        self._rows = choose_blocks(points, embedding.focus)
        self._blocks: dict[float, list[tuple[Lifted, Floats]]] = {}
        self._evaluations = 0

    def best(self, zone_widths: Sequence[float]) -> Choice:
        """Return the most probable choice. `zone_widths` are those to try, narrowest first."""
        kernel = self._constraints.kernel or self._ladder[:2][-1]
        space = self._space(kernel, smoothed=False)
        if self._is_all_drift(kernel):
            turns = np.zeros(len(space.knobs))
            return Choice(kernel, zone_widths[0], False, Optimum(turns, space.tuning(turns), 0.0))
        best = self._climb(kernel, zone_widths[0], self._constraints.smoothing is None)
        best = self._best_zone(best, zone_widths[1:])
        if self._constraints.kernel is None:
            best = self._best_kernel(best)
        if best.smoothed:
            best = self._exact_if_as_good(best)
        if not np.isfinite(best.cost):
            raise unsolvable()
        return best

    def _is_all_drift(self, kernel: str) -> bool:
        """Tell whether the drift leaves too little for the kernel's settings to show in."""
        degree = max(self._constraints.degree, self._kernels[kernel].least_degree)
        columns = monomials(self._embedding.unit(self._points), degree)
        residuals = self._values - columns @ (np.linalg.pinv(columns) @ self._values)
        return len(columns) - columns.shape[1] < _LEAST_FREEDOM or np.abs(residuals).max() < 1e-9

    def _best_zone(self, start: Choice, widths: Sequence[float]) -> Choice:
        """Widen the fault zones while that pays. The lift is retuned at every width."""
        best = last = start
        for width in widths if np.isfinite(start.cost) else ():
            if self._cost(last, last.optimum.tuning, width) > last.optimum.cost + _HOPELESS:
                break
            wider = self._climb(last.kernel, width, last.smoothed, last)
            if wider.optimum.cost > last.optimum.cost + 1:
                break
            best, last = self._better(best, wider), wider
        if best is start:
            return start
        # Faults without throw also score better the more they are blurred, but show no zone.
        tuning = best.optimum.tuning
        unfaulted = replace(tuning, heights=0 * tuning.heights, throws=0 * tuning.throws)
        costs = [self._cost(best, each, best.zone_width) for each in (tuning, unfaulted)]
        return best if costs[0] + _EVIDENCE_FOR_ZONE < costs[1] else start

    def _best_kernel(self, start: Choice) -> Choice:
        best = start
        for kernel in self._ladder[2:]:
            best = self._better(best, self._climb(kernel, best.zone_width, best.smoothed, best))
            if best.kernel != kernel:
                break
        if best is start and len(self._ladder) > 1:
            best = self._better(
                best, self._climb(self._ladder[0], best.zone_width, best.smoothed, best)
            )
        return best

    def _exact_if_as_good(self, smoothed: Choice) -> Choice:
        best = self._better(
            smoothed, self._climb(smoothed.kernel, smoothed.zone_width, False, smoothed)
        )
        if (
            best is smoothed
            and self._constraints.kernel is None
            and best.kernel in self._ladder[2:]
        ):
            best = self._better(best, self._climb(self._ladder[1], best.zone_width, False, best))
        return best

    def _better(self, first: Choice, second: Choice) -> Choice:
        return min(
            (first, second),
            key=lambda choice: (not self._is_sound(choice.optimum, choice.smoothed), choice.cost),
        )

    def _climb(
        self, kernel: str, zone_width: float, smoothed: bool, near: Choice | None = None
    ) -> Choice:
        space = self._space(kernel, smoothed)
        start = None if near is None else near.optimum.turns[: len(space.knobs)].copy()
        if near is not None and start is not None and smoothed and kernel != near.kernel:
            # Far down, the cost is flat in the smoothing, and could not lead it back up.
            start[-1] = max(start[-1], -6)
        scoring = partial(self._score, kernel, zone_width=zone_width)
        optimum = space.optimum(scoring, start)
        must_be_exact = self._constraints.smoothing == 0 and not self._is_sound(optimum, smoothed)
        if self._constraints.support is None and (
            self._constraints.kernel is not None or must_be_exact
        ):
            optimum = self._shortened(space, scoring, optimum, smoothed)
        evidence = (
            _EVIDENCE_FOR_CUSPS * (kernel == self._ladder[0])
            + self._constraints.evidence_for_smoothing * smoothed
            + _EVIDENCE_FOR_ZONE * (zone_width > 0)
        )
        return Choice(kernel, zone_width, smoothed, optimum, optimum.cost + evidence)

    def _shortened(
        self,
        space: Space,
        scoring: Callable[[Hyperparameters], Score],
        optimum: Optimum,
        smoothed: bool,
    ) -> Optimum:
        """Try shorter supports where there is no other kernel, or no smoothing, to turn to.

        The smoothest kernels have false optima at long supports, and unsound systems.
        """
        step = _SHORTENING * np.eye(len(space.knobs))[0]
        best = trial = optimum
        for _ in range(_MOST_SHORTENINGS):
            trial = space.at(scoring, trial.turns - step)
            if not self._is_sound(best, smoothed) or trial.cost < best.cost:
                best = trial
            elif trial.cost > best.cost + _HOPELESS or best.turns[0] - trial.turns[0] > 1:
                break
        refined = best if best is optimum else space.optimum(scoring, best.turns)
        return refined if self._is_sound(refined, smoothed) else best

    def _is_sound(self, optimum: Optimum, smoothed: bool) -> bool:
        """A smooth kernel with a huge support can use the jitter as a hidden smoothing."""
        exact = not smoothed and not self._constraints.smoothing
        return bool(np.isfinite(optimum.cost)) and not (exact and optimum.slack > _MOST_SLACK)

    def _space(self, kernel: str, smoothed: bool) -> Space:
        weights, jumps = self._embedding.weights, self._embedding.jumps
        space = self._constraints.space(self._kernels[kernel].reach, weights, jumps, smoothed)
        if len(self._points) > MOST_SITES:
            space = replace(space, patience=_PATIENCE_FOR_MANY)
        return replace(
            space, tolerance=max(space.tolerance, _TOLERANCE * sum(map(len, self._rows)))
        )

    def _cost(self, choice: Choice, tuning: Hyperparameters, zone_width: float) -> float:
        try:
            return self._score(choice.kernel, tuning, zone_width).cost
        except np.linalg.LinAlgError:
            return np.inf

    def _score(self, kernel: str, tuning: Hyperparameters, zone_width: float) -> Score:
        self._evaluations += 1
        checkpoint(self._feedback, self._evaluations / (self._evaluations + 40))
        if zone_width not in self._blocks:
            embedding = self._embedding.with_zone(zone_width)
            self._blocks[zone_width] = [
                (embedding(self._points[rows]), self._values[rows]) for rows in self._rows
            ]
        # Only a definite system has a likelihood, so a drift that is too low is raised for this.
        degree = max(self._constraints.degree, self._kernels[kernel].least_degree)
        blocks = self._blocks[zone_width]
        return score(self._kernels[kernel], tuning, degree, blocks, jitter(len(self._points)))
