"""Samples that disagree with their neighbours."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Flags, Floats, Indices
from ..base.feedback import Feedback, Stage, followed
from ..base.ragged import spans
from ..faults.neighbours import Neighbours
from ..geometry.planes import fit_planes

#: About two rings of samples round each.
_NEIGHBOURS = 12
#: A plane takes three, and its scatter needs a few more.
_LEAST_NEIGHBOURS = 6
#: Above this score a sample is not trusted as a neighbour.
_SUSPECT = 3.0
#: Only neighbours that are in line but for rounding give no slope across it.
_THINNEST = 1e-5
_CHUNK = 5000


def neighbour_scores(
    points: Floats, values: Floats, neighbours: Neighbours, feedback: Feedback
) -> tuple[Floats, Floats]:
    """Return what each sample's neighbours expect of it, and its departure in standard deviations.

    Both are NaN for a sample with too few neighbours on its own side of the faults.
    """
    if len(points) <= _LEAST_NEIGHBOURS:
        return np.full(len(points), np.nan), np.full(len(points), np.nan)
    count = min(_NEIGHBOURS, len(points) - 1)
    trusted = np.ones(len(points), dtype=bool)
    near, seen = np.empty((len(points), count), np.int32), np.empty((len(points), count), bool)
    for rows in followed(spans(len(points), _CHUNK), Stage(feedback, 0, 0.4)):
        found = neighbours.in_sight(points[rows], count + 1)  # the first is the sample itself
        near[rows], seen[rows] = found.samples[:, 1:], found.light[:, 1:]

    fits = np.empty((len(points), 3))

    def fit(rows: Indices, stage: Stage) -> None:
        for span in followed(spans(len(rows), _CHUNK), stage):
            some = rows[span]
            fits[some] = _plane(points, values, some, near[some], seen[some] & trusted[near[some]])

    fit(np.arange(len(points)), Stage(feedback, 0.4, 0.9))
    # One bad sample would otherwise hide another beside it, in the scatter that it causes.
    trusted = ~(np.abs(_scores(values, fits)) > _SUSPECT)
    fit(np.flatnonzero(~trusted[near].all(axis=1)), Stage(feedback, 0.9, 1))
    return fits[:, 0], _scores(values, fits)


def _plane(points: Floats, values: Floats, rows: Indices, near: np.ndarray, used: Flags) -> Floats:
    """Return columns of each plane's value, the scatter about it, and the factor on that there."""
    offsets = points.take(near, axis=0) - points[rows, None]
    counts = used.sum(axis=1)
    enough = counts >= _LEAST_NEIGHBOURS
    planes = fit_planes(offsets, values[near], 1.0 * (used & enough[:, None]), _THINNEST)
    counts = np.where(enough, counts, np.nan)
    scatter = planes.residual_variances * counts / (counts - 3)
    return np.column_stack([planes.heights, scatter, 1 + (1 + planes.remoteness) / counts])


def _scores(values: Floats, fits: Floats) -> Floats:
    expected, scatter, factor = fits.T
    known = scatter[np.isfinite(scatter)]
    # A dozen neighbours may agree by chance, so the scatter typical of the map is a floor.
    floor = max(np.median(known) if len(known) else 0.0, (1e-6 * np.ptp(values)) ** 2) or 1.0
    return (values - expected) / np.sqrt(np.maximum(scatter, floor) * factor)
