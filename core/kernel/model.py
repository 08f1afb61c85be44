"""Kernel + drift + metric + smoothing: all that the solver needs besides the samples."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..base.arrays import Floats
from .drift import KnownDrift
from .embedding import Embedding
from .functions import Kernel
from .hyperparameters import Hyperparameters
from .solver import Sites


@dataclass(frozen=True, eq=False)
class KernelModel:
    kernel: Kernel
    embedding: Embedding
    hyperparameters: Hyperparameters
    #: The drift's degree; -1 for none.
    degree: int
    #: The factor that makes the kernel a covariance of the values, if it is one.
    variance: float | None = None
    known: KnownDrift = field(default_factory=KnownDrift)
    #: Whether the smoothing is a nugget of the surface itself, and not an error of measurement.
    #: The surface then jumps to each sample's value at its very place.
    interpolates_nugget: bool = False
    #: Whether the variance is that of a new measurement, and so includes the smoothing.
    adds_nugget: bool = False
    #: As in `Fitted`.
    margin: float | None = None
    #: Use exactly this many nearest samples; 0 for all.
    neighbours: int = 0
    #: What stands as the variance. "kriging_form" leaves out the kernel's own peak, and
    #: "yamamoto" is the spread of the weighted values round the estimate.
    error_measure: str = "variance"

    def sites(self, points: Floats) -> Sites:
        return self.hyperparameters.sites(self.embedding(points), self.degree)
