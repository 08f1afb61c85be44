"""Round steps for intervals, pixel sizes and ticks: 1, 2, 2.5 or 5 times a power of ten."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Literal


def as_written(number: float) -> Fraction:
    """Read a float as its shortest decimal, so that three times 0.1 is 0.3."""
    return Fraction(repr(float(number)))


def exponent(size: Fraction) -> int:
    """Return the power of ten of the leading digit, even of a size that no float can hold."""
    return math.floor(math.log10(size.numerator) - math.log10(size.denominator))


def round_step(
    size: float | Fraction, way: Literal["up", "down", "nearest"], *, quarters: bool = False
) -> Fraction:
    """Round a positive `size` to an exact step. Only `quarters` allows 2.5, with its extra digit.

    >>> [float(round_step(0.21, "up", quarters=allowed)) for allowed in (False, True)]
    [0.5, 0.25]
    """
    exact = size if isinstance(size, Fraction) else as_written(size)
    # The outer two serve where the logarithm has rounded into the next decade.
    tenths = (5, 10, 20, 25, 50, 100, 200) if quarters else (5, 10, 20, 50, 100, 200)
    steps = [each * Fraction(10) ** (exponent(exact) - 1) for each in tenths]
    if way == "up":
        return min(step for step in steps if step >= exact)
    if way == "down":
        return max(step for step in steps if step <= exact)
    return min(steps, key=lambda step: abs(exact / step - 1))
