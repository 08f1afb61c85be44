"""Tables with a column of well-known text."""

from __future__ import annotations

import numpy as np
from shapely import wkt
from shapely.errors import ShapelyError
from shapely.geometry.base import BaseGeometry

from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint, counted
from ..base.language import tr
from .cells import WKT, is_missing, sample_of
from .columns import read_columns
from .layer import Layer, named_fields, take
from .names import distinct
from .options import ReadOptions
from .table import Table


def wkt_column(table: Table) -> int | None:
    columns = zip(*(row.cells for row in sample_of(table.rows)))
    return next((at for at, cells in enumerate(columns) if any(map(WKT.match, cells))), None)


def wkt_layer(table: Table, column: int, options: ReadOptions, feedback: Feedback) -> Layer:
    """Read the geometries of one family: the one that GEOMETRY names, if there are several."""
    families = {"points": "Point", "lines": "LineString", "polygons": "Polygon"}
    shapes: list[BaseGeometry] = []
    kept = []
    for at, row in enumerate(table.rows):
        checkpoint(feedback)
        text = " ".join(row.cells[column].split(";")[-1].split())
        try:
            shape = None if is_missing(text) else wkt.loads(text)
        except (ShapelyError, NotImplementedError, ValueError):
            raise InputError(
                tr("The WKT on line {line} cannot be read: '{text}'.", **row.line.cited)
            ) from None
        if shape is None or shape.is_empty:
            continue
        family = shape.geom_type.removeprefix("Multi")
        if options.geometry == "auto" and shapes and not shapes[0].geom_type.endswith(family):
            raise InputError(
                tr(
                    "Line {line} holds a {kind} among other geometries, and a layer has one kind. "
                    "Set GEOMETRY to the kind to import.",
                    line=row.line.number,
                    kind=shape.geom_type,
                )
            )
        if family == families.get(options.geometry, family):
            shapes.append(shape)
            kept.append(at)
    if not shapes:
        raise InputError(tr("The WKT column holds no geometry of the kind in GEOMETRY."))
    if len(kept) < len(table.rows):
        feedback.warn(
            tr(
                "Skipped {rows} with no geometry, or one of another kind.",
                rows=counted(len(table.rows) - len(kept), "row"),
            )
        )
    columns = [take(each, np.array(kept)) for each in read_columns(table, [], options, feedback)]
    names = distinct(table.names)
    fields = named_fields(table, names, columns)
    del fields[names[column]]
    kind = max((shape.geom_type for shape in shapes), key=len)
    kind += "Z" * any(shape.has_z for shape in shapes)
    return Layer(table.description, kind, [shape.wkb for shape in shapes], fields)
