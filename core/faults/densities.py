"""Give each strand a density along it: a sheet, which is a polyline of x, y and density.

A density that stopped abruptly would twist the surface round that point. So the sheet of a fault
fades out, closes on itself, or leaves for infinity, following other faults to get there.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from ..base.arrays import Floats
from ..geometry.polylines import chainage, cut, heading, is_ring, length, points_at, subdivide
from .endings import Ending, Exit, Junction, Tip
from .network import FaultNetwork

#: The share of a strand's length over which its density rises from a free tip.
TAPER = 0.3
#: The same for a polygon's width, which has a taper of its own unless its end is blunt.
_POLYGON_TAPER = 0.08
_LEAST_SEGMENTS = 40
#: In those segments: the window of the median of a polygon's widths, and the blur that follows.
_BULGE, _WIDTH_BLUR = 7, 1.5
#: In data sizes: the stretch that gives the headings at a junction.
_HEADING_SPAN = 0.02
#: In data sizes. With ends so far away, a fault's potential is its block's indicator. The vertex
#: in between keeps the rounding of the far one off the map.
_TO_INFINITY = np.array([0, 10, 1e6])


def tapered(strand: Floats, ends: Sequence[Ending]) -> Floats:
    """Return the strand's own sheet: density 1, but for a rise from 0 at each free tip."""
    line = subdivide(strand, length(strand) / _LEAST_SEGMENTS)
    return np.column_stack([line, _tip_factors(chainage(line), ends, TAPER)])


def _tip_factors(along: Floats, ends: Sequence[Ending], share: float) -> Floats:
    """Return 1 at each distance `along` a strand, but for a rise over its `share` at free tips."""
    factors = np.ones(len(along))
    for ending, from_end in zip(ends, (along, along[-1] - along)):
        if isinstance(ending, Tip):
            factors *= _rise(from_end / (share * along[-1]))
    return factors


def widened(sheet: Floats, ends: Sequence[Ending], network: FaultNetwork) -> tuple[Floats, float]:
    """Shape a sheet by the width of its fault polygon, since heave grows with throw.

    Also returns the greatest half-width: 0 for a fault that was drawn as a line.
    """
    along = chainage(sheet)
    stations = np.linspace(0, along[-1], _LEAST_SEGMENTS + 1)
    # The median takes out the bulges where other polygons join.
    widths = network.half_width(points_at(sheet, stations)[:, :2])
    widths = median_filter(widths, _BULGE, mode="nearest")
    widths = gaussian_filter1d(widths, _WIDTH_BLUR, mode="nearest")
    if widths.max() == 0:
        return sheet, 0.0
    profile = np.interp(along, stations, widths / widths.max())
    profile *= _tip_factors(along, ends, _POLYGON_TAPER)
    return np.column_stack([sheet[:, :2], (sheet[:, 2] + profile) / 2]), float(widths.max())


def crease_sheet(strand: Floats, ends: Sequence[Ending], size: float) -> Floats:
    """Return a crease's sheet, which fades out over `size` once it has left the data."""
    tails = [
        _fading(np.array([tip, tip + size * ending.direction]), size)
        if isinstance(ending, Exit)
        else np.empty((0, 3))
        for ending, tip in zip(ends, strand[[0, -1]])
    ]
    return _with_tails(tapered(strand, ends), tails)


class FaultRoutes:
    """Carries the sheets of faults on from their ends, through the network."""

    def __init__(
        self, strands: Sequence[Floats], endings: Sequence[Sequence[Ending]], size: float
    ) -> None:
        self._strands, self._endings, self._size = strands, endings, size

    def continued(self, number: int, sheet: Floats) -> Floats:
        """Return `sheet`, which lies on the strand `number`, with both its ends carried on."""
        if not self._endings[number]:
            return sheet
        first, last = self._endings[number]
        if isinstance(first, Junction) and isinstance(last, Junction) and first.host == last.host:
            back = cut(self._strands[first.host], last.along, first.along)
            if first.host != number:
                graded = np.interp(chainage(back), [0, length(back)], sheet[[-1, 0], 2])
                return np.vstack([sheet, np.column_stack([back, graded])])
        return _with_tails(sheet, [self._tail(number, end, {number}) for end in (0, -1)])

    def _tail(self, number: int, end: int, visited: set[int]) -> Floats:
        """Return the sheet that leads on from an end, starting at density 1."""
        ending = self._endings[number][end]
        arriving = self._strands[number] if end else self._strands[number][::-1]
        if isinstance(ending, Tip):
            return np.empty((0, 3))
        if isinstance(ending, Exit):
            return _level(arriving[-1] + np.outer(_TO_INFINITY * self._size, ending.direction))
        host = self._strands[ending.host]
        fade = TAPER * length(host)
        ahead = heading(arriving, _HEADING_SPAN * self._size)
        ways = {way: _onward(host, ending.along, way) for way in (0, -1)}

        def fades(way: int) -> bool:
            ends = self._endings[ending.host]
            return ending.host in visited or not ends or isinstance(ends[way], Tip)

        def merit(way: int) -> float:
            # A branch's throw joins its host's on the side it leans towards, given room to fade.
            straightness = -ahead @ heading(ways[way][::-1], _HEADING_SPAN * self._size)
            cramped = fades(way) and length(ways[way]) < fade / 2
            return float(straightness - 2 * cramped + 1e-3 * way)  # the last term breaks ties

        # Where a strand loops onto itself, going back along it would cancel its own density.
        way = end if ending.host == number else max(ways, key=merit)
        if fades(way):
            return _fading(ways[way], fade)
        return np.vstack([_level(ways[way]), self._tail(ending.host, way, visited | {ending.host})])


def _onward(host: Floats, along: float, way: int) -> Floats:
    """Return the host from `along` to its start (way 0) or its end; half way round a ring."""
    total = length(host)
    if is_ring(host):
        thrice = np.vstack([host[:-1], host[:-1], host])
        return cut(thrice, total + along, total + along + (total if way else -total) / 2)
    return cut(host, along, total if way else 0.0)


def _with_tails(sheet: Floats, tails: Sequence[Floats]) -> Floats:
    if not tails:
        return sheet
    before, after = (tail * [1, 1, density] for tail, density in zip(tails, sheet[[0, -1], 2]))
    return np.vstack([before[::-1], sheet, after])


def _level(line: Floats) -> Floats:
    return np.column_stack([line, np.ones(len(line))])


def _fading(line: Floats, fade: float) -> Floats:
    total = length(line)
    line = subdivide(line, total / _LEAST_SEGMENTS)
    return np.column_stack([line, _rise((total - chainage(line)) / min(fade, total))])


def _rise(share: Floats) -> Floats:
    share = np.clip(share, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)
