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

    `robustness` is the share of the Laplace likelihood. The variance is the likeliest one, unless
    there are `errors`: for each block, its samples' error variances. It is then that of the
    `hyperparameters`, against which those and any given throws are measured.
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
        errors: Sequence[Floats] | None = None,
    ) -> None:
        self._robustness = robustness
        own_errors: Sequence[float | Floats] = errors or [0.0] * len(blocks)
        self._fits = [
            _Block(kernel, hyperparameters, degree, *each, jitter, own / hyperparameters.variance)
            for each, own in zip(blocks, own_errors)
        ]
        #: The samples, less the terms of the drift.
        self.freedom = sum(fit.freedom for fit in self._fits)
        energy = max(sum(fit.energy for fit in self._fits), 0.0) + _TINY
        #: The factor between the kernel and the values' covariance.
        self.variance = (
            energy / max(self.freedom, 1) if errors is None else hyperparameters.variance
        )
        #: The leave-one-out errors, and what their variances would be at a factor of 1.
        self.errors = np.concatenate([fit.errors for fit in self._fits])
        self.error_variances = np.concatenate([fit.variances for fit in self._fits])
        #: The largest departure from a sample that is due to the jitter, and not to the smoothing.
        self.jitter_misfit = max(fit.jitter_misfit for fit in self._fits)

        self._sizes = np.sqrt(self.errors**2 + _ROUNDING * np.mean(self.errors**2) + _TINY)
        log_determinant = sum(fit.log_determinant for fit in self._fits)
        gaussian = (log_determinant + self.freedom * np.log(self.variance)) / 2
        if errors is not None:
            gaussian += (energy / self.variance - self.freedom) / 2
        laplace = self.freedom * np.log(self._sizes.mean())
        self.cost = float((1 - robustness) * gaussian + robustness * laplace)

    @property
    def likelier_variance(self) -> float:
        """The variance that would be likeliest if the fit stayed as it is."""
        energy, freedom = self._of_kernel
        return energy / freedom

    def settle(self) -> None:
        """Move to `likelier_variance`, which must be near, without factorising again."""
        ratio = self.likelier_variance / self.variance
        self.cost -= self._of_kernel[1] * (ratio - 1 - np.log(ratio)) / 2
        self.variance *= ratio

    @cached_property
    def _of_kernel(self) -> tuple[float, float]:
        """The energy and the freedom, less what the errors and the given throws take of them."""
        energy, freedom = np.sum([fit.of_kernel() for fit in self._fits], axis=0)
        return max(energy, _TINY), max(freedom, 1e-9)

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
        noise: float | Floats,
    ) -> None:
        sites = hyperparameters.sites(places, degree)
        self._noise, self._given = noise, sites.offsets[:, np.flatnonzero(hyperparameters.is_given)]
        gram, self._chain_rule = hyperparameters.gram(kernel, places, sites)
        least_ridge = jitter * largest(gram[0])
        system = System(gram, sites, hyperparameters.smoothing + least_ridge + noise)
        self._precision = system.precision()
        # A sample that the drift needs cannot be left out; it counts as no error.
        diagonal = self._precision.diagonal()
        self.variances = 1 / np.where(system.spare & (diagonal > 0), diagonal, np.inf)
        self._weights = system.weights(values)
        self.jitter_misfit = least_ridge * np.abs(self._weights).max()
        self.errors = self._weights * self.variances
        self.energy = float(values @ self._weights)
        self.freedom, self.log_determinant = system.freedom, system.log_determinant()

    def of_kernel(self) -> tuple[float, float]:
        weights, given = self._weights, self._given
        energy = (self._noise * weights**2).sum() + ((weights @ given) ** 2).sum()
        freedom = (self._noise * self._precision.diagonal()).sum()
        freedom += (product(self._precision, given) * given).sum()
        return self.energy - energy, self.freedom - freedom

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
