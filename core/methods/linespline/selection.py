"""Choose how to cross the intervals between traverses, by predicting some from the others."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from ...base.feedback import Feedback, checkpoint
from .constants import (
    FEWEST_LANES,
    FINEST_TRIAL_STEP,
    LANES_PER_FOLD,
    MOST_TRIAL_PLACES,
    WORTHWHILE_ERROR,
)
from .sections import Sections, SectionShape
from .tracks import Track


def best_shape(
    tracks: Sequence[Track],
    step: float,
    tensions: Sequence[float],
    slant_weights: Sequence[float],
    feedback: Feedback,
) -> SectionShape:
    """Return the first tension and weight, unless another pair predicts held-out lines better."""
    shapes = [SectionShape(*pair) for pair in product(tensions, slant_weights)]
    if len(shapes) == 1:
        return shapes[0]
    lanes = np.array([track.at(np.array((track.start + track.end) / 2))[0] for track in tracks])
    lanes = np.round(lanes - lanes.min())
    if len(np.unique(lanes)) < FEWEST_LANES:
        return shapes[0]
    errors = np.zeros((len(tensions), len(slant_weights)))
    for phase in (1, 3):
        is_held = (lanes % LANES_PER_FOLD == phase) & (lanes < lanes.max())
        held = [track for track, flag in zip(tracks, is_held) if flag]
        if not held:
            continue
        kept = [track for track, flag in zip(tracks, is_held) if not flag]
        table = np.hstack([[track.value.x, *track.at(track.value.x)] for track in held]).T
        table = table[:: len(table) // MOST_TRIAL_PLACES + 1]
        sections = Sections(kept, max(step, FINEST_TRIAL_STEP), True, feedback)
        for row, tension in enumerate(tensions):
            checkpoint(feedback)
            plain, full = (
                sections(table[:, :2], SectionShape(tension, slant_weight))
                for slant_weight in (0, 1)
            )
            misfits = plain - table[:, 2] + np.outer(slant_weights, full - plain)
            errors[row] += np.abs(misfits).sum(axis=1)
    if errors.min() >= WORTHWHILE_ERROR * errors[0, 0]:
        return shapes[0]
    return shapes[errors.argmin()]
