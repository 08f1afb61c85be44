"""Tying a surface to the bounds that it still passes.

Bounds hold for measurements, so a smoothed surface can pass them, and so can a blend of patches.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..base.feedback import Feedback, counted
from ..base.language import tr
from ..gridding.samples import ERROR, LOWER, UPPER, Samples
from .model import KernelModel
from .observations import Observations

#: Tying some bounds can push the surface past others, so it is done up to this many times.
_MOST_TYINGS = 8
#: As a share of the values' spread: by less than this, a bound is passed only through rounding.
_TOLERANCE = 1e-7


def tie_to_bounds(
    model: KernelModel,
    samples: Samples,
    observed: Observations,
    shift: Floats,
    refit: Callable[[Observations], Floats],
    feedback: Feedback,
) -> Floats:
    """`refit` with an exact sample at each bound that is passed, until none is.

    It returns the surface at the bounded samples, and so does this. `shift` turns the `observed`
    values into those of the `samples`. A bound with an error of its own stays soft, and so do all
    where the map is mostly noise, since one of them would then move the whole of it.
    """
    rows = np.flatnonzero(samples.is_bounded)
    lower, upper = samples.columns[LOWER][rows], samples.columns[UPPER][rows]
    untied, tolerance = ~(samples.column(ERROR)[rows] > 0), _TOLERANCE * observed.values.std()
    near, far = model.kernel(np.array([0, model.hyperparameters.scale**-2]))
    tyings = _MOST_TYINGS * bool(model.hyperparameters.smoothing < abs(near - far))
    for done in range(tyings + 1):
        estimates = refit(observed)
        allowed = np.clip(estimates, lower, upper)
        passed = untied & (np.abs(estimates - allowed) > tolerance)
        if not passed.any() or done == tyings:
            break
        untied &= ~passed
        values, noise = observed.values.copy(), observed.noise.copy()
        values[rows[passed]], noise[rows[passed]] = (allowed - shift[rows])[passed], 0
        observed = replace(observed, values=values, noise=noise)
    if passed.any():
        feedback.warn(
            tr(
                "The surface is too smooth to keep the bounds of {samples}. Lower the smoothing or "
                "the nugget to keep them.",
                samples=counted(int(passed.sum()), "sample"),
            )
        )
    return estimates
