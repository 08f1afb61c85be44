"""The surface of the modified quadratic Shepard method."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Flags, Floats, Indices, smoothstep
from ...base.feedback import Feedback, Stage, checkpoint
from ...base.language import tr
from ...base.linear_algebra import product
from ...faults.barriers import Barriers
from ...faults.neighbours import BlockNeighbours
from ...faults.visibility import Viewsheds
from ...geometry.discs import Discs
from ...gridding.bundles import Bundles
from ...gridding.nodal import Nodal, NodalFitter, dependants, terms
from ...gridding.samples import Samples
from ...gridding.surface import Surface

#: Below this sum of ((R - d) / d)², a point is at the rim of the radii and the outer rule fades in.
_FULL_COVER = 0.25
_OUTER_NEIGHBOURS = 12
_MOST_REFITS = 32
#: Added to distances, in spacings, so that the weight on a sample is finite.
_TOUCHING = 1e-40
#: Points along a bundle's side, which is about a radius if these allow.
_LEAST_SIDE, _MOST_SIDE = 4, 32
_PAIRS_AT_ONCE = 400_000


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
        checkpoint(feedback)
        labels = tr("Neighbours to fit"), tr("Neighbours to blend")
        self.settings = dict(zip(labels, map(str, counts)))
        self.prolongations = barriers.prolongations
        self._points, self._values = samples.points, samples.values
        self._barriers, self._counts = barriers, counts
        self._touching = _TOUCHING * barriers.footprint.spacing
        self._neighbours = BlockNeighbours(samples.points, barriers)
        self._fitter = NodalFitter(self._neighbours, samples.values, spread, 2, *counts)
        self._nodal = self._fitter.fit_all(Stage(feedback, 0, 0.9))
        checkpoint(feedback)
        self._reaches = Discs(samples.points, self._nodal.reaches)
        self._views = None
        if barriers.lines:
            self._views = Viewsheds(barriers.index, samples.points, self._nodal.reaches, feedback)

    def __call__(self, points: Floats) -> Floats:
        values, cover = np.zeros((2, len(points)))
        for bundles, some, discs, is_real in self._stacks(points):
            rows = bundles.rows[some]
            values[rows], cover[rows] = self._blend(bundles, some, discs, is_real)
        return self._completed(points, values, cover, None)

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        barriers = self._barriers.around(samples.points, feedback)
        return QuadraticSurface(samples, barriers, self._counts, self._fitter.spread, feedback)

    def leave_one_out(self, rows: Indices) -> Floats:
        points = self._points[rows]
        row, other = dependants(self._reaches, rows)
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

    def _stacks(self, points: Floats) -> Iterator[tuple[Bundles, Indices, Indices, Flags]]:
        """Yield some bundles, and a row for each of the samples whose radii reach it.

        Short rows are padded; the flags tell which entries are real.
        """
        if len(points) == 0:
            return
        low, high = (np.array([end(axis) for axis in points.T]) for end in (np.min, np.max))
        radius = np.hypot(*(high - low)) * 0.501
        near = self._reaches.meeting((low + high)[None] / 2, np.array([radius]))[1]
        if len(near) == 0:
            return
        radii = self._nodal.radii[near]
        bundles = Bundles(points, float(np.median(radii)), _LEAST_SIDE, _MOST_SIDE)
        bundle, disc = bundles.meeting(self._points.take(near, axis=0), radii)
        counts, near = np.bincount(bundle, minlength=len(bundles)), near[disc]
        starts = np.cumsum(counts) - counts
        # Bundles with about as many samples go together, which keeps the padding small.
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        while len(order):
            ranks = np.arange(counts[order[0]])
            some, order = np.split(order, [_PAIRS_AT_ONCE // (len(ranks) * bundles.size) + 1])
            is_real = ranks < counts[some, None]
            yield bundles, some, near[starts[some, None] + ranks * is_real], is_real

    def _blend(
        self, bundles: Bundles, some: Indices, discs: Indices, is_real: Flags
    ) -> tuple[Floats, Floats]:
        """Return Renka's blend at the points of `some` bundles, and how well it covers each."""
        x, y, radii = bundles.x[some], bundles.y[some], self._nodal.radii[discs]
        east, north = self._points.take(discs, axis=0).transpose(2, 0, 1)
        weights, work = east[..., None] - x[:, None], north[..., None] - y[:, None]
        weights *= weights
        work *= work
        weights += work
        np.sqrt(weights, out=weights)
        weights += self._touching
        np.divide(1, weights, out=weights)
        weights -= np.where(is_real, 1 / radii, np.inf)[..., None]
        np.maximum(weights, 0, out=weights)
        weights *= weights
        if self._views is not None:
            self._views.dim(weights, self._barriers.sided(np.stack([x, y], axis=2)), discs)
        # About one origin, the blend of quadratics is a quadratic with blended coefficients.
        # It is a sample, since one stray point can put the bundle's own middle anywhere.
        origin = east[:, :1], north[:, :1]
        east, north = origin[0] - east, origin[1] - north
        dx, dy, xx, xy, yy = self._nodal.coefficients.take(discs, axis=0).transpose(2, 0, 1)
        slopes = dx + 2 * xx * east + xy * north, dy + xy * east + 2 * yy * north
        level = self._values[discs] + ((dx + slopes[0]) * east + (dy + slopes[1]) * north) / 2
        blended = np.stack([np.ones_like(radii), radii**2, level, *slopes, xx, xy, yy], axis=1)
        total, cover, level, dx, dy, xx, xy, yy = product(blended, weights).transpose(1, 0, 2)
        x, y = x - origin[0], y - origin[1]
        weighted = level + (dx + xx * x + xy * y) * x + (dy + yy * y) * y
        return weighted / np.where(total > 0, total, 1), cover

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
