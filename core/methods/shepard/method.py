"""The modified quadratic Shepard method (Franke and Nielson 1980, Renka 1988)."""

from __future__ import annotations

from dataclasses import dataclass

from ...base.checks import require_count
from ...base.feedback import Feedback
from ...base.language import tr
from ...faults.barriers import Barriers
from ...gridding.method import Method
from ...gridding.surface import Problem, Surface
from .surface import QuadraticSurface

LEAST_FIT_NEIGHBOURS = 5
MOST_NEIGHBOURS = 100


@dataclass(frozen=True)
class Shepard(Method):
    """A blend of quadratics, one through each sample. It breaks at faults.

    Parameters
    ----------
    fit_neighbours : int
        The number of neighbours to which each sample's quadratic is fitted, from 5 to 100.
    blend_neighbours : int
        The number of neighbours that each sample's radius of influence takes in, from 1 to 100.

    Notes
    -----
    The surface is ``sum(w_i Q_i) / sum(w_i)``, with
    ``w_i = v_i (max(R_i - d_i, 0) / (R_i d_i))**2``.
    Here Q_i is the quadratic of sample i, R_i its radius and d_i the distance to it. FaultGrid
    adds the visibility v_i, as in `IDW`, damps each quadratic by its misfit, and continues the
    surface beyond the radii.

    References
    ----------
    Franke, R. and Nielson, G. (1980). Smooth interpolation of large sets of scattered data.
    International Journal for Numerical Methods in Engineering 15, 1691-1704.

    Renka, R. J. (1988). Multivariate interpolation of large sets of scattered data.
    ACM Transactions on Mathematical Software 14, 139-148.
    """

    fit_neighbours: int = 13
    blend_neighbours: int = 19

    def __post_init__(self) -> None:
        fit, blend = tr("The number of neighbours to fit"), tr("The number of neighbours to blend")
        require_count(fit, self.fit_neighbours, LEAST_FIT_NEIGHBOURS, MOST_NEIGHBOURS)
        require_count(blend, self.blend_neighbours, 1, MOST_NEIGHBOURS)

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        barriers = Barriers.of(problem.network.faults, problem.samples.points, feedback)
        counts = int(self.fit_neighbours), int(self.blend_neighbours)
        spread = float(problem.samples.values.std())
        return QuadraticSurface(problem.samples, barriers, counts, spread, feedback)
