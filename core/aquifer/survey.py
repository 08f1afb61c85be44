"""Heads measured in several campaigns, and what is identified from them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Flags, Floats, Indices, as_points
from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr
from .aquifer import Aquifer, fixed_cells, rising_times, stack
from .balance import Layer
from .constants import FEWEST_WELLS


@dataclass(frozen=True, eq=False)
class Survey:
    """What was measured in an aquifer, in several campaigns.

    Parameters
    ----------
    wells : array_like of shape (n, 2)
        The observation wells, in the cells' map coordinates.
    heads : array_like of shape (campaigns, n)
        In metres, with NaN where none was measured.
    sources : array_like
        Cubic metres a second per cell, extraction positive: a raster per campaign.
    known_points : array_like of shape (m, 2)
        Where the conductivity is known. At least one must lie in the aquifer.
    known_conductivities : array_like of shape (m,)
        In metres a second.
    times : sequence of float, optional
        When each campaign took place, in seconds. Without them, each is a steady state.
    boundary_heads : array_like, optional
        In metres, with NaN where the head is free: one raster, or one per campaign. Without them,
        the heads all round the aquifer's edge are estimated from the wells.
    """

    wells: ArrayLike
    heads: ArrayLike
    sources: ArrayLike
    known_points: ArrayLike
    known_conductivities: ArrayLike
    times: Sequence[float] | None = None
    boundary_heads: ArrayLike | None = None


class Observations(NamedTuple):
    """A survey that has been checked, as vectors over the cells."""

    layer: Layer
    wells: Floats
    heads: Floats
    #: Which of the survey's wells are kept.
    kept: Flags
    sources: Floats
    known_cells: Indices
    known_conductivities: Floats
    times: Floats | None
    #: The heads in the fixed cells for each campaign, if they are given.
    boundary: Floats | None


@dataclass(frozen=True, eq=False)
class Identification:
    """What `identify_aquifer` found. Rasters hold NaN where there is no estimate.

    Attributes
    ----------
    conductivity : ndarray of shape (rows, columns)
        In metres a second.
    uncertainty : ndarray of shape (rows, columns)
        The standard deviation of the conductivity's natural logarithm.
    porosity, porosity_uncertainty : ndarray or None
        The same two for the porosity or, in a confined aquifer, the storage coefficient. None if
        the survey has no times.
    simulated : ndarray of shape (campaigns, wells)
        The heads that these parameters give at the wells, in metres.
    settings : mapping of str to str
        What was chosen, as labels and texts in the user's language.
    heads : ndarray of shape (campaigns, rows, columns)
        The heads that these parameters give in every cell, with NaN where it is dry.
    """

    conductivity: Floats
    uncertainty: Floats
    porosity: Floats | None
    porosity_uncertainty: Floats | None
    simulated: Floats
    settings: Mapping[str, str]
    heads: Floats


class Estimate(NamedTuple):
    """What a method finds: a row for conductivity and, with times, one for porosity."""

    values: Floats
    uncertainties: Floats
    simulated: Floats
    #: A vector for each campaign, with NaN in dry cells.
    heads: Floats
    settings: Mapping[str, str]


def checked(aquifer: Aquifer, survey: Survey, feedback: Feedback) -> Observations:
    cells, wells = aquifer.cells, as_points(survey.wells)
    heads = np.array(survey.heads, dtype=float, ndmin=2)
    if heads.shape[1:] != (len(wells),):
        raise InputError(tr("The heads need a row per campaign and a column per well."))
    heads[~np.isfinite(heads)] = np.nan
    times = None if survey.times is None else rising_times(survey.times)
    if times is not None and len(times) != len(heads):
        raise InputError(
            tr(
                "Each campaign needs one time. Campaigns: {campaigns}; times: {times}.",
                campaigns=len(heads),
                times=len(times),
            )
        )
    fixed, boundary = cells.edge, None
    if survey.boundary_heads is not None:
        boundary = stack(cells, survey.boundary_heads, len(heads), tr("Boundary heads"))
        fixed = fixed_cells(boundary)
        boundary = boundary[:, fixed]
    layer = aquifer.layer(fixed)
    if fixed.all():
        raise InputError(tr("Every cell is on the boundary. Use smaller cells or a larger area."))
    kept = _usable_wells(layer, wells, heads, feedback)
    sources = np.nan_to_num(stack(cells, survey.sources, len(heads), tr("Sources")))
    known = _known(layer, survey, feedback)
    return Observations(layer, wells[kept], heads[:, kept], kept, sources, *known, times, boundary)


def _usable_wells(layer: Layer, wells: Floats, heads: Floats, feedback: Feedback) -> Flags:
    homes = layer.cells.locate(wells)
    if (homes < 0).any():
        outside = int((homes < 0).sum())
        feedback.warn(tr("Wells skipped as outside the aquifer: {count:,}.", count=outside))
    kept = (homes >= 0) & np.isfinite(heads).any(axis=0)
    for number, count in enumerate(np.isfinite(heads[:, kept]).sum(axis=1), 1):
        if count < FEWEST_WELLS:
            raise InputError(
                tr(
                    "Each campaign needs heads at {fewest} wells or more inside the aquifer; "
                    "campaign {number} has {count}.",
                    fewest=FEWEST_WELLS,
                    number=number,
                    count=count,
                )
            )
    below = int((heads[:, kept] <= layer.base[homes[kept]]).sum())
    if below and layer.thickness is None:
        raise InputError(
            tr(
                "Heads at or below the aquifer's base: {count:,}. Give the base on the same datum "
                "as the heads, and leave the head of a dry well empty.",
                count=below,
            )
        )
    return kept


def _known(layer: Layer, survey: Survey, feedback: Feedback) -> tuple[Indices, Floats]:
    """Return the cells of known conductivity, with the geometric mean of the values in each."""
    homes = layer.cells.locate(as_points(survey.known_points))
    values = np.array(survey.known_conductivities, dtype=float, ndmin=1)
    if values.shape != homes.shape or not (np.isfinite(values) & (values > 0)).all():
        raise InputError(tr("Each point of known conductivity needs one value above 0."))
    inside = homes >= 0
    if not inside.any():
        raise InputError(tr("At least one known conductivity must lie inside the aquifer."))
    if not inside.all():
        count = int((~inside).sum())
        feedback.warn(
            tr("Known conductivities skipped as outside the aquifer: {count:,}.", count=count)
        )
    if values.max() > 1:
        feedback.warn(
            tr(
                "A known conductivity of {value:g} m/s is more than that of gravel. "
                "If it is in metres a day, divide it by 86,400.",
                value=values.max(),
            )
        )
    cells, group, counts = np.unique(homes[inside], return_inverse=True, return_counts=True)
    return cells, np.exp(np.bincount(group, np.log(values[inside])) / counts)
