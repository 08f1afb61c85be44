"""Numbers written as text, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.feedback import Feedback, counted
from ..base.language import tr
from ..base.ragged import spans

#: Converting texts holds the interpreter's lock, which other threads need now and then.
_TEXTS_AT_ONCE = 100_000
_OTHER_MARK = {".": ",", ",": "."}
_FULL_WIDTH = {chr(ord(sign) + 0xFEE0): sign for sign in "0123456789+-.,"}
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'", **_FULL_WIDTH}
)


def _number_pattern(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{_OTHER_MARK[mark]} ']\d{{3}})+"
    digits = rf"(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {mark: _number_pattern(mark) for mark in _OTHER_MARK}
_EITHER = re.compile("|".join(pattern.pattern for pattern in _PATTERNS.values()), re.ASCII)
_BOUND = re.compile(r"\s*=?(?:(?P<less>[<\u2264\uff1c])|[>\u2265\uff1e])=?\s*(?P<number>.+?)\s*")


class DecimalMarkError(InputError):
    """The `mark` in `text` may part decimals or thousands, and `other` does not settle which."""

    def __init__(self, text: str, mark: str, other: str) -> None:
        super().__init__(text, mark, other)
        self.text, self.mark, self.other = text, mark, other


class Numbers(NamedTuple):
    #: NaN for a text that is not a number.
    values: Floats
    #: The texts like `1,234` whose comma was taken as decimal for want of any evidence.
    guessed: list[str]


def in_ascii(text: str) -> str:
    """Replace typographic signs and full-width digits."""
    return text.translate(_TYPOGRAPHY).strip()


def is_number(text: str) -> bool:
    """Tell whether `text` is a number under either decimal mark."""
    return bool(_EITHER.fullmatch(text) or _EITHER.fullmatch(in_ascii(text)))


def split_bound(text: str) -> tuple[int, str]:
    """Return -1 for "less than" or 1 for "more than", and the number; or else 0 and `text`.

    >>> split_bound("<0,5"), split_bound(" >= 1 200"), split_bound("<LOD")
    ((-1, '0,5'), (1, '1 200'), (0, '<LOD'))
    """
    found = _BOUND.fullmatch(text)
    if found is None or not is_number(found["number"]):
        return 0, text
    return -1 if found["less"] else 1, found["number"]


def read_numbers(texts: Sequence[str], mark: str | None = None) -> Numbers:
    """Read texts that have one author, by the decimal `mark` or else by their own evidence.

    `1,234` may be 1.234 or 1234. The other texts decide; when they say nothing the mark is
    decimal, and when they disagree `DecimalMarkError` is raised.

    >>> read_numbers(["1,234", "2,5"]).values.tolist()
    [1.234, 2.5]
    >>> read_numbers(["1,234", "2,500.5"]).values.tolist()
    [1234.0, 2500.5]
    """
    plain = _read_plain(texts, mark)
    if plain is not None:
        return Numbers(plain, [])
    readings = {text: _readings(text) for text in dict.fromkeys(texts)}
    if mark is not None:
        return Numbers(np.array([readings[text].get(mark, math.nan) for text in texts]), [])
    # Texts that can be read in one way only, as an example of each use of each mark.
    decimal: dict[str, str] = {}
    thousands: dict[str, str] = {}
    ambiguous: dict[str, list[str]] = {}
    numbers = {}
    for text, reading in readings.items():
        if len(set(reading.values())) > 1:
            ambiguous.setdefault("," if "," in text else ".", []).append(text)
            continue
        numbers[text] = next(iter(reading.values()), math.nan)
        if len(reading) == 1:
            (decimal_mark,) = reading
            for used in _OTHER_MARK.keys() & set(text):
                use = decimal if used == decimal_mark else thousands
                use.setdefault(used, text)
    for used, unclear in ambiguous.items():
        decimal_mark = _decimal_mark(used, unclear[0], decimal, thousands)
        numbers.update({text: readings[text][decimal_mark] for text in unclear})
    guessed = [] if decimal or thousands else ambiguous.get(",", [])
    return Numbers(np.array([numbers[text] for text in texts]), guessed)


def rough_numbers(texts: Sequence[str], mark: str | None = None) -> Floats:
    """Read texts that are only to be judged, so that an unclear mark may be taken as decimal."""
    try:
        return read_numbers(texts, mark).values
    except DecimalMarkError:
        return np.array([next(iter(_readings(text).values()), math.nan) for text in texts])


def read_field(texts: Sequence[str], field: str, feedback: Feedback) -> list[float]:
    """Read a field's texts as numbers, with NaN for those that are not."""
    try:
        numbers, guessed = read_numbers(texts)
    except DecimalMarkError as error:
        raise InputError(
            tr(
                "Field '{field}' holds both '{other}' and '{text}', so the '{mark}' in the second "
                "may mark decimals or thousands. Convert the field to numbers with the field "
                "calculator, and run again.",
                field=field,
                other=error.other,
                text=error.text,
                mark=error.mark,
            )
        ) from error
    if guessed:
        feedback.warn(
            tr(
                "Field '{field}' has {values} such as '{text}', read with a decimal comma as "
                "{number:g}. If the comma separates thousands, remove it with the field "
                "calculator and run again.",
                field=field,
                values=counted(len(guessed), "value"),
                text=guessed[0],
                number=numbers[texts.index(guessed[0])],
            )
        )
    return numbers.tolist()


def read_list(text: str, label: str) -> tuple[float, ...]:
    """Read numbers parted by commas or spaces, or by semicolons if they have decimal commas."""
    if ";" in text:
        items = text.replace(",", ".").replace(";", " ").split()
    elif re.search(r"\d,\d", text) and re.search(r"\d,?\s+\S", text):
        raise InputError(
            tr(
                "In {label}, the commas may mark decimals or part the numbers. "
                "Put a semicolon between the numbers.",
                label=label,
            )
        )
    else:
        items = text.replace(",", " ").split()
    numbers = tuple(read_numbers(items, ".").values.tolist())
    if not numbers or not all(map(math.isfinite, numbers)):
        raise InputError(
            tr(
                "{label} must be a list of numbers, such as 10, 20, 50; it is '{text}'.",
                label=label,
                text=text,
            )
        )
    return numbers


def _read_plain(texts: Sequence[str], mark: str | None) -> Floats | None:
    """Read the usual case ten times faster: nothing but numbers, with one mark and no grouping."""
    blocks = [(some, ";".join(texts[some])) for some in spans(len(texts), _TEXTS_AT_ONCE)]
    if mark is None:
        has_comma = any(re.search(r",(?!\d{3}(?:[;eE]|$))", joined) for _, joined in blocks)
        mark = "," if has_comma else "."
    values = np.empty(len(texts))
    for some, joined in blocks:
        block = texts[some]
        if re.search(rf"[^-+0-9eE;{mark}]", joined) or joined.count(";") != len(block) - 1:
            return None
        try:
            values[some] = np.array(
                joined.replace(",", ".").split(";") if mark == "," else block, float
            )
        except ValueError:
            return None
    return values


def _readings(text: str) -> dict[str, float]:
    """Read `text` with each decimal mark under which it is a number."""
    text = in_ascii(text)
    digits = text.replace(" ", "").replace("'", "")
    return {
        mark: float(digits.replace(_OTHER_MARK[mark], "").replace(mark, "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


def _decimal_mark(mark: str, text: str, decimal: dict[str, str], thousands: dict[str, str]) -> str:
    """Decide the decimal mark of `text`, in which `mark` comes before exactly three digits."""
    other = _OTHER_MARK[mark]
    if mark in thousands and mark not in decimal:
        return other
    conflict = thousands.get(mark) or (None if mark in decimal else decimal.get(other))
    if conflict is not None:
        raise DecimalMarkError(text, mark, conflict)
    return mark
