"""The samples, faults and drift that a variogram describes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.checks import require_choice
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Stage
from ..base.language import tr
from ..faults.lift import Lift, build_lift
from ..geometry.footprint import Footprint
from ..gridding.bounds import stand_in_notice
from ..gridding.map_data import MapData, Preparation
from ..gridding.preparation import prepare
from ..gridding.samples import Samples, transformed
from ..gridding.surface import Problem
from ..kernel.drift import DRIFT_DEGREES, less, monomials, supported_drift
from ..kernel.embedding import Embedding
from ..kernel.knowledge import Covariates
from ..kernel.selection.blocks import choose_blocks

DRIFTS = ("constant", "linear", "quadratic")


@dataclass(frozen=True, eq=False)
class Study:
    problem: Problem
    lift: Lift
    #: One of `DRIFTS`, or "none" where the mean is known.
    drift: str
    mean: float = 0.0
    covariates: Covariates | None = None

    @classmethod
    def of(
        cls,
        data: MapData,
        preparation: Preparation | None = None,
        drift: str = "constant",
        feedback: Feedback = LOGGED,
    ) -> Study:
        """Prepare `data` as a gridder would."""
        require_choice(tr("The drift"), drift, DRIFTS)
        preparation = preparation or Preparation()
        problem = prepare(data, preparation, Stage(feedback, 0, 0.8))
        samples = problem.samples
        if len(samples) < 3:
            raise InputError(tr("A variogram needs samples at three places or more."))
        if np.ptp(samples.values) == 0:
            raise InputError(tr("The samples have only one value, so they have no variogram."))
        if samples.is_bounded.any():
            cause = tr("The experimental variogram needs a value at each sample.")
            feedback.warn(f"{cause} {stand_in_notice(samples)}")
        problem = replace(problem, samples=transformed(samples, preparation.transform == "log"))
        return cls.posed(problem, drift, 0.0, Stage(feedback, 0.8, 1))

    @classmethod
    def posed(cls, problem: Problem, drift: str, mean: float, feedback: Feedback) -> Study:
        points = problem.samples.points
        lift = build_lift(problem.network, points, Footprint.of(points), feedback, problem.frame)
        drift = supported_drift(points, drift, feedback)
        covariates = Covariates.of(problem, DRIFT_DEGREES[drift], feedback)
        return cls(problem, lift, drift, mean, covariates)

    @property
    def points(self) -> Floats:
        return self.problem.samples.points

    @property
    def values(self) -> Floats:
        return self.problem.samples.values

    @property
    def degree(self) -> int:
        return DRIFT_DEGREES[self.drift]

    @cached_property
    def varying(self) -> Floats:
        """The values less their mean."""
        return self.centred.values

    @property
    def centred(self) -> Samples:
        return less(self.problem.samples, self.mean if self.degree < 0 else self.values.mean())

    @cached_property
    def variance(self) -> float:
        return float(np.mean(self.varying**2))

    @cached_property
    def residuals(self) -> Floats:
        """The values less their least-squares drift and trend."""
        columns = self.drift_columns(self.points)
        return self.varying - columns @ (np.linalg.pinv(columns) @ self.varying)

    def drift_columns(self, points: Floats) -> Floats:
        polynomial = monomials(self.embedding.unit(points), self.degree)
        return np.hstack([polynomial, self.embedding.covariates_at(points)])

    @cached_property
    def embedding(self) -> Embedding:
        return replace(Embedding.faulted(self.lift), covariates=self.covariates)

    @cached_property
    def blocks(self) -> list[Indices]:
        """The groups of samples on which models are scored."""
        return choose_blocks(self.points, self.embedding.focus)

    @cached_property
    def diagonal(self) -> float:
        return float(np.hypot(*np.ptp(self.points, axis=0))) or 1.0
