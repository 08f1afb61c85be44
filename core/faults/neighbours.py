"""The nearest samples that a point can see."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from .barriers import Barriers
from .visibility import Views

#: Hidden samples are passed over until this many times the number wanted have been tried.
_SEARCH_FACTORS = (1, 3, 9)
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
        kept = (self.samples != samples[:, None]) | (self.light == 0)
        kept[kept.all(axis=1), -1] = False
        shape = len(kept), kept.shape[1] - 1
        return Nearest._make(column[kept].reshape(shape) for column in self)


class Neighbours:
    def __init__(self, points: Floats, barriers: Barriers) -> None:
        self.points, self.barriers = points, barriers
        self._separation = _BLOCK_SEPARATION * barriers.footprint.size
        self._tree = cKDTree(self._in_blocks(points), balanced_tree=False)

    def nearest(
        self, points: Floats, count: int, radius: float = np.inf, without: Indices | None = None
    ) -> Nearest:
        """Find the `count` nearest samples in sight, but for each point's sample in `without`.

        A point that sees none gets the nearest of its block, as if round the corner.
        """
        return self._search(points, count, radius, without, self._light)

    def of_samples(self, rows: Indices, count: int) -> Nearest:
        """Find the nearest other samples in sight of those in `rows`. Only dark or not is meant."""
        return self._search(self.points[rows], count, np.inf, rows, self._sight)

    def _search(
        self,
        points: Floats,
        count: int,
        radius: float,
        without: Indices | None,
        lighting: Callable[[Floats, Nearest], Floats],
    ) -> Nearest:
        places = self._in_blocks(points)
        nearest = self._in_block(places, count, radius, without)
        if not self.barriers.lines:
            return nearest
        pending = np.flatnonzero(self.barriers.walls.may_come_within(points, nearest.farthest))
        found = nearest.of(pending)
        for factor in _SEARCH_FACTORS:
            if len(pending) == 0:
                break
            if factor > 1:
                skipped = None if without is None else without[pending]
                found = self._in_block(places[pending], factor * count, radius, skipped)
            light = lighting(points[pending], found)
            seen = np.count_nonzero(light, axis=1)
            order = np.argsort(light[seen > 0] == 0, axis=1, kind="stable")[:, :count]
            distances = np.where(light > 0, found.distances, np.inf)
            short = (seen < count) & np.isfinite(found.distances[:, -1])
            for target, source in zip(nearest, (found.samples, distances, light)):
                target[pending[seen > 0]] = np.take_along_axis(source[seen > 0], order, axis=1)
            pending = pending[short]
        return nearest

    def _in_blocks(self, points: Floats) -> Floats:
        if len(self.barriers.blocks) < 2:
            return points
        return np.column_stack([points, self.barriers.block(points) * self._separation])

    def _in_block(
        self, places: Floats, count: int, radius: float, without: Indices | None
    ) -> Nearest:
        wanted = count + (without is not None)
        bound = min(radius * (1 + 1e-9), self._separation / 2)
        distances, samples = (
            column.reshape(len(places), wanted)
            for column in self._tree.query(places, wanted, distance_upper_bound=bound)
        )
        missing = samples == len(self.points)
        samples[missing] = 0
        found = Nearest(samples, distances, 1.0 - missing)
        return found if without is None else found.without(without)

    def _sight(self, points: Floats, found: Nearest) -> Floats:
        """Look out from the points instead, which takes one view for all that each has found."""
        views = Views(self.barriers.walls, points, found.farthest * 1.001)
        origins = np.repeat(np.arange(len(points)), found.samples.shape[1])
        light = views.light(origins, self.barriers.sided(self.points[found.samples.ravel()]))
        return found.light * light.reshape(found.light.shape)

    def _light(self, points: Floats, found: Nearest) -> Floats:
        """Return how well each point sees each sample found for it."""
        light = found.light.copy()
        pairs = np.flatnonzero(light)
        # In the order of the samples, the views are read from front to back.
        pairs = pairs[np.argsort(found.samples.take(pairs), kind="stable")]
        samples = found.samples.take(pairs)
        opens = np.diff(samples, prepend=-1) > 0
        reach = np.maximum.reduceat(found.distances.take(pairs), np.flatnonzero(opens)) * 1.001
        views = Views(self.barriers.walls, self.points[samples[opens]], reach)
        places = self.barriers.sided(points).take(pairs // light.shape[1], axis=0)
        light.put(pairs, views.light(np.cumsum(opens) - 1, places))
        return light
