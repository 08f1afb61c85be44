"""Inverse distance weighting (Shepard 1968)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.checks import require_count, require_number
from ...base.errors import InputError
from ...base.feedback import Feedback, counted
from ...base.language import tr
from ...faults.barriers import Barriers
from ...gridding.method import Method
from ...gridding.surface import Problem, Surface
from .surface import POWER, InverseDistanceSurface, Weighting

MOST_POWER = 30
MOST_NEIGHBOURS = 1_000
#: Up to this many samples the default is to use all; beyond it, the nearest few.
FEW_SAMPLES = 200
USUAL_NEIGHBOURS = 16
#: With faults, every sample in use needs a line of sight to every pixel.
_MOST_IN_SIGHT = 10_000


@dataclass(frozen=True)
class IDW(Method):
    """A mean of the samples in sight, weighted by an inverse power of their distance.

    Parameters
    ----------
    power : float
        The power p, above 0 and up to 30. A column named "power" in `MapData.columns` gives
        samples their own, where it is not NaN.
    neighbours : int, optional
        How many of the nearest samples count; 0 for all. By default, all of up to 200 samples,
        and 16 of more.
    radius : float, optional
        Samples farther away do not count, and a point with none nearer gets NaN.
    first_order : bool
        Each sample gives a plane with the slope of its neighbours, not only its value.

    Notes
    -----
    The surface is ``sum(w_i z_i) / sum(w_i)``, with ``w_i = v_i (s / d_i)**p``. Here d_i is the
    distance to sample i, and s the mean sample spacing. The visibility v_i is 0 behind a fault,
    and rises smoothly to 1 beside its shadow; that factor is FaultGrid's own.

    References
    ----------
    Shepard, D. (1968). A two-dimensional interpolation function for irregularly-spaced data.
    Proceedings of the 23rd ACM National Conference, 517-524.
    """

    power: float = 2.0
    neighbours: int | None = None
    radius: float | None = None
    first_order: bool = False

    def __post_init__(self) -> None:
        require_number(tr("The power"), self.power, above=0, most=MOST_POWER)
        require_count(tr("The number of neighbours"), self.neighbours, 0, MOST_NEIGHBOURS)
        require_number(tr("The search radius"), self.radius, above=0)

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        samples = problem.samples
        usual = 0 if len(samples) <= FEW_SAMPLES else USUAL_NEIGHBOURS
        neighbours = usual if self.neighbours is None else int(self.neighbours)
        unbounded = neighbours == 0 and self.radius is None
        if unbounded and problem.network.faults and len(samples) > _MOST_IN_SIGHT:
            raise InputError(
                tr(
                    "With faults, at most {limit:,} samples can all be used at once, and there are "
                    "{count:,}. Set a number of neighbours or a search radius.",
                    limit=_MOST_IN_SIGHT,
                    count=len(samples),
                )
            )
        settings = {
            tr("Power"): self._described_powers(problem, feedback),
            tr("Neighbours"): str(neighbours) if neighbours else tr("all"),
            tr("Search radius"): tr("none") if self.radius is None else f"{self.radius:g}",
            tr("Each sample gives"): tr("a plane") if self.first_order else tr("its value"),
        }
        radius, spread = self.radius or np.inf, float(samples.values.std())
        weighting = Weighting(self.power, neighbours, radius, self.first_order, spread)
        barriers = Barriers.of(problem.network.faults, samples.points, feedback)
        surface = InverseDistanceSurface(samples, barriers, weighting, settings, feedback)
        if self.neighbours is None:
            surface.chosen = {"neighbours": neighbours}
        return surface

    def _described_powers(self, problem: Problem, feedback: Feedback) -> str:
        """Check the samples' own powers, if they have any, and return their range."""
        if POWER not in problem.samples.columns:
            return f"{self.power:g}"
        own = problem.samples.columns[POWER]
        powers = np.where(np.isnan(own), self.power, own)
        for extreme in (powers.min(), powers.max()):
            require_number(tr("The power of each sample"), extreme, above=0, most=MOST_POWER)
        if np.isnan(own).any():
            feedback.warn(
                tr(
                    "Used the power {power:g} for {samples} without a power.",
                    power=self.power,
                    samples=counted(int(np.isnan(own).sum()), "sample"),
                )
            )
        return tr("from {low:g} to {high:g}", low=powers.min(), high=powers.max())
