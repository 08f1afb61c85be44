"""The range of a grid on the sampled ground, for default levels and colours to cover."""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Floats
from ..geometry.footprint import Footprint
from ..geometry.shapes import contains
from ..raster.evaluation import Tile
from ..raster.grid import Grid
from .constants import GROUND_MARGIN, MOST_OVERSHOOT


class SampledRange:
    """Takes a grid's tiles, and leaves extrapolated corners out of their range."""

    def __init__(
        self,
        grid: Grid,
        points: Floats,
        values: Floats,
        logarithmic: bool,
        limit: float = -math.inf,
    ) -> None:
        """The samples bear out nothing below `limit`, such as a detection limit."""
        footprint = Footprint.of(points)
        # Grown to take in its edge, which is far quicker to test than with a `Mask`.
        self._grid, self._hull = grid, footprint.hull.buffer(footprint.tolerance, 1)
        self._logarithmic, self._limit = logarithmic, limit
        #: The least and the greatest value of the samples; and of them and the pixels among them.
        self._sampled = self._among = float(values.min()), float(values.max())
        #: The range of all the pixels, or NaN if none has a value.
        self.low = self.high = math.nan

    def add(self, tile: Tile) -> None:
        values = tile.values.ravel()
        self.low = float(np.fmin.reduce(values, initial=self.low))
        self.high = float(np.fmax.reduce(values, initial=self.high))
        low, high = self._among
        beyond = (values < low) | (values > high)
        if beyond.any():
            centres = self._grid.centres(tile.rows, tile.columns)[beyond]
            inside = values[beyond][contains(self._hull, centres)]
            self._among = float(inside.min(initial=low)), float(inside.max(initial=high))

    @property
    def span(self) -> tuple[float, float]:
        """The part of the pixels' range that the samples bear out; all of it, if that is none."""
        ranges = np.array([self._among, self._sampled])
        if self._logarithmic:
            ranges = np.log(np.maximum(ranges, np.finfo(float).tiny))
        ranges += np.ptp(ranges[1]) * np.outer([GROUND_MARGIN, MOST_OVERSHOOT], [-1, 1])
        lows, highs = (np.exp(ranges) if self._logarithmic else ranges).T.tolist()
        low, high = max(self.low, self._limit, *lows), min(self.high, *highs)
        return (low, high) if low < high else (self.low, self.high)
