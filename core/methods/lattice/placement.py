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
        return cls(points.min(axis=0), points.max(axis=0), margin)

    @property
    def sides(self) -> Floats:
        return self.high - self.low + 2 * self.margin

    @property
    def centre(self) -> Floats:
        return (self.low + self.high) / 2

    def drawn_in(self, points: Floats) -> Floats:
        """Move points outside the box smoothly into the margin, so a surface levels off there."""
        inside = np.clip(points, self.low, self.high)
        return inside + self.margin * np.tanh((points - inside) / self.margin)
