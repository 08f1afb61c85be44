"""Samples that have bounds in place of a value: non-detects, wells that stopped short, zeros."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from ..base.feedback import Feedback, counted
from ..base.language import tr
from ..geometry.segments import SegmentIndex
from .naming import Naming
from .nearby import estimated, neighbourhoods
from .samples import LOWER, UPPER, Samples

#: Upper bounds are detection limits only if the least number is within this share of the largest.
#: So "under 1200" among depths of 1000 to 1500 is none.
_HIGHEST_LIMIT = 0.5
#: The samples on which the slope at a zero edge rests.
_AT_THE_EDGE = 4


def closed_bounds(values: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Return the columns LOWER and UPPER, from bounds that have NaN on their open sides.

    A non-detect is an upper bound on a quantity that comes near 0 and is never negative. It gets
    the lower bound 0.
    """
    lower, upper = (np.where(np.isfinite(side), side, np.nan) for side in (lower, upper))
    is_bounded = ~np.isfinite(values) & ~(np.isnan(lower) & np.isnan(upper))
    lower, upper = np.where(is_bounded, [lower, upper], np.nan)
    numbers = np.concatenate([values, lower, upper])
    numbers = numbers[np.isfinite(numbers)]
    only_upper = is_bounded & np.isnan(lower)
    floor = -np.inf
    if only_upper.any() and numbers.min() >= 0 and upper[only_upper].min() > 0:
        reaches_down = numbers.min() <= _HIGHEST_LIMIT * numbers.max()
        floor = 0.0 if reaches_down or not np.isfinite(values).any() else floor
    return np.where(only_upper, floor, lower), np.where(is_bounded & np.isnan(upper), np.inf, upper)


def plain_stand_ins(lower: Floats, upper: Floats) -> Floats:
    """Return the only bound, or the middle of two: for a non-detect, half its limit."""
    return np.where(np.isinf(lower), upper, lower) / 2 + np.where(np.isinf(upper), lower, upper) / 2


def with_zero_edge(
    samples: Samples, is_point: Flags, naming: Naming, feedback: Feedback
) -> Samples:
    """Turn the zeros at points into upper bounds. A line of 0 is the edge itself."""
    highest = np.where(samples.is_bounded, samples.column(UPPER), samples.values)
    negative = np.flatnonzero(highest < 0)
    if len(negative):
        raise InputError(
            tr(
                "With a zero edge, 0 means absent and no value can be less. Negative: {which}.",
                which=naming.listed(samples, negative),
            )
        )
    absent = is_point & (highest == 0)
    if absent.any():
        feedback.info(
            tr(
                "Zero edge: 0 means absent at {samples}. The surface reaches 0 on the way there.",
                samples=counted(int(absent.sum()), "sample"),
            )
        )
    # What is below a detection limit may be absent as well.
    lower = np.where(absent | (samples.column(LOWER) == 0), -np.inf, samples.column(LOWER))
    if np.isnan(lower).all():
        return samples
    upper = np.where(absent, 0.0, samples.column(UPPER))
    return replace(samples, columns={**samples.columns, LOWER: lower, UPPER: upper})


def require_anchor(samples: Samples) -> None:
    """Refuse bounds that leave the whole surface free to rise, or to sink."""
    lower, upper = samples.column(LOWER), samples.column(UPPER)
    if (upper == np.inf).all() or ((lower == -np.inf).all() and upper.any()):
        raise InputError(
            tr(
                "No sample has a value, and all their bounds are on one side, so nothing sets the "
                "height of the surface. Check the value field."
            )
        )


def with_stand_ins(
    samples: Samples, is_log: bool, has_edge: bool, faults: SegmentIndex, feedback: Feedback
) -> Samples:
    """Give each bounded sample the value that its neighbours suggest, moved inside its bounds.

    A well that stopped far short of a horizon then leaves no dent in it. Non-detects stay at half
    their limit, unless that is a raised one, and then they may lie lower.
    """
    if not samples.is_bounded.any():
        return samples
    lower, upper, values = samples.column(LOWER), samples.column(UPPER), samples.values.copy()
    absent = has_edge & (upper == 0)
    if absent.any():
        values[absent] = _beyond_the_edge(samples, absent, feedback)
    non_detect = (values == upper / 2) & (upper > 0) & (lower <= 0)
    usual_limit = np.median(upper[non_detect]) if non_detect.any() else 0.0
    free = samples.is_bounded & ~absent & ~(non_detect & (upper <= usual_limit))
    known = Samples(samples.points, np.log(values) if is_log else values)[~free]
    guesses = estimated(known, samples.points[free], faults, feedback).values
    highest = np.where(non_detect, values, upper)
    guesses = np.clip(np.exp(guesses) if is_log else guesses, lower[free], highest[free])
    values[free] = np.where(np.isnan(guesses), values[free], guesses)
    return replace(samples, values=values)


def _beyond_the_edge(samples: Samples, absent: Flags, feedback: Feedback) -> Floats:
    """Continue the slope of the nearest samples that are present down to the absent ones."""
    present, places = samples[~absent & (samples.values > 0)], samples.points[absent]
    stand_ins, inside = np.zeros(len(places)), np.zeros(len(present))
    if len(present) == 0:
        return stand_ins
    for near in neighbourhoods(places, present.points, SegmentIndex(), feedback, count=1):
        inside[near.rows] = near.distances[:, 0]
    for near in neighbourhoods(present.points, places, SegmentIndex(), feedback, _AT_THE_EDGE):
        slopes = present.values[near.samples].sum(axis=1) / inside[near.samples].sum(axis=1)
        stand_ins[near.rows] = -slopes * near.distances[:, 0]
    return np.maximum(stand_ins, -present.values.max())


def known_values(samples: Samples) -> Floats:
    """Return the numbers that were given: the values and the bounds, but no stand-in."""
    lower, upper = samples.column(LOWER), samples.column(UPPER)
    numbers = np.concatenate([samples.values[~samples.is_bounded], lower[lower != 0], upper])
    numbers = numbers[np.isfinite(numbers)]
    return numbers if len(numbers) else samples.values


def detection_limit(samples: Samples) -> float:
    """Return the value below which non-detects leave the map unknown; -inf if there are none."""
    has_non_detects = ((samples.column(LOWER) == 0) & np.isfinite(samples.column(UPPER))).any()
    return float(known_values(samples).min()) if has_non_detects else -np.inf


def log_bounds(samples: Samples, feedback: Feedback) -> None:
    """Say what the bounded samples are taken for."""
    lower, upper = samples.column(LOWER), samples.column(UPPER)
    non_detects = (lower == 0) & np.isfinite(upper)
    if non_detects.any():
        feedback.info(
            tr(
                "Non-detects, which lie between 0 and their limit: {samples}.",
                samples=counted(int(non_detects.sum()), "sample"),
            )
        )
    if others := int((samples.is_bounded & ~non_detects).sum()):
        feedback.info(
            tr("With bounds in place of a value: {samples}.", samples=counted(others, "sample"))
        )


def stand_in_notice(samples: Samples) -> str:
    """Say what takes the place of the bounds, for whatever needs a value at each sample."""
    return tr(
        "A stand-in takes the place of the bounds of {samples}: half the limit for a non-detect, "
        "and otherwise what the neighbours suggest, moved inside the bounds.",
        samples=counted(int(samples.is_bounded.sum()), "sample"),
    )
