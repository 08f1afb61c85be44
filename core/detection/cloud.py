"""The samples as the detector sees them: neighbourhoods that stop at the traces found so far."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

from ..base.arrays import Flags, Floats, Indices
from ..faults.neighbours import Neighbours
from ..geometry.polylines import heading
from ..geometry.segments import SegmentIndex
from . import constants as const
from .evidence import Windows, resolution_of


class Neighbourhoods(NamedTuple):
    """Neighbourhoods of equal count."""

    members: Indices
    middles: Floats
    #: The radius of a disc over which the members would have the same spread.
    radii: Floats
    #: The members about the middle, in radii.
    places: Floats
    windows: Windows

    def take(self, rows: Indices) -> Neighbourhoods:
        *arrays, windows = self
        return Neighbourhoods._make([*(part[rows] for part in arrays), windows.take(rows)])


class PointCloud:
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

    def spacing(self, places: Floats, count: int = const.SPACING_COUNT) -> Floats:
        """Return the distance between the samples around each of `places`."""
        reach = self.tree.query(places, k=[count])[0][..., 0]
        return np.asarray(reach * np.sqrt(np.pi / count))

    def heading(self, line: Floats) -> Floats:
        """Return the direction in which a trace leaves its end."""
        return heading(line, const.HEADING_SPAN * float(self.spacing(line[-1])))

    def neighbours(
        self, centres: Floats, count: int, traces: SegmentIndex
    ) -> tuple[Indices, Flags]:
        """Return the `count` nearest samples in sight of each centre, and where that many are."""
        margins = const.SIDE_MARGIN * self.spacing(centres, count) if len(traces) else None
        search = Neighbours(self.tree, traces, const.SEARCH_FACTORS)
        found = search.in_sight(centres, count, margins)
        return found.samples, found.light[:, -1] > 0

    def neighbourhoods(self, members: Indices) -> Neighbourhoods:
        middles = self.points[members].mean(axis=1)
        offsets = self.points[members] - middles[:, None]
        radii = np.sqrt(2 * (offsets**2).sum(axis=2).mean(axis=1))
        places = offsets / radii[:, None, None]
        windows = Windows.of(places, self.values[members], self.resolution)
        return Neighbourhoods(members, middles, radii, places, windows)
