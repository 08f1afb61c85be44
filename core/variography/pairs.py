"""Pairs of samples: all of them where they are few, and a fair draw where they are many."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from ..base.arrays import Flags, Floats, Indices
from ..base.checks import require_number
from ..base.feedback import LOGGED, Feedback, checkpoint
from ..base.language import tr
from ..geometry.segments import SegmentIndex
from ..kernel.drift import monomials
from .study import Study

#: Up to this many candidates, which 3,000 samples never exceed, every pair is taken.
_ALL_UP_TO = 4_500_000
#: Beyond it, the candidates drawn for each octave of distance...
_DRAWS = 600_000
#: ...of which there are this many at most. The last reaches down to 0.
_OCTAVES = 9
_CHUNK = 100_000
_DRIFT_PAIRS = 200_000


@dataclass(frozen=True, eq=False)
class Pairs:
    """The variogram cloud. Pairs with a fault between them are left out."""

    cutoff: float
    #: Rows of the study's samples.
    first: Indices
    second: Indices
    distances: Floats
    #: From 0 to 180 degrees clockwise from north.
    azimuths: Floats
    #: Half the squared difference, after taking off the drift.
    semivariances: Floats
    #: How many pairs each stands for: 1 unless they were drawn.
    weights: Floats

    @classmethod
    def of(cls, study: Study, cutoff: float | None = None, feedback: Feedback = LOGGED) -> Pairs:
        """Pair the samples up to `cutoff` apart: by default, a third of their extent's diagonal."""
        require_number(tr("The largest distance"), cutoff, above=0)
        cutoff = cutoff or study.diagonal / 3
        points, faults = study.points, study.problem.network.index
        residuals = _residuals(study, faults)
        chunks, crossing = [], 0.0
        # A little more, so that rounding loses no pair of a regular grid.
        reach = min(cutoff, study.diagonal) * (1 + 1e-9)
        for first, second, weight in _nearby(points, reach, feedback):
            if len(faults):
                clear = ~faults.crossed(points[first], points[second])
                crossing += weight * (~clear).sum()
                first, second = first[clear], second[clear]
            east, north = (points[second] - points[first]).T
            azimuths = np.degrees(np.arctan2(east, north)) % 180
            halves = (residuals[first] - residuals[second]) ** 2 / 2
            weights = np.full(len(first), weight)
            chunks.append((first, second, np.hypot(east, north), azimuths, halves, weights))
        pairs = cls(cutoff, *map(np.concatenate, zip(*chunks)))
        counts = {"count": pairs.weights.sum(), "cutoff": cutoff, "drawn": len(pairs)}
        feedback.info(
            tr("Used all {count:,.0f} pairs up to {cutoff:.6g} apart.", **counts)
            if (pairs.weights == 1).all()
            else tr(
                "Drew {drawn:,} of about {count:,.0f} pairs up to {cutoff:.6g} apart, with a "
                "larger share of the short ones.",
                **counts,
            )
        )
        if len(faults):
            feedback.info(tr("Left out {count:,.0f} pairs that cross a fault.", count=crossing))
        return pairs

    def __len__(self) -> int:
        return len(self.distances)

    def __getitem__(self, rows: Indices | Flags) -> Pairs:
        return Pairs(self.cutoff, *(getattr(self, each.name)[rows] for each in fields(self)[1:]))

    def along(self, azimuth: float | None, tolerance: float) -> Pairs:
        """Keep the pairs within `tolerance` degrees of `azimuth`; all of them if that is None."""
        require_number(tr("The direction"), azimuth)
        require_number(tr("The angular tolerance"), tolerance, above=0, most=90)
        if azimuth is None:
            return self
        turn = np.abs(self.azimuths - azimuth % 180)
        # On a regular grid many pairs lie on the very edge, where rounding must not decide.
        return self[np.flatnonzero(np.minimum(turn, 180 - turn) <= tolerance + 1e-9)]

    def thinned(self, most: int) -> Pairs:
        """Keep `most` pairs at most: a repeatable draw, fair to the pairs that they stand for."""
        if len(self) <= most:
            return self
        keys = np.random.default_rng(0).exponential(size=len(self)) / self.weights
        return self[np.sort(np.argpartition(keys, most)[:most])]


class _Candidates:
    """The pairs in the same or in touching square cells, numbered without being listed."""

    def __init__(self, points: Floats, side: float) -> None:
        offsets = points - points.min(axis=0)
        column, row = (offsets / max(side * 1.000001, offsets.max() / 2e9)).astype(np.int64).T
        height = row.max() + 2
        keys = column * height + row
        self._order = np.argsort(keys, kind="stable")
        keys = keys[self._order]
        # In this order a sample's partners make two runs: on up its own column, and in the next.
        begins = [np.arange(len(keys)) + 1, np.searchsorted(keys, keys + height - 1)]
        ends = [np.searchsorted(keys, keys + step, "right") for step in (1, height + 1)]
        self._run_ends = np.concatenate(ends)
        self._totals = np.cumsum(self._run_ends - np.concatenate(begins), dtype=np.int64)
        self.count = int(self._totals[-1])

    def __getitem__(self, numbers: Indices) -> tuple[Indices, Indices]:
        run = np.searchsorted(self._totals, numbers, "right")
        partner = self._run_ends[run] - (self._totals[run] - numbers)
        return self._order[run % len(self._order)], self._order[partner]

    def drawn(self, most: int) -> Indices:
        """Return every number, or one at random from each of `most` equal stretches."""
        if self.count <= most:
            return np.arange(self.count)
        edges = np.linspace(0, self.count, most + 1).astype(np.int64)
        return np.random.default_rng(0).integers(edges[:-1], edges[1:])


def _nearby(
    points: Floats, cutoff: float, feedback: Feedback
) -> Iterator[tuple[Indices, Indices, float]]:
    """Yield rows of pairs and their weight.

    Short pairs are rare but matter most, so each octave of distance gets its own equal draw.
    """
    for octave in range(_OCTAVES):
        high = cutoff / 2**octave
        candidates = _Candidates(points, high)
        numbers = candidates.drawn(
            _ALL_UP_TO if octave == 0 and candidates.count <= _ALL_UP_TO else _DRAWS
        )
        is_last = len(numbers) == candidates.count or octave == _OCTAVES - 1
        chunks = np.array_split(numbers, len(numbers) // _CHUNK + 1)
        for done, chunk in enumerate(chunks):
            checkpoint(feedback, (octave + done / len(chunks)) / _OCTAVES)
            first, second = candidates[chunk]
            distances = np.hypot(*(points[second] - points[first]).T)
            kept = (distances <= high) & (is_last | (distances > high / 2))
            yield first[kept], second[kept], candidates.count / max(len(numbers), 1)
        if is_last:
            return


def _residuals(study: Study, faults: SegmentIndex) -> Floats:
    if study.degree < 1 or len(faults) == 0:
        return study.residuals
    # The drift is fitted to the differences within blocks, or the throws would tilt it.
    candidates = _Candidates(study.points, study.diagonal)
    first, second = candidates[candidates.drawn(_DRIFT_PAIRS)]
    clear = ~faults.crossed(study.points[first], study.points[second])
    first, second = first[clear], second[clear]
    terms, values = monomials(study.embedding.unit(study.points), study.degree), study.varying
    drift = np.linalg.pinv(terms[first] - terms[second]) @ (values[first] - values[second])
    return values - terms @ drift
