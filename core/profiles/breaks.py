"""Find the jumps and kinks of a profile, one round after another.

The loop is that of Izquierdo (2021, chapter 4): each round takes the breaks known so far as given,
and the search stops when nothing is new. The test for a break is FaultGrid's own: the likelihood
that it gains in a window of samples. The thesis compares a kernel fit's coefficients with their
mean, which those of a smooth profile also exceed.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ..base.arrays import Flags, Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..detection.evidence import Windows, resolution_of
from .constants import (
    ERROR_NEIGHBOURS,
    LEAST_SAMPLES,
    MOST_ROUNDS,
    POOR_ERROR,
    SAMPLES_PER_BATCH,
    SCAN_SHARE,
    SECOND_SIZE,
    SMOOTH_MARGIN,
    SMOOTH_RIVALS,
    WINDOW_COUNTS,
    WINDOW_OVERLAP,
)


@dataclass(frozen=True)
class ProfileBreak:
    """A place where a profile steps or bends.

    Attributes
    ----------
    kind : {"jump", "kink"}
        Whether the value breaks, or only the slope.
    distance : float
        Where it is. A jump that was detected is put midway between two samples.
    size : float
        The value after a jump less that before it; for a kink, the same of the slope.
    between : tuple of 2 floats
        The distances of the samples on either side.
    known : bool
        Whether it was given, and not detected.
    """

    kind: str
    distance: float
    size: float
    between: tuple[float, float]
    known: bool = False


def breaks_in(
    distances: Floats,
    values: Floats,
    errors: Floats,
    known: Sequence[ProfileBreak],
    least_evidence: float,
    feedback: Feedback,
) -> list[ProfileBreak]:
    """Return the `known` breaks and those found between them, in order. `distances` must rise."""
    kept = ~_is_poor(values, errors) | np.isin(distances, [each.between for each in known])
    found = _searched(distances[kept], values[kept], known, least_evidence, feedback)
    if kept.all():
        return found
    afters = np.searchsorted(distances, [each.distance for each in found]).tolist()
    placed = {
        after: replace(each, between=(float(distances[after - 1]), float(distances[after])))
        for after, each in zip(afters, found)
        if not each.known
    }
    placed |= {after: each for after, each in zip(afters, found) if each.known}
    return [placed[after] for after in sorted(placed)]


def _is_poor(values: Floats, errors: Floats) -> Flags:
    """Flag the errors that stand out both from those nearby and from the better values' scatter."""
    poor = errors > POOR_ERROR * ndimage.percentile_filter(errors, 25, ERROR_NEIGHBOURS)
    better = np.flatnonzero(~poor)
    if not poor.any() or len(better) < LEAST_SAMPLES:
        return np.zeros(len(values), bool)
    # The second difference of noise has √6 times its standard deviation.
    scatter = ndimage.median_filter(np.abs(np.diff(values[better], 2)), ERROR_NEIGHBOURS) / 6**0.5
    return poor & (errors > POOR_ERROR * np.interp(range(len(values)), better[1:-1], scatter))


def _searched(
    distances: Floats,
    values: Floats,
    known: Sequence[ProfileBreak],
    least_evidence: float,
    feedback: Feedback,
) -> list[ProfileBreak]:
    search = _Search(distances, values, resolution_of(distances[:, None], values))
    found = {int(np.searchsorted(distances, each.between[1])): each for each in known}
    seen: set[tuple[int, int]] = set()
    candidates: dict[tuple[int, int], tuple[float, int]] = {}
    for _ in range(MOST_ROUNDS):
        edges = np.array([0, *sorted(found), len(distances)])
        spans = set(_spans(edges))
        candidates.update(search.scan(sorted(spans - seen), feedback))
        seen |= spans
        least = SCAN_SHARE * least_evidence
        strong = [span for span in spans & candidates.keys() if candidates[span][0] >= least]
        fresh: list[int] = []
        for start, count in sorted(strong, key=lambda span: (-candidates[span][0], span)):
            checkpoint(feedback)
            interval = candidates[start, count][1]
            if any(abs(interval - other) < count for other in fresh):
                continue
            del candidates[start, count]
            low, high = edges[np.searchsorted(edges, interval) + np.array([-1, 0])]
            first = int(np.clip(interval - count // 2, low, high - count))
            gain, candidate = search.examine(first, count, interval)
            interval = int(np.searchsorted(distances, candidate.between[1]))
            if gain >= least_evidence:
                fresh.append(interval)
                found[interval] = candidate
        if not fresh:
            break
    return [found[interval] for interval in sorted(found)]


def _spans(edges: Indices) -> Iterator[tuple[int, int]]:
    """Yield the start and count of overlapping windows that stay between neighbouring `edges`."""
    for low, high in zip(edges[:-1].tolist(), edges[1:].tolist()):
        for count in {min(count, high - low) for count in WINDOW_COUNTS}:
            if count >= LEAST_SAMPLES:
                stride = max(count // WINDOW_OVERLAP, 1)
                # Starts on a fixed lattice let a later round reuse the windows of this one.
                starts = range(low + -low % stride, high - count, stride)
                yield from ((start, count) for start in (low, *starts, high - count))


@dataclass(frozen=True)
class _Search:
    """An interval is numbered by the sample after it."""

    distances: Floats
    values: Floats
    resolution: float

    def scan(
        self, spans: list[tuple[int, int]], feedback: Feedback
    ) -> Iterator[tuple[tuple[int, int], tuple[float, int]]]:
        """Yield each window with the most that a break gains in it, and in which interval."""
        for count in sorted({count for _, count in spans}):
            starts = np.array([start for start, size in spans if size == count])
            for batch in np.array_split(starts, len(starts) * count // SAMPLES_PER_BATCH + 1):
                checkpoint(feedback)
                places, windows = self._windows(batch, count)
                gains = np.maximum(*_interval_gains(places, windows))
                for start, row in zip(batch.tolist(), gains):
                    yield (start, count), (row.max(), start + int(row.argmax()))

    def examine(self, start: int, count: int, near: int) -> tuple[float, ProfileBreak]:
        """Return the gain and the best break about the interval `near`; no gain if it is smooth."""
        places, windows = self._windows(np.array([start]), count)
        x, distances = places[0], self.distances[start : start + count]
        span = distances[-1] - distances[0]
        nearby = np.abs(np.arange(count) + start - near) <= count // 8
        alone, bent = (gains[0] * nearby for gains in _interval_gains(places, windows))
        interval = max(int(np.maximum(alone, bent).argmax()), 1)
        middle = (x[interval - 1] + x[interval]) / 2
        sides = np.where(np.arange(count) < interval, -0.5, 0.5)
        shapes = [sides, sides * (x - middle)][: 1 + int(bent[interval] > alone[interval])]
        fit = windows.regress(np.array(shapes))
        kind, place, size, gain = "jump", middle, fit.sizes[0], max(alone[interval], bent[interval])

        corners = np.linspace(x[interval - 1], x[interval], 9)
        if len(shapes) == 2:
            corners = np.append(corners, middle - fit.sizes[0] / fit.sizes[1])
        corners = np.append(corners, x[nearby]).clip(x[1], x[-2])
        best, slopes, gains = windows.best_shape(np.abs(x - corners[:, None])[None] / 2)
        if gains[0] >= gain and min(interval, count - interval) > 2:
            kind, place, size, gain = "kink", corners[best[0]], slopes[0] / span, gains[0]
            interval = int(np.searchsorted(x, place))

        scaled = ((x - place) * count - SMOOTH_RIVALS[:, :1]) / SMOOTH_RIVALS[:, 1:]
        rivals = [np.tanh(scaled), np.logaddexp(scaled, -scaled), np.tanh(scaled) ** 2]
        is_smooth = windows.best_shape(np.vstack(rivals)[None])[2][0] > gain + SMOOTH_MARGIN
        between = float(distances[interval - 1]), float(distances[interval])
        distance = float(np.clip(distances[0] + place * span, *between))
        # A small window can fit well by luck: the contrasts that the break used up do not count.
        gain *= 1 - (0.5 + (2 if kind == "kink" else len(shapes))) / windows.contrasts.shape[1]
        return 0.0 if is_smooth else gain, ProfileBreak(kind, distance, float(size), between)

    def _windows(self, starts: Indices, count: int) -> tuple[Floats, Windows]:
        rows = starts[:, None] + np.arange(count)
        places = self.distances[rows] - self.distances[rows[:, :1]]
        places /= places[:, -1:]
        return places, Windows.of(places[:, :, None], self.values[rows], self.resolution)


def _interval_gains(places: Floats, windows: Windows) -> tuple[Floats, Floats]:
    """Return, window by interval, what a step gains alone and together with a change of slope."""
    count = places.shape[1]
    steps = np.triu(np.ones((1, count, count)))
    alone, bent = windows.paired_gains(steps, steps * (places[:, None] - places[:, :, None]))
    # With fewer samples on one side, the shapes would only excuse those samples.
    fewer = np.minimum(np.arange(count), count - np.arange(count))
    return alone * (fewer >= 2), (bent - SECOND_SIZE) * (fewer >= 3)
