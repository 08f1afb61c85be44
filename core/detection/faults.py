"""Faults and creases from scattered samples alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import LineString

from ..base.arrays import Flags, Floats
from ..base.blas_threads import single_threaded_blas
from ..base.checks import require_number
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Stage, counted, followed
from ..base.language import tr
from ..geometry.segments import SegmentIndex
from ..geometry.shapes import vertices
from ..gridding.map_data import MapData, Preparation
from ..gridding.preparation import prepare
from ..gridding.samples import Samples
from ..kernel.drift import determines
from . import constants as const
from .cloud import PointCloud
from .joining import abutted, chained, unlooped
from .scales import evened, scales
from .settling import settled
from .stations import Baseline, Measurements, measure
from .tracking import find_tracks

LEAST_SAMPLES, MOST_SAMPLES = 50, 1_000_000
DEFAULT_CONFIDENCE = 0.5


@dataclass(frozen=True, eq=False)
class DetectedBreak:
    """A fault or crease that `detect_faults` found.

    Attributes
    ----------
    kind : {"fault", "crease"}
        Whether the value steps, or only the slope.
    points : (n, 2) array
        The trace. A fault has its lower values on the right.
    throw : float
        The median step in value across it; 0 for a crease.
    bend : float
        The median change of slope across it: positive in a valley, negative on a ridge.
    confidence : float
        ``E / (E + 12)``, where E is the log-likelihood gained along the trace beyond chance. It
        ranks the traces, and is not a probability.
    """

    kind: str
    points: Floats
    throw: float
    bend: float
    confidence: float


def detect_faults(
    data: MapData,
    *,
    creases: bool = True,
    min_throw: float | None = None,
    min_confidence: float = DEFAULT_CONFIDENCE,
    feedback: Feedback = LOGGED,
) -> list[DetectedBreak]:
    """Find the faults and creases that scattered samples show.

    Parameters
    ----------
    data : MapData
        From 50 to 1,000,000 samples that span an area.
    creases : bool
        Whether to return creases as well as faults.
    min_throw : float, optional
        Faults with less throw are left out. By default, 1% of the range of the values.
    min_confidence : float
        Traces with less confidence are left out. Above 0, and up to 1.
    feedback : Feedback, optional
        Takes progress and messages, and may cancel.

    Returns
    -------
    list of DetectedBreak
        The surest first.

    Notes
    -----
    In each neighbourhood of m + 6 samples, the values are modelled as a quadratic, a random field
    and noise, with and without a step or kink along a line. The line gains the log-likelihood
    ``m / 2 * log(S_without / S_with)``, where S is the generalised sum of squares, scaled by the
    geometric mean of the variances, under the model that suits each best. Lines of high gain are
    followed, joined and smoothed. The method is FaultGrid's own construction.
    """
    require_number(tr("The least throw"), min_throw, least=0)
    require_number(tr("The least confidence"), min_confidence, above=0, most=1)
    problem = prepare(data, Preparation(), Stage(feedback, 0, 0.05))
    origin = problem.samples.points.mean(axis=0)
    samples = replace(problem.samples, points=problem.samples.points - origin)
    if unmeasured := int((~samples.is_measured).sum()):
        feedback.warn(
            tr(
                "Left out {samples} without a measured value, since a step cannot be read from "
                "bounds or control.",
                samples=counted(unmeasured, "sample"),
            )
        )
        samples = samples[samples.is_measured]
    _require_usable(samples)
    with single_threaded_blas():
        cloud = evened(samples, feedback)
        clouds = scales(cloud)
        marks = np.cumsum([0, *(len(scale.points) for scale in clouds)])
        found: list[DetectedBreak] = []
        for scale, start, end in zip(clouds, marks / marks[-1], marks[1:] / marks[-1]):
            stage = Stage(Stage(feedback, 0.05, 1), start, end)
            coarser = _breaks(scale, found, min(min_confidence, DEFAULT_CONFIDENCE), stage)
            found = _merged(found, coarser, scale)
    if min_throw is None:
        low, high = np.quantile(samples.values, const.RANGE_QUANTILES)
        min_throw = const.LEAST_THROW_SHARE * float(high - low)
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
            spacing=np.median(cloud.spacing(samples.points[:: len(samples) // 2000 + 1])),
        )
    )
    lines = abutted([trace.points for trace in kept], cloud)
    return [
        replace(trace, points=problem.frame.line_to_map(line + origin))
        for trace, line in zip(kept, lines)
    ]


def _require_usable(samples: Samples) -> None:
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
    cloud: PointCloud, finer: list[DetectedBreak], least_confidence: float, feedback: Feedback
) -> list[DetectedBreak]:
    least_evidence = const.EVEN_EVIDENCE * least_confidence / (1 - least_confidence)
    known = SegmentIndex([trace.points for trace in finer])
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
    ends = [measured.vertices[run[[0, -1]]] for run in runs if len(run) > 1]
    return [line[max(first - 1, 0) : last + 2] for first, last in ends]


def _steps(measured: Measurements) -> Flags:
    return np.abs(measured.jumps) > const.SIGNIFICANT * measured.jump_errors


def _kinks(measured: Measurements) -> Flags:
    return np.abs(measured.bends) > const.SIGNIFICANT * measured.bend_errors


def _described(
    line: Floats, baseline: Baseline, measured: Measurements, evidence: float
) -> DetectedBreak:
    spacings = baseline.spacings[measured.vertices]
    # A crease that is drawn a little aside shows a step too.
    steps = _steps(measured) & (np.abs(measured.jumps) > np.abs(measured.bends) * spacings / 2)
    is_fault = 2 * steps.sum() >= (_kinks(measured) & ~steps).sum()
    seen = np.isfinite(measured.jump_errors)
    jumps, bends = (part[seen] if seen.any() else part for part in (measured.jumps, measured.bends))
    line = vertices(LineString(line).simplify(const.SIMPLIFICATION * spacings.min()))
    return DetectedBreak(
        kind="fault" if is_fault else "crease",
        points=line[::-1] if jumps.sum() < 0 else line,
        throw=float(np.median(np.abs(jumps))) if is_fault else 0.0,
        bend=float(np.median(bends)),
        confidence=evidence / (abs(evidence) + const.EVEN_EVIDENCE),
    )
