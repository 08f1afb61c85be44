"""Search a kernel's hyperparameters for those that are most probable, given the samples."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ..hyperparameters import Hyperparameters, Prior
from .criterion import Score

#: A distance from the prior's centre along each of its axes, by name. A missing one is 0.
Position = Mapping[str, float]

#: In an axis's steps: how far the quadratic model is trusted, at first and at most.
_FIRST_RADIUS, _LARGEST_RADIUS = 8.0, 16.0
#: As shares of one that is sure to keep a move within its radius.
_DAMPINGS = np.append(0, np.geomspace(1e-6, 1, 40))
#: A loss of log-likelihood that a further search will not win back...
HOPELESS = 25.0
#: ...once the descent has been credited with this many times its last gain, or its next.
_OUTLOOK = 5.0
#: A secant is ignored where the curvature along it has fallen below this share. The cost is flat in
#: a slight smoothing, and a descent that overshot to there would take it for the optimum.
_FLATTENED = 0.2
#: Likewise if its step lost so many times the gain foreseen: it tells of a wall that is far away.
_WILDEST_LOSS = 30.0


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
    #: Likewise, an approximation of its second derivatives.
    curvature: Floats | None = None
    #: If it is an average: equally likely hyperparameters, each with its variance over this one's.
    plausible: tuple[tuple[Hyperparameters, float], ...] = ()


class _Secant(NamedTuple):
    """A move, the change that it made in the gradient, and the curvature along it at its start."""

    move: Floats
    change: Floats
    curvature: float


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

    def descend(
        self, start: Position, tolerance: float, most_trials: int, to_beat: float = np.inf
    ) -> Trial:
        """Descend within the bounds, until a step would gain less than `tolerance`.

        It gives up sooner if the cost is not going to fall below `to_beat`. The steps are Newton's,
        in a trust region, on the criterion's own curvature corrected by the secants so far.
        scipy's optimisers stall beside systems that cannot be factorised.
        """
        first = np.clip(self._vector(start), self._lows, self._highs)
        best, radius, gained = self._trial(first, curved_below=np.inf), _FIRST_RADIUS, np.inf
        secants: list[_Secant] = []
        for _ in range(most_trials if self.prior.axes else 0):
            if best.gradient is None or best.curvature is None:
                break
            here, hessian = self._vector(best.position), best.curvature
            for secant in secants:
                if secant.move @ best.curvature @ secant.move > _FLATTENED * secant.curvature:
                    hessian = _updated(hessian, secant.move, secant.change)
            move = self._move(here, best.gradient, hessian, radius)
            gain = -float((best.gradient + hessian @ move / 2) @ move)
            if gain < tolerance or best.cost - _OUTLOOK * max(gain, gained) > to_beat + HOPELESS:
                break
            trial = self._trial(here + move, curved_below=best.cost)
            length, kept = np.abs(move / self._steps).max(), (best.cost - trial.cost) / gain
            if trial.gradient is not None and kept > -_WILDEST_LOSS:
                change = trial.gradient - best.gradient
                secants.append(_Secant(move, change, float(move @ best.curvature @ move)))
            if kept < 0.25:
                radius = length / (2 if kept > 0 else 3)
            elif kept > 0.6:
                radius = min(max(radius, 2 * length), _LARGEST_RADIUS)
            if trial.cost < best.cost:
                best, gained = trial, best.cost - trial.cost
        return best

    def _move(self, here: Floats, gradient: Floats, hessian: Floats, radius: float) -> Floats:
        """Return Newton's step, damped until it is within `radius` steps along every axis."""
        free = np.flatnonzero(np.where(gradient > 0, here > self._lows, here < self._highs))
        move = np.zeros(len(here))
        while len(free):
            steps = self._steps[free]
            move[free] = 0
            curvatures, ways = np.linalg.eigh(hessian[np.ix_(free, free)] * np.outer(steps, steps))
            pulls = ((gradient + hessian @ move)[free] * steps) @ ways
            dampings = np.abs(pulls).sum() / radius * _DAMPINGS + 1e-9
            moves = -(pulls / (np.maximum(curvatures, 0) + dampings[:, None])) @ ways.T
            move[free] = steps * moves[np.argmax(np.abs(moves).max(axis=1) <= radius)]
            held = np.clip(move, self._lows - here, self._highs - here)
            if (held == move).all():
                break
            free, move = free[(held == move)[free]], held
        return move

    def hyperparameters(self, position: Position) -> Hyperparameters:
        return self._moved(self._vector(position))

    def _moved(self, vector: Floats) -> Hyperparameters:
        return self.prior.centre.moved({name: vector @ by for name, by in self._changes.items()})

    def _vector(self, position: Position) -> Floats:
        return np.array([position.get(name, 0.0) for name in self.prior.axes])

    def _trial(
        self, vector: Floats, with_gradient: bool = True, curved_below: float = -np.inf
    ) -> Trial:
        """Score a position. It gets a curvature only if its cost is less than `curved_below`."""
        position = dict(zip(self.prior.axes, vector.tolist()))
        moved = self._moved(vector)
        try:
            scored = self._score(moved)
        except np.linalg.LinAlgError:
            return Trial(position, moved, np.inf)
        cost = scored.cost + ((vector / self._spreads) ** 2).sum() / 2
        gradient = curvature = None
        if with_gradient:
            gradient = vector / self._spreads**2
            for name, by in self._changes.items():
                gradient += np.dot(by, scored.gradient[name])
        if cost < curved_below and self._changes:
            curvature = scored.curvature(self._changes) + np.diag(self._spreads**-2)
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
            curvature,
        )


def _updated(hessian: Floats, move: Floats, change: Floats) -> Floats:
    """Return the Hessian after a `move` that made this `change` in the gradient: damped BFGS."""
    expected = hessian @ move
    before, after = move @ expected, move @ change
    if after < 0.2 * before:
        share = 0.8 * before / (before - after)
        change, after = share * change + (1 - share) * expected, 0.2 * before
    return hessian - np.outer(expected, expected) / before + np.outer(change, change) / after
