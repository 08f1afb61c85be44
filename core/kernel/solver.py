"""The kernel system [[A + λI, P], [Pᵀ, 0]] [β; c] = [z; 0], in any dimension."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, lapack

from ..arrays import Floats, Indices
from .functions import Kernel

#: The most sites in one system; more are fitted in patches.
MOST_SITES = 3000
#: Kernel values worked out at once. They stay in the processor's cache between passes.
_CHUNK = 48_000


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
        return Sites(self.positions[rows], self.drift[rows], self.offsets[rows])


def jitter(count: int) -> float:
    """Return what is added to the diagonal for `count` sites: a little above its rounding."""
    return 4e-15 * min(count, MOST_SITES)


def distance_factors(positions: Floats, centres: Floats) -> tuple[Floats, Floats]:
    """Return two matrices whose product is the squared distances, but for rounding about 0."""
    middle = centres.mean(axis=0)
    here, there = positions - middle, centres - middle
    left = np.column_stack([here, (here * here).sum(axis=1), np.ones(len(here))])
    right = np.vstack([-2 * there.T, np.ones(len(there)), (there * there).sum(axis=1)])
    return left, right


def squared_distances(positions: Floats) -> Floats:
    """Return the squared distances among `positions`."""
    squared = np.matmul(*distance_factors(positions, positions))
    np.fill_diagonal(squared, 0)
    return np.abs(squared, out=squared)


class System:
    """The factorised system of some sites.

    The drift is projected out of the matrix, which leaves it positive definite, also for kernels
    that are only conditionally so. One Cholesky factor then gives the weights, the leave-one-out
    errors and the likelihood. Raises `numpy.linalg.LinAlgError` where there is no such factor.
    """

    def __init__(self, gram: Floats, sites: Sites, ridge: float) -> None:
        """Factorise `gram`, the kernel among `sites`, with `ridge` on its diagonal, in place."""
        basis = _span(sites.drift)
        gram[np.diag_indices(len(gram))] += ridge
        applied = gram @ basis + sites.offsets @ (sites.offsets.T @ basis)
        # With Q the basis, this makes (I - QQᵀ) K (I - QQᵀ) + QQᵀ in one low-rank update.
        half = basis @ (basis.T @ applied + np.eye(basis.shape[1])) / 2 - applied
        left, right = (np.hstack([sites.offsets, *pair]) for pair in ((half, basis), (basis, half)))
        gram += left @ right.T
        self._factor, failed = lapack.dpotrf(gram.T, lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("The kernel matrix is not positive definite.")
        self._basis, self._applied, self._drift = basis, applied, sites.drift
        #: The sites, less the terms of the drift.
        self.freedom = len(gram) - basis.shape[1]

    def weights(self, values: Floats) -> Floats:
        """Return β."""
        solved = cho_solve((self._factor, True), self._detrended(values), check_finite=False)
        return self._detrended(solved)

    def drift_coefficients(self, values: Floats, weights: Floats) -> Floats:
        """Return c."""
        trend = self._basis.T @ values - self._applied.T @ weights
        return np.linalg.pinv(self._basis.T @ self._drift) @ trend

    def precision(self) -> Floats:
        """Return the matrix that turns values into weights."""
        lower = lapack.dpotri(self._factor, lower=True)[0]
        full = lower.T + lower
        full[np.diag_indices(len(full))] /= 2
        full -= self._basis @ self._basis.T.copy()
        return full

    def precision_diagonal(self) -> Floats:
        inverse = lapack.dtrtri(self._factor, lower=True)[0]
        return np.einsum("ij,ij->j", inverse, inverse) - (self._basis**2).sum(axis=1)

    def log_determinant(self) -> float:
        return float(2 * np.log(self._factor.diagonal()).sum())

    def _detrended(self, values: Floats) -> Floats:
        return values - self._basis @ (self._basis.T @ values)


class KernelFit:
    """Values at some sites, fitted. Call it on other sites for estimates."""

    def __init__(self, kernel: Kernel, sites: Sites, values: Floats, smoothing: float) -> None:
        self._kernel, self._sites, self._values = kernel, sites, values
        ridge = smoothing + jitter(len(sites))
        self._system = System(kernel(squared_distances(sites.positions)), sites, ridge)
        self._weights = self._system.weights(values)
        self._drift = self._system.drift_coefficients(values, self._weights)
        self._offsets = sites.offsets.T @ self._weights

    def __call__(self, sites: Sites) -> Floats:
        estimates = sites.drift @ self._drift + sites.offsets @ self._offsets
        left, right = distance_factors(sites.positions, self._sites.positions)
        step = max(_CHUNK // len(self._sites), 16)
        for start in range(0, len(sites), step):
            squared = left[start : start + step] @ right
            values = self._kernel(np.abs(squared, out=squared))
            estimates[start : start + step] += values @ self._weights
        return estimates

    def leave_one_out(self) -> Floats:
        """Return the estimate at each site from all the others; NaN where they give none."""
        diagonal = self._system.precision_diagonal()
        return self._values - self._weights / np.where(diagonal > 1e-11, diagonal, np.nan)


def _span(columns: Floats) -> Floats:
    """Return an orthonormal basis of `columns`, which may depend on each other."""
    if columns.shape[1] == 0:
        return columns
    basis, singular, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, singular > 1e-10 * singular[0]]
