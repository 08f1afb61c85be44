"""The contract between a gridding method and everything that uses one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr
from ..faults.network import FaultNetwork
from ..geometry.frames import Frame
from .naming import Naming
from .samples import Samples
from .trend import Trend


@dataclass(frozen=True, eq=False)
class Problem:
    """What a method is given: distinct, finite samples and a clean network, in a planar frame."""

    samples: Samples
    network: FaultNetwork
    frame: Frame
    naming: Naming = field(default_factory=Naming)
    #: The area outside which the map is left blank, if any. It has no part in the fit.
    outline: BaseGeometry | None = None
    #: Covariates that the surface follows, with coefficients that the method fits.
    trend: Trend | None = None
    #: Whether a trend has been taken off the samples already.
    has_misties: bool = False

    def label(self, row: int) -> str:
        """Name a row of `samples` for a message: by its name, or else by its id and position."""
        return self.naming.label(self.samples, row)


class Surface(ABC):
    """A fitted surface in the planar frame. It never changes, so threads may share it."""

    #: What was chosen or given, as label and text for the log and the report.
    settings: Mapping[str, str]
    #: The same as data: values for the fields that its method left blank.
    chosen: Mapping[str, object] = MappingProxyType({})
    #: Lines beyond the drawn faults along which the surface steps.
    prolongations: Sequence[Floats] = ()
    has_variance: bool = False
    #: How to make it pass through its samples, if it was smoothed and the user should know.
    tie_advice: str = ""
    #: The multiple of each of the problem's covariates, if it has a trend.
    trend_coefficients: Floats | None = None

    @abstractmethod
    def __call__(self, points: Floats) -> Floats:
        """Return the value at each of the (n, 2) `points`."""

    @abstractmethod
    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        """Return the surface through other samples, with the settings that this one chose."""

    def leave_one_out(self, rows: Indices) -> Floats | None:
        """Return the estimate at the samples in `rows`, each from all the others.

        It is NaN where they give none. A method without a quick way to it returns None.
        """
        return None

    def without_nugget(self, points: Floats) -> Floats:
        """Return what a map shows at `points`, without any jump to a sample at its very place."""
        return self(points)

    def with_variance(self, points: Floats) -> Floats:
        """Return a column of values and one of their variances, if `has_variance`."""
        raise InputError(tr("This method gives no variance."))


class ConstantSurface(Surface):
    """What every method makes of samples that all have one value."""

    has_variance = True

    def __init__(self, samples: Samples) -> None:
        self._value, self._count = float(samples.values[0]), len(samples)
        self.settings = {tr("Surface"): tr("constant at {value:g}", value=self._value)}

    def __call__(self, points: Floats) -> Floats:
        return np.full(len(points), self._value)

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        return ConstantSurface(samples)

    def leave_one_out(self, rows: Indices) -> Floats:
        return np.full(len(rows), self._value if self._count > 1 else np.nan)

    def with_variance(self, points: Floats) -> Floats:
        return np.column_stack([self(points), np.zeros(len(points))])
