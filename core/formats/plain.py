"""Plain tables, with or without a header, and IRAP's rows in which 999 ends a line."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ..errors import InputError
from ..feedback import Feedback, counted
from ..language import tr
from .cells import (
    BLANKS,
    WIDE_BLANKS,
    WKT,
    Row,
    can_place,
    find_separator,
    is_missing,
    sample_of,
    split,
    split_rows,
    usual_width,
)
from .names import find_xy
from .numbers import is_number
from .table import Table, of_width
from .text import Line

_COMMENT = re.compile(r"\s*(?:[#!%]+|//|--)")
_END_OF_TRACE = re.compile(r"999(?:[.,]0*)?")
_SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|suma|mean|average|promedio):?", re.I)


def read_plain(lines: Sequence[Line], feedback: Feedback) -> Table:
    separator = find_separator(lines)
    start = _first_data_line(lines, separator)
    rows = data_rows(lines[start:], separator, feedback)
    width = usual_width([row.cells for row in sample_of(rows)])
    header = _find_header(lines[:start], separator, width)
    titles = [line for line in lines[:start] if header is None or line is not header.line]
    is_prose = len(lines) - len(rows) > 2 * len(rows) + 10
    if is_prose and (header is None or not find_xy(header.cells)):
        raise _no_positions(lines)
    if titles:
        feedback.info(
            tr(
                "Passed over {lines} above the data, starting with '{text}'.",
                lines=counted(len(titles), "line"),
                text=titles[0].excerpt,
            )
        )
    names = header.cells if header else [""] * width
    delimited = separator not in (BLANKS, WIDE_BLANKS)
    table = Table(
        tr("a plain table"), names, rows, separator, surely_named=delimited and header is not None
    )
    return with_irap_traces(table, tr("IRAP/RMS points or lines"))


def data_rows(lines: Sequence[Line], separator: str, feedback: Feedback) -> list[Row]:
    """Split the body of a table, leaving out comments, totals and rows that cannot be placed."""
    rows: list[Row] = []
    others: list[Line] = []
    for row in split_rows(lines, separator, feedback):
        if _is_record(row):
            rows.append(row)
        else:
            others.append(row.line)
    if others:
        feedback.warn(
            tr(
                "Skipped {lines} with a comment, a total or no position. The first is line "
                "{line}: '{text}'.",
                lines=counted(len(others), "line"),
                line=others[0].number,
                text=others[0].excerpt,
            )
        )
    if not rows:
        raise _no_positions(lines)
    return rows


def with_irap_traces(table: Table, description: str) -> Table:
    """Bring the rows to one width, and turn those of `999 999 999` into the ends of traces."""
    rows, traces, trace = [], [], 0
    for row in table.rows:
        if row.cells[0].startswith("999") and _ends_trace(row.cells):
            trace += 1
        else:
            rows.append(row)
            traces.append(trace)
    table = replace(table, rows=of_width(rows, len(table.names), table.separator))
    return replace(table, description=description, traces=traces) if trace else table


def _ends_trace(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and all(_END_OF_TRACE.fullmatch(cell) for cell in cells[:3])


def _is_record(row: Row) -> bool:
    first = row.cells[0]
    if len(row.cells) > 1 and is_number(first) and is_number(row.cells[1]):
        return True
    comment = _COMMENT.match(row.line.text)
    # A well may be called #1, so a comment that could be data needs a space after its sign.
    if comment and row.line.text[comment.end() :].startswith(" "):
        return False
    return can_place(row.cells) and not _SUMMARY.fullmatch(first)


def _first_data_line(lines: Sequence[Line], separator: str) -> int:
    """Find the first line that has its numbers in the columns where most lines do."""
    body = [cells for line in sample_of(lines) if can_place(cells := split(line.text, separator))]
    if not body:
        raise _no_positions(lines)
    width = usual_width(body)
    body = [cells for cells in body if len(cells) == width]
    numeric = [
        position
        for position, column in enumerate(zip(*body))
        if 2 * sum(map(is_number, column)) > len(column)
    ]
    below_header = False
    for index, line in enumerate(lines):
        cells = split(line.text, separator)
        xy = find_xy(cells)
        # In a row of data, E and N would be texts beside the numbers, not above them.
        if xy and set(xy) <= set(numeric):
            below_header = True
        elif _is_record(Row(line, cells)):
            filled = [c for at, c in enumerate(cells) if at in numeric and not is_missing(c)]
            numbers = sum(map(is_number, filled))
            alike = 2 * numbers > len(filled) and numbers >= 2
            if below_header or alike or any(map(WKT.match, cells)):
                return index
    raise _no_positions(lines)


def _find_header(lines: Sequence[Line], separator: str, width: int) -> Row | None:
    """Pick the line of names from the titles, comments and units above the data."""
    candidates = [Row(line, _names_in(line, separator, width)) for line in reversed(lines)]
    fitting = [row for row in candidates if len(row.cells) == width]
    # A header of another width is still the header, and the rows are then refused or padded.
    for row in (*fitting, *(row for row in candidates if len(row.cells) > 1)):
        is_prose = separator in (BLANKS, WIDE_BLANKS) and len(row.cells) > width + 1
        if find_xy(row.cells) and not is_prose:
            return row
    for row in fitting:
        names = [name for name in row.cells if name]
        if len(set(names)) > width / 2 and not _COMMENT.match(row.line.text):
            return row
    return None


def _names_in(line: Line, separator: str, width: int) -> list[str]:
    comment = _COMMENT.match(line.text)
    readings = [split(line.text, separator)]
    text = line.text[comment.end() :] if comment else line.text
    if comment:
        readings.insert(0, split(text, separator))
    if separator in (BLANKS, WIDE_BLANKS):
        with_units = re.findall(r"\S+(?: [(\[].*?[)\]])?", text)
        readings += [split(text, WIDE_BLANKS), with_units, split(text, BLANKS), split(text, ",")]
    return next((names for names in readings if len(names) == width), readings[0])


def _no_positions(lines: Sequence[Line]) -> InputError:
    return InputError(
        tr(
            "The file is not a table of x and y, or of WKT geometry, nor in another known format. "
            "Line {line} reads '{text}'.",
            line=lines[-1].number,
            text=lines[-1].excerpt,
        )
    )
