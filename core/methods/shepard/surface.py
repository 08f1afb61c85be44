"""The surface of the modified quadratic Shepard method."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ...base.arrays import Floats, Indices, smoothstep
from ...base.feedback import Feedback, Stage
from ...base.language import tr
from ...base.linear_algebra import product
from ...faults.barriers import Barriers
from ...faults.neighbours import BlockNeighbours
from ...faults.visibility import Viewsheds
from ...geometry.discs import Discs
from ...gridding.nodal import Nodal, NodalFitter, terms
from ...gridding.samples import Samples
from ...gridding.surface import Surface

#: Below this sum of ((R - d) / d)², a point is at the rim of the radii and the outer rule fades in.
_FULL_COVER = 0.25
_OUTER_NEIGHBOURS = 12
_MOST_REFITS = 32
#: Added to distances, in spacings, so that the weight on a sample is finite.
_TOUCHING = 1e-40


class QuadraticSurface(Surface):
    def __init__(
        self,
        samples: Samples,
        barriers: Barriers,
        counts: tuple[int, int],
        spread: float,
        feedback: Feedback,
    ) -> None:
        """`counts` holds the number of neighbours to fit, and the number that a radius covers."""
        labels = tr("Neighbours to fit"), tr("Neighbours to blend")
        self.settings = dict(zip(labels, map(str, counts)))
        self.prolongations = barriers.prolongations
        self._points, self._values = samples.points, samples.values
        self._barriers, self._counts = barriers, counts
        self._touching = _TOUCHING * barriers.footprint.spacing
        self._neighbours = BlockNeighbours(samples.points, barriers)
        self._fitter = NodalFitter(self._neighbours, samples.values, spread, 2, *counts)
        self._nodal = self._fitter.fit_all(Stage(feedback, 0, 0.9))
        self._discs = Discs(samples.points, self._nodal.radii)
        self._views = None
        if barriers.lines:
            self._views = Viewsheds(barriers.index, samples.points, self._nodal.reaches, feedback)

    def __call__(self, points: Floats) -> Floats:
        values, cover = np.zeros((2, len(points)))
        for rows, discs in self._discs.groups(points):
            values[rows], cover[rows] = self._blend(points.take(rows, axis=0), discs)
        return self._completed(points, values, cover, None)

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        barriers = self._barriers.around(samples.points, feedback)
        return QuadraticSurface(samples, barriers, self._counts, self._fitter.spread, feedback)

    def leave_one_out(self, rows: Indices) -> Floats:
        points = self._points[rows]
        row, other = self._fitter.dependants(rows, self._nodal)
        offsets = points[row] - self._points[other]
        # On line data hundreds of fits take in a sample, but it weighs only in the nearest.
        order = np.lexsort((np.hypot(*offsets.T), row))
        near = order[np.arange(len(order)) - np.searchsorted(row[order], row[order]) < _MOST_REFITS]
        nodal = Nodal(*(column.take(other, axis=0) for column in self._nodal))
        for column, refitted in zip(nodal, self._fitter.fit(other[near], without=rows[row[near]])):
            column[near] = refitted
        weights = np.maximum(1 / np.hypot(*offsets.T) - 1 / nodal.radii, 0) ** 2
        if self._views is not None:
            weights *= self._views.light(other, self._barriers.sided(points[row]))
        estimates = self._values[other] + _rise(nodal.coefficients, offsets)
        total, weighted, cover = (
            np.bincount(row, weights * factor, len(rows)).astype(float)
            for factor in (1, estimates, nodal.radii**2)
        )
        return self._completed(points, weighted / np.where(total > 0, total, 1), cover, rows)

    def _blend(self, points: Floats, discs: Indices) -> tuple[Floats, Floats]:
        """Return Renka's blend of the quadratics in `discs`, and how well they cover each point."""
        centres, radii = self._points.take(discs, axis=0), self._nodal.radii[discs]
        weights = cdist(centres, points)
        weights += self._touching
        np.reciprocal(weights, out=weights)
        weights -= 1 / radii[:, None]
        np.maximum(weights, 0, out=weights)
        weights *= weights
        if self._views is not None:
            self._views.dim(weights, self._barriers.sided(points), discs)
        # About one origin, the blend of quadratics is a quadratic with blended coefficients.
        origin = points[len(points) // 2]
        coefficients, offsets = self._nodal.coefficients.take(discs, axis=0), origin - centres
        (x, y), (east, north, xx, xy, yy) = offsets.T, coefficients.T
        level = self._values[discs] + _rise(coefficients, offsets)
        slopes = east + 2 * xx * x + xy * y, north + xy * x + 2 * yy * y
        blended = np.array([np.ones(len(discs)), radii**2, level, *slopes, xx, xy, yy])
        sums = product(blended, weights)
        weighted = sums[2] + _rise(sums[3:].T, points - origin)
        return weighted / np.where(sums[0] > 0, sums[0], 1), sums[1]

    def _completed(
        self, points: Floats, values: Floats, cover: Floats, without: Indices | None
    ) -> Floats:
        rim = np.flatnonzero(cover < _FULL_COVER)
        if len(rim):
            outer = self._outer(points[rim], None if without is None else without[rim])
            values[rim] = outer + smoothstep(cover[rim] / _FULL_COVER) * (values[rim] - outer)
        return values

    def _outer(self, points: Floats, without: Indices | None) -> Floats:
        """Blend the nearest quadratics, each levelling off where it stops being trusted."""
        found = self._neighbours.nearest(points, _OUTER_NEIGHBOURS + 1, without=without)
        inverse = 1 / (found.distances + self._touching)
        # The small share keeps a point that is equally far from all of them in hand.
        weights = (found.light * (inverse - (1 - 1e-9) * inverse[:, -1:]) ** 2).ravel()
        row, other = np.repeat(np.arange(len(points)), inverse.shape[1]), found.samples.ravel()
        if without is None:
            nodal = Nodal(*(column.take(other, axis=0) for column in self._nodal))
        else:
            nodal = self._fitter.fit(other, without[row])
        shrink = np.minimum(nodal.trusted * inverse.ravel(), 1)
        offsets = (points[row] - self._points[other]) * shrink[:, None]
        estimates = self._values[other] + _rise(nodal.coefficients, offsets)
        total = np.bincount(row, weights)
        return np.bincount(row, weights * estimates) / np.where(total > 0, total, np.nan)


def _rise(coefficients: Floats, offsets: Floats) -> Floats:
    return np.einsum("ij,ji->i", coefficients, terms(offsets[:, 0], offsets[:, 1], 2))
