"""Numbers in text fields and parameters, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, counted
from ...core.base.language import tr
from ...core.formats.numbers import DecimalMarkError, read_numbers


def parse_column(texts: Sequence[str], field: str, feedback: Feedback) -> list[float]:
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


def parse_list(text: str, label: str) -> tuple[float, ...]:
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
