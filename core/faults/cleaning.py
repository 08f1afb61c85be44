"""Turn lines as people digitise them into strands that meet exactly."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString, MultiLineString, Point
from shapely.ops import linemerge, nearest_points, unary_union

from ..base.arrays import Floats
from ..base.feedback import Feedback, checkpoint, counted
from ..base.language import tr
from ..geometry.polylines import cut, heading, is_ring, length, without_repeats
from ..geometry.shapes import boxes_near, parts, vertices

Node = tuple[float, float]
#: An edge's number, and 0 for its start or -1 for its end.
End = tuple[int, int]

#: Lines closer than this share of the snap distance are two drawings of one fault.
REPEAT_SHARE = 0.25
#: Two loose ends join each other in preference to a line that is up to a third nearer.
_END_TO_END_FAVOUR = 2 / 3
_REVERSAL_COSINE = -0.9
#: Past the first pair, edges continue each other through a junction only within 60°.
_LEAST_STRAIGHTNESS = 0.5
#: In snap distances: the stretch that gives a heading at a junction, which is longer than any
#: bridge; and the stretch behind a loose end that it may not loop back to.
_HEADING_SPAN, _SHORTEST_LOOP = 2, 3
#: As shares of a bridge's reach: what is one point, how far a bridge crosses its target, and what
#: lies on a line. Each is well above the last.
_SAME_POINT, _CROSSING, _ON_LINE = 1e-6, 1e-4, 1e-3


def clean(lines: Sequence[Floats], snap: float, feedback: Feedback) -> list[Floats]:
    """Return the longest strands that `lines` form, whatever their order and direction.

    A strand that ends on another ends on one of its vertices.
    """
    if not lines:
        return []
    legs = [leg for line in lines for leg in _between_reversals(line)]
    lines, repeats = _without_overlaps(legs, snap, feedback)
    edges, overshoots = _trimmed(_noded(lines), snap)
    bridges = _bridges(edges, snap, feedback)
    if bridges:
        edges, _ = _trimmed(_noded([*edges, *bridges]), snap)
    if repeats:
        feedback.info(tr("Dropped {lines}.", lines=counted(repeats, "repeated piece")))
    if overshoots:
        feedback.info(tr("Trimmed {lines}.", lines=counted(overshoots, "overshoot")))
    if bridges:
        feedback.info(tr("Closed {lines}.", lines=counted(len(bridges), "undershoot")))
    return _in_order(_strands(edges, _HEADING_SPAN * snap))


def node_at(line: Floats, index: int) -> Node:
    return float(line[index, 0]), float(line[index, 1])


def _in_order(lines: Sequence[Floats]) -> list[Floats]:
    """Fix direction and order, so that nothing depends on how the layer was stored."""
    forward = [
        line if (node_at(line, 0), node_at(line, 1)) <= (node_at(line, -1), node_at(line, -2))
        else line[::-1]
        for line in lines
    ]  # fmt: skip
    return sorted(forward, key=lambda line: (node_at(line, 0), node_at(line, 1)))


def _boxes(lines: Sequence[Floats]) -> Floats:
    corners, starts = np.vstack(lines), np.cumsum([0, *map(len, lines[:-1])])
    boxes = np.hstack([np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)])
    # Stored by column, they are searched several times as fast.
    return np.asfortranarray(boxes)


def _between_reversals(line: Floats) -> list[Floats]:
    """Split a line wherever it doubles back, so that a retraced stretch shows as a repeat."""
    steps = np.diff(line, axis=0)
    steps /= np.hypot(*steps.T)[:, None]
    turns = np.flatnonzero((steps[1:] * steps[:-1]).sum(axis=1) < _REVERSAL_COSINE) + 1
    return [line[start : end + 1] for start, end in zip([0, *turns], [*turns, len(line) - 1])]


def _without_overlaps(
    lines: Sequence[Floats], snap: float, feedback: Feedback
) -> tuple[list[Floats], int]:
    """Drop lines that retrace a longer one, and ends that run on alongside its end."""
    ordered = sorted(_in_order(lines), key=length, reverse=True)
    boxes, reach = _boxes(ordered), snap * REPEAT_SHARE
    kept: dict[int, Floats] = {}
    repeats = 0
    for number, line in enumerate(ordered):
        checkpoint(feedback)
        remainder: Floats | None = line
        for other in boxes_near(boxes, boxes[number, :2], boxes[number, 2:], reach):
            if other in kept and remainder is not None and reach > 0 and length(remainder) > snap:
                remainder = _beyond(remainder, kept[other], reach)
        repeats += remainder is not line
        if remainder is not None:
            kept[number] = remainder
    return list(kept.values()), repeats


def _beyond(line: Floats, longer: Floats, reach: float) -> Floats | None:
    """Return what `line` adds to `longer`."""
    shape, other = LineString(line), LineString(longer)
    ends = [Point(line[0]), Point(line[-1])]
    if min(other.distance(end) for end in ends) > reach:
        return line
    corridor = other.buffer(reach)
    if corridor.contains(shape):
        return None
    for tip in () if is_ring(line) or is_ring(longer) else (longer[0], longer[-1]):
        passed = shape.project(Point(tip))
        if shape.distance(Point(tip)) <= reach:
            for near_end, far_end in ((0.0, shape.length), (shape.length, 0.0)):
                overlap = LineString(cut(line, near_end, passed))
                if overlap.length > reach and corridor.contains(overlap):
                    return without_repeats(np.vstack([tip, cut(line, passed, far_end)[1:]]))
    return line


def _noded(lines: Sequence[Floats]) -> list[Floats]:
    """Split the lines wherever they meet, and join them wherever just two do."""
    split = list(parts(unary_union([LineString(line) for line in lines]), "LineString"))
    return [vertices(edge) for edge in parts(linemerge(MultiLineString(split)))] if split else []


def _degrees(edges: Sequence[Floats]) -> Counter[Node]:
    return Counter(node_at(edge, end) for edge in edges for end in (0, -1))


def _trimmed(edges: list[Floats], shortest: float) -> tuple[list[Floats], int]:
    """Drop short edges that hang from a junction, or loop back to it."""
    degree = _degrees(edges)

    def is_stub(edge: Floats) -> bool:
        low, high = sorted(degree[node_at(edge, end)] for end in (0, -1))
        return (low == 1 or is_ring(edge)) and high > 2 and length(edge) < shortest

    kept = [edge for edge in edges if not is_stub(edge)]
    if not kept or len(kept) == len(edges):
        return edges, 0
    return _noded(kept), len(edges) - len(kept)


def _bridges(edges: Sequence[Floats], snap: float, feedback: Feedback) -> list[Floats]:
    """Return short lines that join loose ends to each other, or to the line they fall short of."""
    degree = _degrees(edges)
    loose = [
        (number, edge if end else edge[::-1])
        for number, edge in enumerate(edges)
        for end in (0, -1)
        if degree[node_at(edge, end)] == 1
    ]
    if not loose or snap == 0:
        return []
    tips, boxes = np.array([edge[-1] for _, edge in loose]), _boxes(edges)
    tree = cKDTree(tips)
    offers = []
    for index, (number, edge) in enumerate(loose):
        checkpoint(feedback)
        # A short line must not be bent out of shape by its own bridges.
        total = length(edge)
        reach = min(snap, total / 2)
        close = np.array(tree.query_ball_point(edge[-1], 2 * reach, return_sorted=True))
        apart = np.where(close == index, np.inf, np.hypot(*(tips[close] - edge[-1]).T))
        partner = int(close[apart.argmin()]) if apart.min() <= reach else index
        if partner != index:
            offers.append(
                (apart.min() * _END_TO_END_FAVOUR, index, partner, tips[[index, partner]])
            )
        near = boxes_near(boxes, edge[-1], edge[-1], reach)
        others = [edges[other] for other in near if other != number]
        if total > 2 * _SHORTEST_LOOP * snap:
            others.append(cut(edge, 0, total - _SHORTEST_LOOP * snap))
        bridge = _bridge_to(edge, others, reach)
        if bridge is not None:
            # Reaching the partner's own line settles the partner too, or the two would make a hook.
            miss = LineString(loose[partner][1]).distance(Point(bridge[-1]))
            served = partner if miss < reach * _ON_LINE else index
            offers.append((length(bridge), index, served, bridge))
    bridges: list[Floats] = []
    settled: set[int] = set()
    for _, index, partner, bridge in sorted(offers, key=lambda offer: offer[:3]):
        if index not in settled:
            settled.update((index, partner))
            bridges.append(bridge)
    return bridges


def _bridge_to(edge: Floats, others: Sequence[Floats], reach: float) -> Floats | None:
    """Reach from the end of `edge` to one of `others`: straight on if possible."""
    if not others:
        return None
    tip, targets = edge[-1], MultiLineString([LineString(other) for other in others])
    if targets.distance(Point(tip)) > reach:
        return None
    ahead = heading(edge, reach)
    hits = targets.intersection(LineString([tip, tip + 2 * reach * ahead]))
    target = vertices(nearest_points(targets if hits.is_empty else hits, Point(tip))[0])[0]
    corners = np.vstack(others)
    apart = np.hypot(*(corners - target).T)
    if apart.min() < reach * _SAME_POINT:
        return np.array([tip, corners[apart.argmin()]])
    shortfall = np.hypot(*(target - tip))
    direction = (target - tip) / shortfall if shortfall > reach * _SAME_POINT else ahead
    # A computed point is never exactly on a line, so cross it by a little that is trimmed later.
    return np.array([tip, target + direction * reach * _CROSSING])


def _strands(edges: Sequence[Floats], span: float) -> list[Floats]:
    """Chain edges through junctions, each into the one that continues it straightest."""
    partner = _partners(edges, span or np.inf)
    ends: list[End] = [(number, end) for number in range(len(edges)) for end in (0, -1)]
    strands, used = [], set()
    # Open strands come first; whatever is left forms rings.
    for start in sorted(ends, key=lambda end: end in partner):
        pieces: list[Floats] = []
        entry: End | None = start
        while entry is not None and entry[0] not in used:
            number, end = entry
            used.add(number)
            pieces.append(edges[number][::-1] if end else edges[number])
            entry = partner.get((number, -1 - end))
        if pieces:
            strands.append(without_repeats(np.vstack(pieces)))
    return strands


def _partners(edges: Sequence[Floats], span: float) -> dict[End, End]:
    arrivals: dict[Node, dict[End, Floats]] = defaultdict(dict)
    for number, edge in enumerate(edges):
        arrivals[node_at(edge, 0)][number, 0] = heading(edge[::-1], span)
        arrivals[node_at(edge, -1)][number, -1] = heading(edge, span)
    partner: dict[End, End] = {}
    for headings in arrivals.values():
        pairs = [(headings[a] @ headings[b], a, b) for a, b in combinations(headings, 2)]
        for rank, (cosine, a, b) in enumerate(sorted(pairs)):
            free = a not in partner and b not in partner
            if free and (rank == 0 or -cosine > _LEAST_STRAIGHTNESS):
                partner[a], partner[b] = b, a
    return partner
