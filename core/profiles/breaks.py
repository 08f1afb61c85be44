"""Find the jumps and kinks of a profile, one round after another.

As in Izquierdo (2021, chapter 4), each round takes the breaks known so far as given, looks for
large coefficients in a kernel fit, and stops when nothing is new. The coefficients are judged by
the likelihood that a break gains, not against their own mean, which a smooth profile also exceeds.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..detection.evidence import Windows, resolution_of

#: The samples in a window. Small ones part close breaks; large ones see through noise.
_COUNTS = (8, 12, 24, 48, 96)
LEAST_SAMPLES = 7
#: The log-likelihood that a break must gain; a jump that also bends pays for its second size.
DEFAULT_EVIDENCE, _SECOND_SIZE = 12.0, 2.5
_ROUNDS = 20
_SAMPLES_PER_BATCH = 4000
#: The offsets and half widths, in sample spacings, of the smooth shapes that rival a break.
_ROUNDINGS = np.array(list(product(np.linspace(-2, 2, 17), (0.8, 1.2, 1.8, 2.7, 4, 6))))
_BENEFIT_OF_DOUBT = 1.0


@dataclass(frozen=True)
class ProfileBreak:
    #: "jump" or "kink".
    kind: str
    distance: float
    #: The value after a jump less that before it; for a kink, the same of the slope.
    size: float
    #: The distances of the samples on either side.
    between: tuple[float, float]


def breaks_in(
    distances: Floats, values: Floats, least_evidence: float, feedback: Feedback
) -> list[ProfileBreak]:
    """Return the breaks in order. `distances` must rise."""
    search = _Search(distances, values, resolution_of(distances[:, None], values))
    found: dict[int, ProfileBreak] = {}
    seen: set[tuple[int, int]] = set()
    clues: dict[tuple[int, int], tuple[float, int]] = {}
    for _ in range(_ROUNDS):
        edges = np.array([0, *sorted(found), len(distances)])
        spans = set(_spans(edges))
        clues.update(search.scan(sorted(spans - seen), feedback))
        seen |= spans
        strong = [span for span in spans & clues.keys() if clues[span][0] >= 0.7 * least_evidence]
        fresh: list[int] = []
        for start, count in sorted(strong, key=lambda span: (-clues[span][0], span)):
            checkpoint(feedback)
            gap = clues[start, count][1]
            if any(abs(gap - other) < count for other in fresh):
                continue
            del clues[start, count]
            low, high = edges[np.searchsorted(edges, gap) + np.array([-1, 0])]
            first = int(np.clip(gap - count // 2, low, high - count))
            gain, candidate = search.examine(first, count, gap)
            gap = int(np.searchsorted(distances, candidate.between[1]))
            if gain >= least_evidence:
                fresh.append(gap)
                found[gap] = candidate
        if not fresh:
            break
    return [found[gap] for gap in sorted(found)]


def _spans(edges: Indices) -> Iterator[tuple[int, int]]:
    """Yield the start and count of overlapping windows that stay between neighbouring `edges`."""
    for low, high in zip(edges[:-1].tolist(), edges[1:].tolist()):
        for count in {min(count, high - low) for count in _COUNTS}:
            if count >= LEAST_SAMPLES:
                stride = max(count // 6, 1)
                # Starts on a fixed lattice let a later round reuse the windows of this one.
                starts = range(low + -low % stride, high - count, stride)
                yield from ((start, count) for start in (low, *starts, high - count))


@dataclass(frozen=True)
class _Search:
    """A gap is numbered by the sample after it."""

    distances: Floats
    values: Floats
    resolution: float

    def scan(
        self, spans: list[tuple[int, int]], feedback: Feedback
    ) -> Iterator[tuple[tuple[int, int], tuple[float, int]]]:
        """Yield each window with the most that a break gains in it, and in which gap."""
        for count in sorted({count for _, count in spans}):
            starts = np.array([start for start, size in spans if size == count])
            for batch in np.array_split(starts, len(starts) * count // _SAMPLES_PER_BATCH + 1):
                checkpoint(feedback)
                places, windows = self._windows(batch, count)
                gains = np.maximum(*_gap_gains(places, windows))
                for start, gain, gap in zip(
                    batch.tolist(), gains.max(axis=1), gains.argmax(axis=1)
                ):
                    yield (start, count), (gain, start + int(gap))

    def examine(self, start: int, count: int, near: int) -> tuple[float, ProfileBreak]:
        """Return the gain and the best break about the gap `near`; no gain if it is smooth."""
        places, windows = self._windows(np.array([start]), count)
        x, distances = places[0], self.distances[start : start + count]
        span = distances[-1] - distances[0]
        nearby = np.abs(np.arange(count) + start - near) <= count // 8
        alone, bent = (gains[0] * nearby for gains in _gap_gains(places, windows))
        gap = max(int(np.maximum(alone, bent).argmax()), 1)
        middle, sides = (x[gap - 1] + x[gap]) / 2, np.where(np.arange(count) < gap, -0.5, 0.5)
        shapes = [sides, sides * (x - middle)][: 1 + int(bent[gap] > alone[gap])]
        fit = windows.regress(np.array(shapes))
        kind, place, size, gain = "jump", middle, fit.sizes[0], max(alone[gap], bent[gap])

        corners = np.linspace(x[gap - 1], x[gap], 9)
        if len(shapes) == 2:
            corners = np.append(corners, middle - fit.sizes[0] / fit.sizes[1])
        corners = np.append(corners, x[nearby]).clip(x[1], x[-2])
        best, slopes, gains = windows.best_shape(np.abs(x - corners[:, None])[None] / 2)
        if gains[0] >= gain and min(gap, count - gap) > 2:
            kind, place, size, gain = "kink", corners[best[0]], slopes[0] / span, gains[0]
            gap = int(np.searchsorted(x, place))

        scaled = ((x - place) * count - _ROUNDINGS[:, :1]) / _ROUNDINGS[:, 1:]
        rivals = [np.tanh(scaled), np.logaddexp(scaled, -scaled), np.tanh(scaled) ** 2]
        is_smooth = windows.best_shape(np.vstack(rivals)[None])[2][0] > gain + _BENEFIT_OF_DOUBT
        between = float(distances[gap - 1]), float(distances[gap])
        distance = float(np.clip(distances[0] + place * span, *between))
        # A small window can fit well by luck: the contrasts that the break used up do not count.
        gain *= 1 - (0.5 + (2 if kind == "kink" else len(shapes))) / windows.contrasts.shape[1]
        return 0.0 if is_smooth else gain, ProfileBreak(kind, distance, float(size), between)

    def _windows(self, starts: Indices, count: int) -> tuple[Floats, Windows]:
        rows = starts[:, None] + np.arange(count)
        places = self.distances[rows] - self.distances[rows[:, :1]]
        places /= places[:, -1:]
        return places, Windows.of(places[:, :, None], self.values[rows], self.resolution)


def _gap_gains(places: Floats, windows: Windows) -> tuple[Floats, Floats]:
    """Return, window by gap, what a step gains alone and together with a change of slope."""
    count = places.shape[1]
    steps = np.triu(np.ones((1, count, count)))
    alone, bent = windows.paired_gains(steps, steps * (places[:, None] - places[:, :, None]))
    # With fewer samples on one side, the shapes would only excuse those samples.
    fewer = np.minimum(np.arange(count), count - np.arange(count))
    return alone * (fewer >= 2), (bent - _SECOND_SIZE) * (fewer >= 3)
