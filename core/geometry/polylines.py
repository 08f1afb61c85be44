"""Polylines as arrays of vertices. Columns after x and y are carried along linearly."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.ragged import spread


def chainage(line: Floats) -> Floats:
    """Return the distance of each vertex from the start, along the line."""
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(line[:, :2], axis=0).T))])


def length(line: Floats) -> float:
    return float(chainage(line)[-1])


def is_ring(line: Floats) -> bool:
    return bool((line[0, :2] == line[-1, :2]).all())


def without_repeats(line: Floats) -> Floats:
    """Drop vertices that are not finite or that repeat the one before."""
    line = line[np.isfinite(line).all(axis=1)]
    moved = np.ones(len(line), dtype=bool)
    moved[1:] = np.diff(line[:, :2], axis=0).any(axis=1)
    return line[moved]


def points_at(line: Floats, distances: ArrayLike) -> Floats:
    """Return the points at `distances` along the line, held within its ends."""
    along = chainage(line)
    wanted = np.asarray(distances, dtype=float)
    return np.stack([np.interp(wanted, along, column) for column in line.T], axis=-1)


def evenly_along(line: Floats, count: int) -> Floats:
    """Return `count` points from one end of the line to the other."""
    return points_at(line, np.linspace(0, length(line), count))


def stations_along(line: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the middles of `count` equal parts, and the unit vector to the left at each."""
    step = length(line) / count
    along = (np.arange(count) + 0.5) * step
    east, north = (points_at(line, along + step / 100) - points_at(line, along - step / 100)).T
    lefts = np.column_stack([-north, east]) / np.hypot(east, north)[:, None]
    return points_at(line, along), lefts


def cut(line: Floats, start: float, end: float) -> Floats:
    """Return the part from distance `start` to `end`; it runs backwards if `end` is less."""
    along = chainage(line)
    low, high = sorted((start, end))
    inner = line[(along > low) & (along < high)]
    part = np.vstack([points_at(line, [low]), inner, points_at(line, [high])])
    return part if start <= end else part[::-1]


def subdivide(line: Floats, longest: float) -> Floats:
    """Split segments evenly until none exceeds `longest`. Every vertex stays where it is."""
    # The allowance keeps rounding from deciding the count when a length is a whole multiple.
    pieces = np.maximum(np.ceil(np.diff(chainage(line)) / longest - 1e-6), 1).astype(int)
    segment, step = spread(np.zeros_like(pieces), pieces)
    fraction = (step / pieces[segment])[:, None]
    return np.vstack([line[segment] + fraction * (line[segment + 1] - line[segment]), line[-1:]])


def coarsened(line: Floats, step: float) -> Floats:
    """Keep about one vertex in each `step` where they are closer, and any that are repeated."""
    along = chainage(line)
    lengths = np.diff(along)
    is_plain = (lengths > 0) & (lengths < step / 2)
    kept = np.ones(len(line), dtype=bool)
    kept[1:-1] = ~(is_plain[:-1] & is_plain[1:]) | (np.diff(along // step)[:-1] > 0)
    return line[kept]


def heading(line: Floats, span: float) -> Floats:
    """Return the unit vector in which the line leaves its end, measured over its last `span`."""
    total = length(line)
    chord = (line[-1] - points_at(line, total - min(span, total / 3)))[:2]
    return chord / (np.hypot(*chord) or 1.0)
