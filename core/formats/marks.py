"""Whether the points and commas in a table's numbers mark decimals or thousands."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr
from .numbers import DecimalMarkError, in_ascii, read_numbers
from .options import DECIMAL_MARKS
from .table import Table

#: A number that has two readings, such as 2.010, or that is too small to have a mark of thousands.
_UNDECIDED = re.compile(r"[-+]?(?:[1-9]\d{0,2}[.,]\d{3}|\d{1,3})")
_MARK = re.compile("[.,]")


def read_together(
    table: Table, columns: dict[int, list[str]], decimal_mark: str, feedback: Feedback
) -> dict[int, Floats]:
    """Read the filled cells of the columns. One author wrote all, so each may explain another."""
    mark = DECIMAL_MARKS[decimal_mark]
    pool = list(itertools.chain(*columns.values()))
    try:
        values, guessed = read_numbers(pool, mark)
    except DecimalMarkError as error:
        raise _unclear(table, error.text, error.mark) from error
    ends = np.cumsum([len(cells) for cells in columns.values()], dtype=int)
    numbers = dict(zip(columns, np.split(values, ends)))
    undecided = {
        at: list(map(in_ascii, cells))
        for at, cells in columns.items()
        if mark is None and all(map(_is_undecided, cells)) and any(map(_is_marked, cells))
    }
    # Semicolons part the cells just where the comma is decimal.
    european = table.separator == ";"
    if guessed and not european:
        raise _unclear(table, guessed[0], ",")
    explained = undecided and any(_is_marked(c) and not _is_undecided(c) for c in pool)
    for at, cells in undecided.items():
        signs = _signs_of_thousands(cells)
        first = next(index for index, cell in enumerate(cells) if _MARK.search(cell))
        as_thousands = np.array([float(_MARK.sub("", cell)) for cell in cells])
        if explained and (signs < 2 or numbers[at][first] == as_thousands[first]):
            continue
        if not explained and signs + (european and "." in cells[first]) >= 2:
            numbers[at] = as_thousands
        if signs or european:
            feedback.warn(
                tr(
                    "In column {column}, '{text}' on line {line} is read as {number:g}, but its "
                    "mark may part decimals or thousands. To settle it, set DECIMAL_MARK.",
                    column=table.names[at] or at + 1,
                    text=cells[first],
                    line=_line_of(table, columns[at][first]),
                    number=numbers[at][first],
                )
            )
    return numbers


def _is_undecided(cell: str) -> bool:
    return bool(_UNDECIDED.fullmatch(in_ascii(cell)))


def _is_marked(cell: str) -> bool:
    return bool(_MARK.search(in_ascii(cell)))


def _signs_of_thousands(cells: Sequence[str]) -> int:
    """Count 1 if the unmarked numbers, as 987 beside 1.014, are nearer the thousands.

    Count 2 if there is a 2.010 too: what writes 987 for 987.000 would have written 2.01.
    """
    marked = [cell for cell in cells if _MARK.search(cell)]
    bare = [abs(float(cell)) for cell in cells if not _MARK.search(cell) and float(cell)]
    thousands = np.median([abs(float(_MARK.sub("", cell))) for cell in marked])
    # Half way, in ratio, between the two readings.
    if not bare or np.median(bare) < thousands / np.sqrt(1000):
        return 0
    return 1 + any(cell.endswith("0") for cell in marked)


def _line_of(table: Table, text: str) -> int:
    return next(row.line.number for row in table.rows if text in row.cells)


def _unclear(table: Table, text: str, mark: str) -> InputError:
    return InputError(
        tr(
            "Line {line} holds '{text}', in which the '{mark}' may mark decimals or thousands. "
            "Set DECIMAL_MARK to point or comma.",
            line=_line_of(table, text),
            text=text,
            mark=mark,
        )
    )
