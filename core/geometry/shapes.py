"""Shapely geometries to and from arrays, on shapely 1.8 and 2 alike."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..base.arrays import Flags, Floats, Indices

if hasattr(shapely, "contains_xy"):
    _contains_xy = shapely.contains_xy
else:
    from shapely import vectorized

    _contains_xy = vectorized.contains

# shapely indexes an area in place during a query, which is not safe from two threads.
_LOCK = threading.Lock()


def boxes_near(boxes: Floats, low: Floats, high: Floats, reach: float = 0.0) -> Indices:
    """Return the rows of west, south, east and north that come within `reach` of a box."""
    return np.flatnonzero(((boxes[:, :2] <= high + reach) & (boxes[:, 2:] >= low - reach)).all(1))


def contains(area: BaseGeometry, points: Floats) -> Flags:
    """Flag the points that lie strictly inside `area`."""
    inside = np.zeros(len(points), dtype=bool)
    if area.is_empty:
        return inside
    west, south, east, north = area.bounds
    x, y = points.T
    near = (x >= west) & (x <= east) & (y >= south) & (y <= north)
    if near.any():
        with _LOCK:
            inside[near] = _contains_xy(area, x[near], y[near])
    return inside


def parts(geometry: BaseGeometry, *kinds: str) -> Iterator[BaseGeometry]:
    """Yield the non-empty single parts of any geometry; only those of `kinds`, if given."""
    if hasattr(geometry, "geoms"):
        for member in geometry.geoms:
            yield from parts(member, *kinds)
    elif not geometry.is_empty and (not kinds or geometry.geom_type in kinds):
        yield geometry


def vertices(line: BaseGeometry) -> Floats:
    """Return the x and y of a line or ring."""
    return np.array(line.coords, dtype=float)[:, :2]


def rings(polygons: Iterable[BaseGeometry]) -> list[Floats]:
    """Return the outer and inner rings of single polygons."""
    return [
        vertices(ring) for polygon in polygons for ring in (polygon.exterior, *polygon.interiors)
    ]
