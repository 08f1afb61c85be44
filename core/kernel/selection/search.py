"""Search a kernel's continuous settings for those that are most probable, given the samples."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ..metric import Hyperparameters
from .criterion import Score

#: In a knob's steps.
_LONGEST_MOVE = 5.0


@dataclass(frozen=True, eq=False)
class Knob:
    """One way in which the search may move the vector of `Hyperparameters.from_logs`."""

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
    tuning: Hyperparameters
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
    #: A gain in log-likelihood too small to go on for.
    tolerance: float = 0.03
    #: The most tunings that one descent tries.
    patience: int = 40

    def tuning(self, turns: Floats) -> Hyperparameters:
        return Hyperparameters.from_logs(self.origin + turns @ self._directions())

    def at(self, score: Callable[[Hyperparameters], Score], turns: Floats) -> Optimum:
        """Score one tuning. Its cost is infinite if it cannot be factorised."""
        spreads, tuning = np.array([knob.spread for knob in self.knobs]), self.tuning(turns)
        try:
            scored = score(tuning)
        except np.linalg.LinAlgError:
            return Optimum(turns, tuning, np.inf)
        cost = scored.cost + ((turns / spreads) ** 2).sum() / 2
        gradient = self._directions() @ scored.gradient + turns / spreads**2
        return Optimum(turns, tuning, cost, scored.slack, scored.variance, gradient)

    def optimum(
        self, score: Callable[[Hyperparameters], Score], start: Floats | None = None
    ) -> Optimum:
        """Descend from `start`, or from the origin, by BFGS within the bounds.

        Not scipy's: beside tunings that cannot be factorised it stalls, and prints from Fortran
        into the output of qgis_process.
        """
        best = self.at(score, np.zeros(len(self.knobs)) if start is None else start)
        if not self.knobs:
            return best
        steps, lows, highs = np.array([[k.step, k.low, k.high] for k in self.knobs]).T
        inverse, stride = np.diag(steps**2), 1.0
        for _ in range(self.patience):
            if best.gradient is None:
                break
            held = np.where(best.gradient > 0, best.turns <= lows, best.turns >= highs)
            move = -(inverse @ (best.gradient * ~held)) * ~held
            move *= stride / max(np.abs(move / steps).max() / _LONGEST_MOVE, 1)
            if -best.gradient @ move < self.tolerance:
                break
            trial = self.at(score, np.clip(best.turns + move, lows, highs))
            if trial.gradient is not None:
                inverse = _updated(
                    inverse, trial.turns - best.turns, (trial.gradient - best.gradient) * ~held
                )
            best, stride = (trial, 1.0) if trial.cost < best.cost else (best, stride / 2)
        return best

    def _directions(self) -> Floats:
        return np.array([knob.direction for knob in self.knobs]).reshape(-1, len(self.origin))


def _updated(inverse: Floats, move: Floats, change: Floats) -> Floats:
    """Return the inverse Hessian after a `move` that made this `change` in the gradient."""
    curvature = move @ change
    if curvature <= 0:
        return 2 * inverse
    pulled = inverse @ change
    cross = np.outer(move, pulled)
    return (
        inverse
        + (np.outer(move, move) * (1 + change @ pulled / curvature) - cross - cross.T) / curvature
    )
