"""Checks on settings, with messages that name the setting and the value."""

from __future__ import annotations

import math
from collections.abc import Collection

from .errors import InputError
from .language import tr


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(
            tr(
                "{name} must be one of {choices}; it is {value!r}.",
                name=name,
                choices=", ".join(choices),
                value=value,
            )
        )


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
    given = {"name": name, "value": value}
    if not math.isfinite(value):
        raise InputError(tr("{name} must be a finite number; it is {value:g}.", **given))
    if value <= above:
        raise InputError(
            tr("{name} must be greater than {limit:g}; it is {value:g}.", limit=above, **given)
        )
    if value < least:
        raise InputError(
            tr("{name} must be at least {limit:g}; it is {value:g}.", limit=least, **given)
        )
    if value > most:
        raise InputError(
            tr("{name} must be at most {limit:g}; it is {value:g}.", limit=most, **given)
        )


def require_count(name: str, value: int | None, least: int, most: float = math.inf) -> None:
    """Accept None, which stands for 'choose it', or a whole number within the limits."""
    require_number(name, value, least=least, most=most)
    if value is not None and value != int(value):
        raise InputError(
            tr("{name} must be a whole number; it is {value}.", name=name, value=value)
        )
