"""The ground that samples map, and how far its pixels are from them."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, Indices
from ..base.feedback import Feedback
from ..base.jobs import run_detached
from ..geometry.footprint import Footprint
from ..geometry.outline import sample_outline
from ..geometry.planes import products, spans_plane
from ..geometry.polylines import subdivide
from ..geometry.shapes import contains, parts, vertices

#: Enough to measure a mean distance to about 1%.
_PIXELS = 4000
#: Irrational steps spread pixels evenly, and cannot fall in step with the samples as a lattice can.
_STRIDES = 1.324717957244746 ** -np.array([1.0, 2.0])
#: A narrow, slanting strip fills little of its box, and gets fewer pixels beyond so many tries.
_MOST_TRIED = 100_000
#: Samples are even while a pixel is at most this many times as far from one as its neighbour is.
_MOST_EVEN = 1.5
#: A sample is on a track if it and so many neighbours fit a strip of this width over length.
_ON_A_TRACK, _THINNEST = 4, 0.3
#: In a match, so many times the distance from the samples counts as much as a move of one gap.
_MISMATCH = 1.25
#: A pixel's vote is spread over a few samples, which steadies the result.
_MATCHES = 4
#: As a share of the samples' size: just under half the least margin of their outline.
_WELL_WITHIN_MARGIN = 0.007


class Ground:
    """Some pixels within the outline and the hull of the samples, and within `reach` of one.

    Samples along one straight line map no ground, and have no pixels.
    """

    def __init__(self, points: Floats, reach: float | None = None) -> None:
        self.points, self.tree = points, search_tree(points)
        pixels = _pixels(points, self.tree)
        distances, nearest = self.tree.query(pixels)
        kept = distances <= (reach or np.inf)
        #: The pixels, the distance from each to its nearest sample, and that sample.
        self.pixels, self.distances, self.nearest = pixels[kept], distances[kept], nearest[kept]

    @cached_property
    def is_even(self) -> bool:
        """Whether a sample's nearest neighbour is about as far as a pixel's nearest sample.

        Samples along tracks are never even: each is predicted along its track, and a pixel across.
        """
        if len(self.pixels) == 0:
            return True
        offsets = self.neighbourhoods(_ON_A_TRACK)[1]
        apart = np.hypot(*offsets[:, 1].T).mean()
        return bool(self.distances.mean() <= _MOST_EVEN * apart and in_line(offsets).mean() < 0.6)

    @cached_property
    def gap(self) -> float:
        """The width of the wider gaps between the samples."""
        return 2 * float(np.quantile(self.distances, 0.9))

    def neighbourhoods(self, count: int) -> tuple[Indices, Floats]:
        """Return some samples, each followed by its `count` nearest, and their offsets from it."""
        some = self.points[:: len(self.points) // _PIXELS + 1]
        near = self.tree.query(some, min(count + 1, len(self.points)))[1]
        return near, self.points[near] - some[:, None]

    def shares(self, rows: Indices, distances: Floats) -> Floats:
        """Return the share of the ground for which each held-out sample in `rows` stands.

        Each pixel votes for samples near it whose `distances` from the rest are like its own.
        """

        def described(places: Floats, distances: Floats) -> Floats:
            # The offset makes all distances alike that are slight beside a gap.
            remoteness = np.log(distances + self.gap / 20) / np.log(_MISMATCH)
            return np.column_stack([places / self.gap, remoteness])

        ranks = 1 + np.arange(min(_MATCHES, len(rows)))
        tree = cKDTree(described(self.points[rows], distances))
        votes = tree.query(described(self.pixels, self.distances), ranks)[1].ravel()
        return np.bincount(votes, minlength=len(rows)) / len(votes)


def in_line(offsets: Floats) -> Flags:
    """Flag the neighbourhoods that lie along a line."""
    x, y = offsets.T
    return ~spans_plane(np.sum(products(x, y, x), axis=1).T, _THINNEST)


def ground_of(points: Floats, feedback: Feedback, reach: float | None = None) -> Ground:
    """Return the `Ground`, and stay ready to cancel: a million samples' outline takes seconds."""
    return run_detached(lambda _: Ground(points, reach), feedback)


def search_tree(points: Floats) -> cKDTree:
    """Return a tree that is quick to build, for few queries."""
    return cKDTree(points, leafsize=64, balanced_tree=False)


def _pixels(points: Floats, tree: cKDTree) -> Floats:
    pixels, footprint = [np.empty((0, 2))], Footprint.of(points)
    if footprint.hull.area > footprint.tolerance * footprint.size:
        ground = footprint.hull
        if not _fills_hull(footprint, tree):
            ground = sample_outline(points).intersection(ground)
        for part in parts(ground, "Polygon"):
            low, high = np.reshape(part.bounds, (2, 2))
            count = min(round(_PIXELS * (high - low).prod() / ground.area), _MOST_TRIED)
            tried = low + (high - low) * (np.arange(1, count + 1)[:, None] * _STRIDES % 1)
            pixels.append(tried[contains(part, tried)])
    return np.vstack(pixels)


def _fills_hull(footprint: Footprint, tree: cKDTree) -> bool:
    """Tell whether samples line all of the hull's edge, so that their outline lies outside it.

    The outline is slow to draw round just such dense samples.
    """
    reach = _WELL_WITHIN_MARGIN * footprint.size
    stations = subdivide(vertices(footprint.hull.exterior), reach / 4)
    return bool(np.isfinite(tree.query(stations, distance_upper_bound=reach)[0]).all())
