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

#: The standard deviation of a known conductivity's logarithm.
KNOWN_ERROR = 1e-3
_FEWEST_WELLS = 4


@dataclass(frozen=True, eq=False)
class Survey:
    """What was measured in an aquifer. Points are (n, 2) arrays in the cells' coordinates."""

    wells: ArrayLike
    #: Metres: a row per campaign and a column per well, with NaN where none was measured.
    heads: ArrayLike
    #: Cubic metres a second per cell, extraction positive: a raster per campaign.
    sources: ArrayLike
    known_points: ArrayLike
    #: Metres a second.
    known_conductivities: ArrayLike
    #: Seconds: when each campaign took place. None makes each a steady state.
    times: Sequence[float] | None = None
    #: Metres, and NaN where the head is free: one raster, or one per campaign. With None, the
    #: heads all round the aquifer's edge are estimated from the wells.
    boundary_heads: ArrayLike | None = None


class Evidence(NamedTuple):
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
    """Rasters, with NaN where there is no estimate."""

    #: Metres a second.
    conductivity: Floats
    #: The standard deviation of the conductivity's natural logarithm.
    uncertainty: Floats
    #: None without times. For a confined aquifer, it is the storage coefficient.
    porosity: Floats | None
    porosity_uncertainty: Floats | None
    #: The heads that these parameters give at the wells, shaped like the survey's.
    simulated: Floats
    #: What was chosen, as label and text.
    settings: Mapping[str, str]


class Estimate(NamedTuple):
    """What a method finds: a row for conductivity and, with times, one for porosity."""

    values: Floats
    uncertainties: Floats
    simulated: Floats
    settings: Mapping[str, str]


def checked(aquifer: Aquifer, survey: Survey, feedback: Feedback) -> Evidence:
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
    return Evidence(layer, wells[kept], heads[:, kept], kept, sources, *known, times, boundary)


def _usable_wells(layer: Layer, wells: Floats, heads: Floats, feedback: Feedback) -> Flags:
    homes = layer.cells.locate(wells)
    if (homes < 0).any():
        outside = int((homes < 0).sum())
        feedback.warn(tr("Wells skipped as outside the aquifer: {count:,}.", count=outside))
    kept = (homes >= 0) & np.isfinite(heads).any(axis=0)
    for number, count in enumerate(np.isfinite(heads[:, kept]).sum(axis=1), 1):
        if count < _FEWEST_WELLS:
            raise InputError(
                tr(
                    "Each campaign needs heads at {fewest} wells or more inside the aquifer; "
                    "campaign {number} has {count}.",
                    fewest=_FEWEST_WELLS,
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
