"""Drawing a value for each sample that has only bounds.

A draw from the Gaussian approximation that kriging uses is nearly right, but may pass a bound.
Gibbs sweeps from there keep the bounds, and need no long run to forget their start.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.special import log_ndtr, ndtri_exp

from ..base.arrays import Floats
from ..base.feedback import Feedback, Stage, checkpoint
from ..gridding.samples import LOWER, UPPER, Samples
from ..kernel.bounds import bounded_blocks, pseudo_samples
from ..kernel.model import KernelModel
from ..kernel.observations import Observations
from ..kernel.solver import System, jitter, largest, squared_distances, unsolvable
from .fields import normals

_SWEEPS = 30


def completed(
    model: KernelModel, samples: Samples, generators: Sequence[Generator], feedback: Feedback
) -> Floats:
    """Return the values of `Observations`, with the bounded ones drawn: a column per generator.

    Many samples are drawn a block at a time, each block given those before it.
    """
    observed = Observations.of(model, samples)
    if not samples.is_bounded.any():
        return np.tile(observed.values[:, None], len(generators))
    pseudo = pseudo_samples(model, samples, Stage(feedback, 0, 0))
    shift, deviation = samples.values - observed.values, np.sqrt(model.hyperparameters.variance)
    limits = np.array([samples.column(LOWER) - shift, samples.column(UPPER) - shift]) / deviation
    values = np.tile((pseudo.values - shift)[:, None] / deviation, len(generators))
    added = np.maximum(Observations.of(model, pseudo).noise - observed.noise, 0)
    for core, rows in bounded_blocks(samples.points, samples.is_bounded):
        checkpoint(feedback)
        softness, added[core] = added[core], 0
        sites = model.sites(samples.points[rows])
        gram = model.kernel(squared_distances(sites.positions))
        least_ridge = jitter(len(samples)) * largest(gram)
        try:
            system = System(gram, sites, observed.noise[rows] + added[rows] + least_ridge)
        except np.linalg.LinAlgError as error:
            raise unsolvable() from error
        # Where the drift needs a sample, the others predict nothing, and its stand-in stays.
        own = np.searchsorted(rows, core)
        free = system.spare[own]
        core, own, softness = core[free], own[free], softness[free] + least_ridge
        precision = system.precision()[np.ix_(own, own)]
        pull = system.weights(values[rows])[own]
        moves = _approximate(precision, pull, softness, generators)
        ends = limits[:, core, None] - values[core]
        values[core] += _swept(precision, pull, np.clip(moves, *ends), ends, generators, feedback)
    return values * deviation


def truncated_quantiles(low: Floats, high: Floats, shares: Floats) -> Floats:
    """Return quantiles of a standard normal value between `low` and `high`, however far out."""
    # Mirrored into the left tail, where the distribution function keeps its digits.
    mirrored = low > -high
    low, high = np.where(mirrored, -high, low), np.where(mirrored, -low, high)
    shares = np.where(mirrored, 1 - shares, shares)
    logs = np.logaddexp(log_ndtr(low) + np.log1p(-shares), log_ndtr(high) + np.log(shares))
    values = np.clip(ndtri_exp(logs), low, high)
    return np.where(mirrored, -values, values)


def _approximate(
    precision: Floats, pull: Floats, softness: Floats, generators: Sequence[Generator]
) -> Floats:
    """Draw moves away from pseudo-values that have the variances `softness`."""
    whole = precision + np.diag(1 / softness)
    scales = whole.diagonal() ** -0.5
    sizes, ways = np.linalg.eigh(whole * np.outer(scales, scales))
    root = scales[:, None] * (ways / np.sqrt(np.maximum(sizes, 1e-14))) @ ways.T
    return root @ (normals(generators, len(pull)) - root.T @ pull)


def _swept(
    precision: Floats,
    pull: Floats,
    moves: Floats,
    ends: Floats,
    generators: Sequence[Generator],
    feedback: Feedback,
) -> Floats:
    """Draw each of `moves` again in turn, given the others and between its `ends`."""
    spreads = precision.diagonal() ** -0.5
    for _ in range(_SWEEPS):
        checkpoint(feedback)
        shares = np.column_stack(
            [generator.uniform(1e-12, 1, len(moves)) for generator in generators]
        )
        for row, spread in enumerate(spreads):
            mean = moves[row] - (pull[row] + precision[row] @ moves) * spread**2
            low, high = (ends[:, row] - mean) / spread
            moves[row] = mean + spread * truncated_quantiles(low, high, shares[row])
    return moves
