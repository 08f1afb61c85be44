"""Barriers: the faults, walls and edges of NoData that contours end on, in pieces of one cell."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Complexes, Flags, Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..base.graphs import components
from ..base.ragged import batches, spread
from .constants import PAIRS_PER_BATCH, QUANTUM
from .pixels import Raster, as_xy


def quantised(points: Complexes) -> Complexes:
    return np.round(points / QUANTUM) * QUANTUM


def fault_pieces(traces: Sequence[Complexes], raster: Raster, feedback: Feedback) -> Complexes:
    """Clip `traces`, in pixel coordinates, to the raster and cut them at the sides of the cells."""
    pairs = [np.column_stack([trace[:-1], trace[1:]]) for trace in traces]
    segments = _clipped(np.concatenate([np.empty((0, 2), complex), *pairs]), raster.shape)
    if len(segments) == 0:
        return segments
    segments = _welded(_aligned(segments, raster.tolerance), raster.tolerance, feedback)
    return _cut_at_cells(segments, raster.tolerance)


def outline_pieces(inside: Flags) -> Complexes:
    """Return the outline of the pixels marked `inside`, in halves of a pixel's edge."""
    rows, columns = np.nonzero(inside[:, 1:] != inside[:, :-1])
    upright = columns + 0.5 + rows * 1j
    rows, columns = np.nonzero(inside[1:] != inside[:-1])
    flat = columns + (rows + 0.5) * 1j
    halves = [(upright - 0.5j, upright), (upright, upright + 0.5j)]
    halves += [(flat - 0.5, flat), (flat, flat + 0.5)]
    pieces = np.concatenate([np.column_stack(half) for half in halves])
    return pieces[(pieces.imag.min(axis=1) >= 0) & (pieces.imag.max(axis=1) <= len(inside) - 1)]


def cell_rows(pieces: Complexes) -> Indices:
    """Return the row of cells that holds each piece; between two rows, the later."""
    return np.minimum(pieces[:, 0].imag, pieces[:, 1].imag).astype(np.intp)


def centres_on(pieces: Complexes, shape: tuple[int, ...], distance: float) -> Flags:
    """Mark the pixel centres that lie within `distance` of a piece."""
    marked = np.zeros(shape, dtype=bool)
    # A piece spans at most one cell, so it can only graze a centre beside one of its ends.
    for centres in np.round(pieces).T:
        near = centres[_projected(centres, pieces)[1] <= distance]
        marked[near.imag.astype(np.intp), near.real.astype(np.intp)] = True
    return marked


def _projected(points: Complexes, segments: Complexes) -> tuple[Floats, Floats]:
    """Return how far along its segment each point lies, from 0 to 1, and how far from it."""
    offset, span = points - segments[:, 0], segments[:, 1] - segments[:, 0]
    along = np.clip((offset / span).real, 0, 1)
    return along, np.abs(offset - along * span)


def _clipped(segments: Complexes, shape: tuple[int, ...]) -> Complexes:
    """Keep what lies within a quarter of a pixel of the raster."""
    segments = np.sort(segments, axis=1)
    for part, size in ((np.real, shape[1]), (np.imag, shape[0])):
        for sign, limit in ((-1, 0.25), (1, size - 1.25)):
            beyond = sign * (part(segments) - limit)
            kept = beyond.min(axis=1) < 0
            segments, beyond = segments[kept], beyond[kept]
            cut, end = np.nonzero(beyond > 0)
            inner = segments[cut, 1 - end]
            share = beyond[cut, 1 - end] / (beyond[cut, 1 - end] - beyond[cut, end])
            segments[cut, end] = inner + share * (segments[cut, end] - inner)
    return segments


def _aligned(points: Complexes, tolerance: float) -> Complexes:
    """Put what all but lies on a pixel's edge, or in line with its centre, exactly there."""
    halves = np.round(2 * points) / 2
    x = np.where(np.abs(points.real - halves.real) <= tolerance, halves.real, points.real)
    y = np.where(np.abs(points.imag - halves.imag) <= tolerance, halves.imag, points.imag)
    return x + y * 1j


def _welded(segments: Complexes, tolerance: float, feedback: Feedback) -> Complexes:
    """Give shared vertices to traces that touch or overlap, so that rounding leaves no crack."""
    vertices, ends = np.unique(segments.ravel(), return_inverse=True)
    close = cKDTree(as_xy(vertices)).query_pairs(tolerance, output_type="ndarray")
    group = components(close[:, 0], close[:, 1], len(vertices))
    vertices = vertices[np.unique(group, return_index=True)[1]]
    segments = _distinct(vertices[group[ends]].reshape(-1, 2))

    tree = cKDTree(as_xy(vertices))
    middles = as_xy(segments.mean(axis=1))
    radii = np.abs(segments[:, 1] - segments[:, 0]) / 2 + tolerance
    welded = [segments[:0]]
    counts = tree.query_ball_point(middles, radii, return_length=True)
    for batch in batches(counts, PAIRS_PER_BATCH):
        checkpoint(feedback)
        found = tree.query_ball_point(middles[batch], radii[batch])
        owner = np.repeat(np.arange(len(found)), counts[batch])
        points = vertices[np.concatenate(list(found))]
        along, distance = _projected(points, segments[batch][owner])
        on = distance <= tolerance
        welded.append(_linked(owner[on], along[on], points[on]))
    return _distinct(np.concatenate(welded))


def _cut_at_cells(segments: Complexes, tolerance: float) -> Complexes:
    count = len(segments)
    owners, shares = [np.repeat(np.arange(count), 2)], [np.tile([0.0, 1.0], count)]
    points = [segments.ravel()]
    for ends in (segments.real, segments.imag):
        first = np.floor(ends.min(axis=1)).astype(np.intp) + 1
        owner, line = spread(first, np.ceil(ends.max(axis=1)).astype(np.intp))
        share = (line - ends[owner, 0]) / (ends[owner, 1] - ends[owner, 0])
        owners.append(owner)
        shares.append(share)
        points.append(segments[owner, 0] + share * (segments[owner, 1] - segments[owner, 0]))
    placed = quantised(_aligned(np.concatenate(points), tolerance))
    return _distinct(_linked(np.concatenate(owners), np.concatenate(shares), placed))


def _linked(owner: Indices, along: Floats, points: Complexes) -> Complexes:
    """Join the points of each owner, in order, into segments."""
    order = np.lexsort((along, owner))
    owner, points = owner[order], points[order]
    return np.column_stack([points[:-1], points[1:]])[owner[:-1] == owner[1:]]


def _distinct(segments: Complexes) -> Complexes:
    """Drop repeats and points, and run each segment from its lesser end."""
    segments = np.sort(segments[segments[:, 0] != segments[:, 1]], axis=1)
    return np.unique(segments, axis=0) if len(segments) else segments
