"""Contour lines and bands as outputs, for the contour tool and for gridders."""

from __future__ import annotations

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
from ...core.contours.lines import each_contour_line
from ...core.contours.pixels import Pixels
from ...core.raster.grid import GeoTransform
from ...ui.styles.surfaces import BANDS, CONTOURS, Style
from ..reading.crs import Crs
from .outputs import Outputs
from .vectors import Features, fields_of, geometry_from_wkb, line_geometry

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

    def write(self, outputs: Outputs, lines_name: str, feedback: Feedback) -> None:
        """Write whichever of the lines and OUTPUT_BANDS were asked for."""
        wants_lines, wants_bands = lines_name in outputs, "OUTPUT_BANDS" in outputs
        lines_share = wants_lines / max(1, wants_lines + wants_bands)
        arguments = self.values, self.transform, self.levels, self.faults, self.gaps
        if wants_lines:
            fields, kind = fields_of(level=float, is_index=bool), QgsWkbTypes.Type.LineString
            with closing(each_contour_line(*arguments, Stage(feedback, 0, lines_share))) as lines:
                features = Features(fields, kind, self.crs, map(_line_row, lines))
                _write_now(outputs, lines_name, features, CONTOURS)
        if wants_bands:
            fields, kind = fields_of(lower=float, upper=float), QgsWkbTypes.Type.MultiPolygon
            with closing(each_contour_band(*arguments, Stage(feedback, lines_share, 1))) as bands:
                features = Features(fields, kind, self.crs, map(_band_row, bands))
                _write_now(outputs, "OUTPUT_BANDS", features, BANDS)


def _write_now(outputs: Outputs, name: str, features: Features, style: Style) -> None:
    """Use up the rows. A file takes them as they come; a layer in memory is filled at the end."""
    rows = iter(features.rows)
    waiting: list[_Row] = []
    outputs.write_features(name, replace(features, rows=chain(rows, waiting)), style)
    waiting.extend(rows)


def _line_row(line: ContourLine) -> _Row:
    return line_geometry(line.points), [float(line.level), bool(line.is_index)]


def _band_row(band: ContourBand) -> _Row:
    geometry = geometry_from_wkb(band.polygon.wkb)
    geometry.convertToMultiType()
    return geometry, [float(band.lower), float(band.upper)]
