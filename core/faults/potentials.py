"""Layer potentials of polylines: functions that jump or kink on a line and are smooth elsewhere."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..base.arrays import Complexes, Floats, Indices
from ..base.linear_algebra import product
from ..base.ragged import spans
from ..geometry.segments import segment_distance

#: Given positions (u, v) in each segment's own frame, where it runs from (0, 0) to (1, 0), and the
#: segments' densities at both ends and lengths, returns each segment's potential at each position.
Layer = Callable[[Floats, Floats, Floats, Floats, Floats], Floats]

# A segment 2.5 radii from a cell's centre is a power series in the cell, to 2.5**-26 = 5e-11.
_SEPARATION = 2.5
_TERMS = 26
_CIRCLE = np.exp(1j * np.pi * np.arange(2 * _TERMS) / _TERMS)
#: Pairs of point and segment that fit the cache, and cost about as much as splitting a cell.
_DIRECT_PAIRS = 24_000
#: The points whose powers fit the cache.
_SERIES_POINTS = 2048
_TINY = 1e-300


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
    for radius in radii:
        scale = length / radius
        half_chord = np.sqrt(np.maximum(1 - (v * scale) ** 2, 0))
        start, end = np.maximum(-u * scale, -half_chord), np.minimum((1 - u) * scale, half_chord)
        near = start < end
        # From here on: the chord inside the disc, in radii, measured from the point's foot.
        start, end, side = start[near], end[near], (v * scale)[near]
        density = (first + (last - first) * u)[near]
        slope = np.broadcast_to((last - first) / scale, near.shape)[near]
        across = side * side + _TINY
        to_start, to_end = start * start + across, end * end + across
        cubes = (end * end * end - start * start * start) / 3
        level = np.arctan2(side * (end - start), across + start * end)
        level += side * (cubes + (across - 2) * (end - start))
        tilt = np.log(to_end / to_start) + (to_end - to_start) * ((to_end + to_start) / 2 - 2)
        values[near] -= (density * level + slope * side * tilt / 2) / (2 * np.pi * len(radii))
    return values


def single_layer(u: Floats, v: Floats, first: Floats, last: Floats, length: Floats) -> Floats:
    """A crease's potential: continuous, and rising at the density on both sides."""
    to_start, to_end, angle = _polar(u, v)
    logs = 0.5 * (u * np.log(to_start) - (u - 1) * np.log(to_end))
    return (logs + v * angle + (np.log(length) - 1)) * ((first + last) * length / (2 * np.pi))


def _polar(u: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the squared distances to both ends, and the angle that the segment subtends."""
    across = v * v + _TINY
    return u * u + across, (u - 1) ** 2 + across, np.arctan2(v, u * (u - 1) + across)


class Potentials:
    """One potential per sheet, a sheet being a polyline with rows of x, y and density.

    Away from its segment a potential is harmonic. So the points are split into ever smaller
    cells, each of which folds the segments far from it into one power series per sheet, and the
    cost hardly grows with the number of segments.
    """

    def __init__(self, sheets: Sequence[Floats], layer: Layer, reach: float = 0.0) -> None:
        """`layer` must be harmonic further than `reach` from its segment."""
        self._layer, self._reach = layer, reach
        self._count = len(sheets)
        self._starts = np.vstack([np.empty((0, 3)), *(sheet[:-1] for sheet in sheets)])
        self._ends = np.vstack([np.empty((0, 3)), *(sheet[1:] for sheet in sheets)])
        self._sheet = np.repeat(np.arange(len(sheets)), [len(sheet) - 1 for sheet in sheets])
        self._origin = _complex(self._starts)
        self._span = _complex(self._ends) - self._origin
        dense = (self._starts[:, 2] != 0) | (self._ends[:, 2] != 0)
        self._live = np.flatnonzero(dense & (self._span != 0))

    def __call__(self, points: Floats) -> Floats:
        """Return a column per sheet."""
        values = np.zeros((len(points), self._count))
        if values.size:
            self._fill(values, _complex(points), np.arange(len(points)), self._live)
        return values

    def _fill(
        self,
        values: Floats,
        places: Complexes,
        rows: Indices,
        segments: Indices,
        far_field: _Series | None = None,
    ) -> None:
        x, y = places.real, places.imag
        centre = complex(x.min() + x.max(), y.min() + y.max()) / 2
        radius = float(np.hypot(np.ptp(x), np.ptp(y))) / 2
        divisible = len(places) > 2 * len(_CIRCLE) and radius > 1e-12 * (1 + abs(centre))
        if divisible and len(places) * len(segments) > _DIRECT_PAIRS:
            middle = np.array([centre.real, centre.imag])
            apart = segment_distance(middle, self._starts[segments, :2], self._ends[segments, :2])
            far = apart > max(_SEPARATION * radius, radius + self._reach)
            if far.any():
                circle = np.asarray(centre + radius * _CIRCLE, dtype=complex)
                on_circle = self._direct(circle, segments[far], far_field)
                far_field, segments = _Series(centre, radius, on_circle), segments[~far]
        # Cells much smaller than the reach shed no more segments.
        divisible &= radius > self._reach / 4
        if divisible and len(places) * len(segments) > 2 * _DIRECT_PAIRS:
            quadrant = (x > centre.real) + 2 * (y > centre.imag)
            for number in range(4):
                within = np.flatnonzero(quadrant == number)
                if len(within):
                    self._fill(values, places[within], rows[within], segments, far_field)
        else:
            values[rows] = self._direct(places, segments, far_field)

    def _direct(self, places: Complexes, segments: Indices, far_field: _Series | None) -> Floats:
        values = far_field(places) if far_field else np.zeros((len(places), self._count))
        for span in spans(len(segments), max(_DIRECT_PAIRS // len(places), 1)):
            some = segments[span, None]
            local = (places - self._origin[some]) * (1 / self._span[some])
            each = self._layer(
                np.ascontiguousarray(local.real),
                np.ascontiguousarray(local.imag),
                self._starts[some, 2],
                self._ends[some, 2],
                np.abs(self._span[some]),
            )
            sheets, firsts = np.unique(self._sheet[some], return_index=True)
            values[:, sheets] += np.add.reduceat(each, firsts).T
        return values


class _Series:
    """Functions that are harmonic in a disc, from their values on its rim."""

    def __init__(self, centre: complex, radius: float, on_circle: Floats) -> None:
        self._centre, self._radius = centre, radius
        terms = np.fft.rfft(on_circle, axis=0)[:_TERMS] / _TERMS
        terms[0] /= 2
        self._coefficients = np.vstack([terms.real, -terms.imag])

    def __call__(self, places: Complexes) -> Floats:
        values = np.empty((len(places), self._coefficients.shape[1]))
        for rows in spans(len(places), _SERIES_POINTS):
            local = (places[rows] - self._centre) / self._radius
            powers = np.ones((_TERMS, len(local)), dtype=complex)
            for degree in range(1, _TERMS):
                np.multiply(powers[degree - 1], local, out=powers[degree])
            values[rows] = product(np.vstack([powers.real, powers.imag]).T, self._coefficients)
        return values


def _complex(points: Floats) -> Complexes:
    return np.asarray(points[:, 0] + 1j * points[:, 1], dtype=complex)
