"""From a table's texts to columns of numbers or of text, and which of them give the position."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple, Optional, Union

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from .cells import NEARLY_ALL, is_missing, mostly_numbers, sample_of
from .names import distinct, find_column
from .numbers import DecimalMarkError, is_number, read_numbers
from .options import DECIMAL_MARKS, ReadOptions
from .table import Table

#: Numbers with NaN where one is missing, or texts with None.
Column = Union[Floats, list[Optional[str]]]

# Codes such as 007 and 16-digit well numbers would not survive as numbers.
_CODE = re.compile(r"0\d+|\d{16,}")
_USUAL_NODATA = (-999.0, -999.25, -9999.0, -99999.0, 1e30)


class Axes(NamedTuple):
    """The positions of the coordinate columns."""

    x: int
    y: int
    z: int | None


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


def find_axes(table: Table, options: ReadOptions, feedback: Feedback) -> Axes:
    """Take the user's columns, or else those named as coordinates, or else the first numbers."""
    x, y, z = (
        chosen_column(table, wanted)
        for wanted in (options.x_column, options.y_column, options.z_column)
    )
    x = find_column(table.names, "x") if x is None else x
    y = find_column(table.names, "y") if y is None else y
    numeric = _numeric_columns(table)
    if x is None or y is None:
        if table.surely_named or options.x_column or options.y_column or len(numeric) < 2:
            raise InputError(
                tr(
                    "The names above line {line} do not tell which columns are x and y. Set "
                    "X_COLUMN and Y_COLUMN to two of: {names}.",
                    line=table.rows[0].line.number,
                    names=", ".join(distinct(table.names)),
                )
            )
        x, y = numeric[1:3] if _starts_with_ids(table, numeric) else numeric[:2]
        if len(numeric) > 3 or x != numeric[0] or any(table.names):
            feedback.warn(
                tr(
                    "No column is named x or y, so columns {x} and {y} are taken for them: line "
                    "{line} is at {x_text}; {y_text}. If not, set X_COLUMN and Y_COLUMN.",
                    x=x + 1,
                    y=y + 1,
                    line=table.rows[0].line.number,
                    x_text=table.rows[0].cells[x],
                    y_text=table.rows[0].cells[y],
                )
            )
    if x == y:
        raise InputError(tr("X_COLUMN and Y_COLUMN must be different columns."))
    if z is None:
        z = find_column(table.names, "z") if any(table.names) else max(x, y) + 1
        z = z if z in numeric else None
    return Axes(x, y, z)


def read_columns(
    table: Table, required: Sequence[int], options: ReadOptions, feedback: Feedback
) -> list[Column]:
    """Read as numbers the `required` columns, and any other that holds nothing else."""
    texts = [[row.cells[at] for row in table.rows] for at in range(len(table.names))]
    numeric = _numeric_columns(table)
    present: dict[int, list[bool]] = {}
    for at, cells in enumerate(texts):
        checkpoint(feedback, 0.5 + 0.4 * at / len(texts))
        filled = [not is_missing(cell) for cell in cells]
        if at in required or (
            at not in table.text_columns and _all_numbers(list(itertools.compress(cells, filled)))
        ):
            present[at] = filled
        elif at in numeric and at not in table.text_columns:
            _warn_of_stray_text(table, at, feedback)
    # One author wrote them all, so any column may show what the marks mean in another.
    pool = [cell for at in present for cell in itertools.compress(texts[at], present[at])]
    numbers = _read_pool(table, pool, options)
    columns: list[Column] = []
    for at, cells in enumerate(texts):
        checkpoint(feedback)
        if at not in present:
            columns.append([None if cell in ("", "UNDEF") else cell for cell in cells])
            continue
        values = np.full(len(cells), np.nan)
        values[present[at]], numbers = np.split(numbers, [sum(present[at])])
        for row in np.flatnonzero(present[at] & ~np.isfinite(values))[:1]:
            raise InputError(
                tr(
                    "Line {line} has '{text}' in column {column}, where a number is expected.",
                    line=table.rows[row].line.number,
                    text=cells[row],
                    column=at + 1,
                )
            )
        columns.append(_without_nodata(values, table, at, options, feedback))
    return columns


def _all_numbers(cells: Sequence[str]) -> bool:
    return all(map(is_number, cells)) and not any(map(_CODE.fullmatch, cells))


def _read_pool(table: Table, pool: Sequence[str], options: ReadOptions) -> Floats:
    try:
        numbers, guessed = read_numbers(pool, DECIMAL_MARKS[options.decimal_mark])
    except DecimalMarkError as error:
        raise _unclear(table, error.text, error.mark) from error
    # Semicolons part the cells just where the comma is decimal.
    if guessed and table.separator != ";":
        raise _unclear(table, guessed[0], ",")
    return numbers


def _unclear(table: Table, text: str, mark: str) -> InputError:
    return InputError(
        tr(
            "Line {line} holds '{text}', in which the '{mark}' may mark decimals or thousands. "
            "Set DECIMAL_MARK to point or comma.",
            line=next(row.line.number for row in table.rows if text in row.cells),
            text=text,
            mark=mark,
        )
    )


def _without_nodata(
    values: Floats, table: Table, at: int, options: ReadOptions, feedback: Feedback
) -> Floats:
    declared = table.nodata if options.nodata is None else (*table.nodata, options.nodata)
    values[np.isin(values, declared)] = np.nan
    suspects = np.isin(values, _USUAL_NODATA)
    if options.nodata is None and suspects.any():
        others = np.abs(values[~suspects & np.isfinite(values)])
        first = int(suspects.argmax())
        if not np.isclose(others, abs(values[first]), rtol=0.05).any():
            feedback.warn(
                tr(
                    "Line {line} has {value:g} in column {column}. If that stands for a missing "
                    "value, set NODATA to it.",
                    line=table.rows[first].line.number,
                    value=values[first],
                    column=at + 1,
                )
            )
    return values


def _numeric_columns(table: Table) -> list[int]:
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


def _starts_with_ids(table: Table, numeric: Sequence[int]) -> bool:
    """Tell well numbers from x, which has much the same precision and spread as y."""
    sample = sample_of(table.rows)
    # Only the order of magnitude matters here, so every mark is taken as decimal.
    columns = [
        read_numbers([row.cells[at].replace(",", ".") for row in sample], ".").values
        for at in numeric[:3]
    ]
    columns = [values[np.isfinite(values)] for values in columns]
    whole = [not (values % 1).any() for values in columns]
    spreads = np.array([np.ptp(values) if len(values) else 0 for values in columns])
    ids = columns[0]
    # A grid's x repeats, and a well's number seldom does.
    repeats = len(set(ids)) < NEARLY_ALL * len(ids)
    if len(columns) < 3 or not whole[0] or not spreads.all() or repeats:
        return False
    steps = np.diff(ids)
    counts_rows = [row.cells[numeric[0]] for row in table.rows[:3]] == ["1", "2", "3"]
    if whole == [True, False, False] or counts_rows:
        return True
    unlike, next_unlike = np.abs(np.diff(np.log10(spreads)))
    return bool(len(numeric) > 3 and next_unlike < unlike and (unlike > 1 or (steps > 0).all()))
