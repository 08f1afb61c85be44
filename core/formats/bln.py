"""Surfer's BLN: blocks of a vertex count, an optional flag and name, and the vertices."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from .cells import Row, find_separator, split
from .numbers import is_number
from .table import Table
from .text import Line

_SEPARATOR = r'[\s,;|"]'
# A spreadsheet may put quotes round the count and the flag too.
_HEADING = re.compile(
    r"""\s*("?)(?P<count>\d{1,9})\1
    (?:[\s,;|]+("?)(?P<flag>[01])\3)?
    (?:[\s,;|]+(?:"(?P<quoted>[^"]*)"|(?P<bare>[^-+.\d\s,;|"][^,;|\t]*)).*)?
    [\s,;|]*""",
    re.VERBOSE,
)
_STARTS_WITH_NUMBER = re.compile(rf"{_SEPARATOR}*[-+\u2212]?[.,]?\d[-+.\deE]*(?:{_SEPARATOR}|$)")
#: A title is a few lines. Looking further would find counts in files of other kinds.
_MOST_TITLE_LINES = 20


class _Heading(NamedTuple):
    vertices: int
    flag: str
    name: str


def is_bln(lines: Sequence[Line], named_bln: bool) -> bool:
    """Rows of whole numbers can pass for headings, so ask for more than one sign."""
    lines = _without_titles(lines)
    heading = _heading(lines[0]) if len(lines) > 1 else None
    if heading is None or not _STARTS_WITH_NUMBER.match(lines[1].text):
        return False
    if named_bln:
        return True
    if _heading(lines[1]) is not None or heading.vertices == 0:
        return False
    if _starts_whole_block(lines, 0):
        return True
    # The first count may be wrong, and the file must then be refused, not read as points.
    is_named = bool(heading.name) and lines[0].text.rstrip().endswith('"')
    later = range(2, min(len(lines), 2 * heading.vertices + 3))
    return bool(heading.flag) and (is_named or any(_starts_whole_block(lines, at) for at in later))


def read_bln(lines: Sequence[Line], feedback: Feedback) -> Table:
    blocks = _blocks(_without_titles(lines))
    vertices = [line for _, block in blocks for line in block]
    if not vertices:
        raise InputError(tr("The file holds no vertices."))
    separator = find_separator(vertices)
    rows: list[Row] = []
    traces: list[int] = []
    for trace, (heading, block) in enumerate(blocks):
        checkpoint(feedback, 0.5 * trace / len(blocks))
        rows += [_vertex(line, separator, heading) for line in block]
        traces += [trace] * len(block)
    names = ("name", "flag", "x", "y", "z", "label")
    used = [at for at in range(len(names)) if any(row.cells[at] for row in rows)]
    return Table(
        tr("Surfer BLN"),
        [names[at] for at in used],
        [Row(row.line, [row.cells[at] for at in used]) for row in rows],
        separator,
        traces,
        surely_traces=any(heading.flag or heading.name for heading, _ in blocks),
        text_columns=frozenset([0] if 0 in used else []),
    )


def _without_titles(lines: Sequence[Line]) -> Sequence[Line]:
    lines = [line for line in lines if not line.text.startswith(("#", "!"))] or lines
    for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
        if _STARTS_WITH_NUMBER.match(line.text):
            return lines[index:]
    return lines


def _heading(line: Line) -> _Heading | None:
    found = _HEADING.fullmatch(line.text)
    if found is None:
        return None
    name = (found["quoted"] or found["bare"] or "").strip()
    if not found["flag"] and is_number(name):
        return None
    return _Heading(int(found["count"]), found["flag"] or "", name)


def _starts_whole_block(lines: Sequence[Line], start: int) -> bool:
    heading = _heading(lines[start])
    if heading is None or heading.vertices == 0:
        return False
    after = start + heading.vertices + 1
    return after == len(lines) or (after < len(lines) and _heading(lines[after]) is not None)


def _blocks(lines: Sequence[Line]) -> list[tuple[_Heading, Sequence[Line]]]:
    blocks = []
    start = previous = 0
    while start < len(lines):
        heading = _heading(lines[start])
        if heading is None:
            raise InputError(
                tr(
                    "Line {line} should give the number of vertices in a BLN block, but reads "
                    "'{text}'. Check the count on line {previous}, or set FORMAT to table.",
                    previous=lines[previous].number,
                    **lines[start].cited,
                )
            )
        block = lines[start + 1 : start + 1 + heading.vertices]
        if len(block) < heading.vertices:
            raise InputError(
                tr(
                    "Line {line} announces {count} vertices, but the file ends after {found}.",
                    line=lines[start].number,
                    count=heading.vertices,
                    found=len(block),
                )
            )
        blocks.append((heading, block))
        previous, start = start, start + 1 + heading.vertices
    return blocks


def _vertex(line: Line, separator: str, heading: _Heading) -> Row:
    cells = [cell for cell in split(line.text, separator) if cell]
    if len(cells) < 2:
        # Blocks pasted from different files may part their numbers differently.
        cells = split(line.text, find_separator([line]))
    numbers = cells if is_number(cells[-1]) else cells[:-1]
    if len(numbers) not in (2, 3) or not all(map(is_number, numbers)):
        raise InputError(
            tr(
                "Line {line} should be a vertex, with x, y and perhaps z, but reads '{text}'.",
                **line.cited,
            )
        )
    label = "".join(cells[len(numbers) :])
    return Row(line, [heading.name, heading.flag, *[*numbers, ""][:3], label])
