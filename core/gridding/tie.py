"""Tying a horizon to so few wells that they cannot fit its coefficient, which is then 1."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Indices, rms
from ..base.feedback import Feedback
from ..base.language import tr
from .samples import LOWER, UPPER, Samples
from .surface import ConstantSurface, Problem, Surface
from .trend import Trend

#: From here on, samples tell a coefficient from a level and a tilt.
FEWEST_TO_FIT = 6
#: A trend that misses the values by less than this share of their size is the same quantity.
_GREATEST_MISTIE = 0.1


def is_plain_tie(problem: Problem) -> bool:
    """Tell whether there are few samples, and a trend that is a map of the values themselves."""
    samples, trend = problem.samples, problem.trend
    if trend is None or len(trend.names) > 1 or len(samples) >= FEWEST_TO_FIT:
        return False
    misties = less_trend(samples, trend).values
    return rms(misties) < _GREATEST_MISTIE * rms(samples.values)


def less_trend(samples: Samples, trend: Trend) -> Samples:
    heights = trend(samples.points)[:, 0]
    bounds = {
        name: samples.columns[name] - heights for name in samples.columns.keys() & {LOWER, UPPER}
    }
    return replace(samples, values=samples.values - heights, columns={**samples.columns, **bounds})


class TiedSurface(Surface):
    """A trend as it is, plus a surface through the misties at `samples`."""

    def __init__(self, misties: Surface, trend: Trend, samples: Samples) -> None:
        self.misties, self.trend, self._points = misties, trend, samples.points
        self.chosen, self.prolongations = misties.chosen, misties.prolongations
        self.has_variance, self.tie_advice = misties.has_variance, misties.tie_advice
        self.trend_coefficients = np.ones(1)
        described = tr(
            "{name} as it is, since the samples are too few to fit its coefficient; the other "
            "settings are those of the misties",
            name=trend.names[0],
        )
        self.settings = {tr("Trend"): described, **misties.settings}

    def __call__(self, points: Floats) -> Floats:
        return self.misties(points) + self.trend(points)[:, 0]

    def without_nugget(self, points: Floats) -> Floats:
        return self.misties.without_nugget(points) + self.trend(points)[:, 0]

    def with_variance(self, points: Floats) -> Floats:
        return self.misties.with_variance(points) + np.pad(self.trend(points), [(0, 0), (0, 1)])

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        left = less_trend(samples, self.trend)
        misties = (
            self.misties.refit(left, feedback) if np.ptp(left.values) else ConstantSurface(left)
        )
        return TiedSurface(misties, self.trend, samples)

    def leave_one_out(self, rows: Indices) -> Floats | None:
        misties = self.misties.leave_one_out(rows)
        return None if misties is None else misties + self.trend(self._points[rows])[:, 0]
