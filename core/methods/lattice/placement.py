"""Where a lattice lies on the map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Placement:
    """The box round the samples, and a margin into which all the plane beyond is drawn."""

    low: Floats
    high: Floats
    margin: float

    @classmethod
    def around(cls, points: Floats, margin: float) -> Placement:
        axes = points.T.copy()
        return cls(axes.min(axis=1), axes.max(axis=1), margin)

    @property
    def sides(self) -> Floats:
        return self.high - self.low + 2 * self.margin

    @property
    def centre(self) -> Floats:
        return (self.low + self.high) / 2

    def drawn_in(self, points: Floats) -> Floats:
        """Move points outside the box smoothly into the margin, so a surface levels off there."""
        axes = points.T.copy()
        for axis, low, high in zip(axes, self.low, self.high):
            outside = np.flatnonzero((axis < low) | (axis > high))
            edge = np.where(axis[outside] < low, low, high)
            axis[outside] = edge + self.margin * np.tanh((axis[outside] - edge) / self.margin)
        return axes.T
