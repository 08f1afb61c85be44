"""The features read from a file."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Indices
from .columns import Column
from .table import Table

_WKB_CODES = {"Point": 1, "LineString": 2, "Polygon": 3}
_WKB_Z = 1000


@dataclass(frozen=True)
class Layer:
    #: The format, as the log names it.
    description: str
    #: As WKT spells it, without spaces: Point, LineStringZ, MultiPolygon.
    geometry_type: str
    #: The well-known binary of each feature.
    geometries: Sequence[bytes]
    fields: dict[str, Column]
    #: The x column is named as a longitude.
    says_degrees: bool = False


def point_layer(description: str, points: Floats, fields: dict[str, Column]) -> Layer:
    """Make a feature of each row of x, y and perhaps z."""
    start, data = wkb_start("Point", points), np.ascontiguousarray(points, "<f8").tobytes()
    size = 8 * points.shape[1]
    geometries = [start + data[at : at + size] for at in range(0, len(data), size)]
    return Layer(description, type_name("Point", points), geometries, fields)


def named_fields(
    table: Table, names: Sequence[str], columns: Sequence[Column]
) -> dict[str, Column]:
    """Name the columns, less the blank ones that stray separators make."""
    return {
        name: column
        for at, (name, column) in enumerate(zip(names, columns))
        if table.names[at] or any(row.cells[at] for row in table.rows)
    }


def take(column: Column, rows: Indices) -> Column:
    return column[rows] if isinstance(column, np.ndarray) else [column[at] for at in rows.tolist()]


def wkb_start(kind: str, vertices: Floats) -> bytes:
    return struct.pack("<BI", 1, _WKB_CODES[kind] + _WKB_Z * (vertices.shape[1] == 3))


def type_name(kind: str, vertices: Floats) -> str:
    return kind + "Z" * (vertices.shape[1] == 3)
