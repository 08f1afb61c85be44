"""Messages in the user's language."""

from __future__ import annotations

from collections.abc import Mapping

_catalogue: dict[str, str] = {}


def use_catalogue(catalogue: Mapping[str, str]) -> None:
    """Translate from now on by `catalogue`, which maps English templates to others."""
    _catalogue.clear()
    _catalogue.update(catalogue)


def tr(template: str, /, **values: object) -> str:
    """Translate `template`, which must be a literal so that it can be listed, and fill it in.

    >>> tr("The limit is {limit:,}.", limit=5000)
    'The limit is 5,000.'
    """
    translated = _catalogue.get(template, template)
    return translated.format(**values) if values else translated
