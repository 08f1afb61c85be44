"""Tell codes for 'missing' from measurements, and stray records from a survey."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Callable, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from .arrays import Flags, Floats, Indices

#: Nothing that is mapped reaches 1e30, where the codes of ZMAP+, GSLIB, Surfer and netCDF begin.
ABSURD = 0.999e30
#: A code from here on is beyond doubt too, if it stands apart from the values.
_HUGE = 1e15
#: Float32, and text with six digits, change a large code by up to this share.
_LARGE_ROUNDING = 5e-6

_NINES = [
    float("9" * digits + fraction)
    for digits in range(2, 11)
    for fraction in ("", ".9", ".99", ".999", ".9999", ".25")
]
#: The ends of the integer types, IRAP's code, and those for 'not measured' and 'not detected'.
_OTHERS = [32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1, 9999900, 7777, 8888]
_POWERS = [10.0**power for power in range(10, 30)]
_SIZES = np.array([*_NINES, *_OTHERS, *_POWERS])
#: 99 is too common a measurement to suspect.
_CODES = np.unique(np.append(-_SIZES, _SIZES[_SIZES > 100]))
_STORED_CODES = np.union1d(_CODES, _CODES.astype(np.float32))

#: A code stands apart if its gap to the values is this many times the span of the nearest of them.
#: Measurements have long tails upwards more often than downwards.
_GAP_BELOW, _GAP_ABOVE = 2.0, 4.0
#: The gap must also be this share of the code.
_LEAST_GAP = 0.1
#: Counts and concentrations may be round powers of ten, so those need to lead by this factor.
_POWER_LEAP = 1e4
_NEAREST_VALUES = 5
#: A code among the values is suspect if it is this many times as frequent as any value near it.
_SPIKE = 5
_NEIGHBOURS = 8
_MOST_HOLDERS = 200
#: Of a raster, so many values show what is usual.
_MOST_KEPT = 250_000

#: A stray is this many times as far from the middle of the survey as all of the survey is.
_STRAY_RATIO = 10.0
_LEAST_SURVEY = 4


class MissingCode(NamedTuple):
    """A value that seems to stand for 'missing'."""

    value: float
    #: How many of the values are this one.
    times: int
    #: Whether it cannot be a measurement, so that it should be left out without asking.
    absurd: bool


def is_code(values: ArrayLike, code: float) -> Flags:
    """Flag the values that are `code`, though either of them has been through Float32."""
    numbers = np.asarray(values, dtype=float)
    with np.errstate(over="ignore", invalid="ignore"):
        if abs(code) >= _HUGE:
            return np.abs(numbers - code) <= _LARGE_ROUNDING * abs(code)
        single = np.float32(code)
        return (numbers == code) | (numbers == float(single)) | (numbers == float(str(single)))


def missing_codes(values: ArrayLike, points: Floats | None = None) -> list[MissingCode]:
    """Find the customary codes for 'missing' that do not fit in with the other values.

    With `points`, a place for each value, a code within the values' range is found too if it is
    unlike the values around it. `is_code` flags the values that hold a code.

    >>> missing_codes([12.5, -9999, 14.0, 11.5, -9999])
    [MissingCode(value=-9999.0, times=2, absurd=False)]
    >>> missing_codes([-1012, -999, -985, -1003, -970])
    []
    """
    numbers = np.asarray(values, dtype=float).ravel()
    distinct, counts = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
    suspect = _suspect(distinct)
    return _judged(
        dict(zip(distinct[suspect].tolist(), counts[suspect].tolist())),
        distinct[~suspect],
        counts[~suspect],
        lambda code: points is not None and _unlike_neighbours(code, numbers, points),
    )


class CodeTally:
    """`missing_codes` for a raster of `total` values that come a piece at a time."""

    def __init__(self, total: int) -> None:
        self._share = min(_MOST_KEPT / total, 1.0)
        self._random = np.random.default_rng(0)
        self._suspects: Counter[float] = Counter()
        self._kept = [np.zeros(0)]

    def add(self, values: Floats) -> None:
        values = values[np.isfinite(values)]
        if len(values) == 0:
            return
        low, high = values.min(), values.max()
        # Few codes lie within a raster's range, so looking for each is quicker than sorting.
        suspect = np.abs(values) >= ABSURD
        for code in _STORED_CODES[(low <= _STORED_CODES) & (high >= _STORED_CODES)]:
            suspect |= values == code
        distinct, counts = np.unique(values[suspect], return_counts=True)
        self._suspects.update(dict(zip(distinct.tolist(), counts.tolist())))
        others = values[~suspect]
        if self._share < 1 and len(others):
            drawn = self._random.choice(others, round(self._share * len(others)))
            others = np.append(drawn, [others.min(), others.max()])
        self._kept.append(others)

    def codes(self) -> list[MissingCode]:
        others, counts = np.unique(np.concatenate(self._kept), return_counts=True)
        return _judged(self._suspects, others, counts / self._share, lambda code: False)


def is_customary(code: float) -> bool:
    """Tell whether `code` is one that `missing_codes` looks for."""
    return bool(_suspect(np.array([code]))[0])


def code_text(code: float) -> str:
    """Write a code as a user would type it, without the digits that Float32 adds.

    >>> code_text(-999.9000244140625), code_text(1.701410009187828e38), code_text(-99999999)
    ('-999.9', '1.70141e+38', '-99999999')
    """
    if abs(code) >= _HUGE:
        return f"{code:.6g}"
    if code == round(code):
        return str(round(code))
    return str(np.float32(code)) if float(np.float32(code)) == code else str(code)


def stray_places(points: Floats) -> Indices:
    """Return the rows of the few planar `points` that lie far from all the rest, furthest first.

    >>> stray_places(np.array([[510, 720], [530, 700], [0, 0], [500, 690], [525, 730]]))
    array([2])
    """
    rows = np.flatnonzero(np.isfinite(points[:, 0]) & np.isfinite(points[:, 1]))
    if len(rows) <= _LEAST_SURVEY:
        return rows[:0]
    x, y = points[rows, 0], points[rows, 1]
    distances = np.hypot(x - np.median(x), y - np.median(y))
    far = distances > _STRAY_RATIO * np.median(distances)
    if not far.any():
        return rows[:0]
    order = np.flatnonzero(far)[np.argsort(-distances[far], kind="stable")]
    next_in = np.append(distances[order[1:]], distances[~far].max())
    # More places than this are a second survey, or a sparse one around a dense one.
    most = max(1, min(len(rows) // 8, 5), len(rows) // 1000)
    places = x + 1j * y
    for last in np.flatnonzero(distances[order] > _STRAY_RATIO * next_in)[::-1]:
        strays = order[: last + 1]
        if len(np.unique(places[strays])) <= most and _is_survey(np.delete(places, strays)):
            return rows[strays]
    return rows[:0]


def _is_survey(places: ArrayLike) -> bool:
    return len(np.unique(places)) >= _LEAST_SURVEY


def _suspect(values: Floats) -> Flags:
    return np.isin(values, _STORED_CODES) | (np.abs(values) >= ABSURD)


def _judged(
    suspects: Mapping[float, int],
    others: Floats,
    counts: np.ndarray,
    out_of_place: Callable[[float], bool],
) -> list[MissingCode]:
    """Hold each suspect against the sorted, distinct `others`, which occur `counts` times."""
    largest = np.abs(others[[0, -1]]).max() if len(others) else np.inf
    found = []
    for code, times in suspects.items():
        if abs(code) >= _POWERS[0]:
            if abs(code) >= ABSURD or abs(code) > _POWER_LEAP * largest:
                found.append(MissingCode(code, times, abs(code) >= _HUGE))
        elif _stands_apart(code, others) or _is_odd_within(
            code, times, others, counts, out_of_place
        ):
            found.append(MissingCode(code, times, False))
    return sorted(found, key=lambda code: -code.times)


def _stands_apart(code: float, others: Floats) -> bool:
    """Tell whether `code` lies well beyond the sorted, distinct `others`."""
    if len(others) == 0:
        return code < 0
    if others[0] < code < others[-1]:
        return False
    distances = np.abs(others - code)[:: 1 if code < others[0] else -1]
    # A quantity that is never negative ends abruptly, so a few values show where.
    abrupt = code < 0 <= others[0]
    nearest = distances[: max(_NEAREST_VALUES, 0 if abrupt else len(others) // 4)]
    spans = 0.5 if abrupt else _GAP_BELOW if code < 0 else _GAP_ABOVE
    return bool(nearest[0] > max(spans * np.ptp(nearest), _LEAST_GAP * abs(code)))


def _is_odd_within(
    code: float,
    times: int,
    others: Floats,
    counts: np.ndarray,
    out_of_place: Callable[[float], bool],
) -> bool:
    """Tell whether a code among the values is too frequent, or in the wrong places."""
    at = int(np.searchsorted(others, code))
    near = counts[max(at - 2 * _NEAREST_VALUES, 0) : at + 2 * _NEAREST_VALUES]
    if len(near) == 0:
        return False
    # A positive spike may well be a lake or a terrace.
    if code < 0 and times >= _SPIKE * near.max():
        return True
    # Unless it is twice as frequent as chance makes it, most places hold it truly.
    return times > 2 * (np.median(near) - 1) and out_of_place(code)


def _unlike_neighbours(code: float, values: Floats, points: Floats) -> bool:
    """Tell whether most places that hold `code` stand apart from the samples around them."""
    placed = np.isfinite(points).all(axis=1) & np.isfinite(values)
    holders = np.flatnonzero(placed & (values == code))
    others = np.flatnonzero(placed & (values != code))
    if len(holders) == 0 or len(others) < _NEIGHBOURS:
        return False
    tree = cKDTree(points[others], leafsize=256, balanced_tree=False, compact_nodes=False)
    some = holders[:: len(holders) // _MOST_HOLDERS + 1]
    around = values[others[tree.query(points[some], k=_NEIGHBOURS)[1]]]
    spans = _GAP_BELOW if code < 0 else _GAP_ABOVE
    least = np.maximum(spans * np.ptp(around, axis=1), _LEAST_GAP * abs(code))
    return bool(np.mean(np.abs(around - code).min(axis=1) > least) > 0.5)
