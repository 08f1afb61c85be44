"""The area that a set of points covers: the source of every default distance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull
from shapely.geometry import MultiPoint
from shapely.geometry.base import BaseGeometry

from ..base.arrays import Floats
from .segments import SIDE_DIRECTION

#: The outermost of so many points, in so many directions, enclose nearly all of the others.
_FEW_POINTS = 2000
_DIRECTIONS = 8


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
    def tolerance(self) -> float:
        """A distance below any real one and above rounding: closer than this is 'on' a line."""
        return max(1e-9 * self.size, 4 * float(np.spacing(np.abs(self.hull.bounds).max())))

    def sided(self, points: Floats) -> Floats:
        """Apply the rule for touching of `segments`, as a step that rounding cannot undo."""
        return points + self.tolerance * SIDE_DIRECTION


def _without_interior(points: Floats) -> Floats:
    """Drop the points well inside the hull of a few of them, which is far quicker than Qhull."""
    few = points[:: len(points) // _FEW_POINTS]
    origin = few[0]
    x, y = points[:, 0] - origin[0], points[:, 1] - origin[1]
    turns = np.exp(-2j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS)
    offsets = (few - origin) @ np.array([1, 1j])
    corners = offsets[(offsets * turns[:, None]).real.argmax(axis=1)]
    sides = np.roll(corners, -1) - corners
    inside = np.full(len(points), sides.any())
    for corner, side in zip(corners[sides != 0], sides[sides != 0]):
        margin = 1e-9 * abs(side) * np.abs(corners).max()
        inside &= side.real * y - side.imag * x > (side.conjugate() * corner).imag + margin
    return points[~inside]


def _outermost(points: Floats) -> Floats:
    if len(points) > 10 * _FEW_POINTS:
        points = _without_interior(points)
    # Joggling lets Qhull accept points on one line.
    return points[ConvexHull(points - points[0], qhull_options="QJ").vertices]


def occupied_side(points: Floats) -> float:
    """Return the side of a square that would hold the points at their typical density.

    Unlike the hull, it does not grow with a few distant points. It is infinite for too few to tell.
    """
    if len(points) < 30:
        return np.inf
    # Sorting by one slanted coordinate is several times quicker than by two.
    distinct = np.unique((points - points.min(axis=0)) @ SIDE_DIRECTION, return_index=True)[1]
    some = points[distinct[np.random.default_rng(0).permutation(len(distinct))[:1000]]] @ [1, 1j]
    # A tenth of the points reach across survey lines and small clusters.
    radii = np.partition(np.abs(some[:, None] - some), len(some) // 10)[:, len(some) // 10]
    return float(np.median(radii) * np.sqrt(10 * np.pi)) or np.inf
