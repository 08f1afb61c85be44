"""OUTPUT_FAULTS: every line on which the map breaks, and the throw along the faults."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.core import QgsWkbTypes

from ...core.faults.throws import Throws
from ...core.faults.traces import Trace
from ...ui.styles.faults import FAULTS
from ..reading.crs import Crs
from .outputs import Outputs
from .vectors import Features, fields_of, line_geometry, or_null

#: A fault whose throw stays below this share of the map's relief has no downthrown side.
_LEAST_THROW = 0.01


def write_faults(
    outputs: Outputs,
    traces: Sequence[Trace],
    throws: Sequence[Throws],
    relief: float,
    crs: Crs,
) -> None:
    """Write a feature for each trace. `throws` are those of the faults among them, in order."""
    fields = fields_of(kind=str, throw=float, max_throw=float, downthrown=str, throws=str)
    measured = (_attributes(each, _LEAST_THROW * relief) for each in throws)
    rows = [
        (line_geometry(points), [kind, *(next(measured) if kind == "fault" else [None] * 4)])
        for kind, points in traces
    ]
    features = Features(fields, QgsWkbTypes.Type.LineString, crs, rows)
    # The dialog asks for this layer even where there are no faults.
    outputs.write_features("OUTPUT_FAULTS", features, FAULTS._replace(loads=bool(traces)))


def _attributes(throws: Throws, least: float) -> list[object]:
    along = ",".join("" if math.isnan(each) else f"{each + 0:.4g}" for each in throws.along)
    sizes = or_null([throws.mean, throws.greatest])
    return [*sizes, throws.downthrown(least), along if along.strip(",") else None]
