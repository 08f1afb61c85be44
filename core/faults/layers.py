"""The potential of one segment: a function that jumps or kinks on it, and is smooth elsewhere."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.arrays import Complexes, Floats
from .multipoles import DEGREES, powers

_TINY = 1e-300


class Layer(NamedTuple):
    """A kind of potential, as functions of segments with a density at either end."""

    #: Of positions (u, v) in each segment's own frame, where it runs from (0, 0) to (1, 0), the
    #: first and last densities, and the lengths.
    values: Callable[[Floats, Floats, Floats, Floats, Floats], Floats]
    #: Of the first and last densities and the spans: the series for the disc round each segment.
    multipoles: Callable[[Floats, Floats, Complexes], Complexes]
    #: The series holds only further than this from the segment.
    reach: float = 0.0


def fault_layer(radii: Floats | None = None) -> Layer:
    """Return the double layer, which is blurred if there are `radii`."""
    if radii is None:
        return Layer(double_layer, _double_multipoles)
    return Layer(partial(blurred_layer, radii), _double_multipoles, float(radii.max()))


def crease_layer() -> Layer:
    return Layer(single_layer, _single_multipoles)


def double_layer(u: Floats, v: Floats, first: Floats, last: Floats, _length: Floats) -> Floats:
    """A fault's potential: it rises by the density on crossing from right to left."""
    to_start, to_end, angle = _polar(u, v)
    slope = last - first
    return ((first + slope * u) * angle + 0.5 * slope * v * np.log(to_end / to_start)) / (2 * np.pi)


def blurred_layer(
    radii: Floats, u: Floats, v: Floats, first: Floats, last: Floats, length: Floats
) -> Floats:
    """A fault's potential averaged over discs of the given radii, which spreads its step.

    The average changes nothing further than the radius R from a segment, where the potential is
    harmonic. Nearer, it turns the 1/r² of the double layer into 2/R² - r²/R⁴.
    """
    values = double_layer(u, v, first, last, length)
    flat = values.ravel()
    u, v, first, last, length = map(np.ravel, np.broadcast_arrays(u, v, first, last, length))
    beyond = np.maximum(np.abs(u - 0.5) - 0.5, 0)
    squared = (beyond * beyond + v * v) * (length * length)
    for radius in radii:
        near = np.flatnonzero(squared < radius**2)
        # From here on: the chord inside the disc, in radii, measured from the point's foot.
        scale, foot, rise = length[near] / radius, u[near], last[near] - first[near]
        side, density, slope = v[near] * scale, first[near] + rise * foot, rise / scale
        half_chord = np.sqrt(np.maximum(1 - side * side, 0))
        start, end = (
            np.maximum(-foot * scale, -half_chord),
            np.minimum((1 - foot) * scale, half_chord),
        )
        across = side * side + _TINY
        to_start, to_end = start * start + across, end * end + across
        cubes = (end * end * end - start * start * start) / 3
        level = np.arctan2(side * (end - start), across + start * end)
        level += side * (cubes + (across - 2) * (end - start))
        tilt = np.log(to_end / to_start) + (to_end - to_start) * ((to_end + to_start) / 2 - 2)
        flat[near] -= (density * level + slope * side * tilt / 2) / (2 * np.pi * len(radii))
    return flat.reshape(values.shape)


def single_layer(u: Floats, v: Floats, first: Floats, last: Floats, length: Floats) -> Floats:
    """A crease's potential: continuous, and rising at the density on both sides."""
    to_start, to_end, angle = _polar(u, v)
    logs = 0.5 * (u * np.log(to_start) - (u - 1) * np.log(to_end))
    return (logs + v * angle + (np.log(length) - 1)) * ((first + last) * length / (2 * np.pi))


def _polar(u: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the squared distances to both ends, and the angle that the segment subtends."""
    across = v * v + _TINY
    return u * u + across, (u - 1) ** 2 + across, np.arctan2(v, u * (u - 1) + across)


def _double_multipoles(first: Floats, last: Floats, spans: Complexes) -> Complexes:
    series, odd, even = powers(spans / np.abs(spans)), DEGREES[1::2], DEGREES[2::2]
    series[0] = 0
    series[1::2] *= 0.5j / np.pi / odd * (first + last)
    series[2::2] *= 0.5j / np.pi / (even + 1) * (last - first)
    return series


def _single_multipoles(first: Floats, last: Floats, spans: Complexes) -> Complexes:
    series, even = powers(spans / np.abs(spans)), DEGREES[2::2]
    series[1::2] = 0
    series[2::2] /= -even * (even + 1)
    return series * ((first + last) * np.abs(spans) / (2 * np.pi))
