"""The texts of a file in columns, which is what every format of points or lines comes down to."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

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
    #: The positions of those that it declares to be numbers, in which 007 is no code.
    number_columns: frozenset[int] = frozenset()
    #: The numbers that the format writes in place of a missing value.
    nodata: tuple[float, ...] = ()
    #: The magnitude from which every number is missing.
    nodata_from: float = math.inf
    #: How many of the last columns come from the headings of blocks, not from the rows.
    heading_columns: int = 0

    @property
    def header(self) -> Sequence[str]:
        """The names of the columns that the rows themselves have."""
        return self.names[: len(self.names) - self.heading_columns]


def with_headings(
    table: Table, name: str, headings: dict[int, str], as_text: bool = False
) -> Table:
    """Add a column with the last heading above each row. `headings` has them by line number."""
    if not any(headings.values()):
        return table
    numbers, texts = list(headings), ["", *headings.values()]
    rows = [
        Row(row.line, [*row.cells, texts[bisect.bisect(numbers, row.line.number)]])
        for row in table.rows
    ]
    return replace(
        table,
        names=[*table.names, name],
        rows=rows,
        text_columns=table.text_columns | ({len(table.names)} if as_text else set()),
        heading_columns=table.heading_columns + 1,
    )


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
