"""The contract between a gridding method and everything that uses one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Floats
from .faults.network import FaultNetwork
from .feedback import Feedback
from .frames import Frame
from .samples.samples import Samples


@dataclass(frozen=True, eq=False)
class Problem:
    """What a method is given: distinct, finite samples and a clean network, in a planar frame."""

    samples: Samples
    network: FaultNetwork
    frame: Frame


class Surface(ABC):
    """A fitted surface in the planar frame. It never changes, so threads may share it."""

    #: What was chosen or given, as label and text for the log and the report.
    settings: Mapping[str, str]
    #: Lines beyond the drawn faults along which the surface steps.
    prolongations: Sequence[Floats] = ()

    @abstractmethod
    def __call__(self, points: Floats) -> Floats:
        """Return the value at each of the (n, 2) `points`."""

    @abstractmethod
    def leave_one_out(self) -> Floats:
        """Return the estimate at each sample from the others; NaN where they give none."""


class Method(Protocol):
    """A frozen dataclass of settings."""

    def fit(self, problem: Problem, feedback: Feedback) -> Surface:
        """Return a new surface through, or near, the problem's samples."""


class ConstantSurface(Surface):
    """What every method makes of samples that all have one value."""

    def __init__(self, samples: Samples) -> None:
        self._value, self._count = float(samples.values[0]), len(samples)
        self.settings = {"Surface": f"constant at {self._value:g}"}

    def __call__(self, points: Floats) -> Floats:
        return np.full(len(points), self._value)

    def leave_one_out(self) -> Floats:
        return np.full(self._count, self._value if self._count > 1 else np.nan)
