"""Fault polygons, in pixel coordinates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry import Polygon
from shapely.ops import unary_union
from shapely.validation import explain_validity

from ..base.arrays import Complexes, Flags
from ..base.errors import InputError
from ..base.language import tr
from ..base.ragged import spread
from ..geometry.shapes import contains, parts, rings
from .constants import SIDE_TOLERANCE
from .pixels import Raster, as_xy


class Gaps:
    """The union of the fault polygons."""

    def __init__(self, polygons: Sequence[Polygon], raster: Raster) -> None:
        for number, polygon in enumerate(polygons, 1):
            if getattr(polygon, "geom_type", None) not in ("Polygon", "MultiPolygon"):
                name = type(polygon).__name__
                raise InputError(
                    tr("Gap {number} is a {name}, not a polygon.", number=number, name=name)
                )
            if not polygon.is_valid:
                reason = explain_validity(polygon)
                raise InputError(
                    tr("Gap {number} is not valid: {reason}.", number=number, reason=reason)
                )
        self._raster = raster
        self._area = unary_union([polygon for polygon in polygons if not polygon.is_empty])
        self.rings = self._rings(self._area)
        margin = SIDE_TOLERANCE / 2 * abs(raster.pixel_area) / raster.pixel_size
        self._widened = self._rings(self._area.buffer(margin, 1))

    def hold(self, points: Complexes) -> Flags:
        """Tell which of a few points are in a gap."""
        return contains(self._area, as_xy(self._raster.to_map(points)))

    def centres(self, window: slice) -> Flags:
        """Mark the pixel centres in a gap or on its wall, in some rows.

        On a million pixels this scan along the rows is 40 times as quick as a `Mask`.
        """
        top, bottom, width = window.start, window.stop, self._raster.shape[1]
        flips = np.zeros((bottom - top, width + 1), dtype=bool)
        for ring in self._widened:
            rows = np.ceil(np.clip(ring.imag, top, bottom)).astype(np.intp)
            edge, row = spread(np.minimum(rows[:-1], rows[1:]), np.maximum(rows[:-1], rows[1:]))
            start, span = ring[edge], np.diff(ring)[edge]
            x = start.real + (row - start.imag) / span.imag * span.real
            column = np.ceil(np.clip(x, 0, width)).astype(np.intp)
            np.logical_xor.at(flips, (row - top, column), True)
        return np.logical_xor.accumulate(flips, axis=1)[:, :-1]

    def _rings(self, area: Polygon) -> list[Complexes]:
        return [self._raster.to_pixels(ring) for ring in rings(parts(area))]
