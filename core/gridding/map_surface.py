"""A fitted surface in the map's own terms."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..base.arrays import Flags, Floats, as_points
from ..base.blas_threads import single_threaded_blas
from ..base.feedback import LOGGED, Feedback
from ..faults.ramp import Ramp
from ..faults.throws import ZONE_REACH, Throws, measure_throws
from ..faults.traces import Trace, shown_prolongations
from ..geometry.footprint import Footprint
from ..geometry.shapes import Mask, contains, parts, rings
from ..raster.evaluation import evaluate_points
from ..raster.grid import Grid
from .cross_validation import CrossValidation, Validation
from .crossovers import crossover_error
from .map_data import Preparation
from .naming import SampleNames
from .samples import CONTROL, ERROR, LOWER, PULL, UPPER, Samples, transformed
from .surface import Problem, Surface
from .trend import Misties

if TYPE_CHECKING:
    from .method import Method

#: As shares of the data's extent: the step of a difference, how far from a fault its two sides are
#: read, and how far prolongations run past the samples.
_GRADIENT_STEP, _CLEARANCE, _PROLONGATION_MARGIN = 1e-5, 1e-6, 0.05


class MapSurface:
    """A fitted surface in the input's coordinates and units. Threads may share it.

    Call it on (n, 2) points for its values. Any method's `fit` returns one.

    Attributes
    ----------
    method
        The method with its blanks filled in by what the fit chose. With the same data and
        preparation, ``surface.method.fit(data)`` gives the same surface.
    settings
        The same, as translated labels and texts for people to read.
    has_variance
        Whether `with_variance` can be called.
    """

    def __init__(
        self, surface: Surface, problem: Problem, preparation: Preparation, method: Method
    ) -> None:
        self.method = method
        self._surface, self._preparation = surface, preparation
        self._network, self._frame = problem.network, problem.frame
        self._planar = problem.samples
        self._outline, self._trend = problem.outline, problem.trend
        ramped = self._network.gaps and preparation.gap_fill == "ramp"
        self._ramp = Ramp(self._network.gaps, surface) if ramped else None
        blanks = preparation.max_distance is not None
        self._tree = cKDTree(self._planar.points, balanced_tree=False) if blanks else None
        values, columns = self._planar.values, self._planar.columns
        #: The samples that were fitted, after merging.
        self.samples = Samples(
            self._frame.to_map(self._planar.points),
            np.maximum(values, 0) if preparation.zero_edge else values,
            {name: columns[name] for name in (ERROR, LOWER, UPPER, CONTROL) if name in columns},
        )
        self.has_zero_edge = preparation.zero_edge and preparation.bounds[0] == 0
        self.sample_names = SampleNames(problem.naming, self._planar, self.samples.points)
        self.settings = dict(surface.settings)
        self.has_variance = surface.has_variance

    def __call__(self, points: ArrayLike) -> Floats:
        """Return the value at each of the (n, 2) `points`; NaN where there is none."""
        return self._finished(self._evaluated(points, with_variance=False)[:, 0])

    def with_variance(self, points: ArrayLike) -> Floats:
        """Return a column of values at `points`, and one of their variances, if `has_variance`."""
        values, variances = self._evaluated(points, with_variance=True).T
        if self._preparation.transform == "log":
            variances = np.expm1(variances) * np.exp(2 * values + variances)  # the lognormal's
        return np.column_stack([self._finished(values), variances])

    @property
    def has_outline(self) -> bool:
        """Whether the surface ends at an outline of the samples."""
        return self._outline is not None

    def is_blanked(self, points: Floats) -> Flags:
        """Flag the `points` that lie outside the outline of `Preparation.blank`."""
        if self._outline is None:
            return np.zeros(len(points), bool)
        return ~contains(self._outline, self._frame.to_plane(points))

    def unblanked(self) -> MapSurface:
        """Return the surface as it would be with `Preparation.blank` set to "none"."""
        whole = copy(self)
        whole._outline = None
        return whole

    def below_zero_edge(self) -> MapSurface:
        """Return the surface as it runs on below a zero edge, whose 0 contour is that edge."""
        whole = copy(self)
        if self.has_zero_edge:
            whole._preparation = replace(self._preparation, zero_edge=False, minimum=None)
        return whole

    def gradient(self, points: ArrayLike) -> Floats:
        """Return the slope along x and y at each of `points`, by central differences."""
        places = as_points(points)
        step = _GRADIENT_STEP * (np.ptp(self.samples.points, axis=0).max() or 1.0)
        rises = [self(places + shift) - self(places - shift) for shift in step * np.eye(2)]
        return np.column_stack(rises) / (2 * step)

    def cross_validate(
        self, how: CrossValidation | None = None, feedback: Feedback = LOGGED
    ) -> Validation:
        """Predict samples from the others, with the settings of this surface.

        `how` chooses what is held out, and `feedback` follows the work.
        """
        fitted = transformed(self._planar, self._preparation.transform == "log")
        with single_threaded_blas():
            plan, predicted = (how or CrossValidation()).predictions(
                self._surface, fitted, feedback, self._preparation.max_distance
            )
        predicted = predicted - np.nan_to_num(fitted.column(PULL)[plan.rows])
        made = np.isfinite(predicted)
        held, estimates = self.samples[plan.rows[made]], self._finished(predicted[made])
        weights = None if plan.weights is None else plan.weights[made][held.is_measured]
        inside = (held.column(LOWER) <= estimates) & (estimates <= held.column(UPPER))
        scored = held[held.is_measured]
        return Validation(
            plan.description,
            scored.points,
            scored.values,
            estimates[held.is_measured],
            weights,
            inside[held.is_bounded],
            0.0 if weights is None else crossover_error(self._planar[self._planar.is_measured]),
        )

    @cached_property
    def breaks(self) -> list[Floats]:
        """The lines on which contours end: the contouring's `faults`."""
        lines = [*self._network.breaks, *self._surface.prolongations]
        return [self._frame.line_to_map(line) for line in lines]

    @cached_property
    def gaps(self) -> list[Polygon]:
        """The fault polygons: the contouring's `gaps`."""
        outlines = [list(map(self._frame.line_to_map, rings([gap]))) for gap in self._network.gaps]
        shapes = [Polygon(outer, holes) for outer, *holes in outlines]
        return [part for shape in shapes for part in parts(shape.buffer(0), "Polygon")]

    @cached_property
    def traces(self) -> list[Trace]:
        """The cleaned faults and creases, and the prolongations to just past the samples."""
        return self.traces_over(None, None)

    def traces_over(self, grid: Grid | None, mask: BaseGeometry | None) -> list[Trace]:
        """Return `traces` with prolongations that run as far as a map on `grid` has values."""
        low, high = self.samples.points.min(axis=0), self.samples.points.max(axis=0)
        margin = _PROLONGATION_MARGIN * (high - low).max()
        low, high = low - margin, high + margin
        if grid is not None:
            low = np.minimum(low, np.subtract(grid.extent[:2], grid.pixel_size))
            high = np.maximum(high, np.add(grid.extent[2:], grid.pixel_size))
        kept = None if mask is None else Mask(mask)

        def is_mapped(points: Floats) -> Flags:
            return np.isfinite(self(points)) & (kept is None or kept.covers(points))

        to_map = self._frame.line_to_map
        prolongations = map(to_map, self._surface.prolongations)
        return [
            *(Trace("fault", to_map(line)) for line in self._network.faults),
            *(Trace("crease", to_map(line)) for line in self._network.creases),
            *shown_prolongations(prolongations, (low[0], low[1], high[0], high[1]), is_mapped),
        ]

    def misties(self) -> Misties | None:
        """Compare the measured samples with the fitted trend, if there is one."""
        trend, coefficients = self._trend, self._surface.trend_coefficients
        is_log = self._preparation.transform == "log"
        wells = transformed(self._planar[self._planar.is_measured], is_log)
        if trend is None or coefficients is None or len(wells) == 0:
            return None
        places, is_filled = self._frame.to_map(wells.points), ~trend.covers(wells.points)
        covariates = trend(wells.points)
        return Misties(
            places, wells.values, covariates, trend.names, coefficients, is_filled, is_log
        )

    def guided_range(self, points: Floats) -> tuple[float, float] | None:
        """Return the range that the samples, the trend and given throws account for at `points`.

        It is None for a surface that followed neither a trend nor a given throw.
        """
        sizes = [throw.sizes for throw in self._network.throws if throw]
        throw = np.fmax.reduce(np.concatenate([[0.0], *sizes]))
        trend, misties = self._trend, self.misties()
        if not self.method.honours_guides or (misties is None and throw == 0):
            return None
        values = transformed(self._planar, self._preparation.transform == "log").values
        if trend is not None and misties is not None:
            shape = trend(self._frame.to_plane(points)) @ misties.coefficients
            shifts = misties.values - misties.covariates @ misties.coefficients
            values = np.concatenate([values, shape + shifts.min(), shape + shifts.max()])
        low, high = self._finished(np.array([np.nanmin(values) - throw, np.nanmax(values) + throw]))
        return float(low), float(high)

    def throws(self, is_depth: bool = False, feedback: Feedback = LOGGED) -> list[Throws]:
        """Measure the surface's step along each fault of `traces`, where samples lie around it."""
        footprint = Footprint.of(self._planar.points)
        blur = ZONE_REACH * _zone_width(self.method)
        sampled = Mask(footprint.hull.buffer(footprint.spacing + blur))

        def heights(places: Floats) -> Floats:
            points = np.where(sampled.covers(places)[:, None], self._frame.to_map(places), np.nan)
            return evaluate_points(self, points, feedback) * (-1 if is_depth else 1)

        clearance = _CLEARANCE * footprint.size + footprint.tolerance
        return measure_throws(heights, self._network.faults, self._network.gaps, clearance, blur)

    @property
    def planar(self) -> Surface:
        """The surface as the method gave it: in the planar frame, and of any logarithms."""
        return self._surface

    def carried(self, planar: Callable[[Floats], Floats], count: int) -> Callable[[Floats], Floats]:
        """Take `count` other planar surfaces, a column each, to the map as this one is taken."""
        ramp = self._ramp and Ramp(self._network.gaps, planar)
        return partial(self._carried, planar, count, ramp)

    def _carried(
        self, planar: Callable[[Floats], Floats], count: int, ramp: Ramp | None, points: Floats
    ) -> Floats:
        return self._finished(self._on_map(planar, count, ramp, points))

    def _evaluated(self, points: ArrayLike, with_variance: bool) -> Floats:
        planar = self._surface.with_variance if with_variance else self._surface
        return self._on_map(planar, 1 + with_variance, self._ramp, points)

    def _on_map(
        self, planar: Callable[[Floats], Floats], count: int, ramp: Ramp | None, points: ArrayLike
    ) -> Floats:
        """Return `count` columns. In the gaps, those that the `ramp` has replace the first."""
        places = self._frame.to_plane(as_points(points))
        results = np.full((len(places), count), np.nan)
        in_gap = self._network.in_gap(places)
        wanted = np.logical_and(*np.isfinite(places).T) & ~(in_gap & (ramp is None))
        if self._outline is not None:
            wanted &= contains(self._outline, places)
            in_gap &= wanted
        if self._tree is not None:
            reach = self._preparation.max_distance
            distances = self._tree.query(places[wanted], distance_upper_bound=reach)[0]
            wanted[wanted] = np.isfinite(distances)
            in_gap &= wanted
        if ramp is None or not in_gap.any():
            ramped = np.empty((in_gap.sum(), 0))
        else:
            ramped = ramp(places[in_gap]).reshape(in_gap.sum(), -1)
        if ramped.shape[1] == count:
            wanted[in_gap] = np.isnan(ramped).any(axis=1)
        if wanted.any():
            rows = slice(None) if wanted.all() else wanted  # a mask of rows is slow
            results[rows] = planar(places.compress(wanted, axis=0)).reshape(-1, count)
        own = in_gap, slice(ramped.shape[1])
        results[own] = np.where(np.isnan(ramped), results[own], ramped)
        return results

    def _finished(self, values: Floats) -> Floats:
        if self._preparation.transform == "log":
            values = np.exp(np.minimum(values, np.log(np.finfo(float).max)))
        return np.clip(values, *self._preparation.bounds)


def _zone_width(method: Method) -> float:
    """Return the width of a fitted method's fault zone, or of the widest in a blend."""
    members = getattr(method, "candidates", None) or {}
    return max([getattr(method, "zone_width", None) or 0.0, *map(_zone_width, members.values())])
