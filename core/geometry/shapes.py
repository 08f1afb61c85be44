"""Shapely geometries to and from arrays, and the points in them, on shapely 1.8 and 2 alike."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from typing import Callable

import numpy as np
import shapely
from shapely.geometry import Point, Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ..base.arrays import Flags, Floats, Indices
from .discs import halves

_FEW_POINTS = 8

if hasattr(shapely, "contains_xy"):

    def _inside(area: BaseGeometry, x: Floats, y: Floats, edge: bool) -> Flags:
        test = shapely.intersects_xy if edge else shapely.contains_xy
        area = getattr(area, "context", area)
        shapely.prepare(area)  # an outline has a thousand vertices, and is tested at every pixel
        return test(area, x, y)

else:
    from shapely import vectorized

    def _inside(area: BaseGeometry, x: Floats, y: Floats, edge: bool) -> Flags:
        inside = vectorized.contains(area, x, y)
        # `vectorized.touches` does not use the area's index, so halve what is outside, in search of
        # the few points on the edge.
        pending = [np.flatnonzero(~inside)] if edge else []
        while pending:
            rows = pending.pop()
            if len(rows) <= _FEW_POINTS:
                inside[rows] = [area.intersects(Point(x[row], y[row])) for row in rows]
            elif area.intersects(_envelope(x[rows], y[rows])):
                axis = x if np.ptp(x[rows]) > np.ptp(y[rows]) else y
                pending += [rows[half] for half in halves(axis[rows])]
        return inside

    def _envelope(x: Floats, y: Floats) -> BaseGeometry:
        margin = 1e-9 * (np.abs(x).max() + np.abs(y).max()) or 1.0
        return box(x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin)


# shapely indexes an area in place during a query, which is not safe from two threads.
_LOCK = threading.Lock()


def boxes_near(boxes: Floats, low: Floats, high: Floats, reach: float = 0.0) -> Indices:
    """Return the rows of west, south, east and north that come within `reach` of a box."""
    return np.flatnonzero(((boxes[:, :2] <= high + reach) & (boxes[:, 2:] >= low - reach)).all(1))


def contains(area: BaseGeometry, points: Floats) -> Flags:
    """Flag the points that lie inside `area` and not on its edge.

    A point on an edge stays on the map. So this tests what is cut out, such as a fault polygon
    or a hole, and a `Mask`, which includes its edge, tests what is kept.
    """
    inside = np.zeros(len(points), dtype=bool)
    if area.is_empty:
        return inside
    west, south, east, north = area.bounds
    x, y = points.T
    near = (x >= west) & (x <= east) & (y >= south) & (y <= north)
    if near.any():
        with _LOCK:
            inside[near] = _inside(area, x[near], y[near], edge=False)
    return inside


class Mask:
    """A valid area to keep, indexed once for queries from any thread."""

    def __init__(self, area: BaseGeometry) -> None:
        with _LOCK:
            self._prepared = prep(area)

    def __reduce__(self) -> tuple[type[Mask], tuple[BaseGeometry]]:
        """Travel to another process as the area alone."""
        return Mask, (self._prepared.context,)

    def covers(self, points: Floats) -> Flags:
        """Flag the points in the area or on its edge. It is quickest for a compact group."""
        x, y = np.ascontiguousarray(points.T)
        envelope = box(x.min(), y.min(), x.max(), y.max())
        with _LOCK:
            if envelope.area > 0:
                meets = self._prepared.intersects(envelope)
                if not meets or self._prepared.covers(envelope):
                    return np.full(len(points), meets)
            return _inside(self._prepared, x, y, edge=True)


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


def moved(shape: BaseGeometry, mapping: Callable[[Floats], Floats]) -> BaseGeometry:
    """Pass each line and ring of `shape` through `mapping`, which may add vertices."""
    if shape.is_empty:
        return shape
    if hasattr(shape, "geoms"):
        return type(shape)([moved(part, mapping) for part in shape.geoms if not part.is_empty])
    if isinstance(shape, Polygon):
        outer, *holes = map(mapping, rings([shape]))
        return Polygon(outer, holes)
    places = mapping(vertices(shape))
    return Point(*places[0]) if isinstance(shape, Point) else type(shape)(places)


def rings(polygons: Iterable[BaseGeometry]) -> list[Floats]:
    """Return the outer and inner rings of single polygons."""
    return [
        vertices(ring) for polygon in polygons for ring in (polygon.exterior, *polygon.interiors)
    ]
