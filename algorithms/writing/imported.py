"""The contents of an imported file, in the forms that `Outputs` writes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsGeometry,
    QgsWkbTypes,
)

from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, checkpoint
from ...core.base.language import tr
from ...core.formats.columns import Column
from ...core.formats.grids import NodeGrid
from ...core.formats.layer import Layer
from ...core.raster.evaluation import TILE_SIZE, Tile
from ...core.raster.grid import GeoTransform, Grid
from ..reading.crs import Crs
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


@dataclass(frozen=True)
class _SkewGrid(Grid):
    """A layout whose pixels are oblong or turned."""

    own_transform: GeoTransform

    @property
    def transform(self) -> GeoTransform:
        return self.own_transform


def raster_layout(grid: NodeGrid, path: Path) -> Grid:
    west, width, x_per_row, north, _, height = grid.transform
    rows, columns = grid.values.shape
    if (abs(width + height) + abs(x_per_row)) * max(rows, columns) < _SQUARE_TOLERANCE * width:
        return Grid(west, north, width, columns, rows)
    if path.suffix.lower() not in ("", ".tif", ".tiff"):
        raise InputError(tr("This grid is rotated or has oblong cells. Save it as .tif."))
    return _SkewGrid(west, north, width, columns, rows, grid.transform)


def raster_tiles(grid: NodeGrid, feedback: Feedback) -> Iterator[Tile]:
    rows, columns = grid.values.shape
    for top in range(0, rows, TILE_SIZE):
        checkpoint(feedback, top / rows)
        strip = slice(top, min(top + TILE_SIZE, rows))
        yield Tile(strip, slice(0, columns), grid.values[strip])
