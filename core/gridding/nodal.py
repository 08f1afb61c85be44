"""Nodal functions: a plane or quadratic through each sample, fitted to its neighbours.

Unlike those of `geometry.planes`, these fits may have five terms, and are damped by their misfit.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Indices
from ..base.feedback import Feedback
from ..base.jobs import run_jobs
from ..base.ragged import spans
from ..faults.neighbours import BlockNeighbours
from ..geometry.discs import Discs

#: Neighbours along one line say nothing of the slope across it, so more are then taken.
_WIDENINGS = (1, 4, 16)
#: The least share of a term that the neighbours must tell apart from the other terms, by degree.
_LEAST_INDEPENDENCE = {1: 0.05, 2: 0.002}
#: A function that misfits less than this is followed beyond its radius: the data are exact.
_EXACT_MISFIT = 1e-6
#: Steps that take the bias of the floor out of the terms that the neighbours do determine.
_REFINEMENTS = 3
_NEIGHBOURS_PER_JOB = 100_000
#: A neighbour nearer than this share of the farthest weighs no more: its rise is mostly noise.
_NEAREST_SHARE = 0.08
#: A term is expected to rise by the values' standard deviation over so many sample spacings.
_PRIOR_SPACINGS = 1.5
#: With no neighbour to spare, terms of so many times that size are taken for noise.
_IMPLAUSIBLE = 10.0
#: Neighbours that span less than this share of the radius are a cluster, so more are then taken.
_LEAST_SPAN = 0.3


class Nodal(NamedTuple):
    """A row per fitted sample."""

    #: Of x and y, then x², xy and y², as offsets from the sample.
    coefficients: Floats
    #: The distance that just takes in the neighbours with which it is blended.
    radii: Floats
    #: Leaving out a sample beyond this distance changes neither the function nor its radius.
    reaches: Floats
    #: How far the function can be followed before its misfit would outgrow it.
    trusted: Floats


def terms(x: Floats, y: Floats, degree: int) -> list[Floats]:
    return [x, y] if degree == 1 else [x, y, x * x, x * y, y * y]


def dependants(reaches: Discs, rows: Indices) -> tuple[Indices, Indices]:
    """Pair places in `rows` with the other samples whose functions leaving them out changes."""
    row, other = reaches.meeting(reaches.centres[rows], np.zeros(len(rows)))
    return row[rows[row] != other], other[rows[row] != other]


@dataclass(frozen=True, eq=False)
class NodalFitter:
    neighbours: BlockNeighbours
    values: Floats
    #: The standard deviation of the values, which a refit keeps.
    spread: float
    degree: int
    fit_count: int
    blend_count: int

    def fit_all(self, feedback: Feedback) -> Nodal:
        order = self.neighbours.order
        fits = run_jobs(self.fit, self._batches(order, 1), feedback)
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        return Nodal(*(np.concatenate(parts).take(places, axis=0) for parts in zip(*fits)))

    def fit(self, rows: Indices, without: Indices | None = None) -> Nodal:
        """Fit the samples in `rows`, each as if its entry in `without` did not exist."""
        width = 2 if self.degree == 1 else 5
        nodal = Nodal(np.empty((len(rows), width)), *np.empty((3, len(rows))))
        pending = np.ones(len(rows), dtype=bool)
        for widening in _WIDENINGS:
            for batch in self._batches(np.flatnonzero(pending), widening):
                skipped = None if without is None else without[batch]
                fitted, pending[batch] = self._attempt(rows[batch], skipped, widening)
                for target, source in zip(nodal, fitted):
                    target[batch] = source
        return nodal

    def _batches(self, rows: Indices, widening: int) -> list[Indices]:
        size = max(1, _NEIGHBOURS_PER_JOB // (widening * max(self.fit_count, self.blend_count)))
        return [rows[span] for span in spans(len(rows), size)]

    def _attempt(
        self, rows: Indices, without: Indices | None, widening: int
    ) -> tuple[Nodal, Flags]:
        """Return the fits, and flag those that more neighbours would determine better."""
        points = self.neighbours.points
        fit_count, blend_count = widening * self.fit_count, widening * self.blend_count
        count = max(fit_count, blend_count) + 2
        if without is None:
            found = self.neighbours.of_samples(rows, count)
        else:
            distinct, row = np.unique(rows, return_inverse=True)
            found = self.neighbours.of_samples(distinct, count).of(row)
        reaches = self._radius(found.distances, count - 1)
        if without is not None:
            found = found.without(without)
        scale = self._radius(found.distances, fit_count)
        # From here on the last axis runs over the fits, so that numpy's loops are long.
        samples = found.samples[:, :fit_count].T.copy()
        distances = found.distances[:, :fit_count].T.copy()
        weights = np.maximum(scale / np.maximum(distances, _NEAREST_SHARE * scale) - 1, 0)
        x, y = ((axis[samples] - axis[rows]) / scale for axis in points.T)
        design = np.array(terms(x, y, self.degree))
        design *= weights
        rises = weights * (self.values[samples] - self.values[rows])
        span = scale / (_PRIOR_SPACINGS * self.neighbours.barriers.footprint.spacing)
        priors = self.spread * np.array(terms(span, span, self.degree))
        coefficients, misfit, independence = _damped_fit(design, rises, weights, priors)
        coefficients /= terms(scale, scale, self.degree)
        radii = self._radius(found.distances, blend_count)
        trusted = radii * np.maximum(_EXACT_MISFIT / misfit, 1) ** (0.5 / (self.degree + 1))
        undetermined = independence < _LEAST_INDEPENDENCE[self.degree]
        undetermined |= distances[-1] < _LEAST_SPAN * radii
        undetermined &= np.isfinite(distances[-1])
        return Nodal(coefficients.T, radii, reaches, trusted), undetermined

    def _radius(self, distances: Floats, count: int) -> Floats:
        """Return the distance to the first sample past `count`, or well past the last one."""
        radii = distances[:, count].copy()
        short = np.flatnonzero(np.isinf(radii))
        farthest = np.where(np.isfinite(distances[short]), distances[short], 0).max(axis=1)
        spacing = self.neighbours.barriers.footprint.spacing
        radii[short] = np.where(farthest > 0, 2 * farthest, spacing)
        return radii


def _damped_fit(
    design: Floats, rises: Floats, weights: Floats, priors: Floats
) -> tuple[Floats, Floats, Floats]:
    """Solve each least-squares problem, damped in proportion to its own misfit.

    Data that the terms fit exactly are not damped at all, while noise cannot blow up a term that
    the neighbours barely determine far beyond its expected size in `priors`. Also returns the
    squared misfit as a share of the squared rises, and how independent the terms are.
    """
    width, _, count = design.shape
    used = np.count_nonzero(weights > 1e-6, axis=0)
    design[2:, :, np.flatnonzero(used < width)] = 0
    normal, right = np.einsum("ikn,jkn->ijn", design, design), _times(design, rises)
    diagonal = np.einsum("iin->in", normal)
    # Sums over x and y, and a cross term that counts half, keep the result the same when turned.
    shares = np.array([1, 1, 1, 0.5, 1])[:width, None]
    sizes = np.empty((width, count))
    sizes[:2], sizes[2:] = diagonal[:2].sum(axis=0), (diagonal / shares)[2:].sum(axis=0)
    sizes = np.where(sizes > 0, sizes, 1) * shares
    # Where slope and curvature cannot be told apart, the floor makes it a slope.
    floor = sizes * np.array([1e-9, 1e-9, 1e-7, 1e-7, 1e-7])[:width, None]
    inverse = _solved(normal, floor, np.eye(width)[..., None])
    independence = 1 / (np.einsum("iin->in", inverse) * sizes).sum(axis=0)
    exact = _times(inverse, right)
    for _ in range(_REFINEMENTS):
        exact += _times(inverse, right - _times(normal, exact))
    residuals = rises - np.einsum("ikn,in->kn", design, exact)
    missed, risen = (np.einsum("kn,kn->n", each, each) for each in (residuals, rises))
    misfit = missed / np.maximum(risen, np.finfo(float).tiny)
    is_wild = np.hypot(*(exact[:2] / priors[:2])) > _IMPLAUSIBLE
    noise = np.where(is_wild & (used <= width), risen / width, missed / np.maximum(used - width, 1))
    damping = floor + sizes * misfit + noise * shares / priors**2
    coefficients = _solved(normal, damping, (right + floor * exact)[:, None])[:, 0]
    # With no neighbour to spare, a perfect fit proves nothing.
    misfit = np.where(used > width, np.maximum(misfit, 1e-60), 1)
    return coefficients, misfit, independence


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("ijn,jn->in", matrices, vectors))


def _solved(matrices: Floats, damping: Floats, sides: Floats) -> Floats:
    """Solve definite systems with `damping` on their diagonals, all at once by elimination.

    LAPACK, called for each, takes several times as long on so few unknowns.
    """
    width, _, count = matrices.shape
    table = np.empty((width, width + sides.shape[1], count))
    table[:, :width], table[:, width:] = matrices, sides
    table[range(width), range(width)] += damping
    for row in range(width):
        table[row, row + 1 :] /= table[row, row]
        table[row + 1 :, row + 1 :] -= table[row + 1 :, row, None] * table[row, row + 1 :]
    for row in range(width - 1, 0, -1):
        table[:row, width:] -= table[:row, row, None] * table[row, width:]
    return table[:, width:]
