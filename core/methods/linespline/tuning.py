"""Choose how to cross the gaps between traverses, by predicting some from the others."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from ...base.feedback import Feedback, checkpoint
from .sections import Crossing, Sections
from .tracks import Track

_TENSIONS, _TRENDS = (0.0, 0.5, 1.0, 2.0), (0.0, 0.5, 1.0)
#: One lane in this many is held out, in each of two trials.
_LANES = 4
_LEAST_TRACKS, _MOST_PLACES = 8, 20_000
#: The plain spline stands unless its error falls to this share, since the trial's gaps are wider
#: than the real ones, which favours caution.
_WORTHWHILE = 0.97
_FINEST_STEP = 0.12


def best_crossing(tracks: Sequence[Track], step: float, feedback: Feedback) -> Crossing:
    lanes = np.array([track.at(np.array((track.start + track.end) / 2))[0] for track in tracks])
    lanes = np.round(lanes - lanes.min())
    if len(np.unique(lanes)) < _LEAST_TRACKS:
        return Crossing()
    errors = np.zeros((len(_TENSIONS), len(_TRENDS)))
    for phase in (1, 3):
        is_held = (lanes % _LANES == phase) & (lanes < lanes.max())
        held = [track for track, flag in zip(tracks, is_held) if flag]
        if not held:
            continue
        kept = [track for track, flag in zip(tracks, is_held) if not flag]
        table = np.hstack([[track.value.x, *track.at(track.value.x)] for track in held]).T
        table = table[:: len(table) // _MOST_PLACES + 1]
        sections = Sections(kept, max(step, _FINEST_STEP), True, feedback)
        for row, tension in enumerate(_TENSIONS):
            checkpoint(feedback)
            plain, full = (sections(table[:, :2], Crossing(tension, trend)) for trend in (0, 1))
            misfits = plain - table[:, 2] + np.outer(_TRENDS, full - plain)
            errors[row] += np.abs(misfits).sum(axis=1)
    if errors.min() >= _WORTHWHILE * errors[0, 0]:
        return Crossing()
    return Crossing(*list(product(_TENSIONS, _TRENDS))[errors.argmin()])
