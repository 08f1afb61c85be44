"""Telling the user how far a smoothed surface misses its samples."""

from __future__ import annotations

import numpy as np

from ..base.arrays import rms
from ..base.feedback import Feedback, Stage
from ..base.language import tr
from ..raster.evaluation import evaluate_points
from .samples import ERROR
from .surface import Problem, Surface

_MOST_CHECKED = 1000
#: As shares of the values' range: worth a line in the log, and worth a warning.
_LEAST_MISFIT, _NOTABLE_MISFIT = 0.001, 0.02
_EXPECTED_ERRORS = 3


def log_misfit(surface: Surface, problem: Problem, is_log: bool, feedback: Feedback) -> None:
    """Give the misses in the values' own units, though a surface that `is_log` holds logarithms."""
    rows = np.flatnonzero(problem.samples.is_measured)
    if len(rows) == 0:
        return
    rows = rows[:: len(rows) // _MOST_CHECKED + 1]
    some = problem.samples[rows]
    fitted = evaluate_points(surface.without_nugget, some.points, Stage(feedback, 1, 1))
    misfits = np.abs((np.exp(fitted) if is_log else fitted) - some.values)
    # A miss that a sample's own error accounts for was asked for.
    beyond = np.where(misfits > _EXPECTED_ERRORS * np.nan_to_num(some.column(ERROR)), misfits, 0)
    share = beyond.max() / (np.ptp(some.values) or 1.0)
    if share >= _LEAST_MISFIT:
        message = tr(
            "The surface is smoothed, and misses the samples by {rms:.3g} RMS. It misses {sample} "
            "most, by {most:.3g}. {advice}",
            rms=rms(misfits),
            most=misfits.max(),
            sample=problem.label(int(rows[misfits.argmax()])),
            advice=surface.tie_advice,
        )
        (feedback.warn if share > _NOTABLE_MISFIT else feedback.info)(message)
