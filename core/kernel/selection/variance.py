"""The kernel's variance, where errors or throws in the values' units keep it from cancelling."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .criterion import Score

#: In the logarithm. `Score.settle` makes up for the rest.
_TOLERANCE, _LONGEST_STEP, _MOST_STEPS = 0.02, 8.0, 10
#: Of values with a spread of 1. Where their errors explain them all, the likeliest is 0.
_LEAST = np.log(1e-7)


def at_likeliest_variance(score: Callable[[float], Score], start: float) -> Score:
    """Return the `score` of the variance at which it is least, by MacKay's update and secants.

    The variance is tied closely to the support, so a search along both would crawl down a valley.
    Settled anew for each trial, it leaves the search the criterion that it has without errors.
    """
    here, last, slope = max(np.log(start), _LEAST), None, -1.0
    for _ in range(_MOST_STEPS):
        scored = score(float(np.exp(here)))
        gap = np.log(scored.likelier_variance) - here
        if abs(gap) < _TOLERANCE:
            scored.settle()
            break
        if last is not None:
            slope = np.clip((gap - last[1]) / (here - last[0]), -1.5, -0.1)
        last = here, gap
        here = max(here + np.clip(-gap / slope, -_LONGEST_STEP, _LONGEST_STEP), _LEAST)
        if here == last[0]:
            break
    return scored
