"""Numbers written as text, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from ...core.errors import InputError
from ...core.feedback import Feedback, counted

_OTHER_MARK = {".": ",", ",": "."}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'"})


def _number_pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{_OTHER_MARK[mark]} ']\d{{3}})+"
    digits = rf"(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {mark: _number_pattern(mark) for mark in _OTHER_MARK}


def _readings(text: str) -> dict[str, float]:
    """Read `text` with each decimal mark under which it is a number."""
    text = text.translate(_TYPOGRAPHY).strip()
    return {
        mark: float(re.sub(f"[{_OTHER_MARK[mark]} ']", "", text).replace(mark, "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


class _Evidence(NamedTuple):
    """Texts that can be read in one way only, as an example of each use of each mark."""

    decimal: dict[str, str]
    thousands: dict[str, str]


def parse_column(texts: Sequence[str], field: str, feedback: Feedback) -> list[float]:
    """Read a field's texts as numbers, with NaN for those that are not.

    `1,234` may be 1.234 or 1234. The field's other values decide; when they say nothing the mark
    is decimal, and when they disagree the field is refused.
    """
    readings = {text: _readings(text) for text in dict.fromkeys(texts)}
    evidence = _Evidence({}, {})
    ambiguous: dict[str, list[str]] = {}
    numbers = {}
    for text, reading in readings.items():
        if len(set(reading.values())) > 1:
            ambiguous.setdefault("," if "," in text else ".", []).append(text)
            continue
        numbers[text] = next(iter(reading.values()), math.nan)
        if len(reading) == 1:
            (decimal_mark,) = reading
            for mark in _OTHER_MARK.keys() & set(text):
                use = evidence.decimal if mark == decimal_mark else evidence.thousands
                use.setdefault(mark, text)
    for mark, unclear in ambiguous.items():
        decimal_mark = _decimal_mark(mark, unclear[0], evidence, field)
        numbers.update({text: readings[text][decimal_mark] for text in unclear})
        if mark == "," and not (evidence.decimal or evidence.thousands):
            feedback.warn(
                f"Field '{field}' has {counted(len(unclear), 'value')} such as '{unclear[0]}', "
                f"read with a decimal comma as {numbers[unclear[0]]:g}. If the comma separates "
                "thousands, remove it with the field calculator and run again."
            )
    return [numbers[text] for text in texts]


def _decimal_mark(mark: str, text: str, evidence: _Evidence, field: str) -> str:
    """Decide the decimal mark of `text`, in which `mark` comes before exactly three digits."""
    other = _OTHER_MARK[mark]
    if mark in evidence.thousands and mark not in evidence.decimal:
        return other
    conflict = evidence.thousands.get(mark) or (
        None if mark in evidence.decimal else evidence.decimal.get(other)
    )
    if conflict is not None:
        raise InputError(
            f"Field '{field}' holds both '{conflict}' and '{text}', so the '{mark}' in the second "
            "may mark decimals or thousands. Convert the field to numbers with the field "
            "calculator, and run again."
        )
    return mark


def parse_list(text: str, label: str) -> tuple[float, ...]:
    """Read numbers parted by commas or spaces, or by semicolons if they have decimal commas."""
    if ";" in text:
        items = text.replace(",", ".").replace(";", " ").split()
    elif re.search(r"\d,\d", text) and re.search(r"\d,?\s+\S", text):
        raise InputError(
            f"In {label}, the commas may mark decimals or part the numbers. "
            "Put a semicolon between the numbers."
        )
    else:
        items = text.replace(",", " ").split()
    numbers = tuple(_readings(item).get(".", math.nan) for item in items)
    if not numbers or not all(map(math.isfinite, numbers)):
        raise InputError(f"{label} must be a list of numbers, such as 10, 20, 50; it is '{text}'.")
    return numbers
