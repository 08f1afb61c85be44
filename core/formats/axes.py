"""Which columns give the position. x and y are chosen as a pair, by their names and values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr
from ..base.plausibility import ABSURD
from . import layout
from .cells import sample_of
from .columns import chosen_column, is_declared_missing, numeric_columns
from .names import NamedPair, axis_columns, distinct, find_columns, named_pairs
from .numbers import rough_numbers
from .options import DECIMAL_MARKS, ReadOptions
from .table import Table

#: The order of the rows tells line numbers from values, and these many in a run show it.
_FIRST_ROWS = 100


class Axes(NamedTuple):
    """The positions of the coordinate columns."""

    x: int
    y: int
    z: int | None


def find_axes(table: Table, options: ReadOptions, feedback: Feedback) -> Axes:
    """Take the user's columns, or else those named as coordinates, or else go by the values."""
    x, y, z = (
        chosen_column(table, wanted)
        for wanted in (options.x_column, options.y_column, options.z_column)
    )
    values = _sampled_values(table, options)
    pair = _named_pair(table, x, y, values, feedback) if x is None or y is None else (x, y)
    guessed = pair is None
    if pair is None:
        _require_unnamed(table, len(values) > 1 and x is None and y is None)
        first = layout.find_x(list(values.values()))
        pair = list(values)[first], list(values)[first + 1]
    x, y = pair
    if x == y:
        raise InputError(tr("X_COLUMN and Y_COLUMN must be different columns."))
    z_guessed = z is None and not any(table.header)
    if z_guessed:
        z = _z_after(x, y, values)
    elif z is None:
        z = next((at for at in find_columns(table.header, "z") if at in values), None)
    axes = Axes(x, y, z)
    if guessed:
        _warn_of_guess(table, axes, values, feedback)
    if z_guessed and z is not None and len(values) > 3:
        feedback.warn(
            tr(
                "Column {column} is taken for z: line {line} has {text} there. If that is not the "
                "value, set Z_COLUMN.",
                column=z + 1,
                line=table.rows[0].line.number,
                text=table.rows[0].cells[z],
            )
        )
    return axes


def _sampled_values(table: Table, options: ReadOptions) -> dict[int, Floats]:
    """Read some rows of the columns of numbers, all at once so that they explain their marks."""
    rows = [*table.rows[:_FIRST_ROWS], *sample_of(table.rows[_FIRST_ROWS:])]
    columns = [at for at in numeric_columns(table) if at < len(table.header)]
    texts = [row.cells[at] for at in columns for row in rows]
    values = rough_numbers(texts, DECIMAL_MARKS[options.decimal_mark])
    values[is_declared_missing(values, table, options) | (np.abs(values) >= ABSURD)] = np.nan
    return dict(zip(columns, values.reshape(len(columns), len(rows))))


def _named_pair(
    table: Table, x: int | None, y: int | None, values: dict[int, Floats], feedback: Feedback
) -> tuple[int, int] | None:
    """Choose by the names, with the one column that the user may have given."""

    def misfit(pair: NamedPair) -> int:
        if pair.x not in values or pair.y not in values:
            return 2
        both = values[pair.x], values[pair.y]
        others = [each for at, each in values.items() if at not in (pair.x, pair.y)]
        unproven = pair.mixed and not layout.are_projected(*both)
        return int(unproven or layout.are_unlike(*both, others, pair.geographic))

    pairs = [p for p in named_pairs(table.header) if x in (None, p.x) and y in (None, p.y)]
    if not pairs:
        if x is not None:
            return next(((x, at) for at in axis_columns(table.header, 1)), None)
        return None if y is None else next(((at, y) for at in axis_columns(table.header, 0)), None)
    best, *rivals = sorted(pairs, key=misfit)
    rivals = [pair for pair in rivals if misfit(pair) == misfit(best)]
    if best.worded and any(pair.rank == best.rank for pair in rivals):
        _require_unnamed(table, False)
    if misfit(best) == 1:
        feedback.warn(
            tr(
                "Columns '{x}' and '{y}' are taken for x and y, but may not belong together: line "
                "{line} is at {x_text}; {y_text}. If they do not, set X_COLUMN and Y_COLUMN.",
                x=table.names[best.x],
                y=table.names[best.y],
                **_first_position(table, best.x, best.y),
            )
        )
    for rival in rivals:
        # One that shares a column, and whose names suit each other less, is no second position.
        if rival.rank[:2] <= best.rank[:2]:
            names = distinct(table.names)
            # The CRS that the user sets is checked against degrees, but not against another grid.
            report = feedback.warn if rival.geographic == best.geographic else feedback.info
            report(
                tr(
                    "Columns '{x}' and '{y}' may also give the position. To use them, set "
                    "X_COLUMN and Y_COLUMN.",
                    x=names[rival.x],
                    y=names[rival.y],
                )
            )
            break
    return best.x, best.y


def _require_unnamed(table: Table, can_guess: bool) -> None:
    """Refuse to choose by the values where the header says otherwise."""
    names = ", ".join(distinct(table.names))
    indices = [*find_columns(table.names, "inline"), *find_columns(table.names, "crossline")]
    if len(indices) > 1 and len(table.header) < len(indices) + 3:
        raise InputError(
            tr(
                "The file has inline and crossline numbers, but no x and y. Export it with "
                "coordinates, or set X_COLUMN and Y_COLUMN to two of: {names}.",
                names=names,
            )
        )
    if table.surely_named or indices or not can_guess:
        raise InputError(
            tr(
                "The names above line {line} do not tell which columns are x and y. Set "
                "X_COLUMN and Y_COLUMN to two of: {names}.",
                line=table.rows[0].line.number,
                names=names,
            )
        )


def _z_after(x: int, y: int, values: dict[int, Floats]) -> int | None:
    """Take the column after the position, or after the line and trace numbers that follow it."""
    after = max(x, y) + 1
    if {x, y, after, after + 1, after + 2} <= values.keys():
        indices = values[after], values[after + 1]
        if layout.count_along_lines(*indices) or layout.bin_steps(indices, (values[x], values[y])):
            return after + 2
    return after if after in values else None


def _warn_of_guess(table: Table, axes: Axes, values: dict[int, Floats], feedback: Feedback) -> None:
    x, y = values[axes.x], values[axes.y]
    is_plain = len(values) <= 3 and axes.x == min(values) and not any(table.header)
    if not is_plain or layout.may_be_swapped(x, y) or layout.may_be_indices(x, y):
        feedback.warn(
            tr(
                "No column is named x or y, so columns {x} and {y} are taken for them: line "
                "{line} is at {x_text}; {y_text}. If not, set X_COLUMN and Y_COLUMN.",
                x=axes.x + 1,
                y=axes.y + 1,
                **_first_position(table, axes.x, axes.y),
            )
        )


def _first_position(table: Table, x: int, y: int) -> dict[str, object]:
    cells: Sequence[str] = table.rows[0].cells
    return {"line": table.rows[0].line.number, "x_text": cells[x], "y_text": cells[y]}
