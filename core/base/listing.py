"""Naming a few of many things in a message."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice

from .language import tr

#: A message names this many, and counts the rest.
MOST_NAMED = 5


def listed(labels: Iterable[str], count: int | None = None) -> str:
    """Join the labels of the first few of `count` things; by default, of all the distinct ones."""
    if count is None:
        labels = list(dict.fromkeys(filter(None, labels)))
        count = len(labels)
    shown = list(islice(labels, MOST_NAMED))
    text = "; ".join(dict.fromkeys(shown))
    if count > len(shown):
        return tr("{some}; and {count:,} more", some=text, count=count - len(shown))
    return text
