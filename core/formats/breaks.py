"""Where one trace ends and the next begins, among the rows of a table."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.feedback import Feedback, counted
from ..base.language import tr
from .columns import Column
from .layout import is_whole
from .names import find_columns
from .table import Table

#: A step this many times the usual one may be the jump from one trace to the next.
_JUMP = 3


def changes(*columns: Sequence[object] | Floats) -> Indices:
    """Find the first row, and each that differs from the one before in any of the columns."""
    differs = np.zeros(len(columns[0]) - 1, bool)
    for column in columns:
        values = np.asarray(column, None if isinstance(column, np.ndarray) else object)
        both_nan = (values[1:] != values[1:]) & (values[:-1] != values[:-1])
        differs |= (values[1:] != values[:-1]) & ~both_nan
    return np.flatnonzero(np.r_[True, differs])


def changes_in(table: Table, placed: Indices, columns: Iterable[int]) -> Indices:
    rows = [table.rows[at] for at in placed.tolist()]
    return changes(*([row.cells[at] for row in rows] for at in columns))


def is_row_index(column: Column) -> bool:
    """Tell whether a column merely counts the rows, as pandas and R make it."""
    return isinstance(column, np.ndarray) and column[0] in (0, 1) and (np.diff(column) == 1).all()


def interruptions(table: Table, placed: Indices) -> Indices:
    """Find the first row, and each that follows an empty line, a remark or a row with no place."""
    rows = [table.rows[at] for at in placed.tolist()]
    numbers = np.array([row.line.number for row in rows])
    wrapped = ["".join(row.cells).count("\n") if '"' in row.line.text else 0 for row in rows]
    gaps = np.diff(numbers) - wrapped[:-1]
    # Some files have an empty line after every row.
    return np.flatnonzero(np.r_[True, gaps > gaps.min(initial=numbers[-1])])


def named_starts(table: Table, placed: Indices) -> Indices | None:
    """Find where the columns change that are named as a trace, or as a piece of one."""
    # A seismic trace has a new number in every row.
    traces, pieces = (
        [
            at
            for at in find_columns(table.names, role)
            if len(changes_in(table, placed, [at])) < len(placed)
        ]
        for role in ("trace", "piece")
    )
    if not traces:
        return None
    return _with_interruptions(changes_in(table, placed, traces + pieces), table, placed)


def _with_interruptions(starts: Indices, table: Table, placed: Indices) -> Indices:
    """Part the pieces that share a label too, if the file interrupts its rows at every trace."""
    gaps = interruptions(table, placed)
    return gaps if len(starts) > 1 and np.isin(starts, gaps).all() else starts


def unmarked_starts(
    table: Table, placed: Indices, points: Floats, others: dict[str, Column], feedback: Feedback
) -> Indices:
    """Part rows that the user says are traces, by the best sign that the file gives."""
    for at in find_columns(table.names, "label"):
        starts = changes_in(table, placed, [at])
        if 1 < len(starts) <= len(points) / 2:
            feedback.info(tr("A trace starts where '{name}' changes.", name=table.names[at]))
            return _with_interruptions(starts, table, placed)
    starts = interruptions(table, placed)
    if len(starts) > 1:
        feedback.info(
            tr(
                "Empty lines, or others without a position, part the rows into {traces}.",
                traces=counted(len(starts), "trace"),
            )
        )
        return starts
    steps = np.hypot(*np.diff(points[:, :2], axis=0).T)
    signs = {name: _starts_shown_by(column) for name, column in others.items()}
    signs = {name: each for name, each in signs.items() if _are_traces(each, len(points))}
    if not signs and points.shape[1] == 3:
        # Contours have nothing else to tell them apart, but a level may also just repeat.
        levels = changes(points[:, 2])
        if _are_traces(levels, len(points)) and np.median(steps[levels[1:] - 1]) > np.median(steps):
            signs = {"z": levels}
    if signs:
        starts = np.unique(np.concatenate(list(signs.values())))
        feedback.warn(
            tr(
                "The rows are parted into {traces} by the values of {names}. If that is wrong, "
                "set LINE_COLUMN.",
                traces=counted(len(starts), "trace"),
                names=", ".join(signs),
            )
        )
    elif len(steps) > 2 and steps.max() > _JUMP * np.median(steps):
        feedback.warn(
            tr(
                "Nothing parts the rows, so they are one trace, with a long step to line {line}. "
                "If another trace starts there, put an empty line before it, or set LINE_COLUMN.",
                line=table.rows[placed[steps.argmax() + 1]].line.number,
            )
        )
    return starts


def _starts_shown_by(column: Column) -> Indices:
    """Find where a label changes, or where a count of the vertices starts again."""
    if isinstance(column, np.ndarray):
        if not is_whole(column):
            return np.zeros(1, int)
        restarts = np.flatnonzero(np.r_[True, np.diff(column) != 1])
        if column[0] in (0, 1) and (column[restarts] == column[0]).all():
            return restarts
    return changes(column)


def _are_traces(starts: Indices, count: int) -> bool:
    return len(starts) > 1 and bool((np.diff(starts, append=count) > 1).all())
