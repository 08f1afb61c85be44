"""ZMAP+ files: a header between two `@` lines, then a grid, or a vertex to a row.

GDAL's driver (3.6) reads only grids. It fails on the `+` remark that RMS writes and on values that
are not in fixed columns, and multiplies by the implied decimals: 150 becomes 15000, not 1.5.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Flags
from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr
from .cells import BLANKS, Row, split_rows
from .grids import NodeGrid, as_rows, cut_header, numbers_in, words_in
from .numbers import is_number, read_numbers
from .table import Table
from .text import Line

_OPENING = re.compile(r"\s*@[^,]*,\s*(\w+)")
_MARK_OR_REMARK = re.compile(r"\s*(@|\+(?![\d.]))")
_COORDINATE_TYPES = {"1": "x", "2": "y", "3": "z"}
_SEGMENT_TYPE = "35"
_USUAL_NODATA = 1e30
#: Room for the long histories that some programs write above the header.
_MOST_TITLE_LINES = 200


def is_zmap(lines: Sequence[Line]) -> bool:
    marked = [line.text.strip() for line in lines[:_MOST_TITLE_LINES] if _is_marked(line)]
    opening = _OPENING.match(marked[0]) if marked else None
    if opening is None:
        return False
    return opening[1].upper() == "GRID" or any(text.rstrip(",; \t") == "@" for text in marked)


def read_zmap(lines: Sequence[Line], feedback: Feedback) -> NodeGrid | Table:
    lines = [line for line in lines if not line.text.lstrip().startswith("!")]
    marks = [index for index, line in enumerate(lines) if _is_marked(line)]
    if len(marks) < 2:
        raise cut_header()
    if len(marks) > 2 and marks[2] < len(lines) - 1:
        raise InputError(
            tr(
                "A second ZMAP+ header starts on line {line}. Give each part a file of its own.",
                line=lines[marks[2]].number,
            )
        )
    header = lines[marks[0] + 1 : marks[1]]
    # Some programs put a remark that starts with a plus sign before the data.
    body = [line for line in lines[marks[1] + 1 :] if not _MARK_OR_REMARK.match(line.text)]
    if re.search(r",\s*GRID\b", lines[marks[0]].text, re.I):
        return _read_grid(header, body, feedback)
    return _read_vertices(header, body, feedback)


def _is_marked(line: Line) -> bool:
    return line.text.lstrip().startswith("@")


def _items(line: Line) -> list[str]:
    return [item.strip() for item in line.text.split(",")]


def _read_grid(header: Sequence[Line], body: Sequence[Line], feedback: Feedback) -> NodeGrid:
    if len(header) < 2 or len(_items(header[0])) < 4 or len(_items(header[1])) < 6:
        raise cut_header()
    _, nodata, nodata_text, decimals = _items(header[0])[:4]
    layout = read_numbers(_items(header[1])[:6], ".").values
    if not np.isfinite(layout).all():
        raise InputError(
            tr(
                "Line {line} should give the grid's rows, columns and limits, but reads '{text}'.",
                **header[1].cited,
            )
        )
    if nodata_text and not is_number(nodata_text):
        body = [Line(line.number, line.text.replace(nodata_text, " nan")) for line in body]
    values = numbers_in(body, feedback)
    for blank in (_USUAL_NODATA, *read_numbers([nodata, nodata_text], ".").values):
        values[np.isclose(values, blank, rtol=1e-7, atol=0)] = np.nan
    if decimals.isdecimal() and 0 < int(decimals) < 99:
        blocks = [_are_digits(words) for words, _ in words_in(body, feedback)]
        whole = np.isfinite(values) & np.concatenate([np.zeros(0, bool), *blocks])
        if values[whole].any():
            values[whole] /= 10.0 ** int(decimals)
            feedback.warn(
                tr(
                    "Values without a decimal point are read with the {decimals} implied decimals "
                    "that line {line} declares.",
                    decimals=decimals,
                    line=header[0].number,
                )
            )
    rows, columns, *limits = layout
    # The file runs down each column from the north.
    return NodeGrid.from_limits(tr("a ZMAP+ grid"), as_rows(values, columns, rows).T[::-1], limits)


def _are_digits(numbers: Sequence[str]) -> Flags:
    if "".join(numbers).count(".") == len(numbers):
        return np.zeros(len(numbers), bool)
    return np.array([number.lstrip("+-").isdigit() for number in numbers], bool)


def _read_vertices(header: Sequence[Line], body: Sequence[Line], feedback: Feedback) -> Table:
    fields = [_items(line) for line in header]
    for line, field in zip(header, fields):
        if len(field) < 3:
            raise InputError(
                tr("Line {line} should describe a ZMAP+ field, but reads '{text}'.", **line.cited)
            )
    # A header that lists no fields, as fault files have, stands for x, y and the segment.
    fields = fields or [["x", "1", "1"], ["y", "2", "2"], ["segment", "3", _SEGMENT_TYPE]]
    types = [field[2] for field in fields]
    names = [_COORDINATE_TYPES.get(field[2], field[0]) for field in fields]
    rows = [
        row if len(row.cells) == len(fields) else _by_position(row.line, fields)
        for row in split_rows(body, BLANKS, feedback)
    ]
    traces = None
    if _SEGMENT_TYPE in types:
        segment = types.index(_SEGMENT_TYPE)
        names[segment] = "segment"
        traces = [row.cells[segment] for row in rows]
    blanks = read_numbers([field[7] for field in fields if len(field) > 7], ".").values
    nodata = (_USUAL_NODATA, *blanks[np.isfinite(blanks)].tolist())
    return Table(tr("ZMAP+ points or lines"), names, rows, BLANKS, traces, nodata=nodata)


def _by_position(line: Line, fields: Sequence[Sequence[str]]) -> Row:
    """Cut a row whose cells touch, are blank or hold spaces, where the header says they lie."""
    spans = [field[4:6] for field in fields]
    if all(len(span) == 2 and all(map(str.isdigit, span)) for span in spans):
        cells = [line.text[int(first) - 1 : int(last)].strip() for first, last in spans]
        if all(
            is_number(cell) and " " not in cell
            for cell, field in zip(cells, fields)
            if field[2] in ("1", "2")
        ):
            return Row(line, cells)
    raise InputError(
        tr(
            "Line {line} does not hold the {count} fields that the header lists: '{text}'.",
            count=len(fields),
            **line.cited,
        )
    )
