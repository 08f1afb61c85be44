"""Carry features that cross the lines at a slant from one line to the next.

A spline square to the lines breaks such a feature into a string of beads.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...base.arrays import Floats, Indices
from ...base.feedback import Feedback, checkpoint
from ...base.ragged import run_starts
from .constants import SLANT_MARGIN, SLANT_SPREAD, SLANT_WINDOW, SLANTS


def midway_gains(
    table: Floats, tracks: Indices, neighbours: Indices, step: float, feedback: Feedback
) -> Floats:
    """Return what following the slant adds to the mean of each knot and its neighbour.

    `table` has rows of position across and value, `step` apart along one track after another.
    `tracks` numbers those, and `neighbours` gives the row of the next knot across.
    """
    across, values = table.T
    rows = np.arange(len(table), dtype=float)
    firsts = run_starts(tracks)
    first, last = firsts[tracks], np.append(firsts[1:], len(table))[tracks] - 1
    half_widths = (across[neighbours] - across) / (2 * step)
    floor = 1e-10 * values.var() + 1e-200
    total, weights = np.zeros((2, len(table)))
    for slant in SLANTS:
        checkpoint(feedback)
        here = np.interp((rows - slant * half_widths).clip(first, last), rows, values)
        onward = (neighbours + slant * half_widths).clip(first[neighbours], last[neighbours])
        there = np.interp(onward, rows, values)
        mismatch = np.abs(_smoothed((here - there) ** 2, SLANT_WINDOW / step)) + floor
        weight = np.exp(-((slant / SLANT_SPREAD) ** 2) / 2) / mismatch
        total += weight * (here + there) / 2
        weights += weight
    changes = (np.diff(tracks, prepend=-1) != 0) | (np.diff(tracks[neighbours], prepend=-1) != 0)
    near_change = _smoothed(changes.astype(float), SLANT_MARGIN / step) * _odd(SLANT_MARGIN / step)
    steady = (1 - near_change).clip(0, 1)
    return np.asarray(steady * (total / weights - (values + values[neighbours]) / 2))


def _smoothed(values: Floats, width: float) -> Floats:
    return np.asarray(uniform_filter1d(uniform_filter1d(values, _odd(width)), _odd(width)))


def _odd(width: float) -> int:
    return 2 * int(width / 2) + 1
