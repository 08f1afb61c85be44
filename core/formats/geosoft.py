"""Geosoft XYZ: comments after a slash, and the readings of each survey line under its number."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr
from .plain import read_plain
from .table import Table, with_headings
from .text import Line

_LINE = re.compile(
    r'[\s"]*(line|tie|base|test|trend|special|random)[\s,;|"]+([a-z]*\d[\w.:-]*)[\s,;|"]*', re.I
)
_FLIGHT_OR_DATE = re.compile(r'[\s"]*//\s*(flight|date)[\s,;|"]+([^\s,;|"]+)', re.I)
#: Further down than this, a line is no longer taken for part of a heading.
_LONGEST_HEADING = 500


def is_geosoft(lines: Sequence[Line]) -> bool:
    """A survey line is announced before any reading, and by more than a title."""
    for at, line in enumerate(lines[:_LONGEST_HEADING]):
        if _LINE.fullmatch(line.text):
            commented = any(map(_is_comment, lines[:at]))
            return commented or any(_LINE.fullmatch(later.text) for later in lines[at + 1 :])
        if not _is_comment(line) and re.match(r'[\s"]*[-+]?\.?\d', line.text):
            break
    return False


def read_geosoft(lines: Sequence[Line], feedback: Feedback) -> Table:
    kinds: dict[int, str] = {}
    numbers: dict[int, str] = {}
    notes: dict[str, dict[int, str]] = {"flight": {}, "date": {}}
    body: list[Line] = []
    in_readings = False
    for line in lines:
        if found := _LINE.fullmatch(line.text):
            kinds[line.number], numbers[line.number] = found[1].title(), found[2]
        elif found := _FLIGHT_OR_DATE.match(line.text):
            notes[found[1].lower()][line.number] = found[2]
        elif not _is_comment(line):
            body.append(line)
            in_readings = bool(numbers)
        elif not in_readings:
            # One of these names the channels.
            body.append(Line(line.number, re.sub(r'^[\s"]*/+[,;|\t]?', "/ ", line.text)))
    if not in_readings:
        raise InputError(tr("The file holds no vertices."))
    if len(set(zip(kinds.values(), numbers.values()))) > len(set(numbers.values())):
        # Line 10 and Tie 10 are two lines.
        numbers = {at: f"{kinds[at]} {number}" for at, number in numbers.items()}
    table = replace(read_plain(body, feedback), description=tr("Geosoft XYZ"))
    for name, headings in {"line": numbers, "line_type": kinds, **notes}.items():
        table = with_headings(table, name, headings)
    return table


def _is_comment(line: Line) -> bool:
    return line.text.lstrip(' \t"').startswith("/")
