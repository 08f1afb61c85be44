"""Polynomial drifts, and how high a degree the samples can carry."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.checks import require_number
from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr
from ..geometry.frames import Frame
from ..gridding.samples import LOWER, UPPER, Samples

DRIFT_DEGREES = {"none": -1, "constant": 0, "linear": 1, "quadratic": 2}
DRIFT_CHOICES = ("auto", *DRIFT_DEGREES, "known_mean")

#: Samples in a strip thinner than this would tilt the drift wildly across it.
_THINNEST = 0.005
#: Samples that leave a plane by less than this share of their spread leave no doubt of its slope.
_PLANAR = 0.02


@dataclass(frozen=True, eq=False)
class KnownDrift:
    """A mean, or a function of map coordinates, that is taken off before the fit and put back."""

    mean: float | Callable[[Floats], ArrayLike] = 0.0
    frame: Frame = field(default_factory=Frame)

    @staticmethod
    def check(drift: str, mean: float | Callable[[Floats], ArrayLike] | None) -> None:
        if (drift == "known_mean") != (mean is not None):
            raise InputError(tr("Give a mean with the known_mean drift, and only with that."))
        if not callable(mean):
            require_number(tr("The mean"), mean)

    def __call__(self, points: Floats) -> Floats:
        values = self.mean(self.frame.to_map(points)) if callable(self.mean) else self.mean
        return np.broadcast_to(np.asarray(values, dtype=float), len(points))

    def taken_from(self, samples: Samples) -> Samples:
        left = less(samples, self(samples.points))
        if not np.isfinite(left.values).all():
            raise InputError(tr("A function has no finite value at some of the samples."))
        return left


def less(samples: Samples, amounts: float | Floats) -> Samples:
    """Return `samples` with `amounts` taken off their values and their bounds."""
    columns = {
        name: column - amounts if name in (LOWER, UPPER) else column
        for name, column in samples.columns.items()
    }
    return replace(samples, values=samples.values - amounts, columns=columns)


def monomials(points: Floats, degree: int) -> Floats:
    """Return a column for each monomial up to `degree`, in any dimension; none for -1."""
    columns = [
        points[:, list(axes)].prod(axis=1)
        for order in range(degree + 1)
        for axes in combinations_with_replacement(range(points.shape[1]), order)
    ]
    return np.column_stack(columns) if columns else np.empty((len(points), 0))


def supported_drift(points: Floats, wanted: str, feedback: Feedback) -> str:
    """Return `wanted`, or with a warning the highest lower drift that `points` determine."""
    names = list(DRIFT_DEGREES)
    drift = wanted
    while not determines(points, DRIFT_DEGREES[drift]):
        drift = names[names.index(drift) - 1]
    if drift != wanted:
        feedback.warn(
            tr(
                "The samples are too few, or too nearly on one line, for a {wanted} drift. "
                "Using a {drift} drift instead.",
                wanted=wanted,
                drift=drift,
            )
        )
    return drift


def is_plane(samples: Samples) -> bool:
    """Tell whether the samples determine a plane, and nearly lie on it."""
    columns = monomials(samples.points - samples.points.mean(axis=0), 1)
    varying = samples.values - samples.values.mean()
    residuals = varying - columns @ np.linalg.lstsq(columns, varying, rcond=None)[0]
    return determines(samples.points, 1) and bool(residuals.std() < _PLANAR * varying.std())


def determines(points: Floats, degree: int) -> bool:
    """Tell whether values at `points` pin down a polynomial of `degree`."""
    if degree < 1:
        return True
    centred = points - points.mean(axis=0)
    columns = monomials(centred / (centred.std() or 1.0), degree)
    if len(points) < columns.shape[1]:
        return False
    singular = np.linalg.svd(columns, compute_uv=False)
    return bool(singular[-1] > _THINNEST**degree * singular[0])
