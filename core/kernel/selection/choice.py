"""Choose a kernel and its hyperparameters from the samples, round whatever the user has fixed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import Feedback, checkpoint
from ..constraints import Constraints
from ..drift import monomials
from ..embedding import Embedding, Lifted
from ..functions import KERNELS, Kernel
from ..hyperparameters import Hyperparameters, Prior
from ..solver import MOST_SITES, jitter, unsolvable
from .blocks import choose_blocks
from .criterion import Score, score
from .search import Position, Search, Trial

MATERNS = {name: kernel for name, kernel in KERNELS.items() if name.startswith("matern")}

# The log-likelihood by which the samples must speak for each departure from what users expect:
# a surface without cusps, and with sharp faults.
_EVIDENCE_FOR_CUSPS = 3.0
_EVIDENCE_FOR_ZONE = 2.0
#: A loss of log-likelihood that a further search will not win back.
_HOPELESS = 25.0
#: How far the jitter may take an exact fit off its samples, in standard deviations.
_MOST_JITTER_MISFIT = 1e-4
#: A gain too small to go on for: in all, and per sample, where it is about the share of the error
#: that it saves.
_TOLERANCE, _TOLERANCE_PER_SAMPLE = 0.03, 3e-4
#: Per descent. Dense samples decide the surface themselves, whatever the settings' last digit.
_MOST_TRIALS, _MOST_TRIALS_FOR_MANY = 40, 12
#: The step in the log of the support when shorter ones are tried, and how many are.
_SHORTENING, _MOST_SHORTENINGS = 0.25, 40
#: Further below the prior's centre, the cost is flat in the smoothing and cannot lead it back up.
_LEAST_STARTING_SMOOTHING = -6
#: With fewer samples than this beyond the drift's terms, the prior's centre is used.
_LEAST_FREEDOM = 3


@dataclass(frozen=True, eq=False)
class Choice:
    kernel: str
    zone_width: float
    smoothed: bool
    optimum: Trial
    #: The optimum's cost, with the evidence that its departures need.
    cost: float = 0.0


class Selection:
    """One search for the settings that fit `values`, which are scaled to a spread of 1.

    `kernels` are those to choose from, roughest first. The search starts on the second, goes
    smoother while that pays, and else tries the first. A kernel in `fixed` is looked up there
    too, or else in `KERNELS`.
    """

    def __init__(
        self,
        points: Floats,
        values: Floats,
        embedding: Embedding,
        fixed: Constraints,
        feedback: Feedback,
        kernels: Mapping[str, Kernel] = MATERNS,
    ) -> None:
        self._names, self._kernels = list(kernels), {**KERNELS, **kernels}
        self._points, self._values, self._embedding = points, values, embedding
        self._fixed, self._feedback = fixed, feedback
        self._rows = choose_blocks(points, embedding.focus)
        self._blocks: dict[float, list[tuple[Lifted, Floats]]] = {}
        self._evaluations = 0

    def best(self, zone_widths: Sequence[float] = (0.0,)) -> Choice:
        """Return the most probable choice. `zone_widths` are those to try, narrowest first."""
        kernel = self._fixed.kernel or self._names[:2][-1]
        if self._is_all_drift(kernel):
            centre = self._prior(kernel, smoothed=False).centre
            return Choice(kernel, zone_widths[0], False, Trial({}, centre, 0.0))
        best = self._optimised(kernel, zone_widths[0], self._fixed.smoothing is None)
        best = self._best_zone(best, zone_widths[1:])
        if self._fixed.kernel is None:
            best = self._best_kernel(best)
        if best.smoothed:
            best = self._exact_if_as_good(best)
        if not np.isfinite(best.cost):
            raise unsolvable()
        return best

    def _is_all_drift(self, kernel: str) -> bool:
        """Tell whether the drift leaves too little for the kernel's settings to show in."""
        degree = max(self._fixed.degree, self._kernels[kernel].least_degree)
        columns = monomials(self._embedding.unit(self._points), degree)
        residuals = self._values - columns @ (np.linalg.pinv(columns) @ self._values)
        return len(columns) - columns.shape[1] < _LEAST_FREEDOM or np.abs(residuals).max() < 1e-9

    def _best_zone(self, start: Choice, widths: Sequence[float]) -> Choice:
        """Widen the fault zones while that pays. The lift is searched again at every width."""
        best = last = start
        for width in widths if np.isfinite(start.cost) else ():
            unchanged = self._cost(last.kernel, last.optimum.hyperparameters, width)
            if unchanged > last.optimum.cost + _HOPELESS:
                break
            wider = self._optimised(last.kernel, width, last.smoothed, last)
            if wider.optimum.cost > last.optimum.cost + 1:
                break
            best, last = self._better(best, wider), wider
        if best is start:
            return start
        # Faults without throw also score better the more they are blurred, but show no zone.
        faulted = best.optimum.hyperparameters
        unfaulted = faulted.moved({"heights": -np.inf, "throws": -np.inf})
        costs = [self._cost(best.kernel, each, best.zone_width) for each in (faulted, unfaulted)]
        return best if costs[0] + _EVIDENCE_FOR_ZONE < costs[1] else start

    def _best_kernel(self, start: Choice) -> Choice:
        best = start
        for kernel in self._names[2:]:
            best = self._better(best, self._optimised(kernel, best.zone_width, best.smoothed, best))
            if best.kernel != kernel:
                break
        if best is start and len(self._names) > 1:
            roughest = self._optimised(self._names[0], best.zone_width, best.smoothed, best)
            best = self._better(best, roughest)
        return best

    def _exact_if_as_good(self, smoothed: Choice) -> Choice:
        width = smoothed.zone_width
        best = self._better(smoothed, self._optimised(smoothed.kernel, width, False, smoothed))
        if best is smoothed and self._fixed.kernel is None and best.kernel in self._names[2:]:
            best = self._better(best, self._optimised(self._names[1], width, False, best))
        return best

    def _better(self, first: Choice, second: Choice) -> Choice:
        return min(
            (first, second),
            key=lambda choice: (not self._is_sound(choice.optimum, choice.smoothed), choice.cost),
        )

    def _optimised(
        self, kernel: str, zone_width: float, smoothed: bool, near: Choice | None = None
    ) -> Choice:
        fixed = self._fixed
        search = Search(self._prior(kernel, smoothed), partial(self._score, kernel, zone_width))
        start = {} if near is None else dict(near.optimum.position)
        if near is not None and smoothed and kernel != near.kernel:
            start["smoothing"] = max(start["smoothing"], _LEAST_STARTING_SMOOTHING)
        optimum = self._descended(search, start)
        must_be_exact = fixed.smoothing == 0 and not self._is_sound(optimum, smoothed)
        if fixed.support is None and (fixed.kernel is not None or must_be_exact):
            optimum = self._shortened(search, optimum, smoothed)
        evidence = (
            _EVIDENCE_FOR_CUSPS * (kernel == self._names[0])
            + fixed.evidence_for_smoothing * smoothed
            + _EVIDENCE_FOR_ZONE * (zone_width > 0)
        )
        return Choice(kernel, zone_width, smoothed, optimum, optimum.cost + evidence)

    def _descended(self, search: Search, start: Position) -> Trial:
        tolerance = max(_TOLERANCE, _TOLERANCE_PER_SAMPLE * sum(map(len, self._rows)))
        most = _MOST_TRIALS_FOR_MANY if len(self._points) > MOST_SITES else _MOST_TRIALS
        return search.descend(start, tolerance, most)

    def _shortened(self, search: Search, optimum: Trial, smoothed: bool) -> Trial:
        """Try shorter supports where there is no other kernel, or no smoothing, to turn to.

        The smoothest kernels have false optima at long supports, and unsound systems.
        """
        best = trial = optimum
        for _ in range(_MOST_SHORTENINGS):
            support = trial.position["support"] - _SHORTENING
            trial = search.at({**trial.position, "support": support})
            if not self._is_sound(best, smoothed) or trial.cost < best.cost:
                best = trial
            elif trial.cost > best.cost + _HOPELESS or best.position["support"] - support > 1:
                break
        refined = best if best is optimum else self._descended(search, best.position)
        return refined if self._is_sound(refined, smoothed) else best

    def _is_sound(self, trial: Trial, smoothed: bool) -> bool:
        """A smooth kernel with a huge support can use the jitter as a hidden smoothing."""
        exact = not smoothed and not self._fixed.smoothing
        hidden = exact and trial.jitter_misfit > _MOST_JITTER_MISFIT
        return bool(np.isfinite(trial.cost)) and not hidden

    def _prior(self, kernel: str, smoothed: bool) -> Prior:
        return Prior.of(self._fixed, self._embedding, self._kernels[kernel].reach, smoothed)

    def _cost(self, kernel: str, hyperparameters: Hyperparameters, zone_width: float) -> float:
        try:
            return self._score(kernel, zone_width, hyperparameters).cost
        except np.linalg.LinAlgError:
            return np.inf

    def _score(self, name: str, zone_width: float, hyperparameters: Hyperparameters) -> Score:
        self._evaluations += 1
        checkpoint(self._feedback, self._evaluations / (self._evaluations + _MOST_TRIALS))
        if zone_width not in self._blocks:
            embedding = self._embedding.with_zone(zone_width)
            self._blocks[zone_width] = [
                (embedding(self._points[rows]), self._values[rows]) for rows in self._rows
            ]
        kernel, blocks = self._kernels[name], self._blocks[zone_width]
        # Only a definite system has a likelihood, so a drift that is too low is raised for this.
        degree = max(self._fixed.degree, kernel.least_degree)
        return score(kernel, hyperparameters, degree, blocks, jitter(len(self._points)))
