"""GSLIB (Geo-EAS): a title, the number of columns, a line for each name, and the rows."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr
from .cells import BLANKS, can_place
from .columns import chosen_column
from .declared import declared_table, starts_with_numbers, unquoted, words_of
from .grids import NodeGrid, as_rows, numbers_in
from .names import named_pairs
from .numbers import is_number, rough_numbers
from .options import ReadOptions
from .table import Table
from .text import Line

# The programs read the count and pass over the rest of its line, where a grid has its sizes.
_COUNT = re.compile(
    r'[\s"]*([1-9]\d{0,2})((?:[\s,;|"]+[-+.\d][-+.\deE]*)*)[\s,;|"]*((?<![\d.])[^\W\d].*|[#!%/(\\-].*)?'
)
#: SGeMS gives the sizes in the title.
_SIZES_IN_TITLE = re.compile(r"\((\d+)\s*x\s*(\d+)\s*x\s*(\d+)\)")
#: The first column of a grid from kriging or simulation.
_RESULT = re.compile("estimat|value|simulat|reali[sz]ation", re.I)
#: The usual trimming limit, from which a value is missing.
_TRIMMED = 1e21
#: What kriging and simulation write at a node that they leave out.
_UNESTIMATED = -999.0
#: Further down than this, a line is no longer taken for part of a heading.
_LONGEST_HEADING = 100


class _Parts(NamedTuple):
    names: list[str]
    #: Of a grid: the counts along x, y and z, and perhaps the first node and the three spacings.
    frame: list[float]
    body: Sequence[Line]


def is_gslib(lines: Sequence[Line]) -> bool:
    parts = _parts(lines)
    if parts is None or any(map(starts_with_numbers, parts.names)):
        return False
    words = words_of(parts.body[0].text)
    if len(parts.names) == 1:
        return len(words) == 1 and is_number(words[0]) and not is_number(parts.names[0])
    return can_place(words)


def read_gslib(lines: Sequence[Line], options: ReadOptions, feedback: Feedback) -> Table | NodeGrid:
    parts = _parts(lines)
    if parts is None:
        raise InputError(
            tr("A GSLIB file needs a title, the number of columns, a line for each name, and rows.")
        )
    names, frame, body = parts
    is_grid = len(frame) > 2 and min(frame[:2]) > 1
    may_be_placed = len(names) > 2 and not is_grid and not _RESULT.match(names[0])
    if named_pairs(names) or options.x_column or may_be_placed:
        table = declared_table(tr("a GSLIB table"), names, body, feedback)
        return replace(table, nodata_from=_TRIMMED)
    if len(frame) < 9 or not is_grid or frame[2] != 1:
        raise InputError(
            tr(
                "This GSLIB file has no x and y among its columns ({names}), and its heading does "
                "not place a grid of one layer. Add coordinates with GSLIB's addcoord, or set "
                "X_COLUMN and Y_COLUMN.",
                names=", ".join(names),
            )
        )
    return _read_grid(parts, options, feedback)


def _read_grid(parts: _Parts, options: ReadOptions, feedback: Feedback) -> NodeGrid:
    """Read one variable. x runs fastest, from the south-west, and realisations follow in turn."""
    names, (columns, rows, _, west, south, _, *steps), body = parts
    variable = chosen_column(Table("", names, [], BLANKS), options.z_column) or 0
    values = numbers_in(body, feedback)[variable :: len(names)]
    realisations = len(values) / (rows * columns)
    if realisations > 1 and realisations % 1 == 0:
        feedback.warn(
            tr("The file holds {count:g} realisations. The first is read.", count=realisations)
        )
        values = values[: int(rows * columns)]
    if len(names) > 1 and not options.z_column:
        feedback.warn(
            tr(
                "The grid holds {names}. The first is read; for another, set Z_COLUMN.",
                names=", ".join(names),
            )
        )
    values = np.where((values == _UNESTIMATED) | (np.abs(values) >= _TRIMMED), math.nan, values)
    values = as_rows(values, rows, columns)
    return NodeGrid.from_origin(tr("a GSLIB grid"), values, (west, south), steps[:2])


def _parts(lines: Sequence[Line]) -> _Parts | None:
    """Find the count. The title may be blank, run over a few lines, or start with a number."""
    for index, line in enumerate(lines[:_LONGEST_HEADING], 1):
        found = _COUNT.fullmatch(line.text)
        end = index + int(found[1]) if found else len(lines)
        if found and end < len(lines):
            names = [unquoted(name.text) for name in lines[index:end]]
            if not found[3] or _are_names_of(names, lines[end]):
                sizes = _SIZES_IN_TITLE.search(lines[0].text)
                frame = words_of(found[2]) or (sizes.groups() if sizes else [])
                return _Parts(names, rough_numbers(frame).tolist(), lines[end:])
        if index > 1 and starts_with_numbers(line.text):
            break
    return None


def _are_names_of(names: Sequence[str], row: Line) -> bool:
    """Tell a count with a remark from a title or a row that starts with a number."""
    if any(can_place(words_of(name)) or _COUNT.fullmatch(name) for name in names):
        return False
    return len(names) in (len(row.text.split()), len(words_of(row.text)))
