"""How each strand ends: at a free tip, on another strand, or by leaving the data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Union

from shapely.geometry import LineString, Point
from shapely.ops import nearest_points

from ..base.arrays import Floats
from ..geometry.footprint import Footprint
from ..geometry.polylines import chainage, heading, is_ring
from ..geometry.shapes import vertices
from .cleaning import Node, node_at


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
    for number, strand in enumerate(strands):
        along = chainage(strand)
        for vertex in range(0 if is_ring(strand) else 1, len(strand) - 1):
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


def _loose_end(line: Floats, footprint: Footprint) -> Tip | Exit:
    tip, ahead = line[-1], heading(line, footprint.size / 20)
    outside = footprint.hull.distance(Point(tip))
    ray = LineString([tip, tip + ahead * (outside + 2 * footprint.size)])
    # With so little data ahead, no sample could show that the fault dies out.
    if ray.intersection(footprint.hull).length <= min(footprint.spacing / 2, footprint.size / 50):
        return Exit(ahead)
    if outside > footprint.tolerance:
        return Exit((tip - vertices(nearest_points(footprint.hull, Point(tip))[0])[0]) / outside)
    return Tip()
