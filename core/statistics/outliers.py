"""Samples that disagree with their neighbours."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, Indices
from ..base.feedback import Feedback, Stage, checkpoint
from ..geometry.crossing import FaultTree

_NEIGHBOURS = 12
#: A plane takes three, and its scatter needs a few more.
_LEAST_NEIGHBOURS = 6
#: Above this score a sample is not trusted as a neighbour.
_SUSPECT = 3.0
_CHUNK = 20_000


def neighbour_scores(
    points: Floats, values: Floats, faults: FaultTree | None, feedback: Feedback
) -> tuple[Floats, Floats]:
    """Return what each sample's neighbours expect of it, and its departure in standard deviations.

    Both are NaN for a sample with too few neighbours on its own side of the faults.
    """
    if len(points) <= _LEAST_NEIGHBOURS:
        return np.full(len(points), np.nan), np.full(len(points), np.nan)
    tree, everyone = cKDTree(points, balanced_tree=False), np.arange(len(points))
    trusted = np.ones(len(points), dtype=bool)
    near = np.vstack(
        [
            tree.query(points[rows], min(_NEIGHBOURS + 1, len(points)))[1][:, 1:].astype(np.int32)
            for rows in _chunks(everyone, Stage(feedback, 0, 0.4))
        ]
    )

    def planes(rows: Indices, stage: Stage) -> Floats:
        return np.vstack(
            [
                _plane(points, values, some, near[some], trusted, faults)
                for some in _chunks(rows, stage)
            ]
        )

    fits = planes(everyone, Stage(feedback, 0.4, 0.9))
    # One bad sample would otherwise hide another beside it, in the scatter that it causes.
    trusted = ~(np.abs(_scores(values, fits)) > _SUSPECT)
    again = np.flatnonzero(~trusted[near].all(axis=1))
    fits[again] = planes(again, Stage(feedback, 0.9, 1))
    return fits[:, 0], _scores(values, fits)


def _chunks(rows: Indices, feedback: Feedback) -> Iterator[Indices]:
    chunks = np.array_split(rows, len(rows) // _CHUNK + 1)
    for done, chunk in enumerate(chunks):
        checkpoint(feedback, done / len(chunks))
        yield chunk


def _plane(
    points: Floats,
    values: Floats,
    rows: Indices,
    near: Indices,
    trusted: Flags,
    faults: FaultTree | None,
) -> Floats:
    """Return columns of each plane's value, the scatter about it, and the factor on that there."""
    used, around = trusted[near], points[near]
    if faults is not None:
        starts = points[rows].repeat(near.shape[1], axis=0)
        used &= ~faults.crossed(starts, around.reshape(-1, 2)).reshape(near.shape)
    offsets = around - points[rows, None]
    offsets /= np.abs(offsets[:, -1]).max(axis=1)[:, None, None]
    terms = np.dstack([np.ones(near.shape), offsets]) * used[..., None]
    rises = (values[near] - values[rows, None])[..., None] * used[..., None]
    turned = terms.transpose(0, 2, 1)
    # The ridge settles the slope across neighbours that lie on one line.
    inverse = np.linalg.inv(turned @ terms + 1e-9 * np.eye(3))
    plane = inverse @ (turned @ rises)
    counts = used.sum(axis=1)
    scatter = ((rises - terms @ plane) ** 2).sum(axis=(1, 2)) / np.maximum(counts - 3, 1)
    fits = np.column_stack([values[rows] + plane[:, 0, 0], scatter, 1 + inverse[:, 0, 0]])
    return np.where(counts[:, None] < _LEAST_NEIGHBOURS, np.nan, fits)


def _scores(values: Floats, fits: Floats) -> Floats:
    expected, scatter, factor = fits.T
    known = scatter[np.isfinite(scatter)]
    # A dozen neighbours may agree by chance, so the scatter typical of the map is a floor.
    floor = max(np.median(known) if len(known) else 0.0, (1e-6 * np.ptp(values)) ** 2) or 1.0
    return (values - expected) / np.sqrt(np.maximum(scatter, floor) * factor)
