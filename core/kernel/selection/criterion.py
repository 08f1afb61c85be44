"""How well a kernel and its hyperparameters explain the samples, and the gradient of that.

The cost is the mean of two negative log-likelihoods: the restricted Gaussian one, and a Laplace
one of the leave-one-out errors. The first is steady with few samples. The second keeps a handful
of samples in rough ground from deciding the settings of the whole map.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ..embedding import Lifted
from ..functions import Kernel
from ..hyperparameters import ByName, Hyperparameters
from ..solver import System, largest, squared_distances

#: Rounds off the absolute value below this share of the mean squared error.
_ROUNDING = 0.05
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Score:
    cost: float
    gradient: ByName
    #: The largest departure from a sample that is due to the jitter, and not to the smoothing.
    jitter_misfit: float
    #: The most likely factor between the kernel and the values' covariance.
    variance: float


def score(
    kernel: Kernel,
    hyperparameters: Hyperparameters,
    degree: int,
    blocks: Sequence[tuple[Lifted, Floats]],
    jitter: float,
) -> Score:
    """Score `blocks` of places and values, taken as independent but of one variance."""
    fits = [_Block(kernel, hyperparameters, degree, *block, jitter) for block in blocks]
    freedom = sum(fit.freedom for fit in fits)
    energy = sum(fit.energy for fit in fits) + _TINY
    errors = np.concatenate([fit.errors for fit in fits])
    floor = _ROUNDING * np.mean(errors**2) + _TINY
    sizes = np.sqrt(errors**2 + floor)

    gaussian = (sum(fit.log_determinant for fit in fits) + freedom * np.log(energy)) / 2
    laplace = freedom * np.log(sizes.mean())
    by_error = freedom * errors * (1 / sizes + _ROUNDING * np.mean(1 / sizes)) / sizes.sum()
    shares = np.split(by_error, np.cumsum([len(fit.errors) for fit in fits])[:-1])
    slopes = [fit.gradient(freedom / energy, share) for fit, share in zip(fits, shares)]
    gradient = {name: sum(each[name] for each in slopes) / 2 for name in slopes[0]}
    misfit = max(fit.jitter_misfit for fit in fits)
    return Score((gaussian + laplace) / 2, gradient, misfit, energy / max(freedom, 1))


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
        self._hyperparameters, self._places = hyperparameters, places
        self._sites = hyperparameters.sites(places, degree)
        gram, self._slopes = kernel.with_slope(squared_distances(self._sites.positions))
        least_ridge = jitter * largest(gram[0])
        system = System(gram, self._sites, hyperparameters.smoothing + least_ridge)
        self._precision = system.precision()
        # A sample that the drift needs cannot be left out; it counts as no error.
        diagonal = self._precision.diagonal()
        self._variances = 1 / np.where(system.spare & (diagonal > 0), diagonal, np.inf)
        self.weights = system.weights(values)
        self.jitter_misfit = least_ridge * np.abs(self.weights).max()
        self.errors = self.weights * self._variances
        self.energy = float(values @ self.weights)
        self.freedom, self.log_determinant = system.freedom, system.log_determinant()

    def gradient(self, by_energy: float, by_error: Floats) -> ByName:
        """Return the derivatives of the sum of both costs, first by each entry of the matrix."""
        precision, weights = self._precision, self.weights
        pull = by_error * self._variances
        partner = (precision @ pull + by_energy * weights / 2) / 2
        rooted = precision * np.sqrt(pull * self.errors)
        by_entry = rooted @ rooted.T
        by_entry += precision / 2
        by_entry -= np.column_stack([partner, weights]) @ np.vstack([weights, partner])
        return self._hyperparameters.gradient(self._places, self._sites, by_entry, self._slopes)
