"""Where a profile runs on the map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..geometry.frames import Frame, LocalFrame
from ..geometry.polylines import chainage
from .ordering import path_order


@dataclass(frozen=True, eq=False)
class Route:
    #: The distance of each sample, in the order given.
    distances: Floats
    _places: Floats
    _frame: Frame

    @classmethod
    def through(
        cls, points: Floats, distances: Floats | None, ellipsoid: tuple[float, float] | None
    ) -> Route:
        """Take the samples' `distances`, or else measure them from point to point."""
        frame = Frame() if ellipsoid is None else LocalFrame.around(points, ellipsoid)
        places = frame.to_plane(points)
        if distances is None:
            # A place that is sampled again later must not lead the path back to it.
            _, firsts, which = np.unique(places @ [1, 1j], return_index=True, return_inverse=True)
            path = np.sort(firsts)
            path = path[path_order(places[path])]
            measured = np.zeros(len(places))
            measured[path] = chainage(places[path])
            distances = measured[firsts[which]]
        return cls(distances, places, frame)

    def points_at(self, distances: Floats) -> Floats:
        order = np.argsort(self.distances, kind="stable")
        axes = [np.interp(distances, self.distances[order], axis) for axis in self._places[order].T]
        return self._frame.to_map(np.column_stack(axes))
