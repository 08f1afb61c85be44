"""Quick estimates from the nearest samples in sight, by which samples are checked before a fit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..base.ragged import spans
from ..faults.neighbours import Neighbours
from ..geometry.segments import SegmentIndex
from .samples import Samples

#: Of the variogram h ** POWER: just under 2, which is a plane's, so that slopes carry on.
POWER = 1.8
_NEIGHBOURS = 16
_CHUNK = 4000
#: Keeps samples at almost one place from making a system singular.
_JITTER = 1e-10


class Neighbourhoods(NamedTuple):
    """The nearest samples in sight of some places. Where they are too few, `seen` is False."""

    #: Which places these are.
    rows: slice
    samples: Indices
    seen: Flags
    #: From each place to its samples, and between those; 0 for what is not seen.
    distances: Floats
    between: Floats

    def solved(self, kernel: Callable[[Floats], Floats], diagonal: Floats | float) -> Floats:
        """Return the weights of simple kriging."""
        return np.asarray(np.linalg.solve(*self.system(kernel, diagonal))[..., 0], float)

    def system(
        self, kernel: Callable[[Floats], Floats], diagonal: Floats | float
    ) -> tuple[Floats, Floats]:
        matrices = kernel(self.between) * (self.seen[:, None] & self.seen[..., None])
        each = np.arange(self.seen.shape[1])
        matrices[:, each, each] += np.where(self.seen, diagonal, 1)
        return matrices, (kernel(self.distances) * self.seen)[..., None]


class Estimates(NamedTuple):
    """An entry for each place; NaN where no sample is in sight."""

    values: Floats
    #: Under the variogram h ** POWER; and the factor on it that the samples round the place show.
    variances: Floats
    roughness: Floats


def neighbourhoods(
    points: Floats,
    places: Floats,
    faults: SegmentIndex,
    feedback: Feedback,
    count: int = _NEIGHBOURS,
) -> Iterator[Neighbourhoods]:
    search = Neighbours(cKDTree(points, balanced_tree=False), faults, (1, 4))
    for rows in spans(len(places), _CHUNK):
        checkpoint(feedback)
        found = search.in_sight(places[rows], min(count, len(points)))
        seen = found.light > 0
        offsets = (points[found.samples] - places[rows, None]) @ np.array([1, 1j]) * seen
        between = np.abs(offsets[:, None] - offsets[..., None]) * (seen[:, None] & seen[..., None])
        yield Neighbourhoods(rows, found.samples, seen, np.abs(offsets), between)


def estimated(
    known: Samples, places: Floats, faults: SegmentIndex, feedback: Feedback
) -> Estimates:
    """Krige each of `places` from the nearest of `known` that no fault hides."""
    table = np.full((3, len(places)), np.nan)
    if len(known) == 0:
        return Estimates(*table)
    for near in neighbourhoods(known.points, places, faults, feedback):
        unit = near.distances.max(axis=1, keepdims=True)
        unit[unit == 0] = 1
        scaled = near._replace(
            distances=near.distances / unit, between=near.between / unit[:, None]
        )
        matrices, sides = scaled.system(lambda distances: -(distances**POWER), _JITTER)
        is_blind = ~near.seen.any(axis=1)
        matrices = np.pad(matrices, [(0, 0), (0, 1), (0, 1)])
        matrices[:, -1, :-1] = matrices[:, :-1, -1] = near.seen
        matrices[:, -1, -1] = is_blind
        sides = np.pad(sides, [(0, 0), (0, 1), (0, 0)], constant_values=1)
        weights = np.linalg.solve(matrices, sides)[..., 0]
        values = known.values[near.samples]
        found = [
            (weights[:, :-1] * values).sum(axis=1),
            np.maximum(-(weights * sides[..., 0]).sum(axis=1), 0) * unit[:, 0] ** POWER,
            _roughness(values, near.between),
        ]
        table[:, near.rows] = np.where(is_blind, np.nan, found)
    return Estimates(*table)


def typical_roughness(samples: Samples, faults: SegmentIndex, feedback: Feedback) -> float:
    """Return the factor on the variogram h ** POWER that is usual among a few neighbours."""
    if len(samples) < 2:
        return 0.0
    some = samples.points[:: len(samples) // _CHUNK + 1]
    near = next(neighbourhoods(samples.points, some, faults, feedback, count=6))
    return float(np.median(_roughness(samples.values[near.samples], near.between)))


def _roughness(values: Floats, between: Floats) -> Floats:
    squares = (values[:, None] - values[..., None]) ** 2 * (between > 0)
    spread = 2 * (between**POWER).sum(axis=(1, 2))
    return np.asarray(squares.sum(axis=(1, 2)) / np.where(spread > 0, spread, 1))
