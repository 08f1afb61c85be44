"""From a table's texts to columns of numbers or of text."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import Optional, Union

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from ..base.plausibility import is_code
from .cells import is_missing, mostly_numbers, sample_of
from .marks import read_together
from .names import distinct
from .numbers import is_number
from .options import ReadOptions
from .suspects import blank_codes, placeless
from .table import Table

#: Numbers with NaN where one is missing, or texts with None.
Column = Union[Floats, list[Optional[str]]]

# Codes such as 007 and 16-digit well numbers would not survive as numbers.
_CODE = re.compile(r"0\d+|\d{16,}")
_NO_TEXT = ("", "UNDEF", "*")


def chosen_column(table: Table, wanted: str) -> int | None:
    """Find the column that the user gave by name or by number, if any."""
    names = distinct(table.names)
    wanted = wanted.strip()
    if not wanted:
        return None
    if wanted.lower() in (lowered := [name.lower() for name in names]):
        return lowered.index(wanted.lower())
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(
        tr(
            "The file has no column '{name}'. Give a number from 1 to {count}, or one of: {names}.",
            name=wanted,
            count=len(names),
            names=", ".join(names),
        )
    )


def read_columns(
    table: Table, required: Sequence[int], options: ReadOptions, feedback: Feedback
) -> list[Column]:
    """Read as numbers the `required` columns, x and y first, and any that holds nothing else."""
    texts = [[row.cells[at] for row in table.rows] for at in range(len(table.names))]
    numeric = numeric_columns(table)
    present: dict[int, list[bool]] = {}
    pool: dict[int, list[str]] = {}
    for at, cells in enumerate(texts):
        checkpoint(feedback, 0.5 + 0.4 * at / len(texts))
        filled = [not is_missing(cell) for cell in cells]
        given = list(itertools.compress(cells, filled))
        if at in required or (
            at not in table.text_columns and _all_numbers(given, at in table.number_columns)
        ):
            present[at], pool[at] = filled, given
        elif at in numeric and at not in table.text_columns:
            _warn_of_stray_text(table, at, feedback)
    numbers = {
        at: _in_rows(found, present[at], table, at, options)
        for at, found in read_together(table, pool, options.decimal_mark, feedback).items()
    }
    unplaced = np.zeros(len(table.rows), bool)
    if required:
        unplaced = placeless(numbers[required[0]], numbers[required[1]])
    for at, values in numbers.items():
        checkpoint(feedback)
        values[unplaced] = np.nan
        blank_codes(values, table.rows, table.names[at] or at + 1, feedback)
    return [
        numbers[at] if at in numbers else [None if cell in _NO_TEXT else cell for cell in cells]
        for at, cells in enumerate(texts)
    ]


def _in_rows(
    numbers: Floats, filled: Sequence[bool], table: Table, at: int, options: ReadOptions
) -> Floats:
    """Put a column's numbers in the rows that are `filled`, and NaN for what is missing."""
    values = np.full(len(filled), np.nan)
    values[np.array(filled)] = numbers
    for row in np.flatnonzero(np.array(filled) & ~np.isfinite(values))[:1]:
        raise InputError(
            tr(
                "Line {line} has '{text}' in column {column}, where a number is expected.",
                line=table.rows[row].line.number,
                text=table.rows[row].cells[at],
                column=at + 1,
            )
        )
    values[is_declared_missing(values, table, options)] = np.nan
    return values


def is_declared_missing(values: Floats, table: Table, options: ReadOptions) -> Flags:
    """Flag the values that the format, or the user, says are missing."""
    missing = np.abs(values) >= table.nodata_from
    for code in table.nodata if options.nodata is None else (*table.nodata, options.nodata):
        missing |= is_code(values, code)
    return missing


def _all_numbers(cells: Sequence[str], declared: bool) -> bool:
    return all(map(is_number, cells)) and (declared or not any(map(_CODE.fullmatch, cells)))


def numeric_columns(table: Table) -> list[int]:
    return mostly_numbers([row.cells for row in sample_of(table.rows)])


def _warn_of_stray_text(table: Table, at: int, feedback: Feedback) -> None:
    strays = (
        row for row in table.rows if not (is_number(row.cells[at]) or is_missing(row.cells[at]))
    )
    for row in itertools.islice(strays, 1):
        feedback.warn(
            tr(
                "Column {column} is kept as text: line {line} has '{text}' among its numbers.",
                column=table.names[at] or at + 1,
                line=row.line.number,
                text=row.cells[at],
            )
        )
