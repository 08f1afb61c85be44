"""The campaigns of a survey run through the forward model, and how their heads respond."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.feedback import Feedback, checkpoint
from ..base.graphs import factorise
from .balance import Balance, State
from .constants import PANEL_SIZE
from .survey import Observations

#: The groups of unknowns. The first two are natural logarithms, the others heads.
CONDUCTIVITY, POROSITY, BOUNDARY, START = "conductivity", "porosity", "boundary", "start"
#: A flat vector for each group. Without START, the first campaign is steady.
Unknowns = dict[str, Floats]


class _Step(NamedTuple):
    campaign: int
    #: How far the boundary heads have moved from the last campaign's to this one's.
    fraction: float
    storage: Floats
    state: State


class CampaignRun:
    """The simulated heads of every campaign, for one set of unknowns."""

    def __init__(
        self, observations: Observations, unknowns: Unknowns, steps: int, feedback: Feedback
    ) -> None:
        self._observations, self.unknowns = observations, unknowns
        layer, times = observations.layer, observations.times
        self._balance = balance = Balance(layer, np.exp(unknowns[CONDUCTIVITY]))
        self._steps: list[_Step] = []
        boundary = unknowns[BOUNDARY].reshape(len(observations.heads), -1)
        nothing = np.zeros(len(layer.cells))
        for campaign, sources in enumerate(observations.sources):
            if campaign == 0 and START in unknowns:
                heads = np.maximum(unknowns[START], balance.floor)
                heads[layer.fixed] = boundary[0]
                self._steps.append(_Step(0, 1, nothing, State(heads, nothing > 0, nothing)))
            elif campaign == 0 or times is None:
                state = balance.steady(boundary[campaign], sources, feedback)
                self._steps.append(_Step(campaign, 1, nothing, state))
            else:
                duration = (times[campaign] - times[campaign - 1]) / steps
                storage = np.exp(unknowns[POROSITY]) * ~layer.fixed * layer.cells.area / duration
                for fraction in np.arange(1, steps + 1) / steps:
                    held = (1 - fraction) * boundary[campaign - 1] + fraction * boundary[campaign]
                    before = self._steps[-1].state.heads
                    state = balance.step(before, held, sources, storage, feedback)
                    self._steps.append(_Step(campaign, fraction, storage, state))
        #: A vector per campaign.
        self.heads = np.array([step.state.heads for step in self._steps if step.fraction == 1])
        self._sampling = layer.cells.interpolation(observations.wells)
        #: A row per campaign and a column per well.
        self.at_wells = (self._sampling @ self.heads.T).T

    @property
    def wet_heads(self) -> Floats:
        """The heads, with NaN in dry cells."""
        return np.where(self._balance.dry(self.heads), np.nan, self.heads)

    def flows(self) -> Floats:
        """Return what crosses each face of a free cell, with a row per campaign."""
        layer = self._observations.layer
        inner = ~(layer.fixed[layer.cells.faces.first] & layer.fixed[layer.cells.faces.second])
        return np.array([self._balance.flows(heads)[inner] for heads in self.heads])

    def sensitivities(self, feedback: Feedback) -> Unknowns:
        """Return the derivatives of the measured heads, a row each, by each group of unknowns.

        One sweep back through the steps carries the adjoint state of every head at once.
        """
        fixed, measured = self._observations.layer.fixed, np.isfinite(self._observations.heads)
        starts = np.append(0, np.cumsum(measured.sum(axis=1)))
        found = {name: np.zeros((starts[-1], len(v))) for name, v in self.unknowns.items()}
        by_boundary = found[BOUNDARY].reshape(starts[-1], len(measured), -1)
        # The derivatives by the heads at the end of the step in hand.
        carried = np.zeros((starts[-1], len(fixed)))
        for index, (campaign, fraction, storage, state) in reversed(list(enumerate(self._steps))):
            checkpoint(feedback)
            own = slice(starts[campaign], starts[campaign + 1])
            rows = own if self._observations.times is None else slice(own.start, None)
            if fraction == 1:
                carried[own] = self._sampling[measured[campaign]].toarray()
            if campaign == 0 and START in found:
                by_boundary[:, 0] += carried[:, fixed]
                found[START] = carried * ~fixed
                break
            free = ~(fixed | state.exhausted)
            matrix = self._balance.derivatives(state.heads, storage)
            factors = factorise(matrix[:, free][free].T, PANEL_SIZE)
            adjoint = np.zeros_like(carried[rows])
            adjoint[:, free] = factors.solve(carried[rows].compress(free, axis=1).T).T
            found[CONDUCTIVITY][rows] -= adjoint @ self._balance.by_conductivity(state.heads)
            by_held = carried[rows, fixed] - adjoint @ matrix[:, fixed]
            by_boundary[rows, campaign] += fraction * by_held
            if storage.any():
                by_boundary[rows, campaign - 1] += (1 - fraction) * by_held
                np.multiply(adjoint, storage, out=carried[rows])
                rise = state.heads - self._steps[index - 1].state.heads
                found[POROSITY][rows] -= carried[rows] * rise
        return found
