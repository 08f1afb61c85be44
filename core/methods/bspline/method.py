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
#: The finest lattice then has 4,096 cells a side, and each array of it takes 134 MB.
MOST_LEVELS = 13
#: The default tolerance, as a share of the range of the values: finer than 32 bits can store.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class BSpline(Method):
    """Multilevel B-splines: bicubic lattices, each fitted to what the coarser ones left over.

    Parameters
    ----------
    levels : int, default 12
        The most lattices to use, up to 13. The first has one cell, and each is twice as fine as the
        last. Fewer give a smoother surface.
    tolerance : float, optional
        Stop once no sample is missed by more than this. The default is a billionth of the range of
        the values.
    drift : {"linear", "constant"}, default "linear"
        Start from the least-squares plane, or from the mean.

    Notes
    -----
    A sample with residual z proposes ``w z / Σ w²`` to each of its 16 control points, whose
    B-splines are w there. A control point takes the mean of its proposals, weighted by w² [1]_. The
    paper does this once on each lattice; FaultGrid does it twice, which leaves smaller bumps. Of
    16,000 samples or more, the coarse lattices take means over small squares. The surface does not
    break at faults.

    References
    ----------
    .. [1] Lee, S., Wolberg, G. and Shin, S. Y. (1997). Scattered data interpolation with multilevel
       B-splines. IEEE Transactions on Visualization and Computer Graphics, 3(3), 228-244.
    """

    levels: int = 12
    tolerance: float | None = None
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
        surface.chosen = {"tolerance": usual} if self.tolerance is None else {}
        if tolerance not in (0, usual) and surface.misfit > tolerance:
            feedback.warn(
                tr(
                    "The levels ran out before the tolerance was met: a sample is missed by "
                    "{misfit:.3g}. Use more levels, or merge samples that nearly coincide.",
                    misfit=surface.misfit,
                )
            )
        return surface
