"""One set of traces from the ramps and the sharp breaks, which often are the same faults."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, Floats
from ..geometry.polylines import evenly_along, length
from ..geometry.segments import SegmentIndex
from . import constants as const
from .cloud import PointCloud
from .found import DetectedBreak, confidence_of, odds_of


def are_wide(ramps: Sequence[DetectedBreak], cloud: PointCloud) -> bool:
    """Tell whether the samples show the width of most of the ramps' length."""
    return sum(length(ramp.points) * (1 if _is_wide(ramp, cloud) else -1) for ramp in ramps) > 0


def creases_apart(
    breaks: Sequence[DetectedBreak], ramps: Sequence[DetectedBreak], cloud: PointCloud
) -> list[DetectedBreak]:
    """Return the creases among `breaks`, but for those that are the shoulders of ramps."""
    return [
        trace
        for trace in breaks
        if trace.kind == "crease" and _beside(_marks(trace, cloud), ramps, cloud).mean() < 0.5
    ]


def merged(
    breaks: Sequence[DetectedBreak], ramps: Sequence[DetectedBreak], cloud: PointCloud
) -> tuple[list[DetectedBreak], list[DetectedBreak]]:
    """Return the sharp breaks to keep, and the parts of the ramps that those leave undrawn.

    A plain sharp step is the better line, since it has each sample on its own side.
    """
    wide = [ramp for ramp in ramps if _is_wide(ramp, cloud)]
    if not wide and any(trace.kind == "fault" for trace in breaks):
        # Where all the faults are sharp, the likelihood test is the keener, and it saw no more.
        ramps = [ramp for ramp in ramps if ramp.confidence >= const.LONE_RAMP_CONFIDENCE]
    minor = const.MINOR_THROW * np.median([ramp.throw for ramp in ramps] or [0])

    def stands(step: DetectedBreak) -> bool:
        marks = _marks(step, cloud)
        if _beside(marks, wide, cloud).mean() >= const.MOSTLY_REPLACED:
            return False
        if const.EVEN_EVIDENCE * odds_of(step.confidence) >= const.PLAIN_EVIDENCE * len(marks):
            return True
        is_drawn = bool(wide) and _beside(marks, ramps, cloud).mean() >= const.MOSTLY_REPLACED
        return bool(step.throw >= minor and not is_drawn)

    steps = [trace for trace in breaks if trace.kind == "fault" and stands(trace)]
    sharp = [*steps, *creases_apart(breaks, wide, cloud)]
    return sharp, [part for ramp in ramps for part in _undrawn(ramp, sharp, cloud)]


def _spacing(trace: DetectedBreak, cloud: PointCloud) -> float:
    return float(np.median(cloud.spacing(trace.points)))


def _is_wide(ramp: DetectedBreak, cloud: PointCloud) -> bool:
    return ramp.width > const.RESOLVED_WIDTH * _spacing(ramp, cloud)


def _marks(trace: DetectedBreak, cloud: PointCloud) -> Floats:
    """Return points about a spacing apart along a trace."""
    return evenly_along(trace.points, int(length(trace.points) / _spacing(trace, cloud)) + 2)


def _beside(points: Floats, traces: Sequence[DetectedBreak], cloud: PointCloud) -> Flags:
    reach = const.SAME_ACROSS_SCALES * cloud.spacing(points)
    reach += max((trace.width for trace in traces), default=0) / 2
    return SegmentIndex([trace.points for trace in traces]).distance(points) < reach


def _undrawn(
    ramp: DetectedBreak, drawn: Sequence[DetectedBreak], cloud: PointCloud
) -> list[DetectedBreak]:
    free = np.flatnonzero(~_beside(ramp.points, drawn, cloud))
    if len(free) == len(ramp.points):
        return [ramp]
    runs = np.split(free, np.flatnonzero(np.diff(free) > 1) + 1)
    odds = odds_of(ramp.confidence) / length(ramp.points)
    return [
        replace(ramp, points=line, confidence=confidence_of(odds * length(line), 1))
        for line in (ramp.points[run] for run in runs if len(run) > 1)
        if length(line) >= const.SHORTEST * _spacing(ramp, cloud)
    ]
