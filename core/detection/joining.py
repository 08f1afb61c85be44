"""The ends of traces: where they die out, meet each other, or meet the edge of the data."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats
from ..geometry.polylines import chainage, cut, heading, is_ring, length, without_repeats
from ..geometry.segments import SegmentIndex
from . import constants as const
from .cloud import PointCloud

#: A line's number, and the step with which to read it so that the end comes last.
_End = tuple[int, int]


def unhooked(strengths: Floats, normals: Floats) -> slice:
    """Cut each faint end where it turns from the strike: past a tip it only follows the relief.

    Takes the strength and the complex normal at places along a trace, and returns those to keep.
    """
    strong = np.flatnonzero(strengths >= const.FAINT_SHARE * np.quantile(strengths, 0.9))

    def straight(body: Floats, tail: Floats) -> int:
        turns = np.abs(np.angle(tail * body[-3:].sum().conj()))
        return int(np.append(turns > const.MOST_TIP_TURN, True).argmax())

    first, end = strong[0], strong[-1] + 1
    body = normals[first:end]
    return slice(
        first - straight(body[::-1], normals[:first][::-1]), end + straight(body, normals[end:])
    )


def chained(lines: Sequence[Floats], cloud: PointCloud) -> list[Floats]:
    """Join lines whose ends face each other, the best aligned first."""
    lines = list(lines)
    while True:
        ends = [
            (number, way, line[::way])
            for number, line in enumerate(lines)
            for way in (1, -1)
            if not is_ring(line)
        ]
        pair = _best_pair([line for _, _, line in ends], cloud) if ends else None
        if pair is None:
            return lines
        (first, _, head), (second, _, tail) = ends[pair[0]], ends[pair[1]]
        ahead = cloud.heading(head)
        # Ends that have passed each other would make a zigzag.
        while len(head) > 2 and (tail[-1] - head[-1]) @ ahead <= 0:
            head = head[:-1]
        lines[first] = np.vstack([head, head[:1] if first == second else tail[::-1]])
        if first != second:
            del lines[second]


def _best_pair(lines: Sequence[Floats], cloud: PointCloud) -> tuple[int, int] | None:
    tips = np.array([line[-1] for line in lines])
    spacings = cloud.spacing(tips)
    costs = {}
    for first, second in sorted(cKDTree(tips).query_pairs(const.JOIN_REACH * spacings.max())):
        spacing = (spacings[first] + spacings[second]) / 2
        offset = complex(*(tips[second] - tips[first])) / spacing
        out, back = (
            complex(*heading(lines[end], const.HEADING_SPAN * spacing)) for end in (first, second)
        )
        turn = abs(np.angle(-back / out))
        if turn >= const.MOST_JOIN_TURN:
            continue
        aside = abs((offset / (out - back)).imag) * abs(out - back)
        if abs(offset) < const.JOIN_REACH and aside < const.SAME_TRACE:
            costs[first, second] = turn + aside + abs(offset) / const.JOIN_REACH
    return min(costs, key=costs.__getitem__, default=None)


def unlooped(line: Floats, cloud: PointCloud) -> list[Floats]:
    """Part a line that runs into itself: it went round a block and on along another break."""
    for way in () if is_ring(line) else (1, -1):
        path = line[::way]
        spacing = float(cloud.spacing(path[-1]))
        behind = path[chainage(path) < length(path) - const.SHORTEST_LOOP * spacing]
        distances = np.hypot(*(behind - path[-1]).T)
        if distances.min(initial=np.inf) < const.OVERSHOOT * spacing:
            knot = int(distances.argmin())
            ring, tail = np.vstack([path[knot:], path[knot]]), path[: knot + 1]
            return [ring, *unlooped(tail, cloud)] if knot > 2 else [ring]
    return [line]


def abutted(lines: Sequence[Floats], cloud: PointCloud) -> list[Floats]:
    """End each line on the line, or the edge of the data, that it just passes or just misses."""
    lines = list(lines)
    boxes = np.array([[line.min(axis=0), line.max(axis=0)] for line in lines])
    loose = [(row, way) for row, line in enumerate(lines) for way in (1, -1) if not is_ring(line)]
    for row, way in _cornered(lines, loose, cloud):
        line = lines[row][::way]
        spacing = float(cloud.spacing(line[-1]))
        outside = np.maximum(boxes[:, 0] - line[-1], line[-1] - boxes[:, 1]).max(axis=1)
        near = np.flatnonzero(outside < 2 * const.JOIN_REACH * spacing)
        hosts = [lines[host] for host in near if host != row]
        met = _ended_on(line, [*hosts, cloud.outline], spacing)
        lines[row] = lines[row] if met is None else met[::way]
    return lines


def carried(
    lines: Sequence[Floats], reaches: Sequence[float], others: Sequence[Floats]
) -> list[Floats]:
    """End each line on one of the rest, or of the `others`, that lies within its reach."""
    hosts = [*lines, *others]
    boxes = np.array([[line.min(axis=0), line.max(axis=0)] for line in hosts])
    for row, reach in enumerate(reaches):
        for way in () if is_ring(hosts[row]) else (1, -1):
            line = hosts[row][::way]
            outside = np.maximum(boxes[:, 0] - line[-1], line[-1] - boxes[:, 1]).max(axis=1)
            near = [hosts[host] for host in np.flatnonzero(outside < 2 * reach) if host != row]
            met = _ended_on(line, near, reach / const.JOIN_REACH)
            hosts[row] = hosts[row] if met is None else met[::way]
    return hosts[: len(lines)]


def _cornered(lines: list[Floats], ends: list[_End], cloud: PointCloud) -> list[_End]:
    """Make corners, in place, of ends that stop near each other. Return the other ends."""
    tips = np.array([lines[row][::way][-1] for row, way in ends]).reshape(-1, 2)
    spacings = cloud.spacing(tips)
    loose = dict(enumerate(ends))
    for pair in sorted(cKDTree(tips).query_pairs(const.JOIN_REACH * spacings.max(initial=0))):
        if not loose.keys() >= set(pair) or ends[pair[0]][0] == ends[pair[1]][0]:
            continue
        spacing = spacings[list(pair)].mean()
        first, second = (lines[row][::way] for row, way in map(loose.__getitem__, pair))
        one = _ended_on(first, [_last_stretch(second, spacing)[1]], spacing)
        other = _ended_on(second, [_last_stretch(first, spacing)[1]], spacing)
        if one is None or other is None:
            continue
        if np.hypot(*(one[-1] - other[-1])) < const.SAME_CORNER * spacing:
            other[-1] = one[-1]
            for (row, way), line in zip(map(loose.pop, pair), (one, other)):
                lines[row] = line[::way]
    return list(loose.values())


def _last_stretch(line: Floats, spacing: float) -> tuple[Floats, Floats]:
    """Return the part of a line that must stay, and the part in which it may end, prolonged."""
    total = length(line)
    start = max(total - const.OVERSHOOT * spacing, total / 2)
    beyond = line[-1] + const.JOIN_REACH * spacing * heading(line, const.HEADING_SPAN * spacing)
    return cut(line, 0, start), without_repeats(np.vstack([cut(line, start, total), beyond]))


def _ended_on(line: Floats, hosts: Sequence[Floats], spacing: float) -> Floats | None:
    body, end = _last_stretch(line, spacing)
    along = chainage(end)
    meetings = SegmentIndex(hosts).crossings_along(end, along)
    if len(meetings) == 0:
        return None
    nearest = meetings[np.abs(meetings - along[-2]).argmin()]
    return without_repeats(np.vstack([body, cut(end, 0, nearest)]))
