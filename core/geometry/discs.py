"""Discs of any mix of sizes, and the points that they cover."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices

#: A matrix of this many distances stays in the processor's cache.
PAIRS_PER_GROUP = 60_000


class Discs:
    def __init__(self, centres: Floats, radii: Floats) -> None:
        self.centres, self.radii = centres, radii
        # A tree for each size, so that one large disc does not widen the search for all.
        sizes = np.frexp(radii)[1] // 2
        members = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]
        self._classes = [
            (rows, cKDTree(centres[rows], balanced_tree=False), radii[rows].max())
            for rows in members
        ]

    def meeting(self, centres: Floats, radii: Floats) -> tuple[Indices, Indices]:
        """Return the pairs of a given disc and one of these that overlap."""
        given, own = [np.empty(0, np.intp)], [np.empty(0, np.intp)]
        for rows, tree, largest in self._classes:
            found = tree.query_ball_point(centres, radii + largest, return_sorted=False)
            given.append(np.repeat(np.arange(len(found)), list(map(len, found))))
            own.append(rows[np.fromiter(chain.from_iterable(found), np.intp, len(given[-1]))])
        query, disc = np.concatenate(given), np.concatenate(own)
        apart = np.hypot(*(centres[query] - self.centres[disc]).T)
        overlap = apart <= radii[query] + self.radii[disc]
        return query[overlap], disc[overlap]

    def groups(self, points: Floats) -> Iterator[tuple[Indices, Indices]]:
        """Split `points` into compact groups. Yield each one's rows and the discs that reach it."""
        if len(points) == 0:
            return
        axes = np.ascontiguousarray(points.T)
        low, high = axes.min(axis=1), axes.max(axis=1)
        radius = np.hypot(*(high - low)) * 0.501
        discs = np.sort(self.meeting((low + high)[None] / 2, np.array([radius]))[1])
        pending = [(np.arange(len(points)), discs)]
        while pending:
            rows, discs = pending.pop()
            places = axes.take(rows, axis=1)
            low, high = places.min(axis=1), places.max(axis=1)
            centres = self.centres.take(discs, axis=0).T
            outside = np.maximum(np.maximum(low[:, None] - centres, centres - high[:, None]), 0)
            discs = discs[outside[0] ** 2 + outside[1] ** 2 <= self.radii[discs] ** 2]
            if len(rows) * len(discs) > PAIRS_PER_GROUP and len(rows) > 1:
                pending += [(rows[half], discs) for half in halves(places[np.argmax(high - low)])]
            elif len(discs):
                yield rows, discs


def halves(coordinates: Floats) -> list[Indices]:
    """Return the rows on either side of the middle. Equal coordinates are split by number."""
    lower = coordinates < (coordinates.min() + coordinates.max()) / 2
    if not lower.any():
        lower[: len(lower) // 2] = True
    return [np.flatnonzero(lower), np.flatnonzero(~lower)]
