"""Faults and creases from scattered samples alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import LineString

from ..base.arrays import Flags, Floats
from ..base.blas_threads import single_threaded_blas
from ..base.checks import require_number
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Stage, checkpoint, counted
from ..base.language import tr
from ..geometry.shapes import vertices
from ..gridding.map_data import MapData, Preparation
from ..gridding.preparation import prepare
from ..gridding.samples import Samples
from ..kernel.drift import determines
from .ground import Ground, Walls
from .joining import abutted, chained, unlooped
from .scales import evened, scales
from .settling import settled
from .stations import Course, Survey, survey
from .tracking import find_tracks

LEAST_SAMPLES, MOST_SAMPLES = 50, 1_000_000
DEFAULT_CONFIDENCE = 0.5
_LEAST_THROW_SHARE = 0.01
#: The evidence, as a log-likelihood, that gives a confidence of one half.
_EVEN_EVIDENCE = 12.0
#: A station shows a break that is this many standard errors.
_SIGNIFICANT = 2.5
#: A trace is split where more stations than this in a row show nothing.
_LONGEST_LAPSE = 3


@dataclass(frozen=True, eq=False)
class DetectedBreak:
    #: "fault" or "crease".
    kind: str
    #: The trace. A fault has its lower values on the right.
    points: Floats
    #: The median step in value across it; 0 for a crease.
    throw: float
    #: The median change of slope across it: positive in a valley, negative on a ridge.
    bend: float
    #: From 0 to 1. It ranks the traces, and is not a probability.
    confidence: float


def detect_faults(
    data: MapData,
    *,
    creases: bool = True,
    min_throw: float | None = None,
    min_confidence: float = DEFAULT_CONFIDENCE,
    feedback: Feedback = LOGGED,
) -> list[DetectedBreak]:
    """Return the faults and creases that the samples in `data` show, the surest first.

    `min_throw` is by default 1% of the range of the values.
    """
    require_number(tr("The least throw"), min_throw, least=0)
    require_number(tr("The least confidence"), min_confidence, above=0, most=1)
    problem = prepare(data, Preparation(), Stage(feedback, 0, 0.05))
    origin = problem.samples.points.mean(axis=0)
    samples = _usable(replace(problem.samples, points=problem.samples.points - origin))
    with single_threaded_blas():
        ground = evened(samples, feedback)
        grounds = scales(ground)
        marks = np.cumsum([0, *(len(scale.points) for scale in grounds)])
        found: list[DetectedBreak] = []
        for scale, start, end in zip(grounds, marks / marks[-1], marks[1:] / marks[-1]):
            stage = Stage(Stage(feedback, 0.05, 1), start, end)
            found = _merged(
                found, _breaks(scale, found, min(min_confidence, DEFAULT_CONFIDENCE), stage), scale
            )
    if min_throw is None:
        min_throw = _LEAST_THROW_SHARE * float(np.ptp(np.quantile(samples.values, [0.002, 0.998])))
    wanted = [
        trace
        for trace in sorted(found, key=lambda trace: -trace.confidence)
        if trace.confidence >= min_confidence and (creases or trace.kind == "fault")
    ]
    kept = [trace for trace in wanted if trace.kind == "crease" or trace.throw >= min_throw]
    if len(kept) < len(wanted):
        small = counted(len(wanted) - len(kept), "fault")
        feedback.info(
            tr("Left out {faults} with a throw under {throw:.3g}.", faults=small, throw=min_throw)
        )
    faults = sum(trace.kind == "fault" for trace in kept)
    feedback.info(
        tr(
            "Found {faults} and {creases} in {samples}, typically {spacing:.3g} apart.",
            faults=counted(faults, "fault"),
            creases=counted(len(kept) - faults, "crease"),
            samples=counted(len(samples), "sample"),
            spacing=np.median(ground.spacing(samples.points[:: len(samples) // 2000 + 1])),
        )
    )
    lines = abutted([trace.points for trace in kept], ground)
    return [
        replace(trace, points=problem.frame.line_to_map(line + origin))
        for trace, line in zip(kept, lines)
    ]


def _usable(samples: Samples) -> Samples:
    if not LEAST_SAMPLES <= len(samples) <= MOST_SAMPLES:
        raise InputError(
            tr(
                "Finding faults takes from {least} to {most:,} samples at different places; "
                "there are {count:,}.",
                least=LEAST_SAMPLES,
                most=MOST_SAMPLES,
                count=len(samples),
            )
        )
    if not determines(samples.points, 1):
        raise InputError(
            tr("The samples lie along one line. Use the profile tool to find the breaks in it.")
        )
    return samples


def _merged(
    finer: list[DetectedBreak], coarser: list[DetectedBreak], ground: Ground
) -> list[DetectedBreak]:
    """Keep the finer traces, which are better placed, unless a coarser one is much more whole."""

    def share_along(trace: DetectedBreak, others: list[DetectedBreak]) -> float:
        course = Course(trace.points, ground)
        distances = Walls([other.points for other in others]).nearest(course.vertices)[0]
        return float(np.mean(distances < 1.5 * course.spacings))

    new = [trace for trace in coarser if share_along(trace, finer) < 0.6]
    return [trace for trace in finer if share_along(trace, new) < 0.7] + new


def _breaks(
    ground: Ground, finer: list[DetectedBreak], least_confidence: float, feedback: Feedback
) -> list[DetectedBreak]:
    least_evidence = _EVEN_EVIDENCE * least_confidence / (1 - least_confidence)
    tracks = find_tracks(
        ground, Walls([trace.points for trace in finer]), least_evidence, Stage(feedback, 0, 0.8)
    )
    if not tracks:
        return []
    lines = chained([part for track in tracks for part in unlooped(track.line, ground)], ground)
    for number, band in enumerate((0.9, 0.6)):
        stage = Stage(feedback, 0.8 + 0.07 * number, 0.87 + 0.07 * number)
        lines = [
            piece
            for course, measured in _surveys(abutted(lines, ground), ground, band, stage)
            for piece in _shown(course, measured, ground)
        ]
    clues = np.vstack([track.line for track in tracks])
    evidence = np.concatenate([np.full(len(t.line), t.evidence / len(t.line)) for t in tracks])
    found = []
    for course, measured in _surveys(lines, ground, 0.5, Stage(feedback, 0.94, 1)):
        line = settled(course, ground.points[measured.witnesses], measured.odds)
        own = Walls([line]).nearest(clues)[0] < 1.2 * ground.spacing(clues)
        found.append(_described(line, course, measured, float(evidence[own].sum())))
    return [trace for trace in found if trace.confidence >= least_confidence]


def _surveys(
    lines: list[Floats], ground: Ground, band: float, feedback: Feedback
) -> list[tuple[Course, Survey]]:
    surveys = []
    for number, line in enumerate(lines):
        checkpoint(feedback, number / len(lines))
        course, others = Course(line, ground), Walls(lines[:number] + lines[number + 1 :])
        surveys.append((course, survey(course, ground, others, band, feedback)))
    return surveys


def _shown(course: Course, measured: Survey, ground: Ground) -> list[Floats]:
    """Return the parts of the settled trace along which the stations show a break."""
    line = settled(course, ground.points[measured.witnesses], measured.odds)
    shown = np.flatnonzero(_steps(measured) | _kinks(measured))
    runs = np.split(shown, np.flatnonzero(np.diff(shown) > _LONGEST_LAPSE + 1) + 1)
    lapses = np.diff(shown, append=shown[:1] + len(measured.vertices) - 1) > _LONGEST_LAPSE + 1
    if course.closed and len(shown) and not lapses.any():
        return [line]
    ends = [measured.vertices[run[[0, -1]]] for run in runs if len(run) > 1]
    return [line[max(first - 1, 0) : last + 2] for first, last in ends]


def _steps(measured: Survey) -> Flags:
    return np.abs(measured.jumps) > _SIGNIFICANT * measured.jump_errors


def _kinks(measured: Survey) -> Flags:
    return np.abs(measured.bends) > _SIGNIFICANT * measured.bend_errors


def _described(line: Floats, course: Course, measured: Survey, evidence: float) -> DetectedBreak:
    spacings = course.spacings[measured.vertices]
    # A crease that is drawn a little aside shows a step too.
    steps = _steps(measured) & (np.abs(measured.jumps) > np.abs(measured.bends) * spacings / 2)
    is_fault = 2 * steps.sum() >= (_kinks(measured) & ~steps).sum()
    seen = np.isfinite(measured.jump_errors)
    jumps, bends = (part[seen] if seen.any() else part for part in (measured.jumps, measured.bends))
    line = vertices(LineString(line).simplify(0.01 * spacings.min()))
    return DetectedBreak(
        kind="fault" if is_fault else "crease",
        points=line[::-1] if jumps.sum() < 0 else line,
        throw=float(np.median(np.abs(jumps))) if is_fault else 0.0,
        bend=float(np.median(bends)),
        confidence=evidence / (abs(evidence) + _EVEN_EVIDENCE),
    )
