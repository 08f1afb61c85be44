"""Contour lines and bands as outputs, for the contour tool and for gridders."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from qgis.core import QgsGeometry, QgsWkbTypes
from shapely.geometry import Polygon

from ..core.arrays import Floats
from ..core.contours import ContourBand, Levels, contour_bands, contour_lines
from ..core.feedback import Feedback, Stage
from ..core.raster.grid import GeoTransform
from ..ui.styles import BANDS, CONTOURS
from .parameters import POLYGONS, Parameter, layer_output, number
from .reading.crs import Crs
from .writing.outputs import Outputs
from .writing.vectors import Features, fields_of, geometry_from_wkb, line_geometry

LINES_HELP = "Lines that end on the faults, with the fields 'level' and 'is_index'."


def interval_parameter() -> Parameter:
    return number(
        "INTERVAL",
        "Contour interval",
        "The step between contour levels, in the units of the values. Empty: a round step that "
        "gives about 20 levels.",
        minimum=0,
    )


def bands_parameter() -> Parameter:
    return layer_output(
        "OUTPUT_BANDS",
        "Filled bands",
        "Polygons between successive levels, with the fields 'lower' and 'upper'. They tile the "
        "mapped area.",
        POLYGONS,
    )


@dataclass(frozen=True)
class Contouring:
    """A raster, with the levels and faults by which to contour it."""

    values: Floats
    transform: GeoTransform
    crs: Crs
    levels: Levels
    faults: Sequence[Floats]
    gaps: Sequence[Polygon]

    def write(self, outputs: Outputs, lines_name: str, feedback: Feedback) -> None:
        """Write whichever of the lines and OUTPUT_BANDS were asked for."""
        wants_lines, wants_bands = lines_name in outputs, "OUTPUT_BANDS" in outputs
        lines_share = wants_lines / max(1, wants_lines + wants_bands)
        if wants_lines:
            lines = self._lines(Stage(feedback, 0, lines_share))
            outputs.write_features(lines_name, lines, CONTOURS)
        if wants_bands:
            bands = self._bands(Stage(feedback, lines_share, 1))
            outputs.write_features("OUTPUT_BANDS", bands, BANDS)

    def _lines(self, feedback: Feedback) -> Features:
        lines = contour_lines(
            self.values, self.transform, self.levels, self.faults, self.gaps, feedback=feedback
        )
        rows = (
            (line_geometry(line.points), [float(line.level), bool(line.is_index)]) for line in lines
        )
        fields = fields_of(level=float, is_index=bool)
        return Features(fields, QgsWkbTypes.Type.LineString, self.crs, rows)

    def _bands(self, feedback: Feedback) -> Features:
        bands = contour_bands(
            self.values, self.transform, self.levels, self.faults, self.gaps, feedback=feedback
        )
        fields = fields_of(lower=float, upper=float)
        return Features(fields, QgsWkbTypes.Type.MultiPolygon, self.crs, map(_band_row, bands))


def _band_row(band: ContourBand) -> tuple[QgsGeometry, list[float]]:
    geometry = geometry_from_wkb(band.polygon.wkb)
    geometry.convertToMultiType()
    return geometry, [float(band.lower), float(band.upper)]
