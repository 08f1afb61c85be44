"""What the samples say at stations along a trace: the size of the break, and their own side."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..geometry.polylines import chainage, is_ring, points_at
from .ground import Ground, Walls

#: The samples at a station; the larger count is taken where the smaller leaves doubt.
_COUNTS = (40, 96)
_PLAIN_RATIO = 6.0
#: The distance between a course's vertices in sample spacings, and the vertices between stations.
_VERTEX_GAP, _STATION_GAP = 0.6, 3
#: A long trace has its stations a little further apart.
_LONG_COURSE = 150
_FINER = 6
_SHARPEST_TURN = np.radians(100)


class Course:
    """A line with vertices as dense as the samples, and coordinates along and across it."""

    def __init__(self, line: Floats, ground: Ground) -> None:
        line = _unfolded(line)
        along = chainage(line)
        in_spacings = np.append(0, np.cumsum(np.diff(along) / ground.spacing(line[1:])))
        count = max(round(in_spacings[-1] / _VERTEX_GAP), 6)
        marks = np.interp(np.linspace(0, in_spacings[-1], count + 1), in_spacings, along)
        self.closed = is_ring(line)
        self.vertices = points_at(line, marks)
        if self.closed:
            self.vertices[-1] = self.vertices[0]
        tangents = np.gradient(self.vertices, axis=0)
        if self.closed:
            tangents[[0, -1]] = (self.vertices[1] - self.vertices[-2]) / 2
        self.spacings = np.gradient(marks) / _VERTEX_GAP
        self.tangents = tangents / np.maximum(np.hypot(*tangents.T), 1e-300)[:, None]
        #: They point to the left.
        self.normals = self.tangents @ [[0, 1], [-1, 0]]
        self._ranks = np.linspace(0, count, count * _FINER + 1)
        table = np.hstack([self.vertices, self.normals]).T
        self._fine = np.column_stack(
            [np.interp(self._ranks, np.arange(count + 1), column) for column in table]
        )
        self._tree = cKDTree(self._fine[:, :2])

    def locate(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the fractional vertex beside each point, and its distance to the left."""
        nearest = self._tree.query(points)[1]
        feet, normals = self._fine[nearest, :2], self._fine[nearest, 2:]
        return self._ranks[nearest], ((points - feet) * normals).sum(axis=1)


def _unfolded(line: Floats) -> Floats:
    """Drop the vertices at which a line doubles back, as it may where two ends were joined."""
    closed = is_ring(line)
    path = line[: len(line) - closed]
    while len(path) > 4:
        steps = (np.roll(path, -1, axis=0) - path) @ [1, 1j]
        turns = np.abs(np.angle(steps * np.roll(steps, 1).conj()))
        turns[[0, -1]] *= closed
        if turns.max() < _SHARPEST_TURN:
            break
        path = np.delete(path, turns.argmax(), axis=0)
    return np.vstack([path, path[: int(closed)]])


class Survey(NamedTuple):
    """Each array but the last two has an entry per station."""

    vertices: Indices
    #: The value and the slope on the left, less those on the right, with their standard errors.
    jumps: Floats
    jump_errors: Floats
    bends: Floats
    bend_errors: Floats
    #: The samples close to the trace, and the log-odds that each belongs on the left.
    witnesses: Indices
    odds: Floats


def survey(course: Course, ground: Ground, walls: Walls, band: float, feedback: Feedback) -> Survey:
    """Fit both sides without the samples within `band` spacings, and see which side suits those."""
    last = len(course.vertices) - 1
    gap = _STATION_GAP + 2 * (last > _LONG_COURSE)
    vertices = np.linspace(0, last, round(last / gap) + 1).round().astype(np.intp)
    sizes = np.tile([0.0, np.inf, 0.0, np.inf], (len(vertices), 1))
    votes = [np.empty((0, 3))]
    pending = np.arange(len(vertices))
    for count in _COUNTS:
        if len(pending) == 0:
            break
        centres = course.vertices[vertices[pending]]
        members, complete = ground.neighbours(centres, min(count, len(ground.points)), walls)
        for station, group in zip(pending[complete], members[complete]):
            checkpoint(feedback)
            sizes[station], cast = _station(course, vertices[station], ground, group, band)
            votes.append(cast)
        ratios = np.abs(sizes[:, ::2] / sizes[:, 1::2]).max(axis=1)
        pending = np.flatnonzero(ratios < _PLAIN_RATIO)
    samples, odds, weights = np.vstack(votes).T
    witnesses, which = np.unique(samples.astype(np.intp), return_inverse=True)
    mean_odds = np.bincount(which, odds * weights) / np.bincount(which, weights)
    jumps, jump_errors, bends, bend_errors = sizes.T
    return Survey(vertices, jumps, jump_errors, bends, bend_errors, witnesses, mean_odds)


def _station(
    course: Course, vertex: int, ground: Ground, members: Indices, band: float
) -> tuple[Floats, Floats]:
    """Return the jump and the bend with their errors, and rows of sample, log-odds and weight."""
    patch = ground.patches(members[None])
    radius, points = patch.radii[0], ground.points[members]
    along = (points - course.vertices[vertex]) @ course.tangents[vertex] / radius
    across = course.locate(points)[1] / radius
    sides = np.where(across > 0, 0.5, -0.5)
    closest = np.argsort(np.abs(across), kind="stable")[: len(members) // 3]
    close = closest[np.abs(across[closest]) * radius < band * course.spacings[vertex]]
    terms = np.array([np.ones(len(members)), across, along, along * along, along * across])
    fit = patch.windows.regress(np.vstack([terms * sides, np.eye(len(members))[close]]))
    misfits, errors = fit.sizes[len(terms) :], fit.errors[len(terms) :]
    gaps = fit.sizes[: len(terms)] @ terms[:, close]
    as_left, as_right = misfits + (sides[close] - 0.5) * gaps, misfits + (sides[close] + 0.5) * gaps
    # Heavy tails keep a sample that suits neither side from being sure of one.
    odds = 3 * np.log((5 * errors**2 + as_right**2) / (5 * errors**2 + as_left**2))
    sizes = np.array([fit.sizes[0], fit.errors[0], fit.sizes[1] / radius, fit.errors[1] / radius])
    return sizes, np.column_stack([members[close], odds, np.exp(-4 * along[close] ** 2) + 1e-9])
