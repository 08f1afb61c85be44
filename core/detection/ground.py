"""The samples as the detector sees them: neighbourhoods that stop at the traces found so far."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

from ..base.arrays import Flags, Floats, Indices
from ..geometry.segments import segment_distance
from .evidence import Windows, resolution_of

#: The neighbours over which the local sample spacing is measured.
_SPACING_COUNT = 24
#: A sample this many spacings from a trace may belong to either side of it.
_DOUBT = 0.6


class Walls:
    """Traces that a neighbourhood does not reach across."""

    def __init__(self, lines: Sequence[Floats] = ()) -> None:
        starts = np.vstack([np.empty((0, 2)), *(line[:-1] for line in lines)])
        ends = np.vstack([np.empty((0, 2)), *(line[1:] for line in lines)])
        moves = (starts != ends).any(axis=1)
        self._starts, self._ends = starts[moves], ends[moves]
        self._tree = cKDTree((self._starts + self._ends) / 2)
        self._slack = np.hypot(*(self._ends - self._starts).T).max(initial=0) / 2

    def nearest(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the distance from each point to a wall, and that wall's unit direction."""
        if self._tree.n == 0:
            return np.full(len(points), np.inf), np.zeros_like(points)
        found = self._tree.query(points, k=np.arange(min(4, self._tree.n)) + 1)[1]
        distances = segment_distance(points[:, None], self._starts[found], self._ends[found])
        best = found[np.arange(len(points)), distances.argmin(axis=1)]
        along = self._ends[best] - self._starts[best]
        return distances.min(axis=1), along / np.hypot(*along.T)[:, None]

    def hide(self, eye: Floats, points: Floats, margin: float) -> Flags:
        """Tell which `points` lie behind a wall, seen from `eye`, or within `margin` of one."""
        rays = points - eye
        near = self._tree.query_ball_point(eye, np.hypot(*rays.T).max() + self._slack + margin)
        if not near:
            return np.zeros(len(points), dtype=bool)
        ray, start = rays[:, None] @ [1, 1j], (self._starts[near] - eye) @ [1, 1j]
        wall = (self._ends[near] - eye) @ [1, 1j] - start
        # In these coordinates each wall runs from 0 to 1.
        here, there = -start / wall, (ray - start) / wall
        turn = (here.conj() * there).imag
        behind = (here.imag * there.imag < 0) & (turn * (turn + here.imag - there.imag) <= 0)
        squared = (there.real - there.real.clip(0, 1)) ** 2 + there.imag**2
        return np.asarray((behind | (squared < (margin / np.abs(wall)) ** 2)).any(axis=1))


class Patches(NamedTuple):
    """Neighbourhoods of equal count."""

    members: Indices
    middles: Floats
    #: The radius of a disc over which the members would have the same spread.
    radii: Floats
    #: The members about the middle, in radii.
    places: Floats
    windows: Windows

    def take(self, rows: Indices) -> Patches:
        members, middles, radii, places, windows = self
        return Patches(members[rows], middles[rows], radii[rows], places[rows], windows.take(rows))


class Ground:
    """Samples that span an area."""

    def __init__(self, points: Floats, values: Floats) -> None:
        self.points, self.values = points, values
        self.tree = cKDTree(points)
        self.resolution = resolution_of(points, values)
        hull = ConvexHull(points)
        self._sides = hull.equations
        self.outline = points[np.append(hull.vertices, hull.vertices[0])]

    def covers(self, point: Floats) -> bool:
        return bool((self._sides[:, :2] @ point + self._sides[:, 2]).max() <= 0)

    def spacing(self, places: Floats) -> Floats:
        """Return the distance between the samples around each of `places`."""
        reach = self.tree.query(places, k=[_SPACING_COUNT])[0][..., 0]
        return np.asarray(reach * np.sqrt(np.pi / _SPACING_COUNT))

    def neighbours(self, centres: Floats, count: int, walls: Walls) -> tuple[Indices, Flags]:
        """Return the `count` nearest samples in sight of each centre, and where that many are."""
        distances, members = self.tree.query(centres, k=count)
        complete = np.ones(len(centres), dtype=bool)
        margins = _DOUBT * distances[:, -1] * np.sqrt(np.pi / count)
        for row in np.flatnonzero(walls.nearest(centres)[0] < distances[:, -1] + margins):
            wider = self.tree.query(centres[row], k=min(4 * count, self.tree.n))[1]
            seen = wider[~walls.hide(centres[row], self.points[wider], margins[row])]
            complete[row] = len(seen) >= count
            if complete[row]:
                members[row] = seen[:count]
        return members, complete

    def patches(self, members: Indices) -> Patches:
        middles = self.points[members].mean(axis=1)
        offsets = self.points[members] - middles[:, None]
        radii = np.sqrt(2 * (offsets**2).sum(axis=2).mean(axis=1))
        places = offsets / radii[:, None, None]
        windows = Windows.of(places, self.values[members], self.resolution)
        return Patches(members, middles, radii, places, windows)
