"""Checks on settings, with messages that name the setting and the value."""

from __future__ import annotations

import math
from collections.abc import Collection

from .errors import InputError


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; it is {value!r}.")


def require_number(
    name: str,
    value: float | None,
    *,
    above: float = -math.inf,
    least: float = -math.inf,
    most: float = math.inf,
) -> None:
    """Accept None, which stands for 'choose it', or a finite number within the limits."""
    if value is None:
        return
    for broken, rule in (
        (not math.isfinite(value), "a finite number"),
        (value <= above, f"greater than {above:g}"),
        (value < least, f"at least {least:g}"),
        (value > most, f"at most {most:g}"),
    ):
        if broken:
            raise InputError(f"{name} must be {rule}; it is {value:g}.")
