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

#: Higher degrees mostly swing between the samples, and lose their digits.
MOST_DEGREE = 15
#: Some 40 functions at most; fewer exponentials, which are soon hard to tell apart.
_MOST_CHOSEN_DEGREE = {"polynomial": 8, "trigonometric": 4, "exponential": 5}
#: Ample for so few functions, and their columns stay small in memory.
_MOST_SAMPLES_TO_CHOOSE_BY = 20_000


@dataclass(frozen=True)
class BasisFunctions(Method):
    """The least-squares sum of some functions; with one per sample, an interpolant.

    Parameters
    ----------
    family : {"polynomial", "trigonometric", "exponential"}, default "polynomial"
        Powers of v, sin kv and cos kv, or exp(-kv). Without rates, the functions are products of
        those of x and of y, each scaled to the samples' extent.
    degree : int, optional
        The highest total power or multiple k, up to 15. Without it or `terms`, it is the lowest
        whose leave-one-out error is within a standard error of the best.
    terms : int, optional
        Keep only the first so many of the functions.
    x_rate, y_rate : float, optional
        With either, the functions are of the one variable ``v = x_rate x + y_rate y``.
    functions : sequence of callable, optional
        Your own functions from (n, 2) points to n values, in place of the family.
    theta : callable, optional
        Maps n points and m samples to an (n, m) matrix, which need not be symmetric. It gives a
        function per sample, and `functions` become the drift.

    Notes
    -----
    The surface is ``Σ c[j] ψ[j](p)``, where c minimises the norm of ``A c - z``, and ``A[i, j]`` is
    function j at sample i. With a square A this is the m-functional estimator of [1]_, section 7.3.
    The surface does not break at faults.

    References
    ----------
    .. [1] Legrá Lobaina, A. A. (2017). Modelos de malla basados en estimadores (A,U,Θ). Holos.
       doi:10.15628/holos.2017.5351
    """

    family: str = "polynomial"
    degree: int | None = None
    terms: int | None = None
    x_rate: float | None = None
    y_rate: float | None = None
    functions: Sequence[Callable[[Floats], ArrayLike]] = ()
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
        degree = family.degree_of(family.terms[-1])
        settings = {
            tr("Family"): self.family,
            tr("Degree"): str(degree),
            tr("Terms"): str(len(family.terms)),
        }
        surface = BasisSurface(family, samples, settings, feedback)
        surface.chosen = {"degree": degree} if self.degree is None else {}
        return surface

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
