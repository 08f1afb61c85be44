"""Close the gaps that the detector leaves where breaks meet each other or the edge of the data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats
from ..geometry.polylines import chainage, cut, heading, is_ring, length, without_repeats
from ..geometry.segments import SegmentIndex
from .ground import Ground

#: In sample spacings: the widest gap closed, the longest overshoot cut, and the span of a heading.
_REACH, _OVERSHOOT, _SPAN = 4.5, 3.5, 3.0
#: Ends are one break if they point at each other within this angle, in radians.
_MOST_TURN = 0.7

#: A line's number, and the step with which to read it so that the end comes last.
_End = tuple[int, int]


def chained(lines: Sequence[Floats], ground: Ground) -> list[Floats]:
    """Join lines whose ends face each other, the best aligned first."""
    lines = list(lines)
    while True:
        ends = [
            (number, way, line[::way])
            for number, line in enumerate(lines)
            for way in (1, -1)
            if not is_ring(line)
        ]
        pair = _best_pair([line for _, _, line in ends], ground) if ends else None
        if pair is None:
            return lines
        (first, _, head), (second, _, tail) = ends[pair[0]], ends[pair[1]]
        ahead = heading(head, _SPAN * float(ground.spacing(head[-1])))
        # Ends that have passed each other would make a zigzag.
        while len(head) > 2 and (tail[-1] - head[-1]) @ ahead <= 0:
            head = head[:-1]
        lines[first] = np.vstack([head, head[:1] if first == second else tail[::-1]])
        if first != second:
            del lines[second]


def _best_pair(lines: Sequence[Floats], ground: Ground) -> tuple[int, int] | None:
    tips = np.array([line[-1] for line in lines])
    spacings = ground.spacing(tips)
    costs = {}
    for first, second in sorted(cKDTree(tips).query_pairs(_REACH * spacings.max())):
        spacing = (spacings[first] + spacings[second]) / 2
        gap = complex(*(tips[second] - tips[first])) / spacing
        out, back = (complex(*heading(lines[end], _SPAN * spacing)) for end in (first, second))
        turn = abs(np.angle(-back / out))
        aside = abs((gap / (out - back)).imag) * abs(out - back) if turn < _MOST_TURN else np.inf
        if abs(gap) < _REACH and aside < 1.2:
            costs[first, second] = turn + aside + abs(gap) / _REACH
    return min(costs, key=costs.__getitem__, default=None)


def unlooped(line: Floats, ground: Ground) -> list[Floats]:
    """Part a line that runs into itself: it went round a block and on along another break."""
    for way in () if is_ring(line) else (1, -1):
        path = line[::way]
        spacing = float(ground.spacing(path[-1]))
        behind = path[chainage(path) < length(path) - 3 * _REACH * spacing]
        gaps = np.hypot(*(behind - path[-1]).T)
        if gaps.min(initial=np.inf) < _OVERSHOOT * spacing:
            knot = int(gaps.argmin())
            ring, tail = np.vstack([path[knot:], path[knot]]), path[: knot + 1]
            return [ring, *unlooped(tail, ground)] if knot > 2 else [ring]
    return [line]


def abutted(lines: Sequence[Floats], ground: Ground) -> list[Floats]:
    """End each line on the line, or the edge of the data, that it just passes or just misses."""
    lines = list(lines)
    boxes = np.array([[line.min(axis=0), line.max(axis=0)] for line in lines])
    loose = [(row, way) for row, line in enumerate(lines) for way in (1, -1) if not is_ring(line)]
    for row, way in _cornered(lines, loose, ground):
        line = lines[row][::way]
        spacing = float(ground.spacing(line[-1]))
        outside = np.maximum(boxes[:, 0] - line[-1], line[-1] - boxes[:, 1]).max(axis=1)
        hosts = [
            lines[host] for host in np.flatnonzero(outside < 2 * _REACH * spacing) if host != row
        ]
        met = _ended_on(line, [*hosts, ground.outline], spacing)
        lines[row] = lines[row] if met is None else met[::way]
    return lines


def _cornered(lines: list[Floats], ends: list[_End], ground: Ground) -> list[_End]:
    """Make corners, in place, of ends that stop near each other. Return the other ends."""
    tips = np.array([lines[row][::way][-1] for row, way in ends]).reshape(-1, 2)
    spacings = ground.spacing(tips)
    loose = dict(enumerate(ends))
    for pair in sorted(cKDTree(tips).query_pairs(_REACH * spacings.max(initial=0))):
        if not loose.keys() >= set(pair) or ends[pair[0]][0] == ends[pair[1]][0]:
            continue
        spacing = spacings[list(pair)].mean()
        first, second = (lines[row][::way] for row, way in map(loose.__getitem__, pair))
        one = _ended_on(first, [_last_stretch(second, spacing)[1]], spacing)
        other = _ended_on(second, [_last_stretch(first, spacing)[1]], spacing)
        if one is not None and other is not None and np.hypot(*(one[-1] - other[-1])) < spacing / 9:
            other[-1] = one[-1]
            for (row, way), line in zip(map(loose.pop, pair), (one, other)):
                lines[row] = line[::way]
    return list(loose.values())


def _last_stretch(line: Floats, spacing: float) -> tuple[Floats, Floats]:
    """Return the part of a line that must stay, and the part in which it may end, prolonged."""
    total = length(line)
    start = max(total - _OVERSHOOT * spacing, total / 2)
    beyond = line[-1] + _REACH * spacing * heading(line, _SPAN * spacing)
    return cut(line, 0, start), without_repeats(np.vstack([cut(line, start, total), beyond]))


def _ended_on(line: Floats, hosts: Sequence[Floats], spacing: float) -> Floats | None:
    body, end = _last_stretch(line, spacing)
    segment, _, fraction, _ = SegmentIndex(hosts).crossings(end[:-1], end[1:])
    if len(segment) == 0:
        return None
    along = chainage(end)
    meetings = along[segment] + fraction * np.diff(along)[segment]
    nearest = meetings[np.abs(meetings - along[-2]).argmin()]
    return without_repeats(np.vstack([body, cut(end, 0, nearest)]))
