"""The contents of an imported file, in the forms that `Outputs` writes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, checkpoint
from ...core.base.language import tr
from ...core.formats.columns import Column
from ...core.formats.grids import NodeGrid
from ...core.formats.layer import Layer
from ..reading.crs import Crs
from ..reading.rasters import Raster
from .vectors import Features, fields_of, geometry_from_wkb

_FEATURES_PER_CHECKPOINT = 1000
# Pixels count as square if that moves no node by more than this part of one.
_SQUARE_TOLERANCE = 1e-6


def layer_features(layer: Layer, crs: Crs, feedback: Feedback) -> Features:
    fields = fields_of(
        **{name: str if isinstance(each, list) else float for name, each in layer.fields.items()}
    )
    columns = [_attributes(column) for column in layer.fields.values()]
    kind = QgsWkbTypes.parseType(layer.geometry_type)

    def rows() -> Iterator[tuple[QgsGeometry, Sequence[object]]]:
        for index, (wkb, *attributes) in enumerate(zip(layer.geometries, *columns)):
            if index % _FEATURES_PER_CHECKPOINT == 0:
                checkpoint(feedback, index / len(layer.geometries))
            geometry = geometry_from_wkb(wkb)
            if geometry.wkbType() != kind:
                (geometry,) = geometry.coerceToType(kind)
            yield geometry, attributes

    return Features(fields, kind, crs, rows())


def _attributes(column: Column) -> Sequence[object]:
    if isinstance(column, list):
        return column
    return [None if math.isnan(value) else value for value in column.tolist()]


def as_raster(grid: NodeGrid, crs: Crs, path: Path) -> Raster:
    """Make pixels square that nearly are. Oblong or turned ones need `path` to be a GeoTIFF."""
    west, width, x_per_row, north, _, height = transform = grid.transform
    if (abs(width + height) + abs(x_per_row)) * max(grid.values.shape) < _SQUARE_TOLERANCE * width:
        transform = west, width, 0, north, 0, -width
    elif path.suffix.lower() not in ("", ".tif", ".tiff"):
        raise InputError(tr("This grid is rotated or has oblong cells. Save it as .tif."))
    return Raster(grid.values[None], transform, crs)
