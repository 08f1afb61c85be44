"""Samples that have only bounds, turned into ordinary ones with errors by expectation propagation.

Each gets the value and the error with which the fit has, at its place, the mean and variance of
what the other samples predict there, cut off at the bounds (Minka 2001).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import log_ndtr

from ..base.arrays import Flags, Floats, Indices
from ..base.feedback import Feedback, Stage, checkpoint
from ..base.jobs import run_jobs
from ..geometry.thinning import evenly_spread
from ..gridding.samples import ERROR, LOWER, UPPER, Samples
from .model import KernelModel
from .observations import Observations, error_variances
from .selection.blocks import split
from .solver import System, is_definite, jitter, largest, squared_distances, unsolvable

#: All bounds move at once, so each goes only this share of its way, or they would overshoot.
_DAMPING = 0.6
#: In standard deviations of a prediction.
_TOLERANCE, _MOST_SWEEPS = 2e-3, 60
#: The least and the most of a prediction's variance that a bound leaves. They keep errors finite.
_LEAST_LEFT, _MOST_LEFT = 1e-8, 0.999
#: Up to this many samples are one system. More are solved in blocks of bounded samples, each with
#: its members' nearest samples, their nearest ones with values, and a spread of the whole map.
_ONE_SYSTEM, _BLOCK, _NEAREST, _NEAREST_VALUES, _SPREAD = 600, 80, 16, 3, 30


def loosened(samples: Samples) -> Samples:
    """Give each stand-in an error as large as the values' spread: a start, before any model."""
    return _with_errors(samples, samples.values, samples.is_bounded * samples.values.var())


def pseudo_samples(model: KernelModel, samples: Samples, feedback: Feedback) -> Samples:
    """Return `samples` with a value and an error in place of each pair of bounds."""
    bounded = samples.is_bounded
    if not bounded.any():
        return samples
    observed, variance = Observations.of(model, samples), model.hyperparameters.variance
    shift = samples.values - observed.values
    limits = np.column_stack([samples.column(LOWER), samples.column(UPPER)]) - shift[:, None]
    blocks = list(bounded_blocks(samples.points, bounded))
    solve = partial(_propagated, model, observed, limits)
    values, variances = samples.values.copy(), np.zeros(len(samples))
    solved = run_jobs(solve, [rows for _, rows in blocks], Stage(feedback, 0, 0))
    for done, ((core, rows), (pseudo_values, noise)) in enumerate(zip(blocks, solved)):
        checkpoint(feedback, done / len(blocks))
        own = np.searchsorted(rows, core)
        values[core], variances[core] = pseudo_values[own] + shift[core], noise[own] * variance
    return _with_errors(samples, values, variances)


def truncated_moments(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return the mean and variance of a standard normal value between `low` and `high`."""
    # Mirrored into the left tail, where the distribution function keeps its digits.
    mirrored = low > -high
    low, high = np.where(mirrored, -high, low), np.where(mirrored, -low, high)
    high = np.clip(high, -1e4, 40)
    low = np.clip(low, -2e4, high - 1e-6)
    log_mass = log_ndtr(high) + np.log(
        -np.expm1(np.minimum(log_ndtr(low) - log_ndtr(high), -1e-300))
    )
    at_low, at_high = (np.exp(-(z**2 + np.log(2 * np.pi)) / 2 - log_mass) for z in (low, high))
    mean = np.clip(at_low - at_high, low, high)
    variance = 1 + (low - mean) * at_low - (high - mean) * at_high
    # Narrow or distant intervals lose it to rounding, but are then uniform or exponential.
    limit = np.minimum((high - low) ** 2 / 12, 1 / np.minimum(high, -1) ** 2)
    rounded = (high - low < 1e-3) | (high < -100)
    return np.where(mirrored, -mean, mean), np.where(rounded, limit, np.clip(variance, 0, limit))


def _propagated(
    model: KernelModel, observed: Observations, limits: Floats, rows: Indices
) -> tuple[Floats, Floats]:
    """Return values for `rows`, and the noise to add to each. `limits` are NaN beside a value."""
    some, deviation = observed[rows], np.sqrt(model.hyperparameters.variance)
    sites, bounded = model.sites(some.points), np.flatnonzero(~np.isnan(limits[rows, 0]))
    gram = model.kernel(squared_distances(sites.positions))
    ridge = some.noise + jitter(len(observed)) * largest(gram)
    values, added, ends = some.values / deviation, np.zeros(len(rows)), limits[rows] / deviation
    added[bounded] = observed.values.var() / deviation**2 or 1.0
    for _ in range(_MOST_SWEEPS):
        try:
            system = System(gram.copy(), sites, ridge + added, is_definite(model.kernel, sites))
        except np.linalg.LinAlgError as error:
            raise unsolvable() from error
        precisions = system.precision_diagonal()
        # Where the drift needs a sample, the others predict nothing, and its stand-in stays.
        free = bounded[system.spare[bounded] & (precisions[bounded] > 0)]
        precision, noise, weights = precisions[free], added[free], system.weights(values)[free]
        predicted = values[free] - weights / precision
        spread = np.sqrt(np.maximum(1 / precision - noise, 1e-12 * noise))
        shift, left = truncated_moments(*(ends[free].T - predicted) / spread)
        left = np.clip(left, _LEAST_LEFT, _MOST_LEFT)
        off = (values[free] - noise * weights - predicted) / spread - shift
        if np.abs([off, noise * precision - left]).max(initial=0) < _TOLERANCE:
            break
        old, new = (1 - _DAMPING) / noise, _DAMPING * (1 - left) / (left * spread**2)
        values[free] = (old * values[free] + new * (predicted + spread * shift / (1 - left))) / (
            old + new
        )
        added[free] = 1 / (old + new)
    return values * deviation, added


def bounded_blocks(points: Floats, bounded: Flags) -> Iterator[tuple[Indices, Indices]]:
    """Yield groups of the bounded rows, each with the sorted rows of the system that solves it."""
    rows, valued = np.flatnonzero(bounded), np.flatnonzero(~bounded)
    if len(points) <= _ONE_SYSTEM:
        yield rows, np.arange(len(points))
        return
    spread = evenly_spread(points, _SPREAD)
    tree, valued_tree = (cKDTree(some, balanced_tree=False) for some in (points, points[valued]))
    for part in split(points[rows], _BLOCK):
        core = rows[part]
        members = [core, spread, tree.query(points[core], _NEAREST)[1].ravel()]
        if len(valued):
            nearest = valued_tree.query(points[core], min(_NEAREST_VALUES, len(valued)))[1]
            members.append(valued[nearest.ravel()])
        yield core, np.unique(np.concatenate(members))


def _with_errors(samples: Samples, values: Floats, added_variances: Floats) -> Samples:
    if not samples.is_bounded.any():
        return samples
    columns = {name: each for name, each in samples.columns.items() if name not in (LOWER, UPPER)}
    errors = np.sqrt(error_variances(samples) + added_variances)
    return replace(samples, values=values, columns={**columns, ERROR: errors})
