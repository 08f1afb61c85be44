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
    #: The cost's derivative by each knob.
    gradient: Floats | None = None


@dataclass(frozen=True, eq=False)
class Space:
    """The tunings that can be reached from `origin` by turning the knobs."""

    origin: Floats
    knobs: Sequence[Knob]

    def tuning(self, turns: Floats) -> Tuning:
        return Tuning.from_logs(self.origin + turns @ self._directions())

    def at(self, score: Callable[[Tuning], Score], turns: Floats) -> Optimum:
        """Score one tuning. Its cost is infinite if it cannot be factorised."""
        spreads, tuning = np.array([knob.spread for knob in self.knobs]), self.tuning(turns)
        try:
            scored = score(tuning)
        except np.linalg.LinAlgError:
            return Optimum(turns, tuning, np.inf)
        cost = scored.cost + ((turns / spreads) ** 2).sum() / 2
        gradient = self._directions() @ scored.gradient + turns / spreads**2
        return Optimum(turns, tuning, cost, scored.slack, scored.variance, gradient)

    def optimum(self, score: Callable[[Tuning], Score], start: Floats | None = None) -> Optimum:
        """Climb from `start`, or from the origin."""
        start = np.zeros(len(self.knobs)) if start is None else start
        if not self.knobs:
            return self.at(score, start)
        steps = np.array([knob.step for knob in self.knobs])
        tried: list[Optimum] = []

        def objective(scaled: Floats) -> tuple[float, Floats]:
            tried.append(self.at(score, scaled * steps))
            if tried[-1].gradient is None:
                return _BARRIER, np.zeros(len(steps))
            return tried[-1].cost - tried[0].cost + _LEVEL, tried[-1].gradient * steps

        minimize(
            objective,
            start / steps,
            jac=True,
            method="L-BFGS-B",
            bounds=[(knob.low / knob.step, knob.high / knob.step) for knob in self.knobs],
            options={"maxfun": _MOST_EVALUATIONS, "ftol": _TOLERANCE / _LEVEL, "maxls": 6},
        )
        return min(tried, key=lambda optimum: optimum.cost)

    def _directions(self) -> Floats:
        return np.array([knob.direction for knob in self.knobs]).reshape(-1, len(self.origin))
