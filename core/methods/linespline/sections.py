"""Splines across the traverses, at stations close enough together to interpolate between."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...base.arrays import Flags, Floats, Indices, smoothstep
from ...base.feedback import Feedback, Stage, checkpoint, followed
from ...gridding.samples import Samples
from ...gridding.surface import Surface
from ...profiles.reinsch import smoothing_splines
from ..bspline.surface import BSplineSurface, Refinement
from .constants import (
    CLOSE_LINES,
    CLOSE_VARIANCE,
    FADE_LENGTH,
    GUIDE_CELL,
    MOST_FAR_GUIDES,
    MOST_GUIDE_LEVELS,
    MOST_KNOTS,
    SHELTERED_INTERVAL,
    TOUCHING_LINES,
    WIDE_INTERVAL,
)
from .slants import midway_gains
from .tracks import Track


class SectionShape(NamedTuple):
    """How the interval between two lines is crossed. The default is the cubic spline."""

    #: Draws the spline towards the chord.
    tension: float = 0.0
    #: From 0 to 1, how far slanting features are followed.
    slant_weight: float = 0.0


def fade(distances: Floats) -> Floats:
    """Fall smoothly from 1 at no distance to 0 at a distance of 1."""
    return smoothstep(1 - np.abs(distances))


class Sections:
    """The surface through some tracks. All distances are in line spacings."""

    def __init__(
        self, tracks: Sequence[Track], step: float, with_slants: bool, feedback: Feedback
    ) -> None:
        start, end = min(track.start for track in tracks), max(track.end for track in tracks)
        step = max(step, sum(t.end - t.start + 2 * FADE_LENGTH for t in tracks) / MOST_KNOTS)
        last = max(round((end - start) / step), 3)
        self._start, self._step = start, (end - start) / last
        knots, ends = [], []
        for track in tracks:
            checkpoint(feedback)
            low, high = (round((at - start) / self._step) for at in (track.start, track.end))
            stations = np.arange(low - 1, high + 2)
            table = np.column_stack([stations, *track.at(start + stations * self._step)])
            knots.append(table[1:-1])
            ends += [(*table[0], -1), (*table[-1], 1)]
        real = np.vstack(knots)
        self._bare = bare = _Splines(real)
        self._gains = np.zeros(0)
        if with_slants:
            numbers = np.repeat(np.arange(len(knots)), list(map(len, knots)))
            gains = midway_gains(real[:, 1:], numbers, bare.neighbours(), self._step, feedback)
            self._gains = gains[bare.order]
        checkpoint(feedback)
        tips = np.array(ends)
        tips = tips[np.isin(tips[:, 0], bare.stations)]
        exposed = self._exposed(bare, tips)
        onward = self._onward(bare, tips[exposed], real, feedback)
        self._splines = _Splines(np.vstack([real, self._fading(bare, tips[~exposed]), *onward]))

    def _exposed(self, bare: _Splines, ends: Floats) -> Flags:
        """Flag the ends past which no lines run on to both sides."""
        steps = np.linspace(0, FADE_LENGTH / self._step, 7)
        sections = np.searchsorted(bare.stations, ends[:, :1] + ends[:, 3:] * steps)
        widths = bare.width_around(sections.clip(0, len(bare.stations) - 1), ends[:, 1:2])
        return np.asarray((widths > SHELTERED_INTERVAL).any(axis=1))

    def _onward(
        self, bare: _Splines, ends: Floats, real: Floats, feedback: Feedback
    ) -> list[Floats]:
        """Return knots that carry tracks on over a smooth surface, until others take over.

        Over open ground a section would jump as a whole at each station where it lost a knot.
        """
        lanes = [self._lane(bare, end) for end in followed(list(ends), Stage(feedback, 0, 0.2))]
        places = [
            np.column_stack([bare.stations[lane] * self._step, np.full(len(lane), end[1])])
            for end, (lane, _) in zip(ends, lanes)
        ]
        if not any(map(len, places)):
            return []
        guide = _guide(
            real * [self._step, 1, 1], np.vstack(places), self._step, Stage(feedback, 0.2, 1)
        )
        knots = []
        for end, (lane, openness), course in zip(ends, lanes, places):
            if len(lane):
                values = guide(course)
                values += (end[2] - values[0]) * fade((course[:, 0] - course[0, 0]) / FADE_LENGTH)
                values += (1 - openness) * (bare(lane, course[:, 1]) - values)
                knots.append(np.column_stack([bare.stations[lane], course[:, 1], values]))
        return knots

    def _lane(self, bare: _Splines, end: Floats) -> tuple[Indices, Floats]:
        """Return the sections that a track runs on through, and how open the ground is at each."""
        station, across, _, way = end
        first = np.searchsorted(bare.stations, station)
        sections = np.arange(first, len(bare.stations) if way > 0 else -1, int(way))
        at = np.full(len(sections), across)
        run = np.abs(bare.stations[sections] - station) * self._step
        is_open = (bare.width_around(sections, at) > SHELTERED_INTERVAL) | (run <= FADE_LENGTH)
        openness = fade((run - np.maximum.accumulate(run * is_open)) / FADE_LENGTH)
        kept = np.logical_and.accumulate(
            (bare.clearance(sections, at) > CLOSE_LINES) & (openness > 0)
        )
        return sections[kept], openness[kept]

    def _fading(self, bare: _Splines, ends: Floats) -> Floats:
        """Return knots that carry each track on while it fades into the others, against a seam."""
        stations, across, values, ways = ends.T[:, :, None]
        excess = values[:, 0] - bare(np.searchsorted(bare.stations, ends[:, 0]), ends[:, 1])
        steps = np.arange(np.ceil(FADE_LENGTH / self._step))
        faded = excess[:, None] * fade(steps * self._step / FADE_LENGTH)
        columns = np.broadcast_arrays(stations + ways * steps, across, faded)
        table = np.stack(columns, axis=-1).reshape(-1, 3)
        table = table[np.isin(table[:, 0], bare.stations)]
        sections = np.searchsorted(bare.stations, table[:, 0])
        table[:, 2] += bare(sections, table[:, 1])
        # Where the next segment of the line takes over, nothing needs carrying on.
        return table[bare.clearance(sections, table[:, 1]) > CLOSE_LINES]

    def __call__(self, places: Floats, shape: SectionShape) -> Floats:
        stations = self._splines.stations
        at = ((places[:, 0] - self._start) / self._step).clip(stations[0], stations[-1])
        below = (np.searchsorted(stations, at, "right") - 1).clip(0, len(stations) - 2)
        first = (below - 1).clip(0, max(len(stations) - 4, 0))
        four = np.minimum(first + np.arange(4)[:, None], len(stations) - 1)
        values = np.array([self._splines(each, places[:, 1], shape.tension) for each in four])
        if shape.slant_weight:
            values += [
                shape.slant_weight * self._bare.arch(each, places[:, 1], self._gains)
                for each in four
            ]
        t = at - stations[first]
        cubic = (values[3] * (t - 2) / 3 - values[2] * (t - 3)) * t * (t - 1) / 2 + (
            values[1] * t - values[0] * (t - 1) / 3
        ) * (t - 2) * (t - 3) / 2
        # Across ground that no line covers, the stations are too far apart for a cubic.
        low, high = np.take_along_axis(values, below - first + np.array([[0], [1]]), axis=0)
        share = (at - stations[below]) / (stations[below + 1] - stations[below])
        is_even = (np.diff(stations[four], axis=0) == 1).all(axis=0)
        return np.where(is_even, cubic, low + share * (high - low))


def _guide(knots: Floats, lanes: Floats, step: float, feedback: Feedback) -> Surface:
    """Return a smooth surface through rows of along, across and value, finest near `lanes`."""
    knots = knots[:: max(int(GUIDE_CELL / 2 / step), 1)]
    kept = np.isfinite(cKDTree(lanes).query(knots[:, :2], distance_upper_bound=WIDE_INTERVAL)[0])
    kept[:: len(knots) // MOST_FAR_GUIDES + 1] = True
    levels = int(np.log2(1 + np.ptp(knots[:, :2], axis=0).max() / GUIDE_CELL)) + 1
    refinement = Refinement(False, min(levels, MOST_GUIDE_LEVELS), 0)
    samples = Samples(knots[kept, :2], knots[kept, 2])
    return BSplineSurface(samples, refinement, feedback)


class _Splines:
    """A natural spline for each station, from rows of station, position across and value."""

    def __init__(self, knots: Floats) -> None:
        self.order = np.lexsort((knots[:, 1], knots[:, 0]))
        stations, across, values = knots[self.order].T
        firsts = np.append(True, np.diff(stations) > 0)
        self.stations, self._firsts = stations[firsts], np.flatnonzero(firsts)
        self._lasts = np.append(self._firsts[1:], len(knots)) - 1
        # The sections are laid end to end on one axis, so that one search finds any knot.
        self._stride = (
            np.ptp(across) + 2 + TOUCHING_LINES * np.diff(self._firsts, append=len(knots)).max()
        )
        ramp = TOUCHING_LINES * np.arange(len(knots))
        self._keys = np.maximum.accumulate(across + self._stride * (firsts.cumsum() - 1) - ramp)
        self._keys += ramp
        intervals = np.diff(self._keys, prepend=-np.inf, append=np.inf)
        crowding = np.maximum(1 - np.minimum(intervals[:-1], intervals[1:]) / CLOSE_LINES, 0)
        spline = smoothing_splines(self._keys, values, CLOSE_VARIANCE * crowding**2, firsts)
        self._values, self._curvatures = spline.values, spline.curvatures

    def __call__(self, sections: Indices, across: Floats, tension: float = 0.0) -> Floats:
        keys, left, right = self._bracket(sections, across)
        width, t = self._interval(keys, left, right)
        low, high = self._curvatures[left], self._curvatures[right]
        rise = self._values[right] - self._values[left]
        # How far the slope at each knot departs from the chord's.
        leaving, arriving = -width * (2 * low + high) / 6, width * (low + 2 * high) / 6
        damping = np.maximum(width - WIDE_INTERVAL, 0) + tension * width
        bulge = leaving * (1 - t) / (1 + (damping * t) ** 2)
        bulge -= arriving * t / (1 + (damping * (1 - t)) ** 2)
        beyond = keys - keys.clip(self._keys[left], self._keys[right])
        slope = rise / width + np.where(beyond < 0, leaving, arriving)
        # A slope between close lines gives way to that over a whole spacing.
        close = np.flatnonzero((beyond != 0) & (width < 1))
        if len(close):
            section, way = sections[close], np.sign(beyond[close])
            low, high = self._keys[self._firsts[section]], self._keys[self._lasts[section]]
            inner = np.where(way < 0, low + 1, high - 1).clip(low, high)
            edge = self._values[np.where(way < 0, left[close], right[close])]
            wider = way * (edge - np.interp(inner, self._keys, self._values))
            slope[close] = wider + width[close] ** 2 * (slope[close] - wider)
        # In a rough field, the slope is not trusted far past the last line.
        reach = 1 / (1 + tension) ** 2
        onward = slope * reach * np.tanh(beyond / reach)
        return np.asarray(self._values[left] + t * rise + width * t * (1 - t) * bulge + onward)

    def neighbours(self) -> Indices:
        """Return, for each of the rows given, the row of the next knot in its section."""
        following = np.roll(self.order, -1)
        following[self._lasts] = self.order[self._lasts]
        return following[np.argsort(self.order)]

    def arch(self, sections: Indices, across: Floats, heights: Floats) -> Floats:
        """Rise from each knot to its height midway to the next, leaving values and slopes there."""
        keys, left, right = self._bracket(sections, across)
        width, t = self._interval(keys, left, right)
        parabola = 4 * t * (1 - t)
        within_reach = fade(np.maximum(width / WIDE_INTERVAL - 1, 0))
        return np.asarray(heights[left] * within_reach * 1.25 * parabola**2 / (parabola + 0.25))

    def width_around(self, sections: Indices, across: Floats) -> Floats:
        """Return the interval between the knots to either side; infinite outside them all."""
        keys, left, right = self._bracket(sections, across)
        low, high = self._keys[left], self._keys[right]
        return np.where((low <= keys) & (keys <= high), high - low, np.inf)

    def clearance(self, sections: Indices, across: Floats) -> Floats:
        keys, left, right = self._bracket(sections, across)
        return np.minimum(np.abs(keys - self._keys[left]), np.abs(keys - self._keys[right]))

    def _interval(self, keys: Floats, left: Indices, right: Indices) -> tuple[Floats, Floats]:
        """Return the width between two knots, and the share of it that lies before `keys`."""
        width = np.maximum(self._keys[right] - self._keys[left], TOUCHING_LINES)
        return width, ((keys - self._keys[left]) / width).clip(0, 1)

    def _bracket(self, sections: Indices, across: Floats) -> tuple[Floats, Indices, Indices]:
        keys = across + self._stride * sections
        first, last = self._firsts[sections], self._lasts[sections]
        left = np.maximum(np.minimum(np.searchsorted(self._keys, keys) - 1, last - 1), first)
        return keys, left, np.minimum(left + 1, last)
