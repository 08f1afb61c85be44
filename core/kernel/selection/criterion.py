"""How well a kernel and its hyperparameters explain the samples, and the gradient of that.

The cost mixes two negative log-likelihoods: the restricted Gaussian one, and a Laplace one of the
leave-one-out errors. The first is steady with few samples. The second keeps a handful of samples
in rough ground from deciding the settings of the whole map.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...base.arrays import Floats
from ...base.linear_algebra import product
from ..embedding import Lifted
from ..functions import Kernel
from ..hyperparameters import ByName, Hyperparameters
from ..solver import System, largest

#: Rounds off the absolute value below this share of the mean squared error.
_ROUNDING = 0.05
_TINY = 1e-30


class Score:
    """The cost of `blocks` of places and values, taken as independent but of one variance.

    `robustness` is the share of the Laplace likelihood.
    Raises `numpy.linalg.LinAlgError` where a block's system has no factor.
    """

    def __init__(
        self,
        kernel: Kernel,
        hyperparameters: Hyperparameters,
        degree: int,
        blocks: Sequence[tuple[Lifted, Floats]],
        jitter: float,
        robustness: float = 0.5,
    ) -> None:
        self._robustness = robustness
        self._fits = [_Block(kernel, hyperparameters, degree, *each, jitter) for each in blocks]
        #: The samples, less the terms of the drift.
        self.freedom = sum(fit.freedom for fit in self._fits)
        energy = sum(fit.energy for fit in self._fits) + _TINY
        #: The likeliest factor between the kernel and the values' covariance.
        self.variance = energy / max(self.freedom, 1)
        #: The leave-one-out errors, and what their variances would be at a factor of 1.
        self.errors = np.concatenate([fit.errors for fit in self._fits])
        self.error_variances = np.concatenate([fit.variances for fit in self._fits])
        #: The largest departure from a sample that is due to the jitter, and not to the smoothing.
        self.jitter_misfit = max(fit.jitter_misfit for fit in self._fits)

        self._sizes = np.sqrt(self.errors**2 + _ROUNDING * np.mean(self.errors**2) + _TINY)
        log_determinant = sum(fit.log_determinant for fit in self._fits)
        gaussian = (log_determinant + self.freedom * np.log(self.variance)) / 2
        laplace = self.freedom * np.log(self._sizes.mean())
        self.cost = float((1 - robustness) * gaussian + robustness * laplace)

    @cached_property
    def gradient(self) -> ByName:
        sizes, share = self._sizes, self._robustness
        by_error = self.errors * (1 / sizes + _ROUNDING * np.mean(1 / sizes)) / sizes.sum()
        edges = np.cumsum([len(fit.errors) for fit in self._fits])[:-1]
        slopes = [
            fit.gradient(1 - share, self.variance, part)
            for fit, part in zip(self._fits, np.split(share * self.freedom * by_error, edges))
        ]
        return {name: sum(each[name] for each in slopes) for name in slopes[0]}


class _Block:
    def __init__(
        self,
        kernel: Kernel,
        hyperparameters: Hyperparameters,
        degree: int,
        places: Lifted,
        values: Floats,
        jitter: float,
    ) -> None:
        sites = hyperparameters.sites(places, degree)
        gram, self._chain_rule = hyperparameters.gram(kernel, places, sites)
        least_ridge = jitter * largest(gram[0])
        system = System(gram, sites, hyperparameters.smoothing + least_ridge)
        self._precision = system.precision()
        # A sample that the drift needs cannot be left out; it counts as no error.
        diagonal = self._precision.diagonal()
        self.variances = 1 / np.where(system.spare & (diagonal > 0), diagonal, np.inf)
        self._weights = system.weights(values)
        self.jitter_misfit = least_ridge * np.abs(self._weights).max()
        self.errors = self._weights * self.variances
        self.energy = float(values @ self._weights)
        self.freedom, self.log_determinant = system.freedom, system.log_determinant()

    def gradient(self, gaussian_share: float, variance: float, by_error: Floats) -> ByName:
        """Return the derivatives of both costs, first by each entry of the matrix."""
        precision, weights = self._precision, self._weights
        pull = by_error * self.variances
        partner = (product(precision, pull) + gaussian_share * weights / (2 * variance)) / 2
        by_entry = precision * (gaussian_share / 2)
        if pull.any():
            rooted = precision * np.sqrt(pull * self.errors)
            by_entry += product(rooted, rooted.T)
        by_entry -= product(np.column_stack([partner, weights]), np.vstack([weights, partner]))
        return self._chain_rule(by_entry)
