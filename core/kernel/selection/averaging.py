"""Average the hyperparameters over their posterior.

With tens of samples the likelihood is broad and skewed, and its peak is a poor summary of it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from .search import Search, Trial

#: They come in opposite pairs. The mean is then good to a tenth of the posterior's spread.
_DRAWS = 96
#: The draws are spread a little wider than the peak, so as to reach its tails.
_WIDENING = 1.15
#: In an axis's steps, for the finite differences of the gradient.
_NUDGE = 0.5
#: A posterior is flat along the smoothing where the samples allow any that is small.
_WIDEST = 2.5
#: An anisotropy is shrunk towards none, as by James and Stein, and dropped if its square is less
#: than this many times its variance.
_CHANCE_CLARITY = 1.5
#: So many of the draws are kept for simulation, where each costs a kriging of the whole map.
_KEPT = 12
_TINY = 1e-12


def averaged(search: Search, peak: Trial) -> Trial:
    """Return the posterior mean, by importance sampling round the `peak`.

    Its variance is scaled so that the error which it expects of a left-out sample is, on average,
    the mean of the draws' variances plus the spread of their estimates.
    """
    shared = np.array([not axis.of_strand for axis in search.prior.axes.values()])
    axes = {name: axis for name, axis in search.prior.axes.items() if not axis.of_strand}
    if not axes or peak.gradient is None:
        return peak
    centre = np.array([peak.position[name] for name in axes])
    limits = np.array([(axis.low, axis.high, axis.spread, axis.step) for axis in axes.values()])
    lows, highs, spreads, steps = limits.T

    def at(vector: Floats, with_gradient: bool = False) -> Trial:
        return search.at({**peak.position, **dict(zip(axes, vector))}, with_gradient)

    hessian = np.zeros((len(axes), len(axes)))
    for row, nudge in zip(hessian, np.diag(_NUDGE * steps)):
        if (gradient := at(centre + nudge, with_gradient=True).gradient) is not None:
            row[:] = (gradient - peak.gradient)[shared] / nudge.sum()
    normals = _balanced_normals(len(axes))
    root = _covariance_root(hessian, np.minimum(spreads, _WIDEST))
    vectors = np.clip(centre + _WIDENING * normals @ root, lows, highs)
    draws = [at(vector) for vector in vectors]
    logs = (normals**2).sum(axis=1) / 2 - [draw.cost for draw in draws]
    if not np.isfinite(logs).any():
        return peak
    weights = np.exp(logs - logs.max())
    # Truncated (Ionides 2008), so that no single draw in a tail decides.
    weights = np.minimum(weights, weights.mean() * np.sqrt(_DRAWS))
    weights /= weights.sum()

    middle = weights @ vectors
    stretches = np.array(["stretch" in axis.direction for axis in axes.values()])
    clarity = (middle**2 / (weights @ (vectors - middle) ** 2 + _TINY))[stretches].sum()
    middle[stretches] *= max(1 - _CHANCE_CLARITY / (clarity + _TINY), 0)
    mean = at(middle)
    if not np.isfinite(mean.cost):
        return peak
    expected = np.zeros_like(mean.errors)
    for weight, draw in zip(weights, draws):
        if weight:
            apart = draw.errors - mean.errors
            expected += weight * (draw.variance * draw.error_variances + apart**2)
    own = mean.error_variances
    variance = float(np.mean(expected[own > 0] / own[own > 0]))
    kept = _resampled(draws, weights)
    plausible = tuple((draw.hyperparameters, draw.variance / variance) for draw in kept)
    return replace(mean, variance=variance, plausible=plausible)


def _resampled(draws: list[Trial], weights: Floats) -> list[Trial]:
    """Return equally likely draws, evenly spread from the least expected error to the greatest."""
    order = np.argsort([draw.variance * draw.error_variances.sum() for draw in draws])
    picks = np.searchsorted(np.cumsum(weights[order]), (np.arange(_KEPT) + 0.5) / _KEPT)
    return [draws[number] for number in order[picks]]


def _covariance_root(hessian: Floats, spreads: Floats) -> Floats:
    """Return R with RᵀR the inverse of `hessian`, but nowhere wider than the `spreads`."""
    curvatures, ways = np.linalg.eigh((hessian + hessian.T) / 2 * np.outer(spreads, spreads))
    return (ways / np.sqrt(np.maximum(curvatures, 1))) @ ways.T * spreads


def _balanced_normals(dimension: int) -> Floats:
    """Return the same draws each time, with a mean of exactly 0 and a covariance of exactly 1."""
    half = np.random.default_rng(0).normal(size=(_DRAWS // 2, dimension))
    half = half @ np.linalg.inv(np.linalg.cholesky(half.T @ half / len(half))).T
    return np.vstack([half, -half])
