"""The largest jobs that are taken on. Past these a run is refused before any work is done."""

from __future__ import annotations

from collections.abc import Iterable

from shapely.geometry.base import BaseGeometry

from .errors import InputError
from .geometry.shapes import parts
from .language import tr

#: Points, or vertices of lines that carry values. Each needs some hundreds of bytes while fitted.
MAX_POINTS = 20_000_000
#: Cells of a raster that is made or contoured: 4 GB of 64-bit values on disk.
MAX_CELLS = 500_000_000
#: Vertices of the faults and creases together.
MAX_FAULT_VERTICES = 1_000_000


def check_point_count(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(
            tr(
                "There are at least {count:,} sample points; the limit is {limit:,}. Thin them, "
                "or grid the area in parts.",
                count=count,
                limit=MAX_POINTS,
            )
        )


def check_fault_size(shapes: Iterable[BaseGeometry]) -> None:
    count = sum(
        len(path.coords)
        for shape in shapes
        for part in parts(shape)
        for path in ((part.exterior, *part.interiors) if part.geom_type == "Polygon" else (part,))
    )
    if count > MAX_FAULT_VERTICES:
        raise InputError(
            tr(
                "The faults have {count:,} vertices; the limit is {limit:,}. Simplify "
                "them (native:simplifygeometries), or keep only those near the map.",
                count=count,
                limit=MAX_FAULT_VERTICES,
            )
        )
