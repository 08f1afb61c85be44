"""Control beside a survey. It lies on no survey line, so it corrects the finished surface."""

from __future__ import annotations

from dataclasses import replace

from ...base.arrays import Floats
from ...base.feedback import Feedback, Quiet, Stage
from ...gridding.samples import Samples
from ...gridding.surface import Problem, Surface
from ..rbf import RBF


class Controlled(Surface):
    """A survey's surface plus a spline through its misses at the control, and 0 at the survey."""

    def __init__(self, survey: Surface, problem: Problem, feedback: Feedback) -> None:
        self._survey, self._problem = survey, problem
        self.settings, self.chosen = survey.settings, survey.chosen
        self.prolongations = survey.prolongations
        samples = problem.samples
        is_control = samples.is_control
        misses = samples.values * is_control
        misses[is_control] -= survey(samples.points[is_control])
        left = replace(problem, samples=Samples(samples.points, misses), trend=None)
        self._correction = RBF(smoothing=0).solve(left, Quiet(feedback)) if misses.any() else None

    def __call__(self, points: Floats) -> Floats:
        values = self._survey(points)
        return values if self._correction is None else values + self._correction(points)

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        survey = self._survey.refit(samples[~samples.is_control], Stage(feedback, 0, 0.5))
        return Controlled(survey, replace(self._problem, samples=samples), Stage(feedback, 0.5, 1))
