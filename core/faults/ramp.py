"""The ramp that fills a fault polygon, from one wall to the other."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from shapely.geometry import Polygon

from ..base.arrays import Floats
from ..geometry.polylines import subdivide
from ..geometry.shapes import rings

_MOST_WALL_POINTS = 50_000


class Ramp:
    """Linear on triangles between the values that `surface` has on the walls of `gaps`."""

    def __init__(self, gaps: Sequence[Polygon], surface: Callable[[Floats], Floats]) -> None:
        # Imported late: it brings all of scipy.optimize, and few maps have fault polygons.
        from scipy.interpolate import LinearNDInterpolator

        perimeter = sum(gap.length for gap in gaps)
        spacing = max(sum(gap.area for gap in gaps) / perimeter, perimeter / _MOST_WALL_POINTS)
        walls = np.vstack([subdivide(ring, spacing)[:-1] for ring in rings(gaps)])
        self._origin = walls[0]
        self._triangles = LinearNDInterpolator(walls - self._origin, surface(walls))
        self._triangles([0.0, 0.0])  # scipy builds its tables on first use: not in racing threads

    def __call__(self, points: Floats) -> Floats:
        return self._triangles(points - self._origin)
