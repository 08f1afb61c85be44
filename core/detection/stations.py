"""What the samples say at stations along a trace: the size of the break, and their own side."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..geometry.polylines import chainage, is_ring, points_at
from ..geometry.segments import SegmentIndex
from . import constants as const
from .cloud import PointCloud

_FINER = 6


class Baseline:
    """A line with vertices as dense as the samples, and coordinates along and across it."""

    def __init__(self, line: Floats, cloud: PointCloud) -> None:
        line = _unfolded(line)
        along = chainage(line)
        in_spacings = np.append(0, np.cumsum(np.diff(along) / cloud.spacing(line[1:])))
        count = max(round(in_spacings[-1] / const.VERTEX_INTERVAL), const.FEWEST_VERTICES)
        marks = np.interp(np.linspace(0, in_spacings[-1], count + 1), in_spacings, along)
        self.closed = is_ring(line)
        self.vertices = points_at(line, marks)
        if self.closed:
            self.vertices[-1] = self.vertices[0]
        tangents = np.gradient(self.vertices, axis=0)
        if self.closed:
            tangents[[0, -1]] = (self.vertices[1] - self.vertices[-2]) / 2
        self.spacings = np.gradient(marks) / const.VERTEX_INTERVAL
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
        if np.degrees(turns.max()) < const.SHARPEST_TURN:
            break
        path = np.delete(path, turns.argmax(), axis=0)
    return np.vstack([path, path[: int(closed)]])


class Measurements(NamedTuple):
    """Each array but the last two has an entry per station."""

    vertices: Indices
    #: The value and the slope on the left, less those on the right, with their standard errors.
    jumps: Floats
    jump_errors: Floats
    bends: Floats
    bend_errors: Floats
    #: The samples close to the trace, and the log-odds that each belongs on the left.
    close_samples: Indices
    odds: Floats


def measure(
    baseline: Baseline, cloud: PointCloud, traces: SegmentIndex, band: float, feedback: Feedback
) -> Measurements:
    """Fit both sides without the samples within `band` spacings, and see which side suits those."""
    last = len(baseline.vertices) - 1
    stride = const.LONG_STATION_INTERVAL if last > const.LONG_BASELINE else const.STATION_INTERVAL
    vertices = np.linspace(0, last, round(last / stride) + 1).round().astype(np.intp)
    sizes = np.tile([0.0, np.inf, 0.0, np.inf], (len(vertices), 1))
    votes = [np.empty((0, 3))]
    pending = np.arange(len(vertices))
    for count in const.STATION_COUNTS:
        if len(pending) == 0:
            break
        centres = baseline.vertices[vertices[pending]]
        members, complete = cloud.neighbours(centres, min(count, len(cloud.points)), traces)
        for station, group in zip(pending[complete], members[complete]):
            checkpoint(feedback)
            sizes[station], cast = _station(baseline, vertices[station], cloud, group, band)
            votes.append(cast)
        ratios = np.abs(sizes[:, ::2] / sizes[:, 1::2]).max(axis=1)
        pending = np.flatnonzero(ratios < const.PLAIN_RATIO)
    samples, odds, weights = np.vstack(votes).T
    close_samples, which = np.unique(samples.astype(np.intp), return_inverse=True)
    mean_odds = np.bincount(which, odds * weights) / np.bincount(which, weights)
    jumps, jump_errors, bends, bend_errors = sizes.T
    return Measurements(vertices, jumps, jump_errors, bends, bend_errors, close_samples, mean_odds)


def _station(
    baseline: Baseline, vertex: int, cloud: PointCloud, members: Indices, band: float
) -> tuple[Floats, Floats]:
    """Return the jump and the bend with their errors, and rows of sample, log-odds and weight."""
    neighbourhood = cloud.neighbourhoods(members[None])
    radius, points = neighbourhood.radii[0], cloud.points[members]
    along = (points - baseline.vertices[vertex]) @ baseline.tangents[vertex] / radius
    across = baseline.locate(points)[1] / radius
    sides = np.where(across > 0, 0.5, -0.5)
    closest = np.argsort(np.abs(across), kind="stable")[: len(members) // 3]
    close = closest[np.abs(across[closest]) * radius < band * baseline.spacings[vertex]]
    terms = np.array([np.ones(len(members)), across, along, along * along, along * across])
    fit = neighbourhood.windows.regress(np.vstack([terms * sides, np.eye(len(members))[close]]))
    misfits, errors = fit.sizes[len(terms) :], fit.errors[len(terms) :]
    steps = fit.sizes[: len(terms)] @ terms[:, close]
    as_left, as_right = (misfits + (sides[close] + shift) * steps for shift in (-0.5, 0.5))
    # Heavy tails keep a sample that suits neither side from being sure of one.
    scale = const.FREEDOM * errors**2
    odds = (const.FREEDOM + 1) / 2 * np.log((scale + as_right**2) / (scale + as_left**2))
    sizes = np.array([fit.sizes[0], fit.errors[0], fit.sizes[1] / radius, fit.errors[1] / radius])
    weights = np.exp(-((along[close] / const.VOTE_RADII) ** 2)) + 1e-9
    return sizes, np.column_stack([members[close], odds, weights])
