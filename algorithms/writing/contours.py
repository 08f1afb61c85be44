"""Contour lines and bands as outputs, for the contour tool and for gridders."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain

from qgis.core import QgsGeometry, QgsWkbTypes
from shapely.geometry import Polygon

from ...core.base.arrays import Floats
from ...core.base.feedback import Feedback, Stage
from ...core.contours import ContourBand, ContourLine, Levels
from ...core.contours.bands import each_contour_band
from ...core.contours.closures import Closures
from ...core.contours.lines import each_contour_line
from ...core.contours.pixels import Pixels, Raster
from ...core.contours.strips import FaultedRaster
from ...core.raster.grid import GeoTransform
from ...ui.styles.contours import band_style, contour_style
from ...ui.styles.key import MapKey
from ...ui.styles.surfaces import Style
from ..reading.crs import Crs
from .outputs import Outputs
from .vectors import Features, fields_of, line_geometry, multipolygon_geometry

_Row = tuple[QgsGeometry, Sequence[object]]


@dataclass(frozen=True)
class Contouring:
    """A raster, with the levels and faults by which to contour it."""

    values: Pixels
    transform: GeoTransform
    crs: Crs
    levels: Levels
    faults: Sequence[Floats]
    gaps: Sequence[Polygon]
    key: MapKey

    def write(self, outputs: Outputs, lines_name: str, feedback: Feedback) -> FaultedRaster:
        """Write whichever of the lines and OUTPUT_BANDS were asked for."""
        wants_lines, wants_bands = lines_name in outputs, "OUTPUT_BANDS" in outputs
        lines_end = 0.05 + 0.95 * wants_lines / max(1, wants_lines + wants_bands)
        raster, scanning = Raster(self.values, self.transform), Stage(feedback, 0, 0.05)
        faulted = FaultedRaster(raster, self.levels, self.faults, self.gaps, scanning)
        if wants_lines:
            self._write_lines(outputs, lines_name, faulted, Stage(feedback, 0.05, lines_end))
        if wants_bands:
            fields, kind = fields_of(lower=float, upper=float), QgsWkbTypes.Type.MultiPolygon
            with closing(each_contour_band(faulted, Stage(feedback, lines_end, 1))) as bands:
                features = Features(fields, kind, self.crs, map(self._band_row, bands))
                _write_now(outputs, "OUTPUT_BANDS", features, band_style(self.key))
        return faulted

    def _band_row(self, band: ContourBand) -> _Row:
        """Below a floor the map is at that floor, so the band there has no width."""
        geometry = multipolygon_geometry(band.polygon)
        floor = -math.inf if self.levels.floor is None else self.levels.floor
        return geometry, [max(float(band.lower), floor), max(float(band.upper), floor)]

    def _write_lines(
        self, outputs: Outputs, name: str, faulted: FaultedRaster, feedback: Feedback
    ) -> None:
        closures = Closures(self.faults, self.gaps, faulted.raster.pixel_size)

        def row(line: ContourLine) -> _Row:
            # The higher ground stays on the right, whichever way the values grow.
            points = line.points[::-1] if self.key.is_depth else line.points
            return line_geometry(points), [
                line.level,
                line.is_index,
                closures.encloses_left(points),
            ]

        step, index_step = faulted.line_levels.step, faulted.line_levels.index_step
        intervals = (float(step), float(index_step)) if step and index_step else None
        fields = fields_of(level=float, is_index=bool, is_low=bool)
        with closing(each_contour_line(faulted, feedback)) as lines:
            features = Features(fields, QgsWkbTypes.Type.LineString, self.crs, map(row, lines))
            _write_now(outputs, name, features, contour_style(self.key, intervals))


def _write_now(outputs: Outputs, name: str, features: Features, style: Style) -> None:
    """Use up the rows. A file takes them as they come; a layer in memory is filled at the end."""
    rows = iter(features.rows)
    waiting: list[_Row] = []
    outputs.write_features(name, replace(features, rows=chain(rows, waiting)), style)
    waiting.extend(rows)
