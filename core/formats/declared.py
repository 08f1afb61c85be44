"""Tables that list their columns one to a line: GSLIB, RMS attributes and Petrel points."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr
from .cells import can_place, find_separator, split
from .numbers import is_number
from .plain import data_rows, with_irap_traces
from .table import Table, of_width
from .text import Line

_RMS_ATTRIBUTE = re.compile(r"\s*(string|int|integer|float|discrete|continuous)\s+(\S.*)", re.I)
_GSLIB_COUNT = re.compile(r"\s*([1-9]\d{0,2})(?:\s+[-+.\deE]+)*[\s,;]*")
_GSLIB_NODATA = (-1e21, 1e21)
_PADDING = ' \t,;"'
# Further down than this, a line is no longer taken for part of a heading.
_LONGEST_HEADING = 100


def is_gslib(lines: Sequence[Line]) -> bool:
    found = _gslib_names(lines)
    if found is None:
        return False
    names, body = found
    are_names = len(names) > 1 and not any(map(_starts_with_numbers, names))
    return are_names and can_place(_words(body[0].text))


def read_gslib(lines: Sequence[Line], feedback: Feedback) -> Table:
    found = _gslib_names(lines)
    if found is None:
        raise InputError(
            tr("A GSLIB file needs a title, the number of columns, a line for each name, and rows.")
        )
    return replace(_table(tr("a GSLIB table"), *found, feedback), nodata=_GSLIB_NODATA)


def is_rms_attributes(lines: Sequence[Line]) -> bool:
    count = len(_rms_attributes(lines))
    if not 0 < count < len(lines):
        return False
    # A lone line such as "Float values of the top" is a title.
    first = lines[count].text
    cells = split(first, find_separator(lines[count:]))
    return _starts_with_numbers(first) and (count > 1 or len(cells) == 4)


def read_rms_attributes(lines: Sequence[Line], feedback: Feedback) -> Table:
    attributes = _rms_attributes(lines)
    body = lines[len(attributes) :]
    separator = find_separator(body)
    table = Table(
        tr("RMS points with attributes"),
        ["x", "y", "z", *(found[2].strip(_PADDING) for found in attributes)],
        data_rows(body, separator, feedback),
        separator,
        text_columns=frozenset(
            at for at, found in enumerate(attributes, 3) if found[1].lower() == "string"
        ),
    )
    return with_irap_traces(table, table.description, feedback)


def is_petrel(lines: Sequence[Line]) -> bool:
    return _petrel_header(lines) is not None


def read_petrel(lines: Sequence[Line], feedback: Feedback) -> Table:
    header = _petrel_header(lines) or slice(0)
    # A name may follow its type, as in FLOAT,Porosity.
    names = [line.text.strip(_PADDING).split(",", 1)[-1] for line in lines[header]]
    return _table(tr("Petrel points with attributes"), names, lines[header.stop + 1 :], feedback)


def _table(description: str, names: list[str], body: Sequence[Line], feedback: Feedback) -> Table:
    separator = find_separator(body)
    rows = of_width(data_rows(body, separator, feedback), len(names), separator, feedback)
    return Table(description, names, rows, separator)


def _petrel_header(lines: Sequence[Line]) -> slice | None:
    texts = [line.text.strip(_PADDING).upper() for line in lines[:-1][:_LONGEST_HEADING]]
    if "BEGIN HEADER" not in texts or "END HEADER" not in texts:
        return None
    return slice(texts.index("BEGIN HEADER") + 1, texts.index("END HEADER"))


def _gslib_names(lines: Sequence[Line]) -> tuple[list[str], Sequence[Line]] | None:
    """Find the names and the rows. The title may be blank, or run over a few lines."""
    for index, line in enumerate(lines[:_LONGEST_HEADING], 1):
        count = _GSLIB_COUNT.fullmatch(line.text)
        if count and index + int(count[1]) < len(lines):
            end = index + int(count[1])
            return [name.text.strip(_PADDING) for name in lines[index:end]], lines[end:]
        if _starts_with_numbers(line.text):
            break
    return None


def _rms_attributes(lines: Sequence[Line]) -> list[re.Match[str]]:
    matches = (_RMS_ATTRIBUTE.fullmatch(line.text) for line in lines)
    return [found for found in itertools.takewhile(bool, matches) if found]


def _words(text: str) -> list[str]:
    return re.findall(r'[^\s,;|"]+', text)


def _starts_with_numbers(text: str) -> bool:
    words = _words(text)[:2]
    return len(words) == 2 and all(map(is_number, words))
