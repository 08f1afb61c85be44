"""From a table to features: one for each point, each trace, or each WKT geometry."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.feedback import Feedback, counted
from ..base.language import tr
from .axes import find_axes
from .columns import read_columns
from .layer import Layer, named_fields, point_layer, take
from .names import distinct, is_longitude
from .options import ReadOptions
from .suspects import warn_of_strays
from .table import Table
from .traces import trace_layer, trace_starts
from .wkt import wkt_column, wkt_layer


def layer_of(table: Table, options: ReadOptions, feedback: Feedback) -> Layer:
    if not table.rows:
        raise InputError(tr("The file holds no vertices."))
    geometry_column = wkt_column(table)
    if geometry_column is not None and not (options.x_column or options.y_column):
        return wkt_layer(table, geometry_column, options, feedback)
    axes = find_axes(table, options, feedback)
    z_asked = [axes.z] if options.z_column and axes.z is not None else []
    columns = read_columns(table, [axes.x, axes.y, *z_asked], options, feedback)
    used = [at for at in axes if at is not None and isinstance(columns[at], np.ndarray)]
    points = np.column_stack([np.asarray(columns[at], float) for at in used])
    placed = _placed_rows(table, points, feedback)
    # Formats that must write a z fill the column with their blank.
    used = [at for at, values in zip(used, points.T) if np.isfinite(values).any()]
    points = points[:, : len(used)]
    names = list(table.names)
    if not any(table.header):
        for at, name in zip(used, "xyz"):
            names[at] = name
    names = distinct(names)
    fields = named_fields(table, names, [take(column, placed) for column in columns])
    points = points[placed]
    degrees = is_longitude(names[axes.x])
    warn_of_strays(points, [table.rows[at] for at in placed.tolist()], degrees, feedback)
    coordinates = [names[at] for at in used]
    x, y = (f"'{names[at]}'" if table.names[at] else at + 1 for at in (axes.x, axes.y))
    feedback.info(tr("Took x from column {x} and y from column {y}.", x=x, y=y))
    starts = trace_starts(table, placed, points, fields, coordinates, options, feedback)
    if starts is not None:
        lines = [table.rows[at].line.number for at in placed[starts]]
        layer = trace_layer(
            table.description, points, starts, lines, fields, coordinates, options, feedback
        )
    else:
        complete = np.isfinite(points).all()
        layer = point_layer(table.description, points if complete else points[:, :2], fields)
    return replace(layer, says_degrees=degrees)


def _placed_rows(table: Table, points: Floats, feedback: Feedback) -> Indices:
    placed = np.isfinite(points[:, :2]).all(axis=1)
    if not placed.any():
        raise InputError(tr("No row has both an x and a y."))
    if not placed.all():
        feedback.warn(
            tr(
                "Skipped {rows} without an x or a y. The first is line {line}.",
                rows=counted(int((~placed).sum()), "row"),
                line=table.rows[int(placed.argmin())].line.number,
            )
        )
    return np.flatnonzero(placed)
