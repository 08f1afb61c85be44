"""Kernel + drift + metric + smoothing: all that the solver needs besides the samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Floats
from .constraints import Fitted
from .drift import KnownDrift
from .embedding import Embedding
from .functions import Kernel
from .hyperparameters import Hyperparameters
from .solver import Sites

#: A throw of which only the side is given is expected to be this share of its spread. The chance
#: of the other side is then one in four.
_SIDE_ALONE = 0.7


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
    #: As in `Fitted`.
    overruled: tuple[int, ...] = ()
    #: Equally likely models, if this one is their average. Its variance covers their differences.
    alternatives: tuple[KernelModel, ...] = ()

    def informed(
        self, variance: float, trend: Sequence[float] = (), overruled: Sequence[int] = ()
    ) -> KernelModel:
        """Return it with a `variance`, the spreads of the trend, and the given throws that hold."""
        hyperparameters = replace(self.hyperparameters, variance=variance, trend=np.array(trend))
        given = self.embedding.given_throws
        if given is None:
            return replace(self, hyperparameters=hyperparameters, variance=variance)
        overruled = tuple(n for n in overruled if n < len(given.flags) and given.flags[n])
        spreads = given.without(overruled).spreads
        hyperparameters = replace(hyperparameters, given_throws=spreads)
        return replace(
            self, hyperparameters=hyperparameters, variance=variance, overruled=overruled
        )

    @property
    def fitted(self) -> Fitted:
        return replace(self.hyperparameters.fitted, margin=self.margin, overruled=self.overruled)

    @property
    def expected_throws(self) -> Floats:
        """The prior mean of each lift coordinate's multiple, in the values' units."""
        found = self.hyperparameters
        if self.embedding.given_throws is None:
            return np.zeros(len(found.throws))
        given = self.embedding.given_throws.without(self.overruled)
        return given.means + given.signs * _SIDE_ALONE * found.throws * np.sqrt(found.variance)

    def without_trend(self) -> KernelModel:
        return replace(self, embedding=replace(self.embedding, covariates=None))

    def sites(self, points: Floats) -> Sites:
        return self.hyperparameters.sites(self.embedding(points), self.degree)
