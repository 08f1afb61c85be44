"""How well a kernel and its hyperparameters explain the samples, and the gradient of that.

The cost mixes two negative log-likelihoods: the restricted Gaussian one, and a Laplace one of the
leave-one-out errors. The first is steady with few samples. The second keeps a handful of samples
in rough ground from deciding the settings of the whole map.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from ...base.arrays import Floats
from ...base.jobs import run_briefly
from ...base.linear_algebra import diagonals, invert_definite, product, turned
from ..embedding import Lifted
from ..functions import Kernel
from ..hyperparameters import ByName, Hyperparameters
from ..solver import Sites, drift_basis, is_spare, largest_in_rows, project_drift_out
from .gram import Gram

#: Rounds off the absolute value below this share of the mean squared error.
_ROUNDING = 0.05
_TINY = 1e-30


class Score:
    """The cost of `blocks` of places and values, taken as independent but of one variance.

    Blocks of one size may come as a stack, with a row of values for each and their places in turn.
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

        def fitted(number: int) -> _BlockFits:
            places, values = blocks[number][0], np.atleast_2d(blocks[number][1])
            noise = np.zeros(values.shape) + (errors[number] if errors else 0.0)
            noise /= hyperparameters.variance
            return _BlockFits(kernel, hyperparameters, degree, jitter, places, values, noise)

        self._fits = run_briefly(fitted, range(len(blocks)))
        #: The samples, less the terms of the drift.
        self.freedom = sum(fit.freedom for fit in self._fits)
        energy = self._energy = max(sum(fit.energy for fit in self._fits), 0.0) + _TINY
        #: The factor between the kernel and the values' covariance.
        self.variance = (
            energy / max(self.freedom, 1) if errors is None else hyperparameters.variance
        )
        #: The leave-one-out errors, and what their variances would be at a factor of 1.
        self.errors = np.concatenate([fit.errors.ravel() for fit in self._fits])
        self.error_variances = np.concatenate([fit.variances.ravel() for fit in self._fits])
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
        edges = np.cumsum([fit.errors.size for fit in self._fits])[:-1]
        jobs = list(zip(self._fits, np.split(share * self.freedom * by_error, edges)))
        slopes = run_briefly(lambda job: job[0].gradient(1 - share, self.variance, job[1]), jobs)
        return {name: sum(each[name] for each in slopes) for name in slopes[0]}

    def curvature(self, changes: Mapping[str, Floats]) -> Floats:
        """Approximate the Hessian along some axes, given how each `changes` the hyperparameters.

        It is the likelihood's average information (Gilmour, Thompson and Cullis, 1995), with the
        variance left free. That is never indefinite, and costs less than the gradient.
        """
        matrix, vector = map(
            sum, zip(*run_briefly(lambda fit: fit.information(changes), self._fits))
        )
        return np.asarray(matrix - np.outer(vector, vector) / self._energy) / (2 * self.variance)


class _BlockFits:
    """The fits to some blocks of one size. `values` and `noise` have a row for each block."""

    def __init__(
        self,
        kernel: Kernel,
        hyperparameters: Hyperparameters,
        degree: int,
        jitter: float,
        places: Lifted,
        values: Floats,
        noise: Floats,
    ) -> None:
        flat = hyperparameters.sites(places, degree)
        sites = Sites(*(each.reshape(*values.shape, each.shape[1]) for each in vars(flat).values()))
        self._noise = noise
        self._given = sites.offsets[..., np.flatnonzero(hyperparameters.is_given)]
        self._gram, basis = Gram(kernel, hyperparameters, sites), drift_basis(sites.drift)

        def detrended(rows: Floats) -> Floats:
            return rows - (basis @ (rows[:, None] @ basis).transpose(0, 2, 1))[..., 0]

        matrices = self._gram.matrices
        least_ridge = jitter * largest_in_rows(matrices[:, :1])
        ridge = hyperparameters.smoothing + least_ridge + noise
        stand_ins = project_drift_out(matrices, basis, sites.offsets, ridge)[1]
        self._precision, determinants, weights = invert_definite(matrices, detrended(values))
        self._precision -= product(basis, turned(basis) / stand_ins[:, None, None])
        self._weights, terms = detrended(weights), basis.any(axis=1).sum(axis=1)
        # A sample that the drift needs cannot be left out; it counts as no error.
        diagonal = diagonals(self._precision)
        self.variances = 1 / np.where(is_spare(basis) & (diagonal > 0), diagonal, np.inf)
        self.jitter_misfit = float((least_ridge * np.abs(self._weights)).max())
        self.errors = self._weights * self.variances
        self.energy = float((values * self._weights).sum())
        self.freedom = int(values.size - terms.sum())
        self.log_determinant = float((determinants - terms * np.log(stand_ins)).sum())

    def of_kernel(self) -> tuple[float, float]:
        weights, given = self._weights, self._given
        energy = (self._noise * weights**2).sum() + ((weights[:, None] @ given) ** 2).sum()
        freedom = (self._noise * diagonals(self._precision)).sum()
        freedom += (product(self._precision, given) * given).sum()
        return self.energy - energy, self.freedom - freedom

    def gradient(self, gaussian_share: float, variance: float, by_error: Floats) -> ByName:
        """Return the derivatives of both costs, first by each entry of the matrices."""
        precision, weights = self._precision, self._weights
        pull = by_error.reshape(weights.shape) * self.variances
        partner = product(pull[:, None], precision)[:, 0] / 2
        partner += gaussian_share * weights / (4 * variance)
        by_entry = precision * (gaussian_share / 2)
        if pull.any():
            rooted = precision * np.sqrt(pull * self.errors)[:, None]
            by_entry += product(rooted, turned(rooted))
        by_entry -= product(np.stack([partner, weights], 2), np.stack([weights, partner], 1))
        return self._gram.traces(by_entry)

    def information(self, changes: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """Return UᵀPU and Uᵀβ, where U holds the matrices' change along each axis times β."""
        pulls, weights = self._gram.times(self._weights), self._weights
        each = np.hstack([np.reshape(pulls[name], (weights.size, -1)) for name in changes])
        along = product(each, np.column_stack(list(changes.values())).T)
        applied = product(self._precision, along.reshape(*weights.shape, -1))
        return product(along.T, applied.reshape(along.shape)), product(weights.ravel(), along)
