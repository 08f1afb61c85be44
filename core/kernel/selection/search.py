"""Search a kernel's hyperparameters for those that are most probable, given the samples."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...base.arrays import Floats
from ..hyperparameters import Hyperparameters, Prior
from .criterion import Score

#: A distance from the prior's centre along each of its axes, by name. A missing one is 0.
Position = Mapping[str, float]

#: In an axis's steps. Further than this, the quadratic model is not to be trusted.
_LONGEST_MOVE = 5.0


@dataclass(frozen=True, eq=False)
class Trial:
    """One set of hyperparameters, scored."""

    position: Position
    hyperparameters: Hyperparameters
    #: The negative log of likelihood times prior; infinite where the system has no factor.
    cost: float
    #: The factor between the kernel and the covariance of the scaled values.
    variance: float = 1.0
    jitter_misfit: float = 0.0
    #: As in `Score`.
    errors: Floats = field(default_factory=partial(np.empty, 0))
    error_variances: Floats = field(default_factory=partial(np.empty, 0))
    #: The cost's derivative along each axis, if it was asked for and the system has a factor.
    gradient: Floats | None = None
    #: If it is an average: equally likely hyperparameters, each with its variance over this one's.
    plausible: tuple[tuple[Hyperparameters, float], ...] = ()


class Search:
    """The criterion `score` under `prior`, and the descent to its least value."""

    def __init__(self, prior: Prior, score: Callable[[Hyperparameters], Score]) -> None:
        self.prior, self._score = prior, score
        axes = prior.axes.values()
        limits = np.reshape([(a.spread, a.step, a.low, a.high) for a in axes], (-1, 4))
        self._spreads, self._steps, self._lows, self._highs = limits.T
        # For each hyperparameter, how each axis changes it.
        self._changes = {
            name: np.array([a.direction.get(name, 0) + np.zeros_like(value) for a in axes])
            for name, value in vars(prior.centre).items()
            if any(name in a.direction for a in axes)
        }

    def at(self, position: Position, with_gradient: bool = True) -> Trial:
        return self._trial(self._vector(position), with_gradient)

    def descend(self, start: Position, tolerance: float, most_trials: int) -> Trial:
        """Descend by BFGS within the bounds, until a step would gain less than `tolerance`.

        Not scipy's: beside systems that cannot be factorised it stalls, and prints from Fortran
        into the output of qgis_process.
        """
        best, inverse, stride = self.at(start), np.diag(self._steps**2), 1.0
        for _ in range(most_trials if self.prior.axes else 0):
            if best.gradient is None:
                break
            here = self._vector(best.position)
            free = np.where(best.gradient > 0, here > self._lows, here < self._highs)
            move = -(inverse @ (best.gradient * free)) * free
            move *= stride / max(np.abs(move / self._steps).max() / _LONGEST_MOVE, 1)
            if -best.gradient @ move < tolerance:
                break
            there = np.clip(here + move, self._lows, self._highs)
            trial = self._trial(there)
            if trial.gradient is not None:
                inverse = _updated(inverse, there - here, (trial.gradient - best.gradient) * free)
            best, stride = (trial, 1.0) if trial.cost < best.cost else (best, stride / 2)
        return best

    def _vector(self, position: Position) -> Floats:
        return np.array([position.get(name, 0.0) for name in self.prior.axes])

    def _trial(self, vector: Floats, with_gradient: bool = True) -> Trial:
        position = dict(zip(self.prior.axes, vector.tolist()))
        moved = self.prior.centre.moved({name: vector @ by for name, by in self._changes.items()})
        try:
            scored = self._score(moved)
        except np.linalg.LinAlgError:
            return Trial(position, moved, np.inf)
        cost = scored.cost + ((vector / self._spreads) ** 2).sum() / 2
        gradient = None
        if with_gradient:
            gradient = vector / self._spreads**2
            for name, by in self._changes.items():
                gradient += np.dot(by, scored.gradient[name])
        # The posterior mean of the variance, which few samples leave above its likeliest value.
        # If the drift takes them all, it is that of the values.
        variance = scored.variance * scored.freedom / max(scored.freedom - 2, 1) or 1.0
        return Trial(
            position,
            moved,
            cost,
            variance,
            scored.jitter_misfit,
            scored.errors,
            scored.error_variances,
            gradient,
        )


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
