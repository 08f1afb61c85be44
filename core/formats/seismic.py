"""The horizons and fault sticks of seismic programs: Charisma and OpenWorks."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr
from .cells import Row, find_separator, sample_of, usual_width
from .plain import data_rows, read_plain, warn_of_skipped
from .table import Table, of_width, with_headings
from .text import Line

_CHARISMA_ROW = re.compile(r'[\s"]*INLINE[\s",;|]*[-:][\s",;|]*\d', re.I)
_CHARISMA_LABEL = re.compile(r'"?\b(?:IN|X)LINE[\s",;|]*[-:]"?\s*[,;|]?', re.I)
_CHARISMA_NAMES = ["inline", "crossline", "x", "y", "z"]
_OPENWORKS_END = "#End_of_Horizon_ASCII_Header"
_OPENWORKS_NAME = re.compile(r"#Horizon_name_*->(.*)")
#: Further down than this, a line is no longer taken for part of a heading.
_LONGEST_HEADING = 200


def is_charisma(lines: Sequence[Line]) -> bool:
    sample = sample_of(lines)
    return 2 * sum(bool(_CHARISMA_ROW.match(line.text)) for line in sample) > len(sample)


def read_charisma(lines: Sequence[Line], feedback: Feedback) -> Table:
    """Read `INLINE : 1 XLINE : 2 x y z`, or a stick's `INLINE- 1 2 x y z fault stick`."""
    first = next(at for at, line in enumerate(lines) if _CHARISMA_ROW.match(line.text))
    warn_of_skipped(lines[:first], feedback)
    body = [Line(line.number, _CHARISMA_LABEL.sub("", line.text)) for line in lines[first:]]
    separator = find_separator(body)
    rows = data_rows(body, separator, feedback)
    if not rows:
        raise InputError(tr("The file holds no vertices."))
    width = usual_width([row.cells for row in sample_of(rows)])
    if width < 7 or "XLINE" in lines[first].text.upper():
        names = _CHARISMA_NAMES + [""] * (width - len(_CHARISMA_NAMES))
        rows = of_width(rows, len(names), separator, feedback)
        return Table(tr("a Charisma horizon"), names, rows, separator)
    rows = of_width([_stick_row(row) for row in rows], 7, separator, feedback)
    return Table(
        tr("Charisma fault sticks"),
        [*_CHARISMA_NAMES, "fault", "stick"],
        rows,
        separator,
        [" ".join(row.cells[5:]) for row in rows],
        surely_traces=True,
        text_columns=frozenset([5]),
    )


def _stick_row(row: Row) -> Row:
    """Join the words of the fault's name."""
    cells = row.cells
    while len(cells) > 7 and not cells[-1]:
        cells = cells[:-1]
    return Row(row.line, [*cells[:5], " ".join(cells[5:-1]), cells[-1]]) if len(cells) > 6 else row


def is_openworks(lines: Sequence[Line]) -> bool:
    return any(_OPENWORKS_END in line.text for line in lines[:_LONGEST_HEADING])


def read_openworks(lines: Sequence[Line], feedback: Feedback) -> Table:
    """Read each horizon: a heading that may hold free remarks, the rows, and `EOD`."""
    body: list[Line] = []
    horizons: dict[int, str] = {}
    in_heading = True
    for line in lines:
        text = line.text.strip(' \t,;"')
        if name := _OPENWORKS_NAME.match(text):
            horizons[line.number] = name[1].strip(" \t,;")
        if name or text.startswith(("@", "#File_Version", _OPENWORKS_END)):
            in_heading = not text.startswith(_OPENWORKS_END)
        elif not in_heading and text != "EOD":
            body.append(line)
    if not body:
        raise InputError(tr("The file holds no vertices."))
    table = replace(read_plain(body, feedback), description=tr("an OpenWorks horizon"))
    if len(set(horizons.values())) > 1:
        feedback.warn(
            tr(
                "The file holds several horizons: {names}. Select one by the field 'horizon' "
                "before gridding.",
                names=", ".join(dict.fromkeys(horizons.values())),
            )
        )
    return with_headings(table, "horizon", horizons, as_text=True)
