"""Which contours close round the ground on their left, by themselves or against a fault."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry import LinearRing, LineString, Point, Polygon
from shapely.ops import linemerge, unary_union

from ..base.arrays import Floats
from ..geometry.polylines import cut, is_ring, length, without_repeats
from ..geometry.segments import SegmentIndex
from ..geometry.shapes import parts, rings, vertices
from .constants import SIDE_TOLERANCE


class Closures:
    """The faults and the walls of gaps, against which a contour may close."""

    def __init__(
        self, faults: Sequence[Floats], gaps: Sequence[Polygon], pixel_size: float
    ) -> None:
        # Merging makes one wall of a fault and its prolongation.
        merged = parts(linemerge([LineString(fault) for fault in faults])) if faults else ()
        walls = [*map(vertices, merged), *rings(parts(unary_union(list(gaps))))]
        self._walls = [without_repeats(wall) for wall in walls]
        self._shapes = [LineString(wall) for wall in self._walls]
        self._index = SegmentIndex(self._walls)
        counts = [len(wall) - 1 for wall in self._walls]
        self._wall_of_segment = np.repeat(np.arange(len(counts)), counts)
        self._tolerance = SIDE_TOLERANCE * pixel_size

    def encloses_left(self, line: Floats) -> bool:
        """Tell whether `line` runs anticlockwise round some ground, with or without one wall."""
        if is_ring(line):
            return _area(line) > 0
        wall = self._closing_wall(line)
        # A line shorter than its wall is as likely to cross a bend of it, or a tilted block.
        if wall is None or length(wall) >= length(line):
            return False
        outline = np.vstack([line, wall[1:-1], line[:1]])
        is_sliver = _area(outline) <= self._tolerance * length(line)
        return not is_sliver and bool(LinearRing(outline).is_simple)

    def _closing_wall(self, line: Floats) -> Floats | None:
        """Return the shortest way from the line's end back to its start along a single wall."""
        ends = line[[-1, 0]]
        if len(self._index) == 0:
            return None
        distances, segments = self._index.nearest(ends)
        first, second = self._wall_of_segment[segments]
        if first != second or distances.max() > self._tolerance:
            return None
        wall, shape = self._walls[first], self._shapes[first]
        start, stop = (shape.project(Point(end)) for end in ends)
        if is_ring(wall) and abs(stop - start) > shape.length / 2:
            start, stop = (
                each + shape.length * (each < shape.length / 2) for each in (start, stop)
            )
            wall = np.vstack([wall, wall[1:]])
        return cut(wall, start, stop)


def _area(ring: Floats) -> float:
    """Return the area inside a ring, negative if it runs clockwise."""
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
