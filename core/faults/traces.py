"""The lines that a map shows for its faults."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString, box

from ..base.arrays import Extent, Flags, Floats
from ..geometry.polylines import cut, length, points_at
from ..geometry.shapes import parts, vertices

#: The places on a prolongation that are tested for a value, and how many are kept past the last.
_STATIONS, _SPARE_STATIONS = 100, 2


class Trace(NamedTuple):
    """A line as the fit used it. Its kind is "fault", "crease" or "prolongation"."""

    kind: str
    points: Floats


def shown_prolongations(
    lines: Iterable[Floats], extent: Extent, is_mapped: Callable[[Floats], Flags]
) -> list[Trace]:
    """Cut prolongations to `extent`, and to just past the last place where the map has a value."""
    shown = []
    for line in lines:
        for part in map(vertices, parts(LineString(line).intersection(box(*extent)), "LineString")):
            along, step = np.linspace(0, length(part), _STATIONS, retstep=True)
            mapped = along[is_mapped(points_at(part, along))]
            if len(mapped):
                end = min(mapped[-1] + _SPARE_STATIONS * step, along[-1])
                shown.append(Trace("prolongation", cut(part, 0, end)))
    return shown
