"""Sharp steps and creases, which pass between neighbouring samples, by a likelihood test."""

from __future__ import annotations

import numpy as np
from shapely.geometry import LineString

from ..base.arrays import Flags, Floats
from ..base.feedback import Feedback, Stage, checkpoint, followed
from ..geometry.segments import SegmentIndex
from ..geometry.shapes import vertices
from . import constants as const
from .cloud import PointCloud
from .found import DetectedBreak, confidence_of, odds_of
from .joining import abutted, chained, unhooked, unlooped
from .scales import scales
from .settling import settled
from .stations import Baseline, Measurements, measure
from .tracking import find_tracks


def find_sharp_breaks(
    cloud: PointCloud, known: list[Floats], least_confidence: float, feedback: Feedback
) -> list[DetectedBreak]:
    """Search the samples and their averages. No trace starts beside the `known` lines."""
    clouds = scales(cloud)
    marks = np.cumsum([0, *(len(scale.points) for scale in clouds)])
    found: list[DetectedBreak] = []
    for scale, start, end in zip(clouds, marks / marks[-1], marks[1:] / marks[-1]):
        lines = SegmentIndex([*known, *(trace.points for trace in found)])
        coarser = _breaks(scale, lines, least_confidence, Stage(feedback, start, end))
        found = _merged(found, coarser, scale)
    return found


def _merged(
    finer: list[DetectedBreak], coarser: list[DetectedBreak], cloud: PointCloud
) -> list[DetectedBreak]:
    """Keep the finer traces, which are better placed, unless a coarser one is much more whole."""

    def share_along(trace: DetectedBreak, others: list[DetectedBreak]) -> float:
        baseline = Baseline(trace.points, cloud)
        distances = SegmentIndex([other.points for other in others]).distance(baseline.vertices)
        return float(np.mean(distances < const.SAME_ACROSS_SCALES * baseline.spacings))

    new = [trace for trace in coarser if share_along(trace, finer) < const.MOSTLY_KNOWN]
    return [trace for trace in finer if share_along(trace, new) < const.MOSTLY_REPLACED] + new


def _breaks(
    cloud: PointCloud, known: SegmentIndex, least_confidence: float, feedback: Feedback
) -> list[DetectedBreak]:
    least_evidence = const.EVEN_EVIDENCE * odds_of(least_confidence)
    tracks = find_tracks(cloud, known, least_evidence, Stage(feedback, 0, 0.8))
    if not tracks:
        return []
    lines = chained([part for track in tracks for part in unlooped(track.line, cloud)], cloud)
    for number, band in enumerate(const.BANDS):
        stage = Stage(feedback, 0.8 + 0.07 * number, 0.87 + 0.07 * number)
        lines = [
            piece
            for baseline, measured in _measured(abutted(lines, cloud), cloud, band, stage)
            for piece in _shown(baseline, measured, cloud)
        ]
    tracked = np.vstack([track.line for track in tracks])
    evidence = np.concatenate([np.full(len(t.line), t.evidence / len(t.line)) for t in tracks])
    found = []
    for baseline, measured in _measured(lines, cloud, const.LAST_BAND, Stage(feedback, 0.94, 1)):
        checkpoint(feedback)
        line = settled(baseline, cloud.points[measured.close_samples], measured.odds)
        own = SegmentIndex([line]).distance(tracked) < const.SAME_TRACE * cloud.spacing(tracked)
        found.append(_described(line, baseline, measured, float(evidence[own].sum())))
    return [trace for trace in found if trace.confidence >= least_confidence]


def _measured(
    lines: list[Floats], cloud: PointCloud, band: float, feedback: Feedback
) -> list[tuple[Baseline, Measurements]]:
    results = []
    for number, line in enumerate(followed(lines, feedback)):
        baseline, others = Baseline(line, cloud), SegmentIndex(lines[:number] + lines[number + 1 :])
        results.append((baseline, measure(baseline, cloud, others, band, feedback)))
    return results


def _shown(baseline: Baseline, measured: Measurements, cloud: PointCloud) -> list[Floats]:
    """Return the parts of the settled trace along which the stations show a break."""
    line = settled(baseline, cloud.points[measured.close_samples], measured.odds)
    shown = np.flatnonzero(_steps(measured) | _kinks(measured))
    runs = np.split(shown, np.flatnonzero(np.diff(shown) > const.LONGEST_LAPSE + 1) + 1)
    lapses = np.diff(shown, append=shown[:1] + len(measured.vertices) - 1) > const.LONGEST_LAPSE + 1
    if baseline.closed and len(shown) and not lapses.any():
        return [line]
    sizes = np.abs(measured.jumps if _is_fault(baseline, measured) else measured.bends)
    normals = baseline.normals[measured.vertices] @ [1, 1j]
    runs = [run[unhooked(sizes[run], normals[run])] for run in runs if len(run) > 1]
    ends = [measured.vertices[run[[0, -1]]] for run in runs if len(run) > 1]
    return [line[max(first - 1, 0) : last + 2] for first, last in ends]


def _steps(measured: Measurements) -> Flags:
    return np.abs(measured.jumps) > const.SIGNIFICANT * measured.jump_errors


def _kinks(measured: Measurements) -> Flags:
    return np.abs(measured.bends) > const.SIGNIFICANT * measured.bend_errors


def _is_fault(baseline: Baseline, measured: Measurements) -> bool:
    spacings = baseline.spacings[measured.vertices]
    # A crease that is drawn a little aside shows a step too.
    steps = _steps(measured) & (np.abs(measured.jumps) > np.abs(measured.bends) * spacings / 2)
    return bool(2 * steps.sum() >= (_kinks(measured) & ~steps).sum())


def _described(
    line: Floats, baseline: Baseline, measured: Measurements, evidence: float
) -> DetectedBreak:
    spacings, is_fault = baseline.spacings[measured.vertices], _is_fault(baseline, measured)
    seen = np.isfinite(measured.jump_errors)
    jumps, bends = (part[seen] if seen.any() else part for part in (measured.jumps, measured.bends))
    line = vertices(LineString(line).simplify(const.SIMPLIFICATION * spacings.min()))
    return DetectedBreak(
        kind="fault" if is_fault else "crease",
        points=line[::-1] if jumps.sum() < 0 else line,
        throw=float(np.median(np.abs(jumps))) if is_fault else 0.0,
        bend=float(np.median(bends)),
        confidence=confidence_of(evidence),
    )
