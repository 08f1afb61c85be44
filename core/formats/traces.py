"""Joining a table's rows into lines or polygons."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from itertools import compress

import numpy as np
from shapely.geometry import LineString

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.feedback import Feedback, counted
from ..base.language import tr
from .breaks import changes, changes_in, interruptions, is_row_index, named_starts, unmarked_starts
from .columns import Column, chosen_column
from .layer import Layer, take, type_name, wkb_start
from .options import ReadOptions
from .table import Table

# An open trace is seldom longer than this many diagonals of its box; scattered points are.
_MOST_WINDING = 2


def _constant_along(column: Column, starts: Indices) -> bool:
    return bool(np.isin(changes(column), starts).all())


def trace_starts(
    table: Table,
    placed: Indices,
    points: Floats,
    fields: dict[str, Column],
    coordinates: Sequence[str],
    options: ReadOptions,
    feedback: Feedback,
) -> Indices | None:
    """Find the row at which each trace starts, or None if the rows are separate points."""
    if options.geometry == "points":
        return None
    chosen = chosen_column(table, options.line_column)
    if chosen is not None:
        return changes_in(table, placed, [chosen])
    asked = options.geometry != "auto"
    others = {name: values for name, values in fields.items() if name not in coordinates}
    by_name = table.traces is None
    if table.traces is not None:
        starts = changes([table.traces[at] for at in placed.tolist()])
    elif (named := named_starts(table, placed)) is not None:
        starts = named
    elif asked:
        return unmarked_starts(table, placed, points, others, feedback)
    else:
        blocks = len(interruptions(table, placed))
        if 1 < blocks <= len(points) / 2:
            feedback.info(
                tr(
                    "The rows come in {blocks}, and are read as points. For a line from each, set "
                    "GEOMETRY.",
                    blocks=counted(blocks, "block"),
                )
            )
        return None
    if asked:
        return starts
    single = np.diff(starts, append=len(points)) == 1
    attributes = [each for each in others.values() if not is_row_index(each)]
    # Wells may name the fault beside them; the vertices of a trace share all their attributes.
    if single.all() or (
        by_name and (single.any() or not all(_constant_along(each, starts) for each in attributes))
    ):
        return None
    if len(starts) > 1 or table.surely_traces:
        return starts
    is_trace = _looks_like_trace(points[:, :2])
    feedback.info(
        tr("The rows follow a path, so they are one line. For points, set GEOMETRY.")
        if is_trace
        else tr("The rows are scattered, so they are points. For a line, set GEOMETRY.")
    )
    return starts if is_trace else None


def _is_ring(vertices: Floats) -> bool:
    return len(vertices) > 3 and bool((vertices[0, :2] == vertices[-1, :2]).all())


def _looks_like_trace(points: Floats) -> bool:
    if _is_ring(points):
        return True
    line = LineString(points)
    return line.length <= _MOST_WINDING * np.hypot(*np.ptp(points, axis=0)) and line.is_simple


def trace_layer(
    description: str,
    points: Floats,
    starts: Indices,
    lines: Sequence[int],
    fields: dict[str, Column],
    coordinates: Sequence[str],
    options: ReadOptions,
    feedback: Feedback,
) -> Layer:
    """Make a feature of the `points` from each of `starts`, which are on `lines` of the file."""
    kind = "Polygon" if options.geometry == "polygons" else "LineString"
    shapes = np.split(points, starts[1:])
    if kind == "Polygon":
        shapes = [each if _is_ring(each) else np.vstack([each, each[:1]]) for each in shapes]
    elif all(map(_is_ring, shapes)):
        feedback.info(tr("Every line is closed. For a mask, set GEOMETRY to polygons."))
    enough = np.array([len(each) >= (4 if kind == "Polygon" else 2) for each in shapes])
    if not enough.any():
        raise InputError(tr("No trace has enough vertices. Set GEOMETRY to points."))
    if not enough.all():
        feedback.warn(
            tr(
                "Skipped {traces} with too few vertices; the first is on line {line}. To keep "
                "every vertex, set GEOMETRY to points.",
                traces=counted(int((~enough).sum()), "trace"),
                line=lines[int(enough.argmin())],
            )
        )
    lacking_z = [line for line, each in zip(lines, shapes) if np.isnan(each).any()]
    if lacking_z:
        feedback.warn(
            tr(
                "Some vertices have no z, and get NaN. The first trace with one starts on line "
                "{line}.",
                line=lacking_z[0],
            )
        )
    kept = {
        name: take(column, starts[enough])
        for name, column in fields.items()
        if name not in coordinates[:2] and _constant_along(column, starts)
    }
    varying = [
        name
        for name, column in fields.items()
        if name not in (*kept, *coordinates) and not is_row_index(column)
    ]
    if varying:
        feedback.warn(
            tr(
                "These columns vary along a trace, and are left out: {names}. To keep them, set "
                "GEOMETRY to points.",
                names=", ".join(varying),
            )
        )
    one_ring = struct.pack("<I", 1) if kind == "Polygon" else b""
    start = wkb_start(kind, points) + one_ring
    geometries = [
        start + struct.pack("<I", len(each)) + each.astype("<f8").tobytes()
        for each in compress(shapes, enough)
    ]
    return Layer(description, type_name(kind, shapes[0]), geometries, kept)
