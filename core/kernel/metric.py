"""What turns places into the solver's sites: scale, anisotropy and the fault lift."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Indices
from .drift import monomials
from .solver import Sites


@dataclass(frozen=True, eq=False)
class Lifted:
    """Places, centred and in units of the data's size, with their auxiliary coordinates."""

    points: Floats
    lift: Floats

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Indices | slice) -> Lifted:
        return Lifted(self.points[rows], self.lift[rows])


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    """A kernel's continuous settings. Lengths are in units of the data's size."""

    scale: float
    #: Anisotropy as a vector: half the log of major over minor, at twice the minor axis's angle.
    stretch: tuple[float, float]
    smoothing: float
    #: Per auxiliary coordinate: what it is multiplied by in the distance...
    heights: Floats
    #: ...and the prior spread of its multiple in the drift. For a fault, that is its mean throw.
    throws: Floats

    @classmethod
    def from_logs(cls, logs: Floats) -> Hyperparameters:
        """Read a vector laid out as the fields are, with the positive ones as logarithms."""
        heights, throws = np.exp(logs[4:]).reshape(2, -1)
        return cls(np.exp(logs[0]), (logs[1], logs[2]), np.exp(logs[3]), heights, throws)

    def sites(self, places: Lifted, degree: int) -> Sites:
        plane = places.points @ stretch_matrix(*self.stretch)
        positions = np.hstack([plane, places.lift * self.heights]) / self.scale
        return Sites(positions, monomials(places.points, degree), places.lift * self.throws)

    @property
    def ratio(self) -> float:
        """The minor range over the major."""
        return float(np.exp(-2 * np.hypot(*self.stretch)))

    @property
    def azimuth(self) -> float:
        """The major axis, in degrees clockwise from north."""
        return float(-np.degrees(np.arctan2(self.stretch[1], self.stretch[0]) / 2) % 180)


def stretch_along(azimuth: float, ratio: float) -> Floats:
    """Return the `Hyperparameters.stretch` for a major axis at `azimuth`."""
    angle = -2 * np.radians(azimuth)
    return -np.log(ratio) / 2 * np.array([np.cos(angle), np.sin(angle)])


def stretch_matrix(first: float, second: float) -> Floats:
    """Return the map that keeps areas and makes the anisotropy's ellipse a circle."""
    size = np.hypot(first, second)
    shear = np.sinh(size) / size if size else 1.0
    return np.cosh(size) * np.eye(2) + shear * np.array([[first, second], [second, -first]])
