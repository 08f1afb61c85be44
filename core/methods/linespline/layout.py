"""Sort a survey's samples into traverses, which share a heading, and the lines that cross them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString

from ...base.arrays import Floats, Indices
from ...base.errors import InputError
from ...base.feedback import Feedback, checkpoint
from ...base.language import tr
from ...geometry.polylines import chainage
from ...geometry.segments import segment_distance
from ...gridding.samples import LINE, ROW, Samples
from ...profiles.ordering import path_order
from .constants import (
    CORNER_IN_JITTERS,
    DROPOUT_IN_SPACINGS,
    DROPOUT_IN_STEPS,
    FEWEST_FOR_JITTER,
    LINK_IN_STEPS,
    LONGEST_STEP,
    PROBES,
    REFLIGHT_SHARE,
    SAME_HEADING,
    SWERVE_IN_SPACINGS,
    SWERVE_IN_STEPS,
)


@dataclass(frozen=True, eq=False)
class Layout:
    origin: Floats
    #: Turns map offsets into distances along the traverses and across them.
    rotation: Floats
    #: Sample numbers, rising along a traverse and across for a tie.
    traverses: list[Indices]
    ties: list[Indices]
    #: The typical distance between traverses.
    spacing: float
    #: The heading of the traverses, in degrees clockwise from north.
    azimuth: float
    #: The share of the survey that runs along one heading, or square to it.
    aligned_share: float

    def turned(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.rotation


def find_layout(samples: Samples, azimuth: float | None, feedback: Feedback) -> Layout:
    """Take lines from the samples' line numbers and order, and cut them where they turn."""
    origin = samples.points.mean(axis=0)
    points = samples.points - origin
    paths = _paths(samples, feedback)
    if np.isnan(samples.column(LINE)).all():
        _require_order(points[paths[0]])
    legs = [_legs(points[path]) for path in paths]
    heading = _heading(points, paths, legs)
    if azimuth is None:
        azimuth = 90 - float(np.degrees(heading))
    angle = np.radians(90 - azimuth)
    rotation = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    places = points @ rotation
    lines: tuple[list[Indices], list[Indices]] = ([], [])
    for path, directions in zip(paths, legs):
        checkpoint(feedback)
        for axis, run in _runs(places[path], directions * np.exp(-1j * angle)):
            rows = path[run]
            lines[axis].append(rows[np.argsort(places[rows, axis], kind="stable")])
    spacing = _spacing(places, lines[0])
    traverses, ties = (
        [piece for rows in group for piece in _unbroken(places, rows, axis, spacing)]
        for axis, group in enumerate(lines)
    )
    aligned = _aligned_share([points[rows] for rows in traverses + ties], heading, spacing)
    return Layout(origin, rotation, traverses, ties, spacing, azimuth, aligned)


def _aligned_share(lines: list[Floats], heading: float, spacing: float) -> float:
    """Measure by chords of about a line spacing, within which a line may wander as it likes."""
    chords = []
    for line in lines:
        along = chainage(line)
        stops = np.linspace(0, along[-1], min(round(along[-1] / spacing) + 2, len(line)))
        chords.append(np.diff(np.interp(stops, along, line @ [1, 1j])))
    steps = np.concatenate(chords)
    aligned = np.abs(np.cos(2 * (np.angle(steps) - heading))) > SAME_HEADING
    return float(np.abs(steps) @ aligned / (np.abs(steps).sum() or 1))


def _paths(samples: Samples, feedback: Feedback) -> list[Indices]:
    numbers = samples.column(LINE)
    order = np.lexsort((samples.column(ROW), numbers))
    codes = np.unique(np.nan_to_num(numbers, nan=np.inf), return_inverse=True)[1]
    paths = []
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        checkpoint(feedback)
        paths.append(rows if np.isnan(numbers[rows[0]]) else rows[path_order(samples.points[rows])])
    return paths


def _require_order(path: Floats) -> None:
    """Refuse a path whose steps do not usually lead to a near neighbour."""
    rows = np.arange(0, len(path) - 1, len(path) // 2000 + 1)
    nearest = cKDTree(path).query(path[rows], k=[2])[0]
    if np.median(np.hypot(*(path[rows + 1] - path[rows]).T)) > LONGEST_STEP * np.median(nearest):
        raise InputError(
            tr(
                "The order of the points does not follow survey lines. Choose the field that "
                "names each point's line, or use a method for scattered points."
            )
        )


def _legs(path: Floats) -> Floats:
    """Return each step's direction as a unit complex number, with the jitter of positions gone."""
    steps = np.diff(path, axis=0) @ [1, 1j]
    if len(path) > FEWEST_FOR_JITTER:
        jitter = np.median(segment_distance(path[1:-1], path[:-2], path[2:]))
        numbered = LineString(np.column_stack([path, np.arange(len(path))]))
        outline = numbered.simplify(CORNER_IN_JITTERS * jitter, preserve_topology=False)
        corners = np.array(outline.coords)[:, 2].astype(np.intp)
        steps = np.repeat(np.diff(path[corners], axis=0) @ [1, 1j], np.diff(corners))
    return np.asarray(np.exp(1j * np.angle(steps)))


def _heading(points: Floats, paths: list[Indices], legs: list[Floats]) -> float:
    """Return the angle from east of the direction in which most of the survey runs."""
    doubled = np.concatenate(legs) ** 2
    if len(doubled) == 0:
        raise InputError(tr("Each line has only one point. Check the line field."))
    steps = np.concatenate([np.hypot(*np.diff(points[path], axis=0).T) for path in paths])
    # The long moves from one line to the next must not count.
    weights = steps * (steps <= LINK_IN_STEPS * np.quantile(steps, 0.75))
    trials = np.exp(2j * np.pi * np.arange(24) / 24)
    best = max(trials, key=lambda trial: weights @ ((doubled / trial).real > SAME_HEADING))
    return float(np.angle((weights * ((doubled / best).real > SAME_HEADING)) @ doubled) / 2)


def _runs(places: Floats, directions: Floats) -> list[tuple[int, Indices]]:
    """Cut a path where it turns. Return each part's axis (0 along, 1 across) and its samples."""
    if len(directions) == 0:
        return [(0, np.zeros(1, dtype=np.intp))]
    quarters = np.round(np.angle(directions) / (np.pi / 2)).astype(np.intp) % 4
    runs = np.append(0, np.cumsum(np.diff(quarters) != 0))
    steps = np.abs(np.diff(places, axis=0))
    # A corner goes to the run that it fits better. A run of one step only links two lines.
    misfit = steps[np.arange(len(steps)), 1 - quarters % 2]
    misfit[np.bincount(runs)[runs] == 1] = np.inf
    step = np.arange(len(places))
    step[1:] -= np.append(misfit[:-1] <= misfit[1:], True)
    parts = np.split(np.arange(len(places)), np.flatnonzero(np.diff(runs[step])) + 1)
    return [(int(quarters[step[part[0]]] % 2) if len(part) > 1 else 0, part) for part in parts]


def _spacing(places: Floats, traverses: list[Indices]) -> float:
    probes = np.quantile(places[:, 0], np.linspace(0.02, 0.98, PROBES))
    crossings = [
        np.interp(probes, u, v, np.nan, np.nan) for u, v in (places[r].T for r in traverses)
    ]
    intervals = np.diff(np.sort(np.reshape(crossings, (-1, PROBES)), axis=0), axis=0).ravel()
    intervals = intervals[intervals > 1e-6 * np.ptp(places[:, 0])]
    if len(intervals) == 0:
        raise InputError(
            tr(
                "Gridding needs at least two lines side by side. Check the line field; for a "
                "single line, use the profile tool."
            )
        )
    # Lines flown twice must not count as neighbours.
    return float(np.median(intervals[intervals > REFLIGHT_SHARE * np.quantile(intervals, 0.8)]))


def _unbroken(places: Floats, rows: Indices, axis: int, spacing: float) -> list[Indices]:
    """Split a line at dropouts that its neighbours can fill better, and where it changes lane."""
    if len(rows) < 3:
        return [rows]
    steps, sideways = np.abs(np.diff(places[rows], axis=0)).T[:: 1 - 2 * axis]
    around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 4, "reflect"), 9)
    usual = np.median(around, axis=1)
    is_dropout = (steps > DROPOUT_IN_SPACINGS * spacing) & (steps > DROPOUT_IN_STEPS * usual)
    is_swerve = (sideways > SWERVE_IN_SPACINGS * spacing) & (sideways > SWERVE_IN_STEPS * usual)
    return np.split(rows, np.flatnonzero(is_dropout | is_swerve) + 1)
