"""The kernel system [[A + λI, P], [Pᵀ, 0]] [β; c] = [z; 0], in any dimension."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, lapack, lu_solve

from ..base.arrays import Flags, Floats, Indices
from ..base.errors import InputError
from ..base.language import tr
from ..base.linear_algebra import diagonals, product, turned
from .functions import Kernel
from .sums import Centres, kernel_sum

#: The most sites in one system; more are fitted in patches.
MOST_SITES = 3000
_ROWS = 256
#: In standard deviations of the values: the error allowed to sums that are interpolated.
_TOLERANCE = 3e-8


@dataclass(frozen=True, eq=False)
class Sites:
    """Places as the solver sees them, a row each."""

    #: Coordinates in which distance is Euclidean, in units of the kernel's scale.
    positions: Floats
    #: The functions of the drift, whose coefficients are free.
    drift: Floats
    #: Further functions whose coefficients are held back: each has the kernel's prior variance.
    #: So they need not be determined by the samples.
    offsets: Floats

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, rows: Indices | slice) -> Sites:
        arrays = self.positions, self.drift, self.offsets
        if isinstance(rows, slice):
            return Sites(*(each[rows] for each in arrays))
        return Sites(*(each.take(rows, axis=0) for each in arrays))


def jitter(count: int) -> float:
    """Return the share of the kernel added to the diagonal: a little above its rounding."""
    return 4e-15 * min(count, MOST_SITES)


def squared_distances(positions: Floats) -> Floats:
    """Return the squared distances among `positions`. Leading axes make a stack."""
    return Centres(positions).among_themselves()


def project_drift_out(
    gram: Floats, basis: Floats, offsets: Floats, ridge: Floats
) -> tuple[Floats, Floats]:
    """Turn `gram` into (I - QQᵀ) K (I - QQᵀ) + s QQᵀ, and return KQ and s.

    K is `gram` with the `offsets` and with `ridge` on its diagonal, Q is the drift's `basis`, and s
    is about as large as K's entries. Leading axes make a stack.
    """
    diagonal, least = diagonals(gram), ridge.min(axis=-1, keepdims=True)
    diagonal += least
    stand_in = largest_in_rows(gram[..., :1, :])[..., None]
    # The projection spreads the rounding of a large entry over the others.
    large = (ridge - least).max(axis=-1) + np.einsum("...j,...j", offsets, offsets).max(axis=-1)
    diagonal += (ridge - least) + 10 * np.finfo(float).eps * large[..., None]
    applied = product(gram, basis) + product(offsets, product(turned(offsets), basis))
    half = basis @ (turned(basis) @ applied + stand_in * np.eye(basis.shape[-1])) / 2 - applied
    left, right = (np.concatenate([offsets, *pair], -1) for pair in ((half, basis), (basis, half)))
    gram += product(left, turned(right))
    return applied, stand_in[..., 0, 0]


class System:
    """The factorised system of some sites.

    The drift is projected out of the matrix, which leaves it positive definite, also for kernels
    that are only conditionally so. One Cholesky factor then gives the weights, the leave-one-out
    errors and the variances. Raises `numpy.linalg.LinAlgError` where there is no such factor.
    """

    def __init__(
        self, gram: Floats, sites: Sites, ridge: float | Floats, definite: bool = True
    ) -> None:
        """Factorise `gram`, the kernel among `sites`, with `ridge` on its diagonal, in place.

        A kernel with too low a drift is not `definite`, and is factorised with pivoting instead.
        """
        basis = drift_basis(sites.drift)
        basis = basis[:, basis.any(axis=0)]
        ridges = np.broadcast_to(ridge, len(gram))
        applied, self._stand_in = project_drift_out(gram, basis, sites.offsets, ridges)
        self._pivots = None
        if definite:
            self._factor, failed = lapack.dpotrf(gram.T, lower=True, overwrite_a=True)
        else:
            self._factor, self._pivots, failed = lapack.dgetrf(gram.T, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("The kernel matrix has no factor.")
        self._basis, self._applied, self._drift = basis, applied, sites.drift
        self.spare = is_spare(basis)

    def weights(self, values: Floats) -> Floats:
        """Return β, or a column of it for each column of `values`."""
        detrended = self._detrended(values)
        if self._pivots is None:
            return self._detrended(cho_solve((self._factor, True), detrended, check_finite=False))
        return self._detrended(lu_solve((self._factor, self._pivots), detrended))

    def drift_coefficients(self, values: Floats, weights: Floats) -> Floats:
        """Return c."""
        trend = self._basis.T @ values - self._applied.T @ weights
        return np.linalg.pinv(self._basis.T @ self._drift) @ trend

    def precision(self) -> Floats:
        """Return the matrix that turns values into weights."""
        if self._pivots is not None:
            return self.weights(np.eye(len(self._factor)))
        lower = lapack.dpotri(self._factor, lower=True)[0]
        full = lower.T + lower
        full[np.diag_indices(len(full))] /= 2
        full -= product(self._basis, self._basis.T / self._stand_in)
        return full

    def precision_diagonal(self) -> Floats:
        return np.einsum("ij,ij->j", *self._roots)

    def explained(self, near: Floats, drift: Floats) -> Floats:
        """Return the variance that the sites explain, given rows of covariance and of drift."""
        trend, residual = self._split(near, drift)
        first, second = self._roots
        left = product(residual, first.T)
        right = left if second is first else product(residual, second.T)
        by_trend = (trend * product(near + residual, self._basis)).sum(axis=1)
        return by_trend + np.einsum("ij,ij->i", left, right)

    def sample_weights(self, near: Floats, drift: Floats) -> Floats:
        trend, residual = self._split(near, drift)
        first, second = self._roots
        return product(trend, self._basis.T) + product(product(residual, first.T), second)

    @cached_property
    def _roots(self) -> tuple[Floats, Floats]:
        """A and B such that AᵀB is the precision. One square root keeps twice the digits."""
        if self._pivots is not None:
            return np.eye(len(self._factor)), self.precision()
        root = self._detrended(lapack.dtrtri(self._factor, lower=True)[0].T).T
        return root, root

    def _split(self, near: Floats, drift: Floats) -> tuple[Floats, Floats]:
        """Return the least weights that honour the drift, in the basis, and what they leave."""
        trend = drift @ np.linalg.pinv(self._basis.T @ self._drift)
        return trend, near - product(trend, self._applied.T)

    def _detrended(self, values: Floats) -> Floats:
        return values - product(self._basis, product(self._basis.T, values))


class KernelFit:
    """Values at some sites, fitted. Call it on other sites for estimates."""

    def __init__(
        self,
        kernel: Kernel,
        sites: Sites,
        values: Floats,
        noise: float | Floats,
        pivot: bool = False,
    ) -> None:
        self._kernel, self._sites, self._values = kernel, sites, values
        gram = kernel(squared_distances(sites.positions))
        least_ridge = jitter(len(sites)) * largest(gram)
        self._system = System(
            gram, sites, noise + least_ridge, not pivot and is_definite(kernel, sites)
        )
        self.weights = self._system.weights(values)
        self.drift_coefficients = self._system.drift_coefficients(values, self.weights)
        self.offset_coefficients = sites.offsets.T @ self.weights
        #: How far the jitter takes the fit off its values. It grows with ill conditioning.
        self.jitter_misfit = float(least_ridge * np.abs(self.weights).max())

    def __call__(self, sites: Sites, points: Floats | None = None) -> Floats:
        """Estimate at `sites`. It is quicker if their `points` on the map are those of a tile."""
        centres, tolerance = self._sites.positions, _TOLERANCE * float(self._values.std())
        bumps = kernel_sum(self._kernel, centres, self.weights, sites.positions, points, tolerance)
        trend = product(sites.drift, self.drift_coefficients)
        return bumps + trend + product(sites.offsets, self.offset_coefficients)

    def variance(self, sites: Sites) -> Floats:
        """Return the kriging variance of the smooth surface, taking the kernel as a covariance."""
        prior = self._kernel.peak + (sites.offsets**2).sum(axis=1)
        explained = [self._system.explained(*rows) for rows in self._rows(sites)]
        return prior - np.concatenate(explained)

    def spread(self, sites: Sites) -> Floats:
        """Return Yamamoto's measure of error."""
        weights = (self._system.sample_weights(*rows) for rows in self._rows(sites))
        return np.concatenate([weighted_spread(some, self._values) for some in weights])

    def leave_one_out(self) -> Floats:
        """Return the estimate at each site from all the others; NaN where they give none."""
        diagonal = self._system.precision_diagonal()
        return self._values - self.weights / np.where(self._system.spare, diagonal, np.nan)

    def regression(self, columns: Floats) -> tuple[Floats, Floats]:
        """Return the matrix and the right side of the generalised least squares for `columns`."""
        return columns.T @ self._system.weights(columns), columns.T @ self.weights

    def differences(self, first: Sites, second: Sites) -> tuple[Floats, Floats, Floats]:
        """Return each pair's difference, its prior variance, and how much of that is explained."""
        apart = ((first.positions - second.positions) ** 2).sum(axis=1)
        prior = 2 * (self._kernel.peak - self._kernel(apart))
        prior += ((first.offsets - second.offsets) ** 2).sum(axis=1)
        explained = [
            self._system.explained(one[0] - other[0], one[1] - other[1])
            for one, other in zip(self._rows(first), self._rows(second))
        ]
        return self(first) - self(second), prior, np.concatenate(explained)

    def _rows(self, sites: Sites) -> Iterator[tuple[Floats, Floats]]:
        """Yield the covariances with the fitted sites, and the drift, for a few sites at a time."""
        centres = Centres(self._sites.positions)
        for start in range(0, len(sites), _ROWS):
            some = sites[start : start + _ROWS]
            near = self._kernel(centres.to(some.positions))
            if some.offsets.size:
                near += product(some.offsets, self._sites.offsets.T)
            yield near, some.drift


def is_definite(kernel: Kernel, sites: Sites) -> bool:
    """Tell whether the drift has as many terms as the kernel needs."""
    dimension, degree = sites.positions.shape[1], kernel.least_degree
    return degree < 0 or sites.drift.shape[1] >= math.comb(min(dimension, 2) + degree, degree)


def weighted_spread(weights: Floats, values: Floats) -> Floats:
    """Return Σ w (z - ẑ)² along the last axis. Negative weights, which it cannot take, become 0."""
    estimates = (weights * values).sum(axis=-1, keepdims=True)
    kept = np.maximum(weights, 0)
    return (kept * (values - estimates) ** 2).sum(axis=-1) / (kept.sum(axis=-1) + 1e-300)


def largest(gram: Floats) -> float:
    """Return the size of a kernel matrix's entries, which sets that of their rounding."""
    return float(max(gram.max(), -gram.min())) or 1.0


def largest_in_rows(grams: Floats) -> Floats:
    sizes = np.abs(grams).max(axis=-1)
    return np.where(sizes > 0, sizes, 1.0)


def drift_basis(columns: Floats) -> Floats:
    """Return an orthonormal basis of `columns`, and a column of zeros for each dependent one."""
    if columns.shape[-1] == 0:
        return columns
    basis, singular, _ = np.linalg.svd(columns, full_matrices=False)
    return basis * (singular > 1e-10 * singular[..., :1])[..., None, :]


def is_spare(basis: Floats) -> Flags:
    """Flag the sites without which the drift is still determined."""
    return np.asarray((basis**2).sum(axis=-1) < 1 - 1e-9)


def unsolvable() -> InputError:
    return InputError(
        tr(
            "These settings give no solvable system. Use a rougher kernel such as a Matérn, a "
            "shorter range, or some smoothing or nugget."
        )
    )
