"""Fit any method to a map's input, and give the result back in the map's own terms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry import LineString, Polygon, box

from .arrays import Floats, as_points
from .faults.gaps import ramp
from .feedback import LOGGED, Feedback, Stage, counted
from .geometry.shapes import parts, rings, vertices
from .map_data import MapData, Preparation
from .parallel.blas import single_threaded_blas
from .preparing import prepare
from .samples.samples import Samples
from .surface import ConstantSurface, Method, Problem, Surface


class Trace(NamedTuple):
    """A line as the fit used it. Its kind is "fault", "crease" or "prolongation"."""

    kind: str
    points: Floats


class MapSurface:
    """A fitted surface in the input's coordinates and units. Threads may share it."""

    def __init__(self, surface: Surface, problem: Problem, preparation: Preparation) -> None:
        self._surface, self._preparation = surface, preparation
        self._network, self._frame = problem.network, problem.frame
        self._plane_points = problem.samples.points
        self._ramp: Callable[[Floats], Floats] | None = None
        if self._network.gaps and preparation.gap_fill == "ramp":
            self._ramp = ramp(self._network.gaps, surface)
        #: The samples that were fitted, after merging.
        self.samples = Samples(self._frame.to_map(self._plane_points), problem.samples.values)
        #: What was chosen or given, as label and text.
        self.settings = dict(surface.settings)

    def __call__(self, points: ArrayLike) -> Floats:
        """Return the value at each of the (n, 2) `points`; NaN where there is none."""
        places = self._frame.to_plane(as_points(points))
        values = np.full(len(places), np.nan)
        pending = np.isfinite(places).all(axis=1)
        in_gap = self._network.in_gap(places)
        if self._ramp is not None:
            values[in_gap] = self._ramp(places[in_gap])
            pending &= np.isnan(values)
        else:
            pending &= ~in_gap
        if pending.any():
            values[pending] = self._surface(places[pending])
        return self._finished(values)

    def leave_one_out(self) -> Floats:
        """Return the estimate at each of `samples` from the others, with the same settings."""
        return self._finished(self._surface.leave_one_out(np.arange(len(self.samples))))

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
        """The cleaned faults and creases, and the prolongations as far as the samples' extent."""
        extent = box(*self._plane_points.min(axis=0), *self._plane_points.max(axis=0))
        prolongations = [
            vertices(part)
            for line in self._surface.prolongations
            for part in parts(LineString(line).intersection(extent), "LineString")
        ]
        kinds = {
            "fault": self._network.faults,
            "crease": self._network.creases,
            "prolongation": prolongations,
        }
        return [
            Trace(kind, self._frame.line_to_map(line)) for kind in kinds for line in kinds[kind]
        ]

    def _finished(self, values: Floats) -> Floats:
        if self._preparation.transform == "log":
            values = np.exp(np.minimum(values, np.log(np.finfo(float).max)))
        return np.clip(values, *self._preparation.bounds)


def fit_map(
    method: Method,
    data: MapData,
    preparation: Preparation | None = None,
    feedback: Feedback = LOGGED,
) -> MapSurface:
    """Prepare `data`, fit `method` to it, and return the surface."""
    preparation = preparation or Preparation()
    problem = prepare(data, preparation, Stage(feedback, 0.0, 0.1))
    samples = problem.samples
    feedback.info(f"Fitting {counted(len(samples), 'sample')}.")
    if preparation.transform == "log":
        samples = replace(samples, values=np.log(samples.values))
    # On one thread BLAS rounds the same way on every machine's core count.
    with single_threaded_blas():
        if np.ptp(samples.values) == 0:
            feedback.warn("The samples have only one value, so the surface is constant.")
            surface: Surface = ConstantSurface(samples)
        else:
            surface = method.solve(replace(problem, samples=samples), Stage(feedback, 0.1, 1.0))
        for label, text in surface.settings.items():
            feedback.info(f"{label}: {text}.")
        return MapSurface(surface, problem, preparation)
