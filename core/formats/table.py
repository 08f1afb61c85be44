"""The texts of a file in columns, which is what every format of points or lines comes down to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..base.errors import InputError
from ..base.feedback import Feedback, counted
from ..base.language import tr
from .cells import BLANKS, WIDE_BLANKS, Row


@dataclass(frozen=True)
class Table:
    #: The format, as the log names it.
    description: str
    #: Empty for a column that the file does not name.
    names: Sequence[str]
    #: Each has a cell for every name.
    rows: Sequence[Row]
    separator: str
    #: For each row, a label that changes where a new trace begins; None if the file marks none.
    traces: Sequence[object] | None = None
    #: The format says that these are traces, even if there is only one.
    surely_traces: bool = False
    #: The names are certainly a header, so that columns are not to be chosen by position.
    surely_named: bool = False
    #: The positions of the columns that the file declares to be text.
    text_columns: frozenset[int] = frozenset()
    #: The numbers that the format writes in place of a missing value.
    nodata: tuple[float, ...] = ()


def of_width(rows: Sequence[Row], width: int, separator: str, feedback: Feedback) -> list[Row]:
    """Give each row `width` cells. Only empty ones at the end may be left out or added."""
    resized = [row if len(row.cells) == width else _resized(row, width, separator) for row in rows]
    short = [row.line for row in rows if len(row.cells) < width]
    if 0 < len(short) < len(rows):
        feedback.warn(
            tr(
                "Values are missing in {rows}, and are taken to be the last ones. The first is "
                "line {line}: '{text}'.",
                rows=counted(len(short), "row"),
                **short[0].cited,
            )
        )
    return resized


def _resized(row: Row, width: int, separator: str) -> Row:
    found = {"count": len(row.cells), "width": width, **row.line.cited}
    if any(row.cells[width:]):
        raise InputError(
            tr(
                "Line {line} has {count} values where {width} are expected: '{text}'. If a text "
                "or a number holds the separator, put it in double quotes.",
                **found,
            )
        )
    if separator in (BLANKS, WIDE_BLANKS):
        raise InputError(
            tr(
                "Line {line} has {count} values where {width} are expected: '{text}'. Between "
                "spaces there is no telling which is missing; write NA in its place.",
                **found,
            )
        )
    return Row(row.line, (row.cells + [""] * width)[:width])
