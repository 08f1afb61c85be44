"""The ramp that fills a fault polygon, from one wall to the other."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from shapely.geometry import Polygon

from ..arrays import Floats
from ..geometry.polylines import subdivide
from ..geometry.shapes import rings

_MOST_WALL_POINTS = 50_000


def ramp(
    gaps: Sequence[Polygon], surface: Callable[[Floats], Floats]
) -> Callable[[Floats], Floats]:
    """Return a function that is linear on triangles between the walls' values of `surface`."""
    perimeter = sum(gap.length for gap in gaps)
    spacing = max(sum(gap.area for gap in gaps) / perimeter, perimeter / _MOST_WALL_POINTS)
    walls = np.vstack([subdivide(ring, spacing)[:-1] for ring in rings(gaps)])
    origin = walls[0]
    triangles = LinearNDInterpolator(walls - origin, surface(walls))
    triangles([0.0, 0.0])  # scipy builds its tables on first use, which threads must not race for
    return lambda points: triangles(points - origin)
