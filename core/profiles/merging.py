"""A profile's samples, checked, sorted and averaged where a distance repeats."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.feedback import Feedback, counted
from ..base.language import tr
from .constants import MERGE_SHARE


def merged(
    distances: ArrayLike, values: ArrayLike, errors: ArrayLike | None, feedback: Feedback
) -> tuple[Floats, Floats, Floats]:
    """Return rising distances, with their values and errors. An error is 0 where there is none."""
    along, heights, deviations = _sorted(distances, values, errors, feedback)
    intervals = np.diff(along)
    starts = np.flatnonzero(np.append(True, intervals > MERGE_SHARE * intervals.mean()))
    counts = np.diff(starts, append=len(along))
    if counts.max() > 1:
        repeats = counted(int(counts[counts > 1].sum()), "sample")
        feedback.info(tr("Took the mean of {samples} at repeated distances.", samples=repeats))
    places = along[starts]
    places[-1] = along[-1]
    # Each weighs by its precision beside the best at its place, so an exact one overrules others.
    least = np.minimum.reduceat(deviations, starts)
    ratios = np.divide(
        least.repeat(counts), deviations, out=np.ones(len(along)), where=deviations > 0
    )
    totals = np.add.reduceat(ratios**2, starts)
    return places, np.add.reduceat(ratios**2 * heights, starts) / totals, least / np.sqrt(totals)


def _sorted(
    distances: ArrayLike, values: ArrayLike, errors: ArrayLike | None, feedback: Feedback
) -> tuple[Floats, Floats, Floats]:
    along, heights = np.asarray(distances, float), np.asarray(values, float)
    if along.ndim != 1 or along.shape != heights.shape:
        raise InputError(tr("A profile needs one value for each distance."))
    deviations = np.zeros(len(along)) if errors is None else np.asarray(errors, float)
    if deviations.shape != along.shape:
        raise InputError(tr("A profile needs one error for each distance."))
    usable = np.isfinite(along) & np.isfinite(heights)
    if not usable.all():
        skipped = counted(int((~usable).sum()), "sample")
        feedback.warn(tr("Skipped {samples} without a distance or a value.", samples=skipped))
    rows = np.flatnonzero(usable)[np.lexsort((heights[usable], along[usable]))]
    along, heights, deviations = along[rows], heights[rows], deviations[rows]
    if len(along) == 0 or along[0] == along[-1]:
        raise InputError(tr("A profile needs samples at two or more different distances."))
    wrong = (deviations < 0) | np.isinf(deviations)
    if wrong.any():
        raise InputError(
            tr(
                "An error is a standard deviation, so it must be finite and not negative. Check "
                "{which}.",
                which=tr("the sample at the distance {at:.10g}", at=along[wrong][0]),
            )
        )
    return along, heights, np.nan_to_num(deviations)
