"""The check on settings that count something."""

from __future__ import annotations

from ..checks import require_number
from ..errors import InputError
from ..language import tr


def require_count(name: str, value: int | None, least: int, most: int) -> None:
    """Accept None, which stands for 'choose it', or a whole number within the limits."""
    require_number(name, value, least=least, most=most)
    if value is not None and value != int(value):
        raise InputError(
            tr("{name} must be a whole number; it is {value}.", name=name, value=value)
        )
