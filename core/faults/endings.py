"""How each strand ends: at a free tip, on another strand, or by leaving the data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Union

import numpy as np
from shapely.geometry import LineString, Point
from shapely.ops import nearest_points

from ..base.arrays import Floats
from ..geometry.footprint import Footprint
from ..geometry.polylines import chainage, heading, is_ring
from ..geometry.shapes import vertices
from .cleaning import Node, node_at

#: In data sizes: the stretch that gives an end its heading, since its last segment may be noise;
#: and the most data that may lie ahead of an end that counts as leaving them.
_HEADING_SPAN, _MOST_AHEAD = 0.05, 0.02


@dataclass(frozen=True)
class Tip:
    """An end inside the data, where the fault dies out."""


@dataclass(frozen=True)
class Junction:
    """An end on the strand numbered `host`, at the distance `along` it."""

    host: int
    along: float


@dataclass(frozen=True, eq=False)
class Exit:
    """An end at or beyond the edge of the data, and the way on from there."""

    direction: Floats


Ending = Union[Tip, Junction, Exit]


def find_endings(strands: Sequence[Floats], footprint: Footprint) -> list[tuple[Ending, ...]]:
    """Return the endings at the start and the end of each strand. A ring has none."""
    passing: dict[Node, Junction] = {}
    eastings = {x for strand in strands for x in strand[[0, -1], 0].tolist()}
    for number, strand in enumerate(strands):
        along, first = chainage(strand), 0 if is_ring(strand) else 1
        inner = enumerate(strand[first:-1, 0].tolist(), first)
        for vertex in [vertex for vertex, x in inner if x in eastings]:
            passing[node_at(strand, vertex)] = Junction(number, float(along[vertex]))
    return [
        ()
        if is_ring(strand)
        else tuple(
            passing.get(node_at(line, -1)) or _loose_end(line, footprint)
            for line in (strand[::-1], strand)
        )
        for strand in strands
    ]


def exit_lines(strand: Floats, ends: Sequence[Ending], reach: float) -> Iterator[Floats]:
    """Yield a straight line of length `reach` on from each end that leaves the data."""
    for tip, ending in zip(strand[[0, -1]], ends):
        if isinstance(ending, Exit):
            yield np.array([tip, tip + reach * ending.direction])


def _loose_end(line: Floats, footprint: Footprint) -> Tip | Exit:
    tip, ahead = line[-1], heading(line, _HEADING_SPAN * footprint.size)
    outside = footprint.hull.distance(Point(tip))
    ray = LineString([tip, tip + ahead * (outside + 2 * footprint.size)])
    # With so little data ahead, no sample could show that the fault dies out.
    little = min(footprint.spacing / 2, _MOST_AHEAD * footprint.size)
    if ray.intersection(footprint.hull).length <= little:
        return Exit(ahead)
    if outside > footprint.tolerance:
        return Exit((tip - vertices(nearest_points(footprint.hull, Point(tip))[0])[0]) / outside)
    return Tip()
