"""Messages in the user's language."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from string import Formatter

#: For each English text its translation, and for each counted noun its singular and plural.
Catalogue = Mapping[str, tuple[str, ...]]

_catalogue: dict[str, tuple[str, ...]] = {}
_NO_BREAK_SPACE = "\u00a0"


class _Filler(Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        text = format(value, format_spec)
        # In most other languages 1,200 would read as a decimal.
        return text.replace(",", _NO_BREAK_SPACE) if _catalogue and "," in format_spec else text


def read_catalogue(path: Path) -> Catalogue:
    """Read a gettext PO file as it is, leaving out entries that are empty or marked fuzzy."""
    catalogue = {}
    for entry in path.read_text(encoding="utf-8-sig").split("\n\n"):
        texts: dict[str, str] = {}
        keyword, fuzzy = "", False
        for line in map(str.strip, entry.splitlines()):
            fuzzy |= line.startswith("#,") and "fuzzy" in line
            if line and not line.startswith("#"):
                start = line.index('"')
                keyword = line[:start].strip() or keyword
                texts[keyword] = texts.get(keyword, "") + json.loads(line[start:])
        forms = tuple(text for keyword, text in texts.items() if keyword.startswith("msgstr"))
        if texts.get("msgid") and all(forms) and not fuzzy:
            catalogue[texts["msgid"]] = forms
    return catalogue


def use_catalogue(catalogue: Catalogue) -> None:
    """Translate from now on by `catalogue`. An empty one brings English back."""
    _catalogue.clear()
    _catalogue.update(catalogue)


def tr(template: str, /, **values: object) -> str:
    """Translate `template`, which must be a literal so that it can be listed, and fill it in.

    >>> tr("The limit is {limit:,}.", limit=5000)
    'The limit is 5,000.'
    """
    translated = _catalogue.get(template, (template,))[0]
    return _Filler().format(translated, **values) if values else translated


def grouped(count: int) -> str:
    """Write a whole number with its thousands set apart."""
    return _Filler().format_field(count, ",")


def noun_for(count: int, noun: str) -> str:
    """Translate a noun, whose English plural is regular, in the number that `count` needs."""
    forms = _catalogue.get(noun, (noun, f"{noun}s"))
    return forms[0 if count == 1 else -1]
