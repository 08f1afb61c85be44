"""Plain tables, with or without a header, and the marks that part their rows into traces."""

from __future__ import annotations

import bisect
import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint, counted
from ..base.language import tr
from .cells import (
    BLANKS,
    ROWS_PER_CHECKPOINT,
    WIDE_BLANKS,
    WKT,
    Row,
    can_place,
    find_separator,
    is_missing,
    mostly_numbers,
    sample_of,
    split,
    split_rows,
    usual_width,
)
from .names import find_columns, named_pairs
from .numbers import is_number
from .table import Table, of_width, with_headings
from .text import Line

_COMMENT = re.compile(r"\s*(?:[#!%/]+|--)")
#: GMT starts a trace with >, and CPS-3 with ->. A name may follow.
_START_OF_TRACE = re.compile(r'[\s"]*-?>(.*)')
#: As in OpendTect's `# 3: Inline` and EarthVision's `# Field: 3 z`.
_NUMBERED_NAME = re.compile(
    r"""[\s"]*[#!%/]+\s*(?:(?:field|col(?:umn)?)[\s:]*(\d+)[\s:=.)]|(\d+)\s*[:=.)](?!\d))(.+)""",
    re.I,
)
_END_OF_TRACE = re.compile(r"999(?:[.,]0*)?")
_SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|suma|mean|average|promedio):?", re.I)


def read_plain(lines: Sequence[Line], feedback: Feedback) -> Table:
    marks = {
        line.number: found[1].strip(' \t,;|"')
        for line in lines
        if ">" in line.text and (found := _START_OF_TRACE.match(line.text))
    }
    # In a column of results, >100 may start a row.
    marks = {number: name for number, name in marks.items() if not _is_row(name)}
    if not 0 < len(marks) < len(lines):
        return _read_rows(lines, feedback)
    table = _read_rows([line for line in lines if line.number not in marks], feedback)
    starts = list(marks)
    traces = [bisect.bisect(starts, row.line.number) for row in table.rows]
    if table.traces is not None:
        return replace(table, traces=list(zip(traces, table.traces)))
    return with_headings(replace(table, traces=traces), "name", marks, as_text=True)


def _is_row(text: str) -> bool:
    return text[:1].isdigit() and can_place(split(text, find_separator([Line(0, text)])))


def _read_rows(lines: Sequence[Line], feedback: Feedback) -> Table:
    separator = find_separator(lines)
    rows = split_rows(lines, separator, feedback)
    body = [row.cells for row in sample_of(rows) if _is_record(row)]
    if not body:
        raise _no_positions(lines[-1])
    width = usual_width(body)
    numeric = mostly_numbers([cells for cells in body if len(cells) == width])
    above = list(itertools.takewhile(lambda row: not _is_typical(row, numeric), rows))
    header = _numbered_header(above, width) or _find_header(above, separator, width, numeric)
    if header is None:
        # A first row with empty cells is still a row.
        titles = list(itertools.takewhile(lambda row: not _is_partial(row, width, numeric), above))
        start, names = len(titles), [""] * width
    else:
        titles = [row for row in above if row.line.number < header.line.number]
        start, names = len(titles) + 1, header.cells
        # Rules and remarks under the names still belong to the heading.
        under = list(itertools.takewhile(_is_decoration, above[start:]))
        start += len(under)
        titles = [row for row in (*titles, *under) if not _NUMBERED_NAME.match(row.line.text)]
        if len(names) == width - 1 and _counts_rows(rows[start:]):
            names = ["", *names]
    remarks = sum(bool(_COMMENT.match(row.line.text)) for row in sample_of(rows))
    is_prose = len(sample_of(rows)) - remarks > 3 * len(body) + 10
    if is_prose and not named_pairs(names):
        raise _no_positions(lines[-1])
    if titles:
        feedback.info(
            tr(
                "Passed over {lines} above the data, starting with '{text}'.",
                lines=counted(len(titles), "line"),
                text=titles[0].line.excerpt,
            )
        )
    delimited = separator not in (BLANKS, WIDE_BLANKS)
    table = Table(
        tr("a plain table"),
        names,
        _records(rows[start:], feedback),
        separator,
        surely_named=delimited and header is not None,
    )
    return with_irap_traces(table, tr("IRAP/RMS points or lines"), feedback)


def data_rows(lines: Sequence[Line], separator: str, feedback: Feedback) -> list[Row]:
    """Split the body of a table whose heading has been read."""
    return _records(split_rows(lines, separator, feedback), feedback)


def _records(candidates: Sequence[Row], feedback: Feedback) -> list[Row]:
    """Leave out comments, totals and rows that cannot be placed."""
    rows: list[Row] = []
    others: list[Line] = []
    for index, row in enumerate(candidates):
        if index % ROWS_PER_CHECKPOINT == 0:
            checkpoint(feedback)
        if _is_record(row):
            rows.append(row)
        else:
            others.append(row.line)
    warn_of_skipped(others, feedback)
    return rows


def warn_of_skipped(others: Sequence[Line], feedback: Feedback) -> None:
    if others:
        feedback.warn(
            tr(
                "Skipped {lines} with a comment, a total or no position. The first is line "
                "{line}: '{text}'.",
                lines=counted(len(others), "line"),
                **others[0].cited,
            )
        )


def with_irap_traces(table: Table, description: str, feedback: Feedback) -> Table:
    """Bring the rows to one width, and turn those of `999 999 999` into the ends of traces."""
    rows, traces, trace = [], [], 0
    for row in table.rows:
        if row.cells[0].startswith("999") and _ends_trace(row.cells):
            trace += 1
        else:
            rows.append(row)
            traces.append(trace)
    table = replace(table, rows=of_width(rows, len(table.names), table.separator, feedback))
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


def _numbers_among(row: Row, numeric: Sequence[int]) -> list[bool]:
    """Tell which of the cells that are filled, and should be numbers, are."""
    cells = (cell for at, cell in enumerate(row.cells) if at in numeric)
    return [is_number(cell) for cell in cells if not is_missing(cell)]


def _is_typical(row: Row, numeric: Sequence[int]) -> bool:
    """Tell whether a row has its numbers in the columns where most rows do."""
    if not _is_record(row):
        return False
    numbers = _numbers_among(row, numeric)
    return (len(numbers) > 1 and all(numbers)) or any(map(WKT.match, row.cells))


def _is_partial(row: Row, width: int, numeric: Sequence[int]) -> bool:
    return len(row.cells) == width and any(_numbers_among(row, numeric))


def _is_decoration(row: Row) -> bool:
    text = row.line.text
    return not any(map(str.isalnum, text)) or bool(_COMMENT.match(text) and not _is_record(row))


def _counts_rows(rows: Sequence[Row]) -> bool:
    """Tell whether the rows start with their own numbers, which R and pandas give no name."""
    firsts = [row.cells[0] for row in rows[:4]]
    counts = ([str(start + at) for at in range(len(firsts))] for start in (0, 1))
    return len(firsts) > 2 and firsts in counts


def _numbered_header(above: Sequence[Row], width: int) -> Row | None:
    """Gather the names from comments that number the columns, one to a line."""
    listed = {
        int(found[1] or found[2]): Row(row.line, [found[3].strip(' \t,;:="')])
        for row in above
        if (found := _NUMBERED_NAME.match(row.line.text))
    }
    names = [listed[at].cells[0] if at in listed else "" for at in range(1, width + 1)]
    # Numbered notes are no header.
    if len(listed) < 2 or not (all(names) or named_pairs(names)):
        return None
    return Row(max(row.line for row in listed.values()), names)


def _find_header(
    above: Sequence[Row], separator: str, width: int, numeric: Sequence[int]
) -> Row | None:
    """Pick the line of names from the titles, comments and units above the data."""
    candidates = [Row(row.line, _names_in(row, separator, width)) for row in reversed(above)]
    fitting = [row for row in candidates if len(row.cells) == width]
    # A header of another width is still the header, and the rows are then refused or padded.
    for row in (*fitting, *candidates):
        is_prose = separator in (BLANKS, WIDE_BLANKS) and len(row.cells) > width + 1
        xy = [at for pair in named_pairs(row.cells) for at in (pair.x, pair.y)]
        # In a row of data, E and N would be texts beside the numbers, not above them.
        if xy and not is_prose and (len(row.cells) != width or set(xy) & set(numeric)):
            return row
    for row in fitting:
        is_named = len(set(filter(None, row.cells))) > width / 2
        is_remark = _COMMENT.match(row.line.text) and not find_columns(row.cells, "inline")
        if is_named and not (_is_partial(row, width, numeric) or is_remark):
            return row
    return None


def _names_in(row: Row, separator: str, width: int) -> list[str]:
    comment = _COMMENT.match(row.line.text)
    readings = [row.cells]
    text = row.line.text[comment.end() if comment else 0 :]
    if comment:
        readings.insert(0, split(text, separator))
    if separator in (BLANKS, WIDE_BLANKS):
        with_units = re.findall(r"\S+(?: [(\[].*?[)\]])?", text)
        readings += [split(text, WIDE_BLANKS), with_units, split(text, BLANKS), split(text, ",")]
    return next((names for names in readings if len(names) == width), readings[0])


def _no_positions(line: Line) -> InputError:
    return InputError(
        tr(
            "The file is not a table of x and y, or of WKT geometry, nor in another known format. "
            "Line {line} reads '{text}'.",
            **line.cited,
        )
    )
