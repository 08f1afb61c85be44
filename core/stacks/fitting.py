"""Fitting a stack: one reference horizon, and thicknesses that cannot be negative."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Quiet, Stage, checkpoint
from ..base.jobs import run_detached
from ..base.language import tr
from ..faults.network import FaultNetwork, as_shapes
from ..geometry.footprint import Footprint
from ..gridding.map_data import MapData, Preparation
from ..gridding.method import Method
from ..methods.rbffa import RBFFA
from .completion import completed, measured_terms, stacked, tied_terms
from .messages import log_thicknesses, log_ties
from .picks import Picks, downward
from .stack import HorizonStack
from .units import TermFitter, Unit, estimates_and_variances

#: With fewer wells that have both its picks, a thickness starts from wells that have one.
_LEAST_MEASURED = 4


def fit_stack(
    data: MapData,
    picks: Mapping[str, ArrayLike],
    method: Method | None = None,
    preparation: Preparation | None = None,
    feedback: Feedback = LOGGED,
) -> HorizonStack:
    """Fit several horizons together, so that they tie the wells and never cross.

    Parameters
    ----------
    data : MapData
        The wells' `points`, without values; and any `faults`, `trend`, `throws`, `names`,
        `ellipsoid` and `is_depth`.
    picks : mapping of str to array_like
        Each horizon from the top down, with a value for each well. NaN is a missing pick.
    method : Method, optional
        Grids the reference horizon and each thickness. The default is ``RBFFA(smoothing=0)``.
    preparation : Preparation, optional
        Merging, the cleaning of faults, and blanking. It may have no transform or bounds.
    feedback : Feedback, optional
        Receives progress and messages, and may cancel.

    Returns
    -------
    HorizonStack

    Notes
    -----
    The horizon with the most picks is the reference. It and the thicknesses are first fitted to
    the wells that measure them. In a well with missing picks, the misfit of their sums is then
    shared among them by their variances, and they are fitted again with those wells.

    Examples
    --------
    >>> wells = MapData([(0, 0), (9, 0), (0, 9), (9, 9), (4, 5)], is_depth=True)
    >>> stack = fit_stack(wells, {"top": [10, 19, 10, 19, 14], "base": [15, 24, 15, 24, np.nan]})
    >>> stack([(4, 5)]).round(3).tolist()
    [[14.0, 19.0]]
    """
    return fit_picks(Picks.of(data, picks, feedback), method, preparation, feedback)


def fit_picks(
    picks: Picks, method: Method | None, preparation: Preparation | None, feedback: Feedback
) -> HorizonStack:
    preparation = preparation or Preparation()
    if preparation.transform != "none" or np.isfinite(preparation.bounds).any():
        raise InputError(tr("A stack takes no transform, minimum, maximum or zero edge."))
    fitter = _StackFitter(picks, method or RBFFA(smoothing=0), preparation, feedback)
    feedback.info(
        tr(
            "The reference horizon is '{name}', which has the most picks. The others hang from it.",
            name=picks.horizons[fitter.reference],
        )
    )
    # Each evaluates surfaces at all the wells in one call.
    stack = run_detached(fitter.stack, feedback)
    log_thicknesses(picks.horizons, fitter.depths, stack.units, feedback)
    run_detached(partial(log_ties, picks, fitter.depths, stack), feedback)
    return stack


class _StackFitter:
    def __init__(
        self, picks: Picks, method: Method, preparation: Preparation, feedback: Feedback
    ) -> None:
        self._picks, self._downward, frame = picks, downward(picks.wells), picks.wells.frame
        places = frame.to_plane(picks.points)
        network = FaultNetwork.build(
            [frame.shape_to_plane(shape) for shape in as_shapes(picks.wells.faults)],
            around=places,
            snap_distance=preparation.snap_distance,
            polygons=preparation.fault_polygons,
            feedback=Quiet(feedback, 0, 0),
        )
        if network.faults:
            # The faults are then tidied alike, whichever of the wells a fit has.
            preparation = replace(preparation, snap_distance=network.snap_distance)
        self._fitter = TermFitter(picks.wells, method, preparation)
        tolerance = Footprint.of(places).tolerance
        #: The wells in a fault polygon or on a fault, whose picks belong to neither side.
        self._in_fault = network.in_gap(places)
        if network.faults:
            self._in_fault |= network.index.distance(places, tolerance) <= tolerance
        self.depths = np.where(self._in_fault[:, None], np.nan, picks.depths)
        counts = np.isfinite(self.depths).sum(axis=0)
        if not counts.all():
            name = picks.horizons[counts.argmin()]
            raise InputError(
                tr("Every pick of '{name}' lies on a fault or in a fault polygon.", name=name)
            )
        self.reference = int(counts.argmax())
        #: The units, outward from the reference, and the fit of each so far.
        self._outward = [
            *range(self.reference - 1, -1, -1),
            *range(self.reference, len(counts) - 1),
        ]
        self._units: dict[int, Unit] = {}

    def stack(self, feedback: Feedback) -> HorizonStack:
        terms = measured_terms(self.depths, self.reference)
        unknown = tied_terms(self.depths, self.reference) & np.isnan(terms)
        unknown[self._in_fault] = False
        halfway = 0.45 if unknown.any() else 0.8
        expected, variances = self._first_fits(terms, unknown, Stage(feedback, 0, halfway))
        for row in np.flatnonzero(unknown.any(axis=1)):
            checkpoint(feedback)
            found = completed(self.depths[row], self.reference, expected[row], variances[row])
            terms[row, unknown[row]] = found[unknown[row]]
        changed = [unit for unit in self._outward if unknown[:, unit].any()]
        for unit, stage in _staged(changed, Stage(feedback, halfway, 0.8)):
            self._fit_unit(unit, terms[:, unit], stage)

        # The wells in faults count for the outline, and the fit names them as left out.
        depths = np.where(self._in_fault, np.nanmean(terms[:, -1]), terms[:, -1])
        wells, fitter = replace(self._picks.wells, values=self._downward * depths), self._fitter
        surface = fitter.method.fit(wells, fitter.preparation, Stage(feedback, 0.8, 1))
        units = [self._units[unit] for unit in sorted(self._units)]
        return HorizonStack(self._picks.horizons, self.reference, surface, units, self._downward)

    def _first_fits(self, terms: Floats, unknown: Flags, feedback: Feedback) -> Floats:
        """Fit each term where it is measured. Return its values and variances where it is not."""
        expected, variances = found = np.array([np.nan_to_num(terms), np.zeros(terms.shape)])
        points, wanted = self._picks.points, unknown[:, -1]
        if wanted.any():
            surface = self._fitter.horizon(self._downward * terms[:, -1], Stage(feedback, 0, 0.2))
            found[:, wanted, -1] = estimates_and_variances(surface, points[wanted])
            expected[wanted, -1] *= self._downward
        for unit, stage in _staged(self._outward, Stage(feedback, 0.2, 1)):
            wanted, values = unknown[:, unit], terms[:, unit]
            is_seeded = wanted.any() and np.isfinite(values).sum() < _LEAST_MEASURED
            if is_seeded:
                values = np.where(np.isnan(values), self._seeds(unit, expected), values)
            fitted = self._fit_unit(unit, values, stage)
            if wanted.any():
                found[:, wanted, unit] = fitted.with_variance(points[wanted])
            if is_seeded:
                # The seeds are no measurements, so the fit's variance at them says nothing.
                variances[wanted, unit] += np.nanvar(values) + variances[wanted].sum(axis=1)
        return found

    def _fit_unit(self, unit: int, values: Floats, feedback: Feedback) -> Unit:
        inner = self._units.get(unit - 1 if unit >= self.reference else unit + 1)
        self._units[unit] = self._fitter.unit(values, inner, feedback)
        return self._units[unit]

    def _seeds(self, unit: int, expected: Floats) -> Floats:
        """Return a unit's thickness from the pick on its outer side and the estimate inside it."""
        depths, reference = self.depths, self.reference
        inner, outer = (unit, unit + 1) if unit >= reference else (unit + 1, unit)
        estimates = stacked(expected, reference)
        # Where the well has a pick nearer to the reference, the estimate hangs from that.
        shift = np.zeros(len(depths))
        for horizon in range(reference, outer, outer - inner):
            misfit = depths[:, horizon] - estimates[:, horizon]
            shift = np.where(np.isnan(misfit), shift, misfit)
        return np.maximum((depths[:, outer] - estimates[:, inner] - shift) * (outer - inner), 0)


def _staged(units: list[int], feedback: Feedback) -> Iterator[tuple[int, Stage]]:
    for done, unit in enumerate(units):
        yield unit, Stage(feedback, done / len(units), (done + 1) / len(units))
