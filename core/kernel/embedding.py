"""Where places lie in the lifted space, before the hyperparameters scale it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Floats, Indices
from ..faults.lift import Lift
from ..geometry.footprint import Footprint
from .knowledge import Covariates, GivenThrows

_ROWS = 8192


@dataclass(frozen=True, eq=False)
class Lifted:
    """Places, centred and in units of the data's size, with their coordinates of the lift."""

    points: Floats
    lift: Floats
    covariates: Floats

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Indices | slice) -> Lifted:
        return Lifted(self.points[rows], self.lift[rows], self.covariates[rows])


def no_lift(points: Floats) -> Floats:
    return np.empty((len(points), 0))


@dataclass(frozen=True, eq=False)
class Embedding:
    centre: Floats
    size: float
    #: The auxiliary function, with a column per coordinate.
    lift: Callable[[Floats], Floats] = no_lift
    #: Each coordinate's expected share of the jump or kink.
    weights: Floats = field(default_factory=lambda: np.empty(0))
    #: How many of the coordinates jump. They come first; the others kink.
    jumps: int = 0
    #: Places on the breaks, where the samples say most about the lift.
    focus: Floats = field(default_factory=lambda: np.empty((0, 2)))
    covariates: Covariates | None = None
    given_throws: GivenThrows | None = None

    @classmethod
    def plain(cls, footprint: Footprint) -> Embedding:
        west, south, east, north = footprint.hull.bounds
        return cls(np.array([west + east, south + north]) / 2, footprint.size)

    @classmethod
    def faulted(cls, lift: Lift) -> Embedding:
        return replace(
            cls.plain(lift.footprint),
            lift=lift,
            weights=lift.weights,
            jumps=len(lift.fault_sheets),
            focus=lift.middles,
            given_throws=GivenThrows.of(lift),
        )

    @property
    def has_faults(self) -> bool:
        """Whether it jumps at drawn faults, which alone can have a zone."""
        return self.jumps > 0 and isinstance(self.lift, Lift)

    def with_zone(self, width: float) -> Embedding:
        """Spread the steps of the faults over `width`."""
        if not isinstance(self.lift, Lift):
            return self
        return replace(self, lift=replace(self.lift, zone_width=width))

    def unit(self, points: Floats) -> Floats:
        return (points - self.centre) / self.size

    def covariates_at(self, points: Floats) -> Floats:
        return no_lift(points) if self.covariates is None else self.covariates(points)

    def steps(self, points: Floats, throws: Floats) -> Floats:
        """Return the lift times `throws`, without holding all of it at once."""
        batches = np.array_split(points, len(points) // _ROWS + 1)
        return np.concatenate([self.lift(some) @ throws for some in batches])

    def __call__(self, points: Floats) -> Lifted:
        return Lifted(self.unit(points), self.lift(points), self.covariates_at(points))
