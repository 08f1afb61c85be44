"""The surface of inverse distance weighting."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ...base.arrays import Floats, Indices
from ...base.feedback import Feedback, Stage, checkpoint
from ...base.linear_algebra import product
from ...base.ragged import spans
from ...faults.barriers import Barriers
from ...faults.neighbours import BlockNeighbours
from ...faults.visibility import Viewsheds
from ...geometry.discs import PAIRS_PER_GROUP, Discs
from ...geometry.far_fields import split_sums
from ...gridding.nodal import NodalFitter, dependants
from ...gridding.samples import Samples
from ...gridding.surface import Surface
from .shared_search import shared_nearest

#: The column of `MapData.columns` that gives samples a power of their own.
POWER = "power"

#: The weight at no distance: it swamps any other, and can still be multiplied by a value.
_HEAVIEST = 1e250
_GRADIENT_NEIGHBOURS = 8
#: How many samples of its block a point takes when it sees none.
_ROUND_THE_CORNER = 16
#: This many half-widths from a box, plus half the power, weights interpolate to eleven digits.
_SEPARATION = 3
_PAIRS_PER_SEARCH = 300_000


@dataclass(frozen=True)
class Weighting:
    power: float
    #: 0 for all.
    neighbours: int
    radius: float
    first_order: bool
    #: The standard deviation of the values, by which a slope is judged.
    spread: float


class InverseDistanceSurface(Surface):
    def __init__(
        self,
        samples: Samples,
        barriers: Barriers,
        weighting: Weighting,
        settings: Mapping[str, str],
        feedback: Feedback,
    ) -> None:
        checkpoint(feedback)
        self.settings, self.prolongations = settings, barriers.prolongations
        self._points, self._values = samples.points, samples.values
        self._barriers, self._weighting = barriers, weighting
        own = samples.column(POWER)
        self._powers = np.where(np.isnan(own), weighting.power, own)
        self._one_power = bool(np.ptp(self._powers) == 0)
        self._neighbours = BlockNeighbours(samples.points, barriers)
        self._origin, self._level = samples.points.mean(axis=0), samples.values.mean()
        #: What each weight multiplies: 1, the sample's plane at the origin, and its slopes.
        self._planes = np.column_stack([np.ones(len(samples)), samples.values - self._level])
        self._fitter = None
        if weighting.first_order:
            count = _GRADIENT_NEIGHBOURS
            self._fitter = NodalFitter(
                self._neighbours, samples.values, weighting.spread, 1, count, count
            )
            self._nodal = self._fitter.fit_all(Stage(feedback, 0, 0.8))
            slopes = self._nodal.coefficients
            self._planes[:, 1] += (slopes * (self._origin - samples.points)).sum(axis=1)
            self._planes = np.hstack([self._planes, slopes])
        self._takes_all = not 0 < weighting.neighbours < len(samples)
        self._views = None
        if self._takes_all:
            reach = np.full(len(samples), weighting.radius * (1 + 1e-9))
            self._discs = Discs(samples.points, reach)
            if barriers.lines:
                self._views = Viewsheds(barriers.index, samples.points, reach, feedback)

    def __call__(self, points: Floats) -> Floats:
        return self._estimates(points, None)

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        barriers = self._barriers.around(samples.points, feedback)
        return InverseDistanceSurface(samples, barriers, self._weighting, self.settings, feedback)

    def leave_one_out(self, rows: Indices) -> Floats:
        return self._estimates(self._points[rows], rows)

    def _estimates(self, points: Floats, without: Indices | None) -> Floats:
        if not self._takes_all:
            if without is None:
                return self._from_shared_search(points)
            return self._from_nearest(points, self._weighting.neighbours, without)
        values = self._from_all(points, without)
        if self._views is not None:
            blind = np.isnan(values)
            skipped = None if without is None else without[blind]
            values[blind] = self._from_nearest(points[blind], _ROUND_THE_CORNER, skipped)
        return values

    def _from_shared_search(self, points: Floats) -> Floats:
        count = self._weighting.neighbours
        values = np.full(len(points), np.nan)
        for found in shared_nearest(self._neighbours, points, count, self._weighting.radius):
            weights, samples = self._weights(found.squared_distances, found.samples), found.samples
            weights *= found.light
            weighted = np.einsum("kpb,kb->pb", weights, self._values[samples[:, 0]])
            if self._fitter is not None:
                for axis, own, slopes in zip(points.T, self._points.T, self._nodal.coefficients.T):
                    rises = (axis[found.rows] - own[samples]) * slopes[samples]
                    weighted += np.einsum("kpb,kpb->pb", weights, rises)
            means = _ratio(weighted, weights.sum(axis=0))
            values[found.rows[found.is_settled]] = means[found.is_settled]
        # A point that sees no sample within the radius may still have some round the corner.
        rest = np.flatnonzero(np.isnan(values))
        values[rest] = self._from_nearest(points[rest], count, None)
        return values

    def _from_nearest(self, points: Floats, count: int, without: Indices | None) -> Floats:
        values = np.empty(len(points))
        for rows in spans(len(points), _PAIRS_PER_SEARCH // count):
            skipped = None if without is None else without[rows]
            found = self._neighbours.nearest(points[rows], count, self._weighting.radius, skipped)
            weights = self._weights(found.distances**2, found.samples) * found.light
            estimates = self._values[found.samples]
            if self._fitter is not None:
                if skipped is None:
                    slopes = self._nodal.coefficients[found.samples]
                else:
                    nodal = self._fitter.fit(found.samples.ravel(), np.repeat(skipped, count))
                    slopes = nodal.coefficients.reshape(-1, count, 2)
                offsets = points[rows, None] - self._points[found.samples]
                estimates += np.einsum("ijk,ijk->ij", slopes, offsets)
            values[rows] = _ratio(np.einsum("ij,ij->i", weights, estimates), weights.sum(axis=1))
        return values

    def _from_all(self, points: Floats, without: Indices | None) -> Floats:
        if self._views is None and np.isinf(self._weighting.radius):
            everyone = np.arange(len(self._points))
            if without is None:
                separation = _SEPARATION + self._powers.max() / 2
                sums = split_sums(self._sums, points, self._points, everyone, separation)
            else:
                sums = self._sums(points, everyone, without)
        else:
            sums = np.zeros((len(points), self._planes.shape[1]))
            for rows, discs in self._discs.groups(points):
                skipped = None if without is None else without[rows]
                sums[rows] = self._sums(points[rows], discs, skipped)
        weighted = sums[:, 1]
        if self._fitter is not None:
            weighted = weighted + (sums[:, 2:] * (points - self._origin)).sum(axis=1)
            if without is not None:
                weighted += self._slope_changes(self._fitter, without)
        return self._level + _ratio(weighted, sums[:, 0])

    def _sums(self, points: Floats, samples: Indices, without: Indices | None = None) -> Floats:
        """Return the weighted sums of the planes of `samples`, a row per point."""
        sums = np.zeros((self._planes.shape[1], len(points)))
        for span in spans(len(samples), max(1, PAIRS_PER_GROUP // max(len(points), 1))):
            batch = samples[span]
            squares = cdist(self._points[batch], points, "sqeuclidean")
            if without is not None:
                squares[batch[:, None] == without] = np.inf
            weights = self._weights(squares, batch[:, None])
            if self._views is not None:
                self._views.dim(weights, self._barriers.sided(points), batch)
            sums += product(self._planes[batch].T, weights)
        return sums.T

    @cached_property
    def _reaches(self) -> Discs:
        return Discs(self._points, self._nodal.reaches)

    def _slope_changes(self, fitter: NodalFitter, rows: Indices) -> Floats:
        """Return what the weighted sum at each sample gains once no slope is fitted to it."""
        points = self._points[rows]
        row, other = dependants(self._reaches, rows)
        offsets = points[row] - self._points[other]
        weights = self._weights((offsets**2).sum(axis=1), other)
        if self._views is not None:
            weights *= self._views.light(other, self._barriers.sided(points[row]))
        changes = fitter.fit(other, rows[row]).coefficients - self._nodal.coefficients[other]
        return np.bincount(row, weights * (changes * offsets).sum(axis=1), len(rows)).astype(float)

    def _weights(self, squares: Floats, samples: Indices) -> Floats:
        """Turn squared distances into weights, in place."""
        if np.isfinite(self._weighting.radius):
            squares[squares > self._weighting.radius**2 * (1 + 2e-9)] = np.inf
        powers = self._powers[0] if self._one_power else self._powers[samples]
        with np.errstate(divide="ignore", over="ignore"):
            # Distances count in spacings, or unequal powers would depend on the map's unit.
            np.divide(self._barriers.footprint.spacing**2, squares, out=squares)
            if not self._one_power or powers != 2:
                squares **= powers / 2
        return np.minimum(squares, _HEAVIEST, out=squares)


def _ratio(weighted: Floats, total: Floats) -> Floats:
    return weighted / np.where(total > 0, total, np.nan)
