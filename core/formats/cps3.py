"""CPS-3's text files, as Petrel writes them: records such as `FSNROW`, then a grid or lines."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr
from .grids import NodeGrid, as_rows, numbers_in
from .numbers import is_number, rough_numbers
from .plain import read_plain
from .table import Table
from .text import Line

_RECORD = re.compile(r'[\s"]*(F[FS][A-Z]{4})\b(.*)')
_OPENING = re.compile(r'[\s"]*F[FS]ASCI\b')
_ROTATION = re.compile(r"!.*rotation[a-z\s]*[:=]\s*[-+]?[0.]*[1-9]", re.I)
_USUAL_BLANK = 1e30
#: Room for the comments that may stand above the first record.
_MOST_TITLE_LINES = 100
#: A grid of fewer nodes is rough in any order.
_FEWEST_TO_JUDGE = 100
#: Values in the wrong order are more than this many times as rough as in the right one.
_ROUGHER = 3


def is_cps3(lines: Sequence[Line]) -> bool:
    return any(_OPENING.match(line.text) for line in lines[:_MOST_TITLE_LINES])


def read_cps3(lines: Sequence[Line], feedback: Feedback) -> NodeGrid | Table:
    rotated = any(_ROTATION.match(line.text) for line in lines[:_MOST_TITLE_LINES])
    lines = list(itertools.dropwhile(lambda line: not _OPENING.match(line.text), lines))
    records: dict[str, Line] = {}
    body = []
    for line in lines:
        if found := _RECORD.match(line.text):
            records[found[1]] = Line(line.number, found[2])
        elif not line.text.lstrip().startswith("!"):
            body.append(line)
    # The fifth item, after a name that may be quoted.
    items = re.findall(r'"[^"]*"|[^\s;]+', next(iter(records.values())).text)
    blank = rough_numbers(items[4:5])[0] if items[4:] and is_number(items[4]) else _USUAL_BLANK
    if "FSASCI" in records and "LINES" not in lines[0].text.upper():
        return _read_grid(records, body, blank, rotated, feedback)
    if not body:
        raise InputError(tr("The file holds no vertices."))
    table = read_plain(body, feedback)
    return replace(
        table,
        description=tr("CPS-3 points or lines"),
        surely_traces="LINES" in lines[0].text.upper(),
        nodata=(blank,),
    )


def _read_grid(
    records: dict[str, Line], body: Sequence[Line], blank: float, rotated: bool, feedback: Feedback
) -> NodeGrid:
    limits, shape, steps = (
        numbers_in([records[name]] if name in records else [], feedback)
        for name in ("FSLIMI", "FSNROW", "FSXINC")
    )
    if len(limits) < 4 or len(shape) < 2 or rotated:
        raise InputError(
            tr(
                "This CPS-3 grid is rotated, or lacks the FSLIMI and FSNROW lines that place it. "
                "Export it as an IRAP or ZMAP+ grid."
            )
        )
    body = [line for line in body if not line.text.lstrip(' \t"').startswith("->")]
    values = numbers_in(body, feedback)
    values[np.isclose(values, blank, rtol=1e-7, atol=0) | (values >= _USUAL_BLANK)] = np.nan
    rows, columns = shape[:2]
    # The file runs down each column from the north.
    by_columns = as_rows(values, columns, rows)
    spans = limits[1:4:2] - limits[0:4:2]
    if len(steps) > 1 and (abs(spans - steps[:2] * [columns - 1, rows - 1]) > steps[:2] / 2).any():
        feedback.warn(
            tr(
                "The spacing on line {line} does not fit the grid's limits and its numbers of "
                "nodes. The limits are used.",
                line=records["FSXINC"].number,
            )
        )
    by_rows = as_rows(values, rows, columns)
    if len(values) >= _FEWEST_TO_JUDGE and _roughness(by_columns) > _ROUGHER * _roughness(by_rows):
        feedback.warn(
            tr(
                "A CPS-3 grid is read column by column, but this one would be smoother row by "
                "row. If the raster is striped, export it in another format."
            )
        )
    return NodeGrid.from_limits(tr("a CPS-3 grid"), by_columns.T[::-1], limits[:4].tolist())


def _roughness(values: Floats) -> float:
    """Sum the bends from each run of values to the next, which a wrong length of run shifts."""
    return float(np.nansum(np.abs(np.diff(values, 2, axis=0))))
