"""Search a kernel's continuous settings for those that are most probable, given the samples."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from ..arrays import Floats
from .criterion import Score
from .metric import Tuning

_MOST_EVALUATIONS = 40
#: A gain in log-likelihood that no map would show.
_TOLERANCE = 0.02
#: The optimiser's tolerance is relative, so the cost is shifted to start at this known size.
_LEVEL = 1e6
_BARRIER = _LEVEL + 1e3


@dataclass(frozen=True, eq=False)
class Knob:
    """One way in which the search may move the vector of `Tuning.from_logs`."""

    direction: Floats
    #: The standard deviation of its normal prior, which is centred on the start.
    spread: float
    #: About its uncertainty after a few hundred samples. It sets the optimiser's units.
    step: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Optimum:
    turns: Floats
    tuning: Tuning
    #: The negative log of likelihood times prior.
    cost: float
    slack: float = 0.0
    variance: float = 1.0


@dataclass(frozen=True, eq=False)
class Space:
    """The tunings that can be reached from `origin` by turning the knobs."""

    origin: Floats
    knobs: Sequence[Knob]

    def tuning(self, turns: Floats) -> Tuning:
        return Tuning.from_logs(self.origin + turns @ self._directions())

    def optimum(self, score: Callable[[Tuning], Score], start: Floats | None = None) -> Optimum:
        """Climb from `start`. The cost is infinite if no tuning tried could be factorised."""
        spreads, steps, lows, highs = (
            np.array([[knob.spread, knob.step, knob.low, knob.high] for knob in self.knobs])
            .reshape(-1, 4)
            .T
        )
        directions = self._directions()
        start = np.zeros(len(self.knobs)) if start is None else start
        tried = [Optimum(start, self.tuning(start), np.inf)]

        def objective(scaled: Floats) -> tuple[float, Floats]:
            turns = scaled * steps
            tuning = self.tuning(turns)
            try:
                scored = score(tuning)
            except np.linalg.LinAlgError:
                return _BARRIER, np.zeros(len(turns))
            cost = scored.cost + ((turns / spreads) ** 2).sum() / 2
            tried.append(Optimum(turns, tuning, cost, scored.slack, scored.variance))
            gradient = directions @ scored.gradient + turns / spreads**2
            return cost - tried[1].cost + _LEVEL, gradient * steps

        if self.knobs:
            minimize(
                objective,
                start / steps,
                jac=True,
                method="L-BFGS-B",
                bounds=list(zip(lows / steps, highs / steps)),
                options={"maxfun": _MOST_EVALUATIONS, "ftol": _TOLERANCE / _LEVEL, "maxls": 6},
            )
        else:
            objective(start)
        return min(tried, key=lambda optimum: optimum.cost)

    def _directions(self) -> Floats:
        return np.array([knob.direction for knob in self.knobs]).reshape(-1, len(self.origin))
