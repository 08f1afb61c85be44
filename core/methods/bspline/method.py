"""Multilevel B-splines (Lee, Wolberg and Shin 1997)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.checks import require_choice, require_count, require_number
from ...base.feedback import Feedback
from ...base.language import tr
from ...gridding.method import Method
from ...gridding.surface import Problem, Surface
from .surface import BSplineSurface, Refinement

DRIFT_CHOICES = ("linear", "constant")
MOST_LEVELS = 13
#: The default tolerance, as a share of the range of the values.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class BSpline(Method):
    """Bicubic lattices, each twice as fine as the last and fitted to what that one left over."""

    #: The most lattices to use. The first has one cell; fewer give a smoother surface.
    levels: int = 12
    #: Stop once no sample is missed by more than this. None: a billionth of the values' range.
    tolerance: float | None = None
    #: Start from the least-squares plane ("linear") or from the mean ("constant").
    drift: str = "linear"

    def __post_init__(self) -> None:
        require_count(tr("The number of levels"), self.levels, 1, MOST_LEVELS)
        require_number(tr("The tolerance"), self.tolerance, least=0)
        require_choice(tr("The drift"), self.drift, DRIFT_CHOICES)

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        usual = _TOLERANCE * float(np.ptp(problem.samples.values))
        tolerance = usual if self.tolerance is None else self.tolerance
        refinement = Refinement(self.drift == "linear", int(self.levels), tolerance)
        surface = BSplineSurface(problem.samples, refinement, feedback)
        if self.tolerance and surface.misfit > self.tolerance:
            feedback.warn(
                tr(
                    "The levels ran out before the tolerance was met: a sample is missed by "
                    "{misfit:.3g}. Use more levels, or merge samples that nearly coincide.",
                    misfit=surface.misfit,
                )
            )
        return surface
