"""The ground that samples map, and how far its pixels are from them."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.spatial import Delaunay, QhullError, cKDTree

from ..base.arrays import Flags, Floats, Indices
from ..geometry.planes import products, spans_plane

#: Enough to measure a mean distance to about 1%.
_PIXELS = 4000
#: Beyond so many samples, one in each cell of a lattice serves to outline them.
_MOST_OUTLINED, _CELLS_PER_SIDE = 5000, 100
#: A bay narrows inwards, unlike a gap between tracks, so its triangles are obtuse.
_BAY_COSINE = np.cos(np.radians(110))
#: Samples are even while a pixel is at most this many times as far from one as its neighbour is.
_MOST_EVEN = 1.5
#: A sample is on a track if it and so many neighbours fit a strip of this width over length.
_ON_A_TRACK, _THINNEST = 4, 0.3
#: In a match, so many times the distance from the samples counts as much as a move of one gap.
_MISMATCH = 1.25
#: A pixel's vote is spread over a few samples, which steadies the result.
_MATCHES = 4


class Ground:
    """Random pixels among the samples, but none in the bays of their hull or beyond `reach`.

    Samples along one straight line map no ground, and have no pixels.
    """

    def __init__(self, points: Floats, reach: float | None = None) -> None:
        self.points, self.tree = points, search_tree(points)
        pixels = _pixels(points)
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


def search_tree(points: Floats) -> cKDTree:
    """Return a tree that is quick to build, for few queries."""
    return cKDTree(points, leafsize=64, balanced_tree=False)


def _pixels(points: Floats) -> Floats:
    low, size = points.min(axis=0), np.ptp(points, axis=0).max() or 1.0
    unit = (points - low) / size
    if len(unit) > _MOST_OUTLINED:
        cells = (unit * _CELLS_PER_SIDE).astype(np.intp) @ [_CELLS_PER_SIDE + 1, 1]
        last = np.full((_CELLS_PER_SIDE + 1) ** 2, -1)
        np.maximum.at(last, cells, np.arange(len(cells)))
        unit = unit[last[last >= 0]]
    try:
        # Rounding hides the last digits, which would settle ties differently at another origin.
        mesh = Delaunay(unit.round(9))
    except QhullError:
        return np.empty((0, 2))
    corners = mesh.points[mesh.simplices] @ np.array([1, 1j])
    corners = corners[_mapped(corners, mesh.neighbors)]
    first, second = (corners[:, 1:] - corners[:, :1]).T
    areas = np.abs((first.conj() * second).imag)
    if not areas.any():
        return np.empty((0, 2))
    random = np.random.default_rng(0)
    chosen = np.searchsorted(areas.cumsum(), (np.arange(_PIXELS) + 0.5) / _PIXELS * areas.sum())
    places = (random.dirichlet(np.ones(3), _PIXELS) * corners[chosen]).sum(axis=1)
    return low + size * np.column_stack([places.real, places.imag])


def _mapped(corners: Floats, neighbours: Indices) -> Flags:
    """Peel triangles from the outside for as long as each leads into a narrower one."""
    turns = (np.roll(corners, 1, axis=1) - corners) / (np.roll(corners, -1, axis=1) - corners)
    cosines = turns.real / np.abs(turns)
    mouths = neighbours[np.arange(len(corners)), cosines.argmin(axis=1)]
    is_open = cosines.min(axis=1) < _BAY_COSINE
    # The last entry is the outside, to which Qhull's -1 points.
    leads_to = np.append(np.where(is_open, mouths, np.arange(len(mouths))), -1)
    for _ in range(len(corners).bit_length()):
        leads_to = leads_to[leads_to]
    return leads_to[:-1] >= 0
