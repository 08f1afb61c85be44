"""Keeping extrapolation tame: far beyond the samples' values, a surface levels off.

A smooth kernel carries the slope at the edge of the samples on for miles, and no sample objects.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, rms

#: The share of its margin that a surface uses freely, as a crest between two wells does.
_FREE = 1 / 3
#: A tail counts as no shorter than this share of the values' range.
_SHORTEST_TAIL = 0.1
#: Samples that predict each other to this share of their spread lie on a formula, not on ground.
_EXACT = 1e-4


def margin_for(count: int, errors: Floats) -> float:
    """Return how far past the samples a surface may go, in lengths of the tail on that side.

    Fewer samples have seen less of the true range. `errors` are their leave-one-out errors, in
    units of their spread.
    """
    return float((0.35 + 3 / np.sqrt(count)) * (1 + _EXACT / (rms(np.append(errors, 0)) + 1e-12)))


class Limits:
    """Soft limits on the values. They follow a plane as far as one explains the samples.

    A tail runs from the median to the extreme, so skewed values such as concentrations get little
    room below.
    """

    def __init__(self, points: Floats, values: Floats, margin: float) -> None:
        self._centre = points.mean(axis=0)
        offsets, varying = points - self._centre, values - values.mean()
        slope = np.linalg.lstsq(offsets, varying, rcond=1e-6)[0]
        explained = np.mean((offsets @ slope) ** 2) / (np.mean(varying**2) or 1.0)
        self._slope = slope * explained**4
        self._trends = np.percentile(offsets @ self._slope, [0, 100])
        low, median, high = np.percentile(values, [0, 50, 100])
        tails = np.maximum([median - low, high - median], _SHORTEST_TAIL * (high - low or 1.0))
        self._free = np.array([low, high]) + _FREE * margin * tails * [-1, 1]
        self._room = (1 - _FREE) * margin * tails

    def __call__(self, points: Floats, values: Floats) -> Floats:
        """Return `values`, drawn in where they pass the limits. Slope and curvature stay whole."""
        trend = (points - self._centre) @ self._slope
        low = self._free[0] + np.minimum(trend - self._trends[0], 0)
        high = self._free[1] + np.maximum(trend - self._trends[1], 0)
        inside, room = np.clip(values, low, high), np.where(values < low, *self._room)
        return inside + room * np.tanh((values - inside) / room)
