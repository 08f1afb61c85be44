"""Choosing the weights of a linear fit from its own data.

The data are a sum of random parts, each with a known covariance times an unknown variance, and of
errors. The variances are those under which the data are most probable. The errors follow
Student's t, with the scale and tails that best predict each datum from the others.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, lapack
from scipy.special import softmax

from ..base.arrays import Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..base.linear_algebra import product
from .constants import (
    ERROR_FREEDOMS,
    ERROR_SCALES,
    ERROR_VARIANCES,
    LARGEST_SIZE_STEP,
    SIZE_DAMPING,
)


class Errors(NamedTuple):
    """Student's t."""

    scale: float
    freedom: float


@dataclass(frozen=True, eq=False)
class Weights:
    #: The logarithm of each part's standard deviation.
    sizes: Floats
    #: The variance of each datum's error.
    variances: Floats
    errors: tuple[Errors, ...] = ()


@dataclass(frozen=True, eq=False)
class LinearFit:
    data: Floats
    #: The covariance that each part gives the data when its standard deviation is 1.
    parts: Floats
    #: The mean and the inverse covariance of `Weights.sizes` before the data are seen.
    usual_sizes: Floats
    size_precision: Floats
    #: Sets of data that share a law of errors. The others keep their variances.
    groups: Sequence[Indices]
    #: The variance that the fit's being linear adds to each datum.
    linearisation_variance: Floats

    def precision(self, weights: Weights) -> Floats:
        """Return the inverse of the data's covariance."""
        flat = self.parts.reshape(len(self.parts), -1)
        covariance = product(np.exp(2 * weights.sizes), flat).reshape(self.parts.shape[1:])
        diagonal = np.diag_indices(len(covariance))
        covariance[diagonal] = (
            covariance[diagonal] * (1 + 1e-11) + weights.variances + self.linearisation_variance
        )
        lower = lapack.dpotri(cholesky(covariance, lower=True, check_finite=False), lower=True)[0]
        return lower + np.tril(lower, -1).T

    def improved(self, weights: Weights, rounds: int, feedback: Feedback) -> Weights:
        for _ in range(rounds):
            checkpoint(feedback)
            precision = self.precision(weights)
            sizes = self._better_sizes(weights.sizes, precision)
            weights = replace(self._better_errors(weights, precision), sizes=sizes)
        return weights

    def _better_sizes(self, sizes: Floats, precision: Floats) -> Floats:
        """Take a Newton step up the marginal likelihood, with the average information matrix."""
        multipliers, variances = precision @ self.data, np.exp(2 * sizes)
        explained = variances[:, None] * product(self.parts, multipliers)
        freedom = variances * np.einsum("pij,ij->p", self.parts, precision)
        slope = explained @ multipliers - freedom - self.size_precision @ (sizes - self.usual_sizes)
        curvature = 2 * explained @ precision @ explained.T + self.size_precision
        # A part that the data do not need has no average information, yet the slope bends.
        curvature += np.diag(np.maximum(freedom - explained @ multipliers, 0))
        step = np.linalg.solve(curvature, slope)
        return sizes + step * min(SIZE_DAMPING, LARGEST_SIZE_STEP / max(np.abs(step).max(), 1e-12))

    def _better_errors(self, weights: Weights, precision: Floats) -> Weights:
        variances, laws = weights.variances.copy(), []
        spread = 1 / precision.diagonal()
        misses = spread * (precision @ self.data)
        for group in self.groups:
            # The variance of each datum's prediction from the others, without its own error.
            predicted_variance = np.maximum(spread[group] - variances[group], 1e-12)
            total = predicted_variance[:, None] + ERROR_VARIANCES
            likelihood = softmax(-(misses[group, None] ** 2 / total + np.log(total)) / 2, axis=1)
            law, shares = _likeliest_law(likelihood)
            chances = likelihood * shares + 1e-300
            # This variance gives the fit the same pull as the whole mixture would.
            pulls = chances / total
            matched = (pulls * ERROR_VARIANCES).sum(axis=1) / pulls.sum(axis=1)
            variances[group] = np.sqrt(variances[group] * matched)
            laws.append(law)
        return Weights(weights.sizes, variances, tuple(laws))


def _likeliest_law(likelihood: Floats) -> tuple[Errors, Floats]:
    """Return the best law, and the share of each error variance averaged over the likely laws."""
    scale, freedom = (grid.reshape(-1, 1) for grid in np.meshgrid(ERROR_SCALES, ERROR_FREEDOMS))
    ratio = scale**2 / ERROR_VARIANCES
    shares = softmax(freedom / 2 * (np.log(ratio) - ratio), axis=1)
    scores = np.log(product(shares, likelihood.T) + 1e-300).sum(axis=1)
    best = scores.argmax()
    return Errors(float(scale[best, 0]), float(freedom[best, 0])), softmax(scores) @ shares
