"""Which levels to draw."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from ..base.language import tr
from ..base.round_steps import as_written, exponent, round_step
from .constants import DECADE_SERIES, LEAST_LOGARITHMIC_RATIO, MAX_LEVELS, USUAL_COUNT


@dataclass(frozen=True)
class ChosenLevels:
    """The levels chosen for one raster, in rising order."""

    values: Floats
    is_index: Flags
    #: The interval and a multiple of it, if the levels come from an interval.
    step: Fraction | None = None
    base: Fraction = Fraction(0)
    #: The interval between index contours, if there is a `step`.
    index_step: Fraction | None = None
    #: The listed levels that do not cross the raster.
    beyond: tuple[float, ...] = ()

    def band_limits(self, low: float, high: float) -> Floats:
        """Return the levels between two outer limits that hold a surface from `low` to `high`."""
        if self.step is not None:
            below = math.floor((as_written(low) - self.base) / self.step)
            above = math.ceil((as_written(high) - self.base) / self.step)
            low, high = float(self.base + below * self.step), float(self.base + above * self.step)
        low = max((level for level in self.beyond if level <= low), default=low)
        high = min((level for level in self.beyond if level >= high), default=high)
        top = max([low, *self.values[-1:]])
        if high <= top:
            # A plateau at the top level still needs a band with some width.
            high = max(float(as_written(top) + (self.step or 1)), math.nextafter(top, math.inf))
        return np.concatenate([[low], self.values, [high]])


@dataclass(frozen=True)
class Levels:
    """Contour levels: a list of `values`, else an `interval`, else a `count`.

    With none of them, the interval is 1, 2, 2.5 or 5 times a power of ten, and gives about 20
    levels.

    Parameters
    ----------
    interval : float, optional
        The step from one level to the next.
    count : int, optional
        So many levels, evenly spaced strictly between the lowest and highest pixels.
    values : sequence of float, optional
        The levels themselves, in any order.
    base : float, default 0
        The level from which an interval is counted.
    index_every : int, optional
        Every so many levels, one is an index contour. The default is every fifth, or every fourth
        where that gives rounder numbers, as with intervals of 25 and 50.
    span : (float, float), optional
        The values that automatic levels cover, such as the range of the samples. The default is
        the raster's range.
    logarithmic : bool, default False
        Automatic levels rise by about equal factors, as 1, 2, 5, 10 do, if the values are positive.
    floor : float, optional
        A level that is always drawn, and below which none is, such as 0 for a thickness.

    Examples
    --------
    >>> Levels(interval=0.1).between(0.05, 0.35).values.tolist()
    [0.1, 0.2, 0.3]
    >>> Levels(logarithmic=True).between(0.7, 9000).values[:5].tolist()
    [1.0, 2.0, 5.0, 10.0, 20.0]
    """

    interval: float | None = None
    count: int | None = None
    values: Sequence[float] | None = None
    base: float = 0.0
    index_every: int | None = None
    span: tuple[float, float] | None = None
    logarithmic: bool = False
    floor: float | None = None

    def __post_init__(self) -> None:
        if self.interval is not None and _finite(self.interval, tr("The contour interval")) <= 0:
            raise InputError(
                tr(
                    "The contour interval must be above zero; it is {interval}.",
                    interval=self.interval,
                )
            )
        _finite(self.base, tr("The base level"))
        if self.span is not None:
            ends = sorted(_finite(end, tr("Each end of the span")) for end in np.ravel(self.span))
            if len(ends) != 2:
                raise InputError(tr("The span must be two numbers, not {span!r}.", span=self.span))
            object.__setattr__(self, "span", tuple(ends))
        if self.index_every is not None:
            _require_whole(self.index_every, tr("The spacing of index contours"))
        if self.count is not None:
            _require_whole(self.count, tr("The number of levels"))
            _require_few(int(self.count), tr("The count"))
        if self.values is not None:
            if isinstance(self.values, str) or not np.iterable(self.values):
                raise InputError(
                    tr("The levels must be a list of numbers, not {values!r}.", values=self.values)
                )
            listed = tuple(_finite(value, tr("Each contour level")) for value in self.values)
            if not listed:
                raise InputError(tr("The list of contour levels is empty."))
            _require_few(len(listed), tr("The list"))
            object.__setattr__(self, "values", listed)

    @property
    def is_automatic(self) -> bool:
        """Whether there is no list, interval or count."""
        return self.values is None and self.interval is None and self.count is None

    def between(self, low: float, high: float) -> ChosenLevels:
        """Choose the levels for a raster whose pixels run from `low` to `high`."""
        chosen = self.including_ends(low, high)
        kept = chosen.values > low  # no ground lies below a level at the lowest value
        listed = () if self.values is None else chosen.values[~kept].tolist()
        values, is_index = chosen.values[kept], chosen.is_index[kept]
        return replace(chosen, values=values, is_index=is_index, beyond=(*chosen.beyond, *listed))

    def including_ends(self, low: float, high: float) -> ChosenLevels:
        """Choose as `between` does, but keep a level that equals `low`."""
        if self.floor is not None:
            return self._from_floor(_finite(self.floor, tr("The floor")), low, high)
        if self.values is not None:
            listed = self._numbered(np.unique(self.values))
            inside = (listed.values >= low) & (listed.values <= high)
            beyond = tuple(listed.values[~inside].tolist())
            return ChosenLevels(listed.values[inside], listed.is_index[inside], beyond=beyond)
        if self.interval is not None:
            return self._multiples(as_written(self.interval), low, high)
        if low == high:
            return self._numbered(np.empty(0))
        if self.count is not None:
            return self._numbered(_evenly_inside(low, high, int(self.count)))
        if self.span is not None and max(low, self.span[0]) < min(high, self.span[1]):
            low, high = max(low, self.span[0]), min(high, self.span[1])
        if self.logarithmic and 0 < LEAST_LOGARITHMIC_RATIO * low <= high:
            values = logarithmic_levels(low, high)
            if self.index_every is not None:
                return self._numbered(values)
            return ChosenLevels(values, np.array([_digits(value) == "1" for value in values]))
        ideal = (as_written(high) - as_written(low)) / USUAL_COUNT
        return self._multiples(round_step(ideal, "nearest", quarters=True), low, high)

    def _from_floor(self, floor: float, low: float, high: float) -> ChosenLevels:
        chosen = replace(self, floor=None).including_ends(max(low, floor), max(high, floor))
        if floor in chosen.values or not low <= floor < high:
            return chosen
        values, is_index = np.append(floor, chosen.values), np.append(True, chosen.is_index)
        return replace(chosen, values=values, is_index=is_index)

    def _numbered(self, values: Floats) -> ChosenLevels:
        return ChosenLevels(values, np.arange(1, len(values) + 1) % (self.index_every or 5) == 0)

    def _multiples(self, step: Fraction, low: float, high: float) -> ChosenLevels:
        base = as_written(self.base)
        first = math.ceil((as_written(low) - base) / step)
        last = math.floor((as_written(high) - base) / step)
        _require_few(
            last - math.floor((as_written(low) - base) / step),
            tr(
                "An interval of {value:g} on values from {low:g} to {high:g}",
                value=float(step),
                low=low,
                high=high,
            ),
        )
        multiples = range(first, last + 1)
        values, kept = np.unique([float(base + n * step) for n in multiples], return_index=True)
        every = int(self.index_every or _index_spacing(step))
        is_index = np.array([n % every == 0 for n in multiples], dtype=bool)
        return ChosenLevels(values, is_index[kept], step, base, every * step)


def logarithmic_levels(low: float, high: float, most: int = USUAL_COUNT) -> Floats:
    """Return up to `most` round numbers from `low` to `high` that rise by about equal factors."""
    powers = range(exponent(as_written(low)), exponent(as_written(high)) + 1)
    for series in DECADE_SERIES:
        values = np.array([float(f"{digits}e{power}") for power in powers for digits in series])
        values = values[(values >= low) & (values <= high)]
        if len(values) <= most:
            return values
    return values[:: math.ceil(len(values) / most)]


def _digits(number: float) -> str:
    return f"{number:e}".partition("e")[0].rstrip("0").rstrip(".")


def _index_spacing(step: Fraction) -> int:
    return 4 if _digits(float(step)) in ("2.5", "5") else 5


def _evenly_inside(low: float, high: float, count: int) -> Floats:
    start = as_written(low)
    step = (as_written(high) - start) / (count + 1)
    digits = 10 - exponent(step)
    return np.unique([float(round(start + n * step, digits)) for n in range(1, count + 1)])


def _finite(value: float, subject: str) -> float:
    if not isinstance(value, (int, float, np.integer, np.floating)) or not math.isfinite(value):
        raise InputError(
            tr("{subject} must be a finite number, not {value!r}.", subject=subject, value=value)
        )
    return float(value)


def _require_whole(value: int, subject: str) -> None:
    if _finite(value, subject) < 1 or value != int(value):
        raise InputError(
            tr(
                "{subject} must be a whole number, 1 or more; it is {value}.",
                subject=subject,
                value=value,
            )
        )


def _require_few(count: int, subject: str) -> None:
    if count > MAX_LEVELS:
        raise InputError(
            tr(
                "{subject} asks for {count:,} levels; the limit is {limit:,}.",
                subject=subject,
                count=count,
                limit=MAX_LEVELS,
            )
        )


AUTOMATIC = Levels()
