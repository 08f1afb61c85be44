"""The ground that a set of points covers: the source of every default distance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull
from shapely.geometry import MultiPoint
from shapely.geometry.base import BaseGeometry

from ..arrays import Floats


@dataclass(frozen=True)
class Footprint:
    #: The convex hull; a line or a point if the points span no area.
    hull: BaseGeometry
    #: The hull's diameter, so that turning the map changes nothing.
    size: float
    #: The distance between points, were they spread evenly over the hull.
    spacing: float

    @classmethod
    def of(cls, points: Floats) -> Footprint:
        corners = np.unique(points, axis=0) if len(points) < 50 else _outermost(points)
        size = max(float(np.hypot(*(corners - corner).T).max()) for corner in corners) or 1.0
        hull = MultiPoint([tuple(corner) for corner in corners]).convex_hull
        return cls(hull, size, max(np.sqrt(hull.area / len(points)), size / len(points)))

    @property
    def hair(self) -> float:
        """A distance below any real one and above rounding: closer than this is 'on' a line."""
        return max(1e-9 * self.size, 4 * float(np.spacing(np.abs(self.hull.bounds).max())))


def _outermost(points: Floats) -> Floats:
    # Joggling lets Qhull accept points on one line.
    return points[ConvexHull(points - points[0], qhull_options="QJ").vertices]
