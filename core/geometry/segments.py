"""Distance and crossing queries against many line segments.

There is one rule for touching. Whatever lies exactly on a line counts as moved a vanishing step
along `SIDE_DIRECTION`. So a point on a fault is on its east side, or on its north side where it
runs east to west, and a path through a vertex crosses as a path just beside the vertex would.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, Indices
from ..base.ragged import spans, spread

#: East and a little north: a direction along which no fault is likely to be drawn.
SIDE_DIRECTION = np.array([1.0, 0.0137])

#: Distances are measured to the segments of the nearest few of at least this many even pieces.
_LEAST_PIECES, _NEAREST_PIECES = 4000, 8
#: Testing this many pairs of a query and a segment costs about as much as splitting their box.
_DIRECT_PAIRS = 16_000
#: The segments in the smallest boxes, and the queries whose arrays fit the processor's cache.
_LEAF, _QUERIES_AT_ONCE = 4, 32_000
#: Of a box with more segments, only those near its queries are tested.
_MANY_SEGMENTS = 32
_NONE = np.empty(0, np.intp)


class SegmentIndex:
    """The segments of some polylines."""

    def __init__(self, lines: Sequence[Floats] = ()) -> None:
        starts = np.vstack([np.empty((0, 2)), *(line[:-1] for line in lines)])
        ends = np.vstack([np.empty((0, 2)), *(line[1:] for line in lines)])
        kept = (starts != ends).any(axis=1)
        self.starts, self.ends = starts[kept], ends[kept]
        self._line = np.repeat(np.arange(len(lines)), [len(line) - 1 for line in lines])[kept]

    def __len__(self) -> int:
        return len(self.starts)

    def distance(self, points: Floats, within: Floats | float = np.inf) -> Floats:
        """Return each point's distance to the nearest line; it may read inf beyond `within`."""
        distance = np.full(len(points), np.inf)
        near = np.flatnonzero(self.may_come_within(points, within))
        if len(near):
            distance[near] = self.nearest(points[near])[0]
        return distance

    def nearest(self, points: Floats) -> tuple[Floats, Indices]:
        """Return the distance and number of each point's nearest segment. There must be one."""
        tree, owners, _ = self._pieces
        found = owners[tree.query(points, _NEAREST_PIECES)[1]]
        distances = segment_distance(points[:, None], self.starts[found], self.ends[found])
        best = np.arange(len(points)), distances.argmin(axis=1)
        return distances[best], found[best]

    def may_come_within(self, points: Floats, reach: Floats | float) -> Flags:
        """Flag the points with a line within their reach, and a few more."""
        if len(self) == 0:
            return np.zeros(len(points), dtype=bool)
        tree, _, longest = self._pieces
        bound = np.max(reach, initial=0) + longest
        return np.asarray(tree.query(points, distance_upper_bound=bound)[0] < reach + longest)

    def within(self, points: Floats, reach: Floats) -> tuple[Indices, Indices]:
        """Return the pairs of a point and a segment that comes within its reach."""

        def meets(discs: Floats, box: Floats) -> Flags:
            x, y = np.maximum(np.abs(discs[:2] - box[:2, None]) - box[2:, None], 0)
            return np.asarray(x * x + y * y <= discs[2] ** 2)

        pairs = [(_NONE, _NONE)]
        for rows, segments in self._candidates(np.array([*points.T, reach, reach]), meets):
            ends = self.starts[segments, None], self.ends[segments, None]
            segment, row = np.nonzero(segment_distance(points[rows], *ends) <= reach[rows])
            pairs.append((rows[row], segments[segment]))
        point, segment = map(np.concatenate, zip(*pairs))
        return point, segment

    def crossed(self, starts: Floats, ends: Floats) -> Flags:
        """Flag the paths from `starts` to `ends` that cross any line."""
        flags = np.zeros(len(starts), dtype=bool)
        for path, *_ in self._crossings(starts, ends, flags):
            flags[path] = True
        return flags

    def crossings(self, starts: Floats, ends: Floats) -> tuple[Indices, Indices, Floats, Indices]:
        """Find where the paths from `starts` to `ends` cross the lines.

        Returns, per crossing: the path, the line, the fraction of the way along the path,
        and +1 if it arrives on the left of the line or else -1.
        """
        found = [(_NONE, _NONE, np.empty(0), np.empty(0, bool)), *self._crossings(starts, ends)]
        path, segment, fraction, left = map(np.concatenate, zip(*found))
        return path, self._line[segment], fraction, np.where(left, 1, -1)

    def crossings_along(self, path: Floats, along: Floats) -> Floats:
        """Return, in order, where the polyline `path` crosses, given its vertices' `along`."""
        segment, _, fraction, _ = self.crossings(path[:-1, :2], path[1:, :2])
        return np.sort(along[segment] + fraction * np.diff(along)[segment])

    def _crossings(
        self, starts: Floats, ends: Floats, done: Flags | None = None
    ) -> Iterator[tuple[Indices, Indices, Floats, Flags]]:
        def meets(paths: Floats, box: Floats) -> Flags:
            x, y = paths[:2] - box[:2, None]
            (east, north), (wide, tall) = paths[2:], box[2:]
            width, height = np.abs(east), np.abs(north)
            flags = np.abs(x * north - y * east) <= wide * height + tall * width
            return np.asarray(flags & (np.abs(x) <= width + wide) & (np.abs(y) <= height + tall))

        table = np.array([*(starts + ends).T, *(ends - starts).T]) / 2
        for rows, segments in self._candidates(table, meets, done):
            p, q = starts.take(rows, axis=0).T.copy(), ends.take(rows, axis=0).T.copy()
            a, b = self.starts[segments].T, self.ends[segments].T
            # To move the path one way is to move the line the other.
            (_, first), (_, last) = _sides(p, q, (a[..., None], b[..., None]), -SIDE_DIRECTION)
            segment, row = np.divmod(np.flatnonzero(first != last), len(rows))
            a, b, p, q = a.take(segment, 1), b.take(segment, 1), p.take(row, 1), q.take(row, 1)
            (before, was_left), (after, left) = _sides(a, b, (p, q), SIDE_DIRECTION)
            hit = np.flatnonzero(was_left != left)
            fraction = before[hit] / (before - after)[hit]
            yield rows[row[hit]], segments[segment[hit]], fraction, left[hit]

    def _candidates(
        self, queries: Floats, meets: Callable[[Floats, Floats], Flags], done: Flags | None = None
    ) -> Iterator[tuple[Indices, Indices]]:
        """Yield groups of columns of `queries`, each with the segments in a box that it `meets`.

        A column is a middle and the half extents in x and y. Queries may be flagged as `done` along
        the way.
        """
        everyone = np.arange(queries.shape[1] if len(self) else 0)
        for some in spans(len(everyone), _QUERIES_AT_ONCE):
            pending = [(self._root, everyone[some], queries[:, some])]
            while pending:
                box, rows, table = pending.pop()
                met = meets(table, box.extent)
                kept = np.flatnonzero(met if done is None else met & ~done[rows])
                if len(box.segments) > _LEAF and len(kept) * len(box.segments) > _DIRECT_PAIRS:
                    rows, table = rows[kept], table.take(kept, axis=1)
                    pending += [(half, rows, table) for half in box.halves]
                elif len(kept):
                    segments = box.segments
                    if len(segments) > _MANY_SEGMENTS:
                        segments = box.near(table.take(kept, axis=1))
                    if len(segments):
                        yield rows[kept], segments

    @cached_property
    def _root(self) -> _Box:
        return _Box(np.arange(len(self)), np.array([self.starts.T, self.ends.T]))

    @cached_property
    def _pieces(self) -> tuple[cKDTree, Indices, float]:
        """The middles of short pieces of the segments, the segment of each, and their length."""
        along = self.ends - self.starts
        lengths = np.hypot(*along.T)
        longest = lengths.sum() / max(_LEAST_PIECES, len(self))
        counts = np.ceil(lengths / longest).astype(np.intp)
        owners, place = spread(np.zeros_like(counts), counts)
        middles = self.starts[owners] + ((place + 0.5) / counts[owners])[:, None] * along[owners]
        return cKDTree(middles, balanced_tree=False), owners, longest


class _Box:
    """The bounding box of some segments, whose `ends` are indexed by end, axis and segment."""

    def __init__(self, segments: Indices, ends: Floats) -> None:
        self.segments, self._ends = segments, ends
        low, high = ends.min(axis=(0, 2)), ends.max(axis=(0, 2))
        # So that rounding cannot make a flat box miss.
        self._margin = 1e-12 * np.abs([low, high]).max()
        #: The middle and the half sides.
        self.extent = np.append(high + low, high - low + self._margin) / 2

    def near(self, extents: Floats) -> Indices:
        """Return the segments that reach into the bounding box of all columns of `extents`."""
        middles, halves = extents[:2], np.abs(extents[2:]) + self._margin
        low, high = (middles - halves).min(axis=1)[:, None], (middles + halves).max(axis=1)[:, None]
        apart = (self._ends < low).all(axis=0) | (self._ends > high).all(axis=0)
        return self.segments[~apart.any(axis=0)]

    @cached_property
    def halves(self) -> list[_Box]:
        order = np.argsort(self._ends[:, self.extent[2:].argmax()].sum(axis=0), kind="stable")
        return [_Box(self.segments[r], self._ends.take(r, 2)) for r in np.array_split(order, 2)]


def segment_distance(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """Return the distance from points to segments; the arguments broadcast."""
    along, offset = ends - starts, points - starts
    east, north, x, y = along[..., 0], along[..., 1], offset[..., 0], offset[..., 1]
    squared = np.maximum(east * east + north * north, np.finfo(float).tiny)
    fraction = np.clip((x * east + y * north) / squared, 0, 1)
    return np.sqrt((x - fraction * east) ** 2 + (y - fraction * north) ** 2)


def _sides(
    starts: Floats, ends: Floats, points: Sequence[Floats], step: Floats
) -> Iterator[tuple[Floats, Flags]]:
    """Yield twice the area that points span with segments, and whether they are on the left.

    A point in line with its segment is on the side to which `step` would take it. The first
    axis holds x and y.
    """
    east, north = ends - starts
    least = np.where(east * step[1] > north * step[0], -np.finfo(float).tiny, 0)
    for x, y in points:
        area = east * (y - starts[1]) - north * (x - starts[0])
        yield area, area > least
