"""Contour lines and bands as outputs, for the contour tool and for gridders."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain

from qgis.core import QgsGeometry, QgsWkbTypes
from shapely.geometry import Polygon

from ...core.base.arrays import Floats
from ...core.base.feedback import Feedback, Stage
from ...core.contours import Levels
from ...core.contours.bands import each_contour_band
from ...core.contours.closures import Closures
from ...core.contours.lines import each_contour_line
from ...core.contours.pixels import Pixels, Raster
from ...core.contours.strips import FaultedRaster
from ...core.raster.grid import GeoTransform
from ...ui.styles.contours import band_style, contour_style, contours_by_band, fills_by_band
from ...ui.styles.key import MapKey
from ...ui.styles.surfaces import Style
from ..reading.crs import Crs
from .outputs import Outputs
from .vectors import Features, fields_of, line_geometry, multipolygon_geometry

_Row = tuple[QgsGeometry, Sequence[object]]
_RowMaker = Callable[["Contouring", FaultedRaster, Feedback], Iterator[_Row]]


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
        return write_contours([self], outputs, lines_name, feedback)[0]

    def line_rows(self, faulted: FaultedRaster, feedback: Feedback) -> Iterator[_Row]:
        closures = Closures(self.faults, self.gaps, faulted.raster.pixel_size)
        with closing(each_contour_line(faulted, feedback)) as lines:
            for line in lines:
                # The higher ground stays on the right, whichever way the values grow.
                points = line.points[::-1] if self.key.is_depth else line.points
                is_low = closures.encloses_left(points)
                yield line_geometry(points), [line.level, line.is_index, is_low]

    def band_rows(self, faulted: FaultedRaster, feedback: Feedback) -> Iterator[_Row]:
        """Below a floor the map is at that floor, so the band there has no width."""
        floor = -math.inf if self.levels.floor is None else self.levels.floor
        with closing(each_contour_band(faulted, feedback)) as bands:
            for band in bands:
                limits = [max(float(band.lower), floor), max(float(band.upper), floor)]
                yield multipolygon_geometry(band.polygon), limits


def write_contours(
    surfaces: Sequence[Contouring],
    outputs: Outputs,
    lines_name: str,
    feedback: Feedback,
    by_band: bool = False,
) -> list[FaultedRaster]:
    """Write the surfaces into the same layers. `by_band` adds the fields that tell them apart."""
    wants_lines, wants_bands = lines_name in outputs, "OUTPUT_BANDS" in outputs
    lines_end = 0.05 + 0.95 * wants_lines / max(1, wants_lines + wants_bands)

    def stages(start: float, end: float) -> list[Stage]:
        step = (end - start) / len(surfaces)
        return [
            Stage(feedback, start + n * step, start + (n + 1) * step) for n in range(len(surfaces))
        ]

    rasters = [
        FaultedRaster(
            Raster(each.values, each.transform), each.levels, each.faults, each.gaps, stage
        )
        for each, stage in zip(surfaces, stages(0, 0.05))
    ]

    def rows(rows_of: _RowMaker, start: float, end: float) -> Generator[_Row, None, None]:
        for surface, faulted, stage in zip(surfaces, rasters, stages(start, end)):
            for geometry, attributes in rows_of(surface, faulted, stage):
                named = [surface.key.band, surface.key.name] if by_band else []
                yield geometry, [*attributes, *named]

    keys, crs = [each.key for each in surfaces], surfaces[0].crs
    naming = {"band": int, "name": str} if by_band else {}
    if wants_lines:
        fields = fields_of(level=float, is_index=bool, is_low=bool, **naming)
        intervals = [_intervals(faulted) for faulted in rasters]
        style = (
            contours_by_band(keys, intervals) if by_band else contour_style(keys[0], intervals[0])
        )
        with closing(rows(Contouring.line_rows, 0.05, lines_end)) as lines:
            features = Features(fields, QgsWkbTypes.Type.LineString, crs, lines)
            _write_now(outputs, lines_name, features, style)
    if wants_bands:
        fields = fields_of(lower=float, upper=float, **naming)
        style = fills_by_band(keys) if by_band else band_style(keys[0])
        with closing(rows(Contouring.band_rows, lines_end, 1)) as bands:
            features = Features(fields, QgsWkbTypes.Type.MultiPolygon, crs, bands)
            _write_now(outputs, "OUTPUT_BANDS", features, style)
    return rasters


def _intervals(faulted: FaultedRaster) -> tuple[float, float] | None:
    step, index_step = faulted.line_levels.step, faulted.line_levels.index_step
    return (float(step), float(index_step)) if step and index_step else None


def _write_now(outputs: Outputs, name: str, features: Features, style: Style) -> None:
    """Use up the rows. A file takes them as they come; a layer in memory is filled at the end."""
    rows = iter(features.rows)
    waiting: list[_Row] = []
    outputs.write_features(name, replace(features, rows=chain(rows, waiting)), style)
    waiting.extend(rows)
