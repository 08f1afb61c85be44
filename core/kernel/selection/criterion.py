"""How well a kernel and its tuning explain the samples, with the gradient of that.

The cost is the mean of two negative log-likelihoods: the restricted Gaussian one, and a Laplace
one of the leave-one-out errors. The first is steady with few samples. The second keeps a handful
of samples in rough ground from deciding the settings of the whole map.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ..functions import Kernel
from ..metric import Hyperparameters, Lifted, stretch_matrix
from ..solver import System, largest, squared_distances

#: Rounds off the absolute value below this share of the mean squared error.
_ROUNDING = 0.05
_TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Score:
    cost: float
    #: The cost's derivatives, laid out as for `Hyperparameters.from_logs`.
    gradient: Floats
    #: The largest departure from a sample that is due to the jitter, and not to the smoothing.
    slack: float
    #: The most likely factor between the kernel and the values' covariance.
    variance: float


def score(
    kernel: Kernel,
    tuning: Hyperparameters,
    degree: int,
    blocks: Sequence[tuple[Lifted, Floats]],
    jitter: float,
) -> Score:
    """Score `blocks` of places and values, taken as independent but of one variance."""
    fits = [_Block(kernel, tuning, degree, *block, jitter) for block in blocks]
    freedom = sum(fit.freedom for fit in fits)
    energy = sum(fit.energy for fit in fits) + _TINY
    errors = np.concatenate([fit.errors for fit in fits])
    floor = _ROUNDING * np.mean(errors**2) + _TINY
    sizes = np.sqrt(errors**2 + floor)

    gaussian = (sum(fit.log_determinant for fit in fits) + freedom * np.log(energy)) / 2
    laplace = freedom * np.log(sizes.mean())
    by_error = freedom * errors * (1 / sizes + _ROUNDING * np.mean(1 / sizes)) / sizes.sum()
    shares = np.split(by_error, np.cumsum([len(fit.errors) for fit in fits])[:-1])
    gradient = sum(fit.gradient(freedom / energy, share) for fit, share in zip(fits, shares))
    slack = max(fit.slack for fit in fits)
    return Score(
        (gaussian + laplace) / 2, np.asarray(gradient) / 2, slack, energy / max(freedom, 1)
    )


class _Block:
    def __init__(
        self,
        kernel: Kernel,
        tuning: Hyperparameters,
        degree: int,
        places: Lifted,
        values: Floats,
        jitter: float,
    ) -> None:
        self._tuning, self._points = tuning, places.points
        self._sites = tuning.sites(places, degree)
        gram, self._slopes = kernel.with_slope(squared_distances(self._sites.positions))
        least_ridge = jitter * largest(gram[0])
        system = System(gram, self._sites, tuning.smoothing + least_ridge)
        self._precision = system.precision()
        # A sample that the drift needs cannot be left out; it counts as no error.
        diagonal = self._precision.diagonal()
        self._variances = 1 / np.where(system.spare & (diagonal > 0), diagonal, np.inf)
        self.weights = system.weights(values)
        self.slack = least_ridge * np.abs(self.weights).max()
        self.errors = self.weights * self._variances
        self.energy = float(values @ self.weights)
        self.freedom, self.log_determinant = system.freedom, system.log_determinant()

    def gradient(self, by_energy: float, by_error: Floats) -> Floats:
        """Return the derivatives of the sum of both costs, first by each entry of the matrix."""
        precision, weights = self._precision, self.weights
        pull = by_error * self._variances
        partner = (precision @ pull + by_energy * weights / 2) / 2
        rooted = precision * np.sqrt(pull * self.errors)
        by_entry = rooted @ rooted.T
        by_entry += precision / 2
        by_entry -= np.column_stack([partner, weights]) @ np.vstack([weights, partner])
        return self._chained(by_entry)

    def _chained(self, by_entry: Floats) -> Floats:
        tuning, positions, offsets = self._tuning, self._sites.positions, self._sites.offsets
        by_throws = 2 * ((by_entry @ offsets) * offsets).sum(axis=0)
        by_smoothing = np.trace(by_entry) * tuning.smoothing
        by_entry *= self._slopes
        positions = positions - positions.mean(axis=0)
        by_position = 4 * (by_entry.sum(axis=1)[:, None] * positions - by_entry @ positions)
        by_axis = (by_position * positions).sum(axis=0)
        by_matrix = self._points.T @ by_position[:, :2] / tuning.scale
        changes = [
            (stretch_matrix(*(step + tuning.stretch)) - stretch_matrix(*(tuning.stretch - step)))
            for step in 1e-5 * np.eye(2)
        ]
        by_stretch = [(by_matrix * change).sum() / 2e-5 for change in changes]
        return np.concatenate([[-by_axis.sum(), *by_stretch, by_smoothing], by_axis[2:], by_throws])
