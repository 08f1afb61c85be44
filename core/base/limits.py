"""The largest jobs that are taken on. Past these a run is refused before any work is done."""

from __future__ import annotations

from .errors import InputError
from .language import tr

#: Points, or vertices of lines that carry values. Each needs some hundreds of bytes while fitted.
MAX_POINTS = 20_000_000
#: Cells of a raster that is made or contoured: 4 GB of 64-bit values on disk.
MAX_CELLS = 500_000_000
#: Realisations of one simulation, and their cells together: 16 GB on disk.
MAX_REALISATIONS, MAX_SIMULATED_CELLS = 10_000, 2_000_000_000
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
