"""Tables that list their columns one to a line: RMS attributes and Petrel points."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from ..base.feedback import Feedback
from ..base.language import tr
from .cells import find_separator, split
from .numbers import is_number
from .plain import data_rows, with_irap_traces
from .table import Table, of_width
from .text import Line

_RMS_ATTRIBUTE = re.compile(r"\s*(string|int|integer|float|discrete|continuous)\s+(\S.*)", re.I)
_PETREL_TYPED = re.compile(
    r"(?:(string|text|date|datetime|bool)|(float|double|int|integer|continuous|discrete))\s*[,;\t](.+)",
    re.I,
)
#: Petrel gives no type for its own columns. These hold names, which may be all digits.
_PETREL_TEXTS = {"well", "name", "uwi", "surface", "type", "interpreter"}
_PETREL_NODATA = -999.0
_PADDING = " \t,;"
# Further down than this, a line is no longer taken for part of a heading.
_LONGEST_HEADING = 500


def is_rms_attributes(lines: Sequence[Line]) -> bool:
    count = len(_rms_attributes(lines))
    if not 0 < count < len(lines):
        return False
    # A lone line such as "Float values of the top" is a title.
    first = lines[count].text
    cells = split(first, find_separator(lines[count:]))
    return starts_with_numbers(first) and (count > 1 or len(cells) == 4)


def read_rms_attributes(lines: Sequence[Line], feedback: Feedback) -> Table:
    attributes = _rms_attributes(lines)
    body = lines[len(attributes) :]
    separator = find_separator(body)
    table = Table(
        tr("RMS points with attributes"),
        ["x", "y", "z", *(unquoted(found[2]) for found in attributes)],
        data_rows(body, separator, feedback),
        separator,
        text_columns=frozenset(
            at for at, found in enumerate(attributes, 3) if found[1].lower() == "string"
        ),
        number_columns=frozenset(range(len(attributes) + 3)),
    )
    return with_irap_traces(table, table.description, feedback)


def is_petrel(lines: Sequence[Line]) -> bool:
    return _petrel_header(lines) is not None


def read_petrel(lines: Sequence[Line], feedback: Feedback) -> Table:
    header = _petrel_header(lines) or slice(0)
    # A name may follow its type, as in FLOAT,Porosity.
    entries = [unquoted(line.text) for line in lines[header] if not line.text.startswith("#")]
    types = [_PETREL_TYPED.fullmatch(entry) for entry in entries]
    names = [unquoted(typed[3]) if typed else entry for typed, entry in zip(types, entries)]
    body = lines[header.stop + 1 :]
    table = declared_table(tr("Petrel points with attributes"), names, body, feedback)
    # Petrel quotes its texts, but a spreadsheet may quote everything.
    words = re.findall(r'"[^"]*"|\S+', table.rows[0].line.text if table.rows else "")
    quoted = {at for at, word in enumerate(words) if word[0] == '"'}
    quoted = quoted if len(quoted) < len(words) == len(names) else set()
    return replace(
        table,
        text_columns=frozenset(
            at
            for at, typed in enumerate(types)
            if (typed[1] if typed else at in quoted or names[at].lower() in _PETREL_TEXTS)
        ),
        number_columns=frozenset(at for at, typed in enumerate(types) if typed and typed[2]),
        nodata=(_PETREL_NODATA,),
    )


def declared_table(
    description: str, names: list[str], body: Sequence[Line], feedback: Feedback
) -> Table:
    separator = find_separator(body)
    rows = of_width(data_rows(body, separator, feedback), len(names), separator, feedback)
    return Table(description, names, rows, separator)


def _petrel_header(lines: Sequence[Line]) -> slice | None:
    texts = [unquoted(line.text).upper() for line in lines[:-1][:_LONGEST_HEADING]]
    if "BEGIN HEADER" not in texts or "END HEADER" not in texts:
        return None
    return slice(texts.index("BEGIN HEADER") + 1, texts.index("END HEADER"))


def _rms_attributes(lines: Sequence[Line]) -> list[re.Match[str]]:
    matches = (_RMS_ATTRIBUTE.fullmatch(line.text) for line in lines)
    return [found for found in itertools.takewhile(bool, matches) if found]


def unquoted(text: str) -> str:
    """Drop the separators and the pairs of quotes that stand round a name."""
    text = text.strip(_PADDING)
    while len(text) > 1 and text[0] == text[-1] == '"':
        text = text[1:-1].replace('""', '"').strip()
    return text


def words_of(text: str) -> list[str]:
    return re.findall(r'[^\s,;|"]+', text)


def starts_with_numbers(text: str) -> bool:
    words = words_of(text)[:2]
    return len(words) == 2 and all(map(is_number, words))
