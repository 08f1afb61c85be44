"""The nearest samples that a point can see."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..geometry.segments import SegmentIndex
from .barriers import Barriers
from .visibility import REACH_FACTOR, Viewsheds

#: Hidden samples are passed over until this many times the number wanted have been tried.
MOST_TRIED = 9
_SEARCH_FACTORS = (1, 3, MOST_TRIED)
#: The distance put between blocks, in data sizes, so that one tree searches each by itself.
_BLOCK_SEPARATION = 1e9


class Nearest(NamedTuple):
    """A row per point, nearest first. A place left unfilled is infinitely far and has no light."""

    samples: Indices
    distances: Floats
    light: Floats

    @property
    def farthest(self) -> Floats:
        """The distance to the last sample found, or 0."""
        return np.where(self.light > 0, self.distances, 0).max(axis=1)

    def of(self, rows: Indices) -> Nearest:
        return Nearest(self.samples[rows], self.distances[rows], self.light[rows])

    def without(self, samples: Indices) -> Nearest:
        """Drop one place from each row: that of its entry in `samples`, or else the last."""
        if np.array_equal(self.samples[:, 0], samples) and self.light[:, 0].all():
            return Nearest._make(column[:, 1:] for column in self)
        kept = (self.samples != samples[:, None]) | (self.light == 0)
        kept[kept.all(axis=1), -1] = False
        shape = len(kept), kept.shape[1] - 1
        return Nearest._make(column[kept].reshape(shape) for column in self)


class Neighbours:
    """Finds the samples in `tree` that `lines` do not hide.

    It looks among the nearest, each of `factors` times as many as are wanted in turn, until it
    has enough.
    """

    _sees_round_corners = False

    def __init__(self, tree: cKDTree, lines: SegmentIndex, factors: Sequence[int] = (1,)) -> None:
        self._tree, self._lines, self._factors = tree, lines, factors

    def in_sight(self, points: Floats, count: int, margins: Floats | None = None) -> Nearest:
        """Find the `count` nearest in sight. Those within a point's margin of a line are not."""

        def lighting(rows: Indices, found: Nearest) -> Floats:
            width = found.samples.shape[1]
            samples = self._tree.data.take(found.samples.ravel(), axis=0)
            hidden = self._lines.crossed(points[rows].repeat(width, axis=0), samples)
            if margins is not None:
                hidden[self._lines.within(samples, margins[rows].repeat(width))[0]] = True
            return found.light * ~hidden.reshape(-1, width)

        return self._search(points, count, lighting, margins=0.0 if margins is None else margins)

    def _search(
        self,
        places: Floats,
        count: int,
        lighting: Callable[[Indices, Nearest], Floats],
        radius: float = np.inf,
        without: Indices | None = None,
        margins: Floats | float = 0.0,
    ) -> Nearest:
        nearest = self._regardless(places, count, radius, without)
        if len(self._lines) == 0:
            return nearest
        reach = nearest.farthest + margins
        pending = np.flatnonzero(self._lines.may_come_within(places[:, :2], reach))
        found = nearest.of(pending)
        for factor in self._factors:
            if len(pending) == 0:
                break
            if factor > 1:
                skipped = None if without is None else without[pending]
                found = self._regardless(places[pending], factor * count, radius, skipped)
            light = lighting(pending, found)
            seen = np.count_nonzero(light, axis=1)
            rows = np.flatnonzero(seen >= self._sees_round_corners)
            order = np.argsort(light[rows] == 0, axis=1, kind="stable")[:, :count]
            distances = np.where(light > 0, found.distances, np.inf)
            for target, source in zip(nearest, (found.samples, distances, light)):
                target[pending[rows]] = source[rows[:, None], order]
            pending = pending[(seen < count) & np.isfinite(found.distances[:, -1])]
        return nearest

    def _regardless(
        self, places: Floats, count: int, radius: float, without: Indices | None
    ) -> Nearest:
        """Find the nearest samples, in sight or not."""
        wanted = count + (without is not None)
        distances, samples = (
            column.reshape(len(places), wanted)
            for column in self._tree.query(places, wanted, distance_upper_bound=radius * (1 + 1e-9))
        )
        missing = samples == self._tree.n
        samples[missing] = 0
        found = Nearest(samples, distances, 1.0 - missing)
        return found if without is None else found.without(without)


class BlockNeighbours(Neighbours):
    """The search of the gridders: within each point's fault block, and with soft shadows.

    A point that sees no sample gets the nearest of its block, as if round the corner.
    """

    _sees_round_corners = True

    def __init__(self, points: Floats, barriers: Barriers) -> None:
        self.points, self.barriers = points, barriers
        self._separation = _BLOCK_SEPARATION * barriers.footprint.size
        tree = cKDTree(self._in_blocks(points), balanced_tree=False)
        super().__init__(tree, barriers.index, _SEARCH_FACTORS)

    @property
    def order(self) -> Indices:
        """The samples in an order in which those that follow one another lie close together."""
        return np.asarray(self._tree.indices, np.intp)

    def nearest(
        self, points: Floats, count: int, radius: float = np.inf, without: Indices | None = None
    ) -> Nearest:
        """Find the `count` nearest samples in sight, but for each point's sample in `without`."""
        return self._search(
            self._in_blocks(points),
            count,
            lambda rows, found: self._light(points[rows], found),
            min(radius, self._separation / 2),
            without,
        )

    def in_block(self, points: Floats, count: int) -> Nearest:
        """Find the `count` nearest samples of each point's block, in sight or not."""
        return self._regardless(self._in_blocks(points), count, self._separation / 2, None)

    def of_samples(self, samples: Indices, count: int) -> Nearest:
        """Find the nearest other samples in sight of `samples`. Only dark or not is meant."""
        return self._search(
            self._tree.data[samples],
            count,
            lambda rows, found: self._sight(self.points[samples[rows]], found),
            self._separation / 2,
            samples,
        )

    def _in_blocks(self, points: Floats) -> Floats:
        if len(self.barriers.blocks) < 2:
            return points
        return np.column_stack([points, self.barriers.block(points) * self._separation])

    def _sight(self, points: Floats, found: Nearest) -> Floats:
        """Look out from the points instead, which takes one view for all that each has found."""
        views = Viewsheds(self._lines, points, found.farthest * REACH_FACTOR)
        origins = np.repeat(np.arange(len(points)), found.samples.shape[1])
        light = views.light(origins, self.barriers.sided(self.points[found.samples.ravel()]))
        return found.light * light.reshape(found.light.shape)

    def _light(self, points: Floats, found: Nearest) -> Floats:
        """Return how well each point sees each sample found for it."""
        light = found.light.copy()
        pairs = np.flatnonzero(light)
        # In the order of the samples, the views are read from front to back. Short integers
        # are sorted in linear time.
        short = found.samples.take(pairs).astype(np.min_scalar_type(len(self.points)))
        pairs = pairs[np.argsort(short, kind="stable")]
        samples = found.samples.take(pairs)
        opens = np.diff(samples, prepend=-1) > 0
        reach = np.maximum.reduceat(found.distances.take(pairs), np.flatnonzero(opens))
        views = Viewsheds(self._lines, self.points[samples[opens]], reach * REACH_FACTOR)
        places = self.barriers.sided(points).take(pairs // light.shape[1], axis=0)
        light.put(pairs, views.light(np.cumsum(opens) - 1, places))
        return light
