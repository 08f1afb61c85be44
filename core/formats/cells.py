"""Splitting lines into cells, by a separator that the lines themselves show."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from .numbers import is_number
from .text import Line

#: Any run of blanks, and a run of two or more, as in aligned columns whose texts hold spaces.
BLANKS, WIDE_BLANKS = " ", "  "
WKT = re.compile(r"(SRID=\d+;)?(MULTI)?(POINT|LINESTRING|POLYGON)\s*(ZM?|M)?\s*(\(|EMPTY)", re.I)

_BLANK_PATTERNS = {BLANKS: r"[ \t]+", WIDE_BLANKS: r"[ \t]{2,}|\t"}
_MISSING = {"", "-", "*", "na", "n/a", "#n/a", "nan", "null", "none", "undef", "\u2013", "\u2014"}
#: Rows spread over the file that decide its layout: each is split in every possible way.
_SAMPLE_SIZE = 200
#: A quotation that runs on for longer is a stray mark, which would swallow the file.
_MOST_LINES_IN_A_CELL = 50
ROWS_PER_CHECKPOINT = 50_000
#: The share of rows that makes a rule, leaving room for titles, totals and slips.
NEARLY_ALL = 0.9

_Item = TypeVar("_Item")


class Row(NamedTuple):
    line: Line
    cells: list[str]


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def can_place(cells: Sequence[str]) -> bool:
    """Tell whether a row has what a position takes: two numbers, or a geometry."""
    numbers = sum(is_number(cell) and not cell.endswith(",") for cell in cells)
    return numbers >= 2 or any(WKT.match(cell) for cell in cells)


def sample_of(items: Sequence[_Item]) -> Sequence[_Item]:
    return items[:: 1 + len(items) // _SAMPLE_SIZE]


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    """Find the commonest number of cells; of two as common, that of the later row."""
    return Counter(map(len, reversed(rows))).most_common(1)[0][0]


def mostly_numbers(rows: Sequence[Sequence[str]]) -> list[int]:
    """Find the positions of the columns in which most of the filled cells are numbers."""
    return [
        at
        for at, cells in enumerate(zip(*rows))
        if 2 * sum(map(is_number, cells)) > sum(not is_missing(cell) for cell in cells)
    ]


def split(text: str, separator: str) -> list[str]:
    """Split one line. A cell in double quotes may hold the separator, and a quote as `""`."""
    if '"' not in text and separator not in _BLANK_PATTERNS:
        return [cell.strip() for cell in text.split(separator)]
    if '"' not in text and separator == BLANKS and text.isascii():
        return text.split()
    between = _BLANK_PATTERNS.get(separator, re.escape(separator))
    rest = text.strip() if separator in _BLANK_PATTERNS else text
    pattern = rf' *"((?:[^"]|"")*)" *?(?:{between}|\Z)|(.*?)(?:{between}|\Z)'
    cells = [
        (bare or quoted.replace('""', '"')).strip()
        for quoted, bare in re.findall(pattern, rest, re.DOTALL)
    ]
    # The pattern matches once more at the very end, which is a cell only after a separator.
    return cells if separator not in _BLANK_PATTERNS and rest.endswith(separator) else cells[:-1]


def split_rows(lines: Sequence[Line], separator: str, feedback: Feedback) -> list[Row]:
    """Split every line, joining those that a quoted cell runs over."""
    rows: list[Row] = []
    remaining = iter(lines)
    for line in remaining:
        if len(rows) % ROWS_PER_CHECKPOINT == 0:
            checkpoint(feedback, 0.5 * len(rows) / len(lines))
        text = line.text
        cells = split(text, separator)
        while '"' in text and text.count('"') % 2 and any(cell[:1] == '"' for cell in cells):
            following = next(remaining, None)
            if following is None or following.number > line.number + _MOST_LINES_IN_A_CELL:
                raise InputError(
                    tr(
                        "Line {line} opens a quotation that is never closed: '{text}'.",
                        **line.cited,
                    )
                )
            text = f"{text}\n{following.text}"
            cells = split(text, separator)
        rows.append(Row(line, cells))
    return rows


def find_separator(lines: Sequence[Line]) -> str:
    """Choose the separator under which the lines are most like a table of positions."""
    texts = [line.text for line in sample_of(lines)]
    splits = {
        separator: [cells for text in texts if can_place(cells := split(text, separator))]
        for separator in (";", "|", "\t", ",", BLANKS, WIDE_BLANKS)
    }
    most = max(map(len, splits.values()))
    usable = {each: rows for each, rows in splits.items() if 2 * len(rows) > most}
    for separator in (";", "|"):
        if separator in usable:
            return separator
    if "," in usable and ("\t" in usable or _commas_are_decimal(texts, usable)):
        del usable[","]
    elif "," in usable:
        return ","

    def regular_rows(separator: str) -> int:
        width = usual_width(usable[separator])
        return sum(len(cells) == width for cells in usable[separator])

    # Empty cells show only between tabs, so those win unless they merely align the columns.
    if "\t" in usable and regular_rows("\t") >= NEARLY_ALL * len(usable["\t"]):
        return "\t"
    return max(usable, key=regular_rows, default=BLANKS)


def _commas_are_decimal(texts: Sequence[str], usable: dict[str, list[list[str]]]) -> bool:
    """Decide between `1,5 2,5` and `Well 1 2,3,4`, where blanks and commas both give numbers."""
    if BLANKS not in usable:
        return False
    heading = split(texts[0], ",")
    if len(heading) == usual_width(usable[","]) and not any(map(str.isdigit, texts[0])):
        return False
    words = [word for cells in usable[BLANKS] for word in cells if "," in word]
    return 2 * sum(is_number(word) and not word.endswith(",") for word in words) > len(words)
