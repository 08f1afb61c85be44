"""Least squares on a set of functions, which interpolates when there is one per sample."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from scipy.linalg import qr, solve_triangular

from ...base.arrays import Floats, Indices
from ...base.errors import InputError
from ...base.feedback import Feedback, counted, followed
from ...base.language import tr
from ...base.ragged import spans
from ...gridding.samples import Samples
from ...gridding.surface import Surface
from .families import Supplied

#: A function that the earlier ones reproduce this closely adds nothing but rounding.
_RANK_TOLERANCE = 1e-11
#: A sample of more leverage fixes a coefficient alone, so the others cannot predict it.
_MOST_LEVERAGE = 1 - 1e-9
#: Rows worked on at once, to bound the memory.
_ROWS = 8192


class BasisSurface(Surface):
    def __init__(
        self,
        basis: Callable[[Floats], Floats],
        samples: Samples,
        settings: Mapping[str, str],
        feedback: Feedback,
    ) -> None:
        self._basis, self._samples, self.settings = basis, samples, settings
        self._has_theta = isinstance(basis, Supplied) and basis.theta is not None
        count = basis(samples.points[:1]).shape[1]
        # The triangle of a QR factorisation is updated in chunks, so memory stays small.
        rows = np.empty((0, count + 1))
        if self._has_theta:
            # The functions are the drift, to which theta's weights must be orthogonal.
            drift = basis(samples.points)[:, : count - len(samples)].T
            rows = np.hstack([np.zeros((len(drift), len(drift))), drift, np.zeros((len(drift), 1))])
        elif count > len(samples):
            raise InputError(
                tr(
                    "{functions} need at least as many samples, and there are {count:,}.",
                    functions=counted(count, "function"),
                    count=len(samples),
                )
            )
        for span in followed(spans(len(samples), _ROWS), feedback):
            chunk = np.column_stack([basis(samples.points[span]), samples.values[span]])
            if not np.isfinite(chunk).all():
                raise InputError(tr("A function has no finite value at some of the samples."))
            rows = qr(np.vstack([rows, chunk]), mode="r")[0][: count + 1]
        self._triangle = rows[:count, :count]
        if determined_terms(self._triangle) < count:
            raise InputError(
                tr(
                    "The samples cannot tell these functions apart: they may lie on one line. "
                    "Use fewer functions, or other rates."
                )
            )
        self.coefficients = solve_triangular(self._triangle, rows[:count, count])

    def __call__(self, points: Floats) -> Floats:
        chunks = np.array_split(points, len(points) // _ROWS + 1)
        return np.concatenate([self._basis(chunk) @ self.coefficients for chunk in chunks])

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        basis = self._basis
        if isinstance(basis, Supplied):
            basis = replace(basis, centres=samples.points)
        return BasisSurface(basis, samples, self.settings, feedback)

    def leave_one_out(self, rows: Indices) -> Floats | None:
        if self._has_theta:
            return None
        held = self._samples[rows]
        whitened = solve_triangular(self._triangle, self._basis(held.points).T, trans="T")
        leverages = (whitened**2).sum(axis=0)
        leverages[leverages >= _MOST_LEVERAGE] = np.nan
        return held.values - (held.values - self(held.points)) / (1 - leverages)


def determined_terms(triangle: Floats) -> int:
    """Count the leading functions that are independent, from the R of their QR factorisation."""
    sizes = np.linalg.norm(triangle, axis=0)[: len(triangle)]
    return int(np.cumprod(np.abs(triangle.diagonal()) > _RANK_TOLERANCE * sizes).sum())


def best_term_count(columns: Floats, values: Floats, counts: Indices) -> int:
    """Return the one of `counts` whose leading columns predict left-out values best.

    More columns must gain a standard error over fewer, since they swing more between samples.
    """
    basis, triangle = np.linalg.qr(columns)
    counts = counts[counts <= min(determined_terms(triangle), max(len(values) - 1, 1))]
    residuals = values[:, None] - np.cumsum(basis * (values @ basis), axis=1)[:, counts - 1]
    leverages = np.cumsum(basis**2, axis=1)[:, counts - 1]
    squares = (residuals / (1 - np.minimum(leverages, _MOST_LEVERAGE))) ** 2
    means = squares.mean(axis=0)
    noise = squares[:, means.argmin()].std() / np.sqrt(len(values)) + 1e-18 * values.var()
    return int(counts[np.argmax(means <= means.min() + noise)])
