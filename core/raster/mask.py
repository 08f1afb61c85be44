"""Which points lie in an area."""

from __future__ import annotations

import threading

import numpy as np
import shapely
from shapely.geometry import MultiPoint
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ..base.arrays import Flags, Floats


class Mask:
    """A valid polygon or multipolygon, ready for queries from any thread. Its edge is inside."""

    def __init__(self, area: BaseGeometry) -> None:
        self._prepared = prep(area)
        # GEOS builds a prepared geometry's index during queries, which is not thread-safe.
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type[Mask], tuple[BaseGeometry]]:
        """Travel to another process as the area alone."""
        return Mask, (self._prepared.context,)

    def covers(self, points: Floats) -> Flags:
        """Flag the points in the area. It is quickest for points that lie close together."""
        with self._lock:
            envelope = MultiPoint([points.min(axis=0), points.max(axis=0)]).envelope
            if envelope.area > 0:
                if self._prepared.covers(envelope):
                    return np.ones(len(points), dtype=bool)
                if not self._prepared.intersects(envelope):
                    return np.zeros(len(points), dtype=bool)
            return self._covers_each(*np.ascontiguousarray(points.T))

    def _covers_each(self, x: Floats, y: Floats) -> Flags:
        if hasattr(shapely, "intersects_xy"):
            return shapely.intersects_xy(self._prepared.context, x, y)
        from shapely import vectorized  # shapely 1.8 only

        return vectorized.contains(self._prepared, x, y) | vectorized.touches(self._prepared, x, y)
