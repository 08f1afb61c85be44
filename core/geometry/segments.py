"""Distance and crossing queries against many line segments."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from .polylines import length, subdivide

_CANDIDATES = 8
_LEAST_PIECES = 4000


class SegmentIndex:
    """The segments of some polylines, in pieces short enough to be found by their midpoints."""

    def __init__(self, lines: Sequence[Floats]) -> None:
        pieces = max(_LEAST_PIECES, sum(map(len, lines)))
        self._longest = sum(map(length, lines)) / pieces
        fine = [subdivide(line, self._longest) for line in lines]
        self._starts = np.vstack([np.empty((0, 2)), *(line[:-1] for line in fine)])
        self._ends = np.vstack([np.empty((0, 2)), *(line[1:] for line in fine)])
        self._line = np.repeat(np.arange(len(fine)), [len(line) - 1 for line in fine])
        self._tree = cKDTree((self._starts + self._ends) / 2)

    def distance(self, points: Floats, within: float = np.inf) -> Floats:
        """Return each point's distance to the nearest line; it may read inf beyond `within`."""
        distance = np.full(len(points), np.inf)
        if self._tree.n == 0:
            return distance
        reach = within + self._longest
        near = np.isfinite(self._tree.query(points, distance_upper_bound=reach)[0])
        ranks = np.arange(min(_CANDIDATES, self._tree.n)) + 1
        found = self._tree.query(points[near], k=ranks)[1]
        distance[near] = segment_distance(
            points[near, None], self._starts[found], self._ends[found]
        ).min(axis=1)
        return distance

    def crossings(self, starts: Floats, ends: Floats) -> tuple[Indices, Indices, Floats, Indices]:
        """Find where the segments from `starts` to `ends` cross the lines.

        Returns, per crossing: the segment, the line, the fraction of the way along the segment,
        and +1 or -1 for the side of the line that the segment arrives on.
        """
        reach = (np.hypot(*(ends - starts).T) + self._longest) * 0.501
        found = self._tree.query_ball_point((starts + ends) / 2, reach) if len(starts) else []
        query = np.repeat(np.arange(len(found)), [len(hits) for hits in found])
        piece = np.concatenate([[], *found]).astype(np.intp)
        p, q, a, b = starts[query], ends[query], self._starts[piece], self._ends[piece]
        before, after = _cross(b - a, p - a), _cross(b - a, q - a)
        # Half-open tests count a pass through a shared vertex once.
        hit = ((before > 0) != (after > 0)) & (
            (_cross(q - p, a - p) > 0) != (_cross(q - p, b - p) > 0)
        )
        before, after = before[hit], after[hit]
        side = np.where(after > 0, 1, -1)
        return query[hit], self._line[piece[hit]], before / (before - after), side


def segment_distance(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """Return the distance from points to segments; the arguments broadcast."""
    along, offset = ends - starts, points - starts
    squared = np.maximum((along * along).sum(axis=-1), np.finfo(float).tiny)
    fraction = np.clip((offset * along).sum(axis=-1) / squared, 0, 1)
    return np.linalg.norm(offset - fraction[..., None] * along, axis=-1)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
