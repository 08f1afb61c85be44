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
    for broken, message in (
        (
            not math.isfinite(value),
            tr("{name} must be a finite number; it is {value:g}.", name=name, value=value),
        ),
        (
            value <= above,
            tr(
                "{name} must be greater than {limit:g}; it is {value:g}.",
                name=name,
                limit=above,
                value=value,
            ),
        ),
        (
            value < least,
            tr(
                "{name} must be at least {limit:g}; it is {value:g}.",
                name=name,
                limit=least,
                value=value,
            ),
        ),
        (
            value > most,
            tr(
                "{name} must be at most {limit:g}; it is {value:g}.",
                name=name,
                limit=most,
                value=value,
            ),
        ),
    ):
        if broken:
            raise InputError(message)


def require_count(name: str, value: int | None, least: int, most: float = math.inf) -> None:
    """Accept None, which stands for 'choose it', or a whole number within the limits."""
    require_number(name, value, least=least, most=most)
    if value is not None and value != int(value):
        raise InputError(
            tr("{name} must be a whole number; it is {value}.", name=name, value=value)
        )
