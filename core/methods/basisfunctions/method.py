"""Trend surfaces and interpolants from a chosen set of functions (Legrá's m-functionals)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Floats
from ...base.checks import require_choice, require_count, require_number
from ...base.errors import InputError
from ...base.feedback import Feedback
from ...base.language import tr
from ...gridding.method import Method
from ...gridding.samples import Samples
from ...gridding.surface import Problem, Surface
from ...kernel.drift import determines
from ...kernel.solver import MOST_SITES
from .families import FAMILIES, Family, Supplied
from .surface import BasisSurface, best_term_count

MOST_DEGREE = 15
_MOST_CHOSEN_DEGREE = {"polynomial": 8, "trigonometric": 4, "exponential": 5}
_MOST_SAMPLES_TO_CHOOSE_BY = 20_000


@dataclass(frozen=True)
class BasisFunctions(Method):
    """The least-squares sum of some functions; with one per sample, an interpolant."""

    family: str = "polynomial"
    #: The highest power, or multiple k in sin kv, cos kv or exp(-kv). None chooses it.
    degree: int | None = None
    #: Keep only the first so many of the functions.
    terms: int | None = None
    #: With either rate, the functions are of the one variable v = x_rate x + y_rate y.
    x_rate: float | None = None
    y_rate: float | None = None
    #: Your own functions of (n, 2) points, in place of the family.
    functions: Sequence[Callable[[Floats], ArrayLike]] = ()
    #: Maps n points and m samples to an (n, m) matrix, which need not be symmetric. It gives a
    #: function per sample, and `functions` become the drift.
    theta: Callable[[Floats, Floats], ArrayLike] | None = None

    def __post_init__(self) -> None:
        require_choice(tr("The family"), self.family, FAMILIES)
        require_count(tr("The degree"), self.degree, least=0, most=MOST_DEGREE)
        require_count(tr("The number of terms"), self.terms, least=1)
        require_number(tr("The rate along x"), self.x_rate)
        require_number(tr("The rate along y"), self.y_rate)
        if self._rates == (0, 0):
            raise InputError(tr("The rates along x and y cannot both be 0."))

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        samples = problem.samples
        if self.theta is not None and len(samples) > MOST_SITES:
            raise InputError(tr("theta takes at most {limit:,} samples.", limit=MOST_SITES))
        if self.functions or self.theta is not None:
            supplied = Supplied(self.functions, problem.frame, self.theta, samples.points)
            return BasisSurface(supplied, samples, {tr("Family"): tr("supplied")}, feedback)
        family = self._family(samples, feedback)
        settings = {
            tr("Family"): self.family,
            tr("Degree"): str(family.degree_of(family.terms[-1])),
            tr("Terms"): str(len(family.terms)),
        }
        return BasisSurface(family, samples, settings, feedback)

    @property
    def _rates(self) -> tuple[float, float] | None:
        if self.x_rate is None and self.y_rate is None:
            return None
        return self.x_rate or 0.0, self.y_rate or 0.0

    def _family(self, samples: Samples, feedback: Feedback) -> Family:
        if self.degree is not None or self.terms is not None:
            degree = MOST_DEGREE if self.degree is None else self.degree
            family = Family.over(self.family, samples.points, degree, self._rates)
            if (self.terms or 0) > len(family.terms):
                raise InputError(
                    tr(
                        "Up to degree {degree} there are only {count} terms.",
                        degree=degree,
                        count=len(family.terms),
                    )
                )
            return replace(family, terms=family.terms[: self.terms])
        degree = _MOST_CHOSEN_DEGREE[self.family]
        if self._rates is None and not determines(samples.points, 1):
            feedback.warn(tr("The samples are too few, or on one line, for more than their mean."))
            degree = 0
        family = Family.over(self.family, samples.points, degree, self._rates)
        whole_degrees = np.cumsum(np.bincount([family.degree_of(term) for term in family.terms]))
        some = samples[np.arange(0, len(samples), len(samples) // _MOST_SAMPLES_TO_CHOOSE_BY + 1)]
        count = best_term_count(family(some.points), some.values, whole_degrees)
        return replace(family, terms=family.terms[:count])
