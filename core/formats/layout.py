"""What the values of a column say of it: a coordinate, a well's number, or a seismic line's."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from .cells import NEARLY_ALL

#: In a national grid or UTM the smaller coordinate is nearly always above the first of these, and
#: the larger is between the other two. Line numbers, depths and total fields are smaller.
_PROJECTED = 1e4, 1e5, 1e8
#: An x and a y seldom differ by this factor, but an easting and an assay do.
_UNLIKE = 1000
#: The share of a survey's width by which rounded coordinates may miss the centres of their bins.
_BIN_MISFIT = 0.002
#: The cosine, at most, between a survey's inlines and crosslines.
_SQUARE = 0.02
#: Line numbers and the like have up to five digits.
_LARGEST_INDEX = 1e5
#: They rise by this much at most, where a grid in metres has wider steps.
_INDEX_STEP = 4
#: The eastings of a UTM zone, and its northings away from the equator.
_UTM_EASTINGS, _UTM_NORTHINGS = (1.6e5, 8.4e5), (1e6, 1e7)
#: A survey in degrees spans less than this; a site grid with such numbers would span more.
_DEGREES_ACROSS = 10


def find_x(columns: Sequence[Floats]) -> int:
    """Find x among columns without names. y follows it, and labels may come before."""
    leading = next((at for at, each in enumerate(columns) if not is_whole(each)), len(columns))
    starts = range(min(leading + 1, len(columns) - 2) + 1)
    projected = [at for at in starts if are_projected(columns[at], columns[at + 1])]
    # A shot point or a time may have decimals, but is passed over only if it cannot be x.
    projected = [at for at in projected if at <= leading] or projected
    # Of three columns the first two are x and y, if they can be and the first is not an id.
    if projected and not (len(columns) == 3 and projected[0] == 0):
        return min(projected, key=lambda at: _unlikeness(columns[at], columns[at + 1]))
    if len(columns) > 4 and (steps := bin_steps(columns[:2], columns[2:4])):
        along, across = steps
        if abs((along * across.conjugate()).real) < _SQUARE * abs(along * across):
            return 2
    return int(len(columns) > 2 and _starts_with_ids(columns))


def is_whole(values: Floats) -> bool:
    return not (_present(values) % 1).any()


def are_unlike(x: Floats, y: Floats, others: Sequence[Floats], geographic: bool) -> bool:
    """Tell whether the values speak against x and y, or for one of the `others` instead."""
    if geographic:
        return _size(x) > 360 or _size(y) > 100
    smaller, larger = sorted([_size(x), _size(y)])
    if larger < _PROJECTED[1] or smaller > _PROJECTED[0]:
        return False
    has_match = any(_PROJECTED[1] < _size(each) < _PROJECTED[2] for each in others)
    return has_match or larger > _UNLIKE * smaller


def bin_steps(indices: Sequence[Floats], position: Sequence[Floats]) -> list[complex]:
    """Find the step on the map for each of two whole numbers, if they alone give the position."""
    rows = np.column_stack([*indices, *position])
    rows = rows[np.isfinite(rows).all(axis=1)]
    # Any three rows would fit.
    if len(rows) < 5 or not all(map(is_whole, indices)):
        return []
    numbers, places = np.hsplit(rows - rows.mean(axis=0), 2)
    steps, _, rank, _ = np.linalg.lstsq(numbers, places, rcond=None)
    fits = rank == 2 and np.abs(numbers @ steps - places).max() < _BIN_MISFIT * np.ptp(places)
    return [complex(*step) for step in steps] if fits else []


def count_along_lines(first: Floats, second: Floats) -> bool:
    """Tell whether, in most rows, one whole number stays while the other takes one step."""
    if len(first) < 3 or not (is_whole(first) and is_whole(second)):
        return False
    steps = np.abs(np.diff([first, second])).T
    kinds, counts = np.unique(steps, axis=0, return_counts=True)
    return bool(2 * counts.max() > len(steps) and (kinds[counts.argmax()] == 0).sum() == 1)


def may_be_indices(x: Floats, y: Floats) -> bool:
    """Inline and crossline numbers start above 1, where a grid of cells would start from there."""
    small = all(1 < _present(each).min(initial=np.inf) < _LARGEST_INDEX for each in (x, y))
    if not (small and count_along_lines(x, y)):
        return False
    return bool(np.median(np.hypot(np.diff(x), np.diff(y))) <= _INDEX_STEP)


def may_be_swapped(x: Floats, y: Floats) -> bool:
    """Tell whether the two look like a northing and an easting, or a latitude and a longitude."""
    if _UTM_NORTHINGS[0] < _size(x) < _UTM_NORTHINGS[1]:
        return _UTM_EASTINGS[0] < _size(y) < _UTM_EASTINGS[1]
    return _size(x) < 90 < _size(y) < 180 and max(_spread(x), _spread(y)) < _DEGREES_ACROSS


def are_projected(x: Floats, y: Floats) -> bool:
    smaller, larger = sorted([_size(x), _size(y)])
    return smaller > _PROJECTED[0] and _PROJECTED[1] < larger < _PROJECTED[2]


def _unlikeness(x: Floats, y: Floats) -> tuple[bool, float, float]:
    """Order pairs by how little they are like x and y: both have decimals, size and one spread."""
    spreads = float(abs(np.log1p(_spread(x)) - np.log1p(_spread(y))))
    return is_whole(x) != is_whole(y), -min(_size(x), _size(y)), spreads


def _starts_with_ids(columns: Sequence[Floats]) -> bool:
    """Tell the numbers of wells or traces from x, which has much the precision and spread of y."""
    ids, second, _ = first_three = [_present(values) for values in columns[:3]]
    whole = [is_whole(values) for values in first_three]
    spreads = np.array([_spread(values) for values in first_three])
    if not whole[0] or not spreads.all():
        return False
    steps = np.diff(ids)
    if _repeats(ids):
        # A grid's x repeats too, but then so does its y.
        counts_traces = bool(np.median(steps) <= 1) and not _repeats(second)
        return counts_traces and whole == [True, False, False]
    if whole == [True, False, False] or ids[:3].tolist() == [1, 2, 3]:
        return True
    unlike, next_unlike = np.abs(np.diff(np.log10(spreads)))
    return bool(len(columns) > 3 and next_unlike < unlike and (unlike > 1 or (steps > 0).all()))


def _repeats(values: Floats) -> bool:
    return len(set(values)) < NEARLY_ALL * len(values)


def _present(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _size(values: Floats) -> float:
    present = _present(values)
    return float(np.median(np.abs(present))) if len(present) else 0.0


def _spread(values: Floats) -> float:
    present = _present(values)
    return float(np.ptp(present)) if len(present) else 0.0
