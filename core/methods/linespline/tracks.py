"""One survey line as two splines of the distance along it: its sideways position and its value."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline, PchipInterpolator, PPoly
from scipy.ndimage import maximum_filter1d

from ...base.arrays import Floats
from ...profiles.reinsch import smoothing_splines
from .constants import EVEN_RATIO, MERGE_SHARE, UNEVEN_RATIO


@dataclass(frozen=True, eq=False)
class Track:
    start: float
    end: float
    position: PPoly
    value: PPoly

    @classmethod
    def through(cls, places: Floats, values: Floats, straight: bool, wavelength: float) -> Track:
        """Fit rows of along and across, in rising order. Halve waves of `wavelength`."""
        along, across = places.T
        if straight and along[-1] > along[0]:
            middle = places.mean(axis=0)
            axis = np.linalg.svd(places - middle, full_matrices=False)[2][0]
            along, across = (middle + np.outer((places - middle) @ axis, axis)).T
        order = np.argsort(along, kind="stable")
        table = np.column_stack([along, across, values])[order]
        apart = np.diff(table[:, 0]) > MERGE_SHARE * np.ptp(along) / len(along)
        starts = np.flatnonzero(np.append(True, apart))
        counts = np.diff(starts, append=len(table))
        along, across, values = np.add.reduceat(table, starts).T / counts
        if wavelength and len(along) > 2:
            variances = (wavelength / (2 * np.pi)) ** 4 / np.gradient(along)
            values = smoothing_splines(along, values, variances, along == along[0]).values
        return cls(along[0], along[-1], _spline(along, across), _spline(along, values))

    def at(self, along: Floats) -> tuple[Floats, Floats]:
        """Return the position and the value. Past an end they go straight on for a while."""
        within = along.clip(self.start, self.end)
        reach = np.diff(self.value.x)[[0, -1]]
        beyond = (along - within).clip(-reach[0], reach[1])
        position, value = (f(within) + beyond * f(within, 1) for f in (self.position, self.value))
        return position, value


def _spline(x: Floats, y: Floats) -> PPoly:
    """Return a cubic spline, damped where the samples are very unevenly spaced."""
    if len(x) == 1:
        return PPoly([y], [x[0], x[0] + 1])
    ratios = np.exp(np.abs(np.diff(np.log(np.diff(x)))))
    damping = np.interp(
        np.pad(ratios, 1, "edge") if len(x) > 2 else [1, 1], [EVEN_RATIO, UNEVEN_RATIO], [0, 1]
    )
    # A swing spreads to the next knots.
    damping = maximum_filter1d(damping, 5)
    slopes = (1 - damping) * CubicSpline(x, y)(x, 1) + damping * PchipInterpolator(x, y)(x, 1)
    return CubicHermiteSpline(x, y, slopes)
