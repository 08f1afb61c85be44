"""Codes for 'missing' that a file does not declare, and rows that lie far from the rest."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.feedback import Feedback, counted
from ..base.language import tr
from ..base.plausibility import code_text, is_code, missing_codes, stray_places
from .cells import Row


def blank_codes(values: Floats, rows: Sequence[Row], column: str | int, feedback: Feedback) -> None:
    """Make NaN of a column's codes that cannot be data, and point out those that could."""
    for code in missing_codes(values):
        holders = is_code(values, code.value)
        found = {
            "line": rows[int(holders.argmax())].line.number,
            "value": code_text(code.value),
            "column": column,
            "rows": counted(code.times, "row"),
        }
        if code.absurd:
            values[holders] = np.nan
        feedback.warn(
            tr(
                "Line {line} has {value} in column {column} ({rows} in all). That is no "
                "measurement, and is read as NULL.",
                **found,
            )
            if code.absurd
            else tr(
                "Line {line} has {value} in column {column} ({rows} in all). If that stands for "
                "a missing value, set NODATA to it.",
                **found,
            )
        )


def placeless(x: Floats, y: Floats) -> Flags:
    """Flag the rows with one code for both x and y, which have no place or end a trace."""
    same = x == y
    codes = missing_codes(x) + missing_codes(y) if same.any() else []
    return same & np.isin(x, [code.value for code in codes])


def without_codes(values: Floats, nodata: float | None, feedback: Feedback) -> Floats:
    """Blank a grid's `nodata` and the codes that cannot be data, and point out those that could."""
    if nodata is not None:
        values = np.where(is_code(values, nodata), np.nan, values)
    for code in missing_codes(values):
        found = {"value": code_text(code.value), "nodes": counted(code.times, "node")}
        if code.absurd:
            values = np.where(is_code(values, code.value), np.nan, values)
        feedback.warn(
            tr("The grid has {value} at {nodes}. That is no measurement, and is left out.", **found)
            if code.absurd
            else tr(
                "The grid has {value} at {nodes}. If that stands for a missing value, set NODATA "
                "to it.",
                **found,
            )
        )
    return values


def warn_of_strays(points: Floats, rows: Sequence[Row], degrees: bool, feedback: Feedback) -> None:
    places = points[:, :2].copy()
    if degrees:
        # 179 and -179 are neighbours.
        places[:, 0] = (places[:, 0] - np.sort(places[:, 0])[len(places) // 2] + 180) % 360
    strays = stray_places(places)
    if len(strays):
        feedback.warn(
            tr(
                "Check the position of {rows}, far from all the others. The furthest is line "
                "{line}: '{text}'.",
                rows=counted(len(strays), "row"),
                **rows[strays[0]].line.cited,
            )
        )
