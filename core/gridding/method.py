"""What a gridding method is."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ..base.blas_threads import single_threaded_blas
from ..base.feedback import LOGGED, Feedback, Stage, checkpoint, counted
from ..base.language import tr
from .bounds import stand_in_notice
from .map_data import MapData, Preparation
from .map_surface import MapSurface
from .misfit import log_misfit
from .preparation import prepare
from .samples import ERROR, Samples, transformed
from .surface import ConstantSurface, Problem, Surface
from .tie import TiedSurface, is_plain_tie, less_trend


class Method(ABC):
    """A frozen dataclass of settings. A subclass implements `solve`; the rest is shared."""

    #: Whether `solve` reads the samples' errors, and their bounds. If not, `fit` says so.
    honours_errors: ClassVar[bool] = False
    honours_bounds: ClassVar[bool] = False
    #: The same for a trend and given throws.
    honours_guides: ClassVar[bool] = False

    @abstractmethod
    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        """Return a new surface for clean, planar samples that are not all of one value."""

    def fit(
        self, data: MapData, preparation: Preparation | None = None, feedback: Feedback = LOGGED
    ) -> MapSurface:
        """Prepare the data, and return the surface through it.

        Parameters
        ----------
        data
            The samples, faults and creases.
        preparation
            What is done before and after the method. None takes the defaults.
        feedback
            Receives progress and messages, and may cancel.
        """
        preparation = preparation or Preparation()
        problem = prepare(data, preparation, Stage(feedback, 0.0, 0.1))
        samples = transformed(problem.samples, preparation.transform == "log")
        feedback.info(tr("Fitting {samples}.", samples=counted(len(samples), "sample")))
        self.warn_of_unused(samples, feedback)
        # On one thread, BLAS rounds the same way whatever the number of cores.
        with single_threaded_blas():
            surface = self._solved(replace(problem, samples=samples), Stage(feedback, 0.1, 1.0))
            checkpoint(feedback, 1.0)
            for label, text in surface.settings.items():
                feedback.info(f"{label}: {text}.")
            if surface.tie_advice:
                log_misfit(surface, problem, preparation.transform == "log", feedback)
            return MapSurface(surface, problem, preparation, self.filled_in(surface))

    def _solved(self, problem: Problem, feedback: Feedback) -> Surface:
        samples, trend = problem.samples, problem.trend
        if not self.honours_guides and (trend is not None or any(problem.network.throws)):
            feedback.warn(
                tr("This method uses no trend and no given throws. rbffa and kriging do.")
            )
        elif trend is not None and is_plain_tie(problem):
            misties = less_trend(samples, trend)
            surface: Surface = ConstantSurface(misties)
            if np.ptp(misties.values) > 0:
                posed = replace(problem, samples=misties, trend=None, has_misties=True)
                surface = self.solve(posed, feedback)
            return TiedSurface(surface, trend, samples)
        if np.ptp(samples.values) == 0:
            feedback.warn(tr("The samples have only one value, so the surface is constant."))
            return ConstantSurface(samples)
        return self.solve(problem, feedback)

    def warn_of_unused(self, samples: Samples, feedback: Feedback) -> None:
        if not self.honours_errors and ERROR in samples.columns:
            feedback.warn(
                tr("This method does not use the samples' errors. rbffa, kriging and rbf do.")
            )
        if not self.honours_bounds and samples.is_bounded.any():
            cause = tr("This method needs a value at each sample; rbffa and kriging do not.")
            feedback.warn(f"{cause} {stand_in_notice(samples)}")

    def filled_in(self, surface: Surface) -> Method:
        """Return these settings with what the fit of `surface` chose in their blanks."""
        return replace(self, **surface.chosen)  # type: ignore[type-var]
