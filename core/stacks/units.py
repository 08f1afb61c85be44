"""The thickness of one unit of a stack, and the choice among its models."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.feedback import Feedback, Quiet
from ..faults.network import as_shapes
from ..gridding.cross_validation import CrossValidation
from ..gridding.map_data import MapData, Preparation
from ..gridding.map_surface import MapSurface
from ..gridding.method import Method

#: A thickness follows faults, a trend or its neighbour only if this many wells show that its
#: error is then below this share. Otherwise it carries on across faults that are younger than it.
_LEAST_FOR_GUIDES, _GAIN_FROM_GUIDES = 12, 0.85
#: A neighbouring unit can tell something new only if it has this many times the wells.
_BETTER_KNOWN = 1.5
#: A unit that every well has keeps this share of its least thickness, however far from them.
_THINNING = 0.5


@dataclass(frozen=True, eq=False)
class Unit:
    """Called on points, it gives a thickness. Threads may share it."""

    surface: MapSurface
    #: The thickness in each well that it was fitted to.
    thicknesses: Floats
    #: A unit that `surface` includes: this one makes up for it, as mud does for a sand below.
    included: Unit | None = None

    def __call__(self, points: Floats) -> Floats:
        return self._own(self.surface(points), points)

    def with_variance(self, points: Floats) -> Floats:
        """Return a row of estimates and one of variances."""
        estimates, variances = estimates_and_variances(self.surface, points)
        return np.array([self._own(estimates, points), variances])

    def _own(self, estimates: Floats, points: Floats) -> Floats:
        own = estimates if self.included is None else estimates - self.included(points)
        return np.maximum(own, _THINNING * self.thicknesses.min())


def estimates_and_variances(surface: MapSurface, points: Floats) -> Floats:
    """Return a row of each. The samples' mean and variance stand in for any that are lacking."""
    values = surface.samples.values
    if surface.has_variance:
        found = surface.with_variance(points)
    else:
        found = np.column_stack([surface(points), np.full(len(points), np.nan)])
    return np.where(np.isfinite(found), found, [values.mean(), values.var()]).T


@dataclass(frozen=True, eq=False)
class TermFitter:
    """Takes a value or NaN for each well. Its surfaces are never blank, and it logs nothing."""

    wells: MapData
    method: Method
    preparation: Preparation

    def horizon(self, values: Floats, feedback: Feedback) -> MapSurface:
        return self._fit(self.wells, values, Quiet(feedback))

    def unit(self, values: Floats, neighbour: Unit | None, feedback: Feedback) -> Unit:
        """Fit a thickness in each way that the wells can judge, and keep the best."""
        wells, known = self.wells, values[np.isfinite(values)]
        plain = MapData(wells.points, ellipsoid=wells.ellipsoid, columns=wells.columns)
        models: list[tuple[MapData, Unit | None]] = [(plain, None)]
        if np.count_nonzero(known) >= _LEAST_FOR_GUIDES and np.ptp(known) > 0:
            if as_shapes(wells.faults) or wells.trend is not None:
                models.append((replace(plain, faults=wells.faults, trend=wells.trend), None))
            beside = () if neighbour is None else neighbour.thicknesses
            if len(beside) >= _BETTER_KNOWN * len(known) and np.ptp(beside) > 0:
                models.append((replace(plain, trend=neighbour), None))
                models += [(plain, neighbour)] if known.all() else []
        units = []
        for done, (data, included) in enumerate(models):
            stage = Quiet(feedback, done / len(models), (done + 1) / len(models))
            total = values if included is None else values + included(wells.places)
            units.append(Unit(self._thickness(data, total, stage), known, included))
        if len(units) == 1:
            return units[0]
        # Not the RMS error, which the few wells with a faulted-out section would decide.
        how, quiet = CrossValidation("leave_one_out"), Quiet(feedback, 1, 1)
        found = [each.surface.cross_validate(how, quiet).mean_absolute_error for each in units]
        errors = np.array(found, float)
        errors[0] *= _GAIN_FROM_GUIDES
        return units[int(np.nan_to_num(errors, nan=np.inf).argmin())]

    def _thickness(self, data: MapData, values: Floats, feedback: Feedback) -> MapSurface:
        if np.nanmin(values) == 0 < np.nanmax(values):
            # Bounds may have no solution; zeros as values still tie, with a less exact edge.
            with suppress(InputError):
                return self._fit(data, values, feedback, zero_edge=True)
        return self._fit(data, values, feedback)

    def _fit(self, data: MapData, values: Floats, feedback: Feedback, **edge: Any) -> MapSurface:
        whole = replace(self.preparation, blank="none", max_distance=None, gap_fill="ramp", **edge)
        return self.method.fit(replace(data, values=values), whole, feedback)
