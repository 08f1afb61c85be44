"""Telling the user how far a smoothed surface misses its samples."""

from __future__ import annotations

import numpy as np

from ..base.arrays import rms
from ..base.feedback import Feedback
from ..base.language import tr
from .surface import Problem, Surface

_MOST_CHECKED = 1000
#: As shares of the values' range: worth a line in the log, and worth a warning.
_LEAST_MISFIT, _NOTABLE_MISFIT = 0.001, 0.02


def log_misfit(surface: Surface, problem: Problem, is_log: bool, feedback: Feedback) -> None:
    """Give the misses in the values' own units, though a surface that `is_log` holds logarithms."""
    rows = np.arange(0, len(problem.samples), len(problem.samples) // _MOST_CHECKED + 1)
    some = problem.samples[rows]
    fitted = surface.without_nugget(some.points)
    misfits = np.abs((np.exp(fitted) if is_log else fitted) - some.values)
    share = misfits.max() / (np.ptp(some.values) or 1.0)
    if share >= _LEAST_MISFIT:
        message = tr(
            "The surface is smoothed, and misses the samples by {rms:.3g} RMS. The largest miss is "
            "{most:.3g}, at {sample}. {advice}",
            rms=rms(misfits),
            most=misfits.max(),
            sample=problem.label(int(rows[misfits.argmax()])),
            advice=surface.tie_advice,
        )
        (feedback.warn if share > _NOTABLE_MISFIT else feedback.info)(message)
