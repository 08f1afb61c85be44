"""Conductivity and porosity from heads at wells."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..base.blas_threads import single_threaded_blas
from ..base.checks import require_choice, require_number
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Stage
from ..base.language import tr
from ..kernel.drift import monomials
from . import differential
from .aquifer import Aquifer
from .campaigns import BOUNDARY, CONDUCTIVITY, POROSITY, START, CampaignRun, Unknowns
from .flow import DEFAULT_STEPS, require_outlet
from .head_maps import head_map
from .refinement import refine
from .survey import Estimate, Evidence, Identification, Survey, checked

METHODS = ("refined", "differential_system")
INITIAL_STATES = ("steady", "measured")
MOST_CELLS = 100_000
#: The refinement holds some 25 matrices of heads by heads, and five of heads by cells.
MOST_HEADS = 2000
MOST_HEADS_TIMES_CELLS = 20_000_000
#: An estimate is in doubt when its standard error is more than a factor of two.
_DOUBTFUL = np.log(2)
#: Where the search for a porosity, or for a storage coefficient, may begin.
_POROSITIES, _STORAGE_COEFFICIENTS = (0.1, 0.01), (1e-2, 1e-3, 1e-4, 1e-5)


def identify_aquifer(
    aquifer: Aquifer,
    survey: Survey,
    *,
    method: str = "refined",
    initial_state: str = "steady",
    steps: int = DEFAULT_STEPS,
    feedback: Feedback = LOGGED,
) -> Identification:
    """Find the conductivity of every cell and, if the survey has times, its porosity.

    With times, `initial_state` says whether the first campaign was "steady" or is only "measured",
    and `steps` is the number of time steps from one campaign to the next.
    """
    require_choice(tr("The method"), method, METHODS)
    require_choice(tr("The initial state"), initial_state, INITIAL_STATES)
    require_number(tr("The number of steps"), steps, least=1)
    require_model_size(len(aquifer.cells))
    evidence = checked(aquifer, survey, feedback)
    steady_start = evidence.times is None or initial_state == "steady"
    _require_information(evidence)
    if steady_start:
        require_outlet(evidence.layer)
    with single_threaded_blas():
        find = _refined if method == "refined" else _differential
        estimate = find(evidence, steady_start, steps, feedback)
    for label, text in estimate.settings.items():
        feedback.info(f"{label}: {text}.")
    _warn_of_doubt(estimate, feedback)
    _warn_of_misfit(evidence.heads, estimate.simulated, feedback)
    values, doubts = (aquifer.cells.raster(each) for each in estimate[:2])
    simulated = np.full((len(evidence.heads), len(evidence.kept)), np.nan)
    simulated[:, evidence.kept] = estimate.simulated
    porosity = doubt = None
    if evidence.times is not None:
        porosity, doubt = np.minimum(values[1], 1), doubts[1]
    return Identification(values[0], doubts[0], porosity, doubt, simulated, estimate.settings)


def require_model_size(count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(
            tr(
                "The model has {count:,} cells; the limit is {limit:,}. Use larger cells.",
                count=count,
                limit=MOST_CELLS,
            )
        )


def _require_information(evidence: Evidence) -> None:
    if len(evidence.heads) < 2:
        raise InputError(
            tr(
                "One campaign does not determine the conductivity. Give two or more that are "
                "independent: with other pumping, or other boundary heads."
            )
        )
    if (np.nanmax(evidence.heads, axis=1) == np.nanmin(evidence.heads, axis=1)).all():
        raise InputError(
            tr("The heads are level, so no water flows and they do not determine the conductivity.")
        )


def _refined(evidence: Evidence, steady_start: bool, steps: int, feedback: Feedback) -> Estimate:
    layer, cells = evidence.layer, evidence.layer.cells
    count = int(np.isfinite(evidence.heads).sum()) + len(evidence.known_cells)
    if count > MOST_HEADS or count * len(cells) > MOST_HEADS_TIMES_CELLS:
        raise InputError(
            tr(
                "There are {count:,} measurements and {cells:,} cells. The refined method takes "
                "{most:,} measurements, and {product:,} measurements times cells. Use larger "
                "cells or fewer campaigns.",
                count=count,
                cells=len(cells),
                most=MOST_HEADS,
                product=MOST_HEADS_TIMES_CELLS,
            )
        )
    boundary = evidence.boundary
    if boundary is None:
        boundary = np.tile(_regional_heads(evidence)[layer.fixed], (len(evidence.heads), 1))
    unknowns: Unknowns = {
        CONDUCTIVITY: np.full(len(cells), np.log(evidence.known_conductivities).mean()),
        BOUNDARY: boundary.ravel(),
    }
    if not steady_start:
        unknowns[START] = head_map(cells, evidence.wells, evidence.heads[0], feedback)(cells.places)
    if evidence.times is not None:
        unknowns[POROSITY] = _uniform_porosity(evidence, unknowns, feedback)
    return refine(evidence, CampaignRun(evidence, unknowns, steps, feedback), steps, feedback)


def _regional_heads(evidence: Evidence) -> Floats:
    """Return the plane through the wells' usual heads, raised where it would leave cells dry."""
    layer, cells = evidence.layer, evidence.layer.cells
    usual, places = np.nanmedian(evidence.heads, axis=0), cells.position(evidence.wells)
    middle = places.mean(axis=0)
    plane = np.linalg.lstsq(monomials(places - middle, 1), usual, rcond=0.02)[0]
    heads = monomials(cells.places - middle, 1) @ plane
    if layer.thickness is not None:
        return heads
    shallowest = (usual - layer.base[cells.locate(evidence.wells)]).min()
    return np.maximum(heads, layer.base + shallowest / 2)


def _uniform_porosity(evidence: Evidence, unknowns: Unknowns, feedback: Feedback) -> Floats:
    """Return the logarithm of the power of ten that best gives the changes of head."""

    def misfit(porosity: Floats) -> float:
        run = CampaignRun(evidence, {**unknowns, POROSITY: porosity}, 2, feedback)
        return float(np.nansum(np.abs(np.diff(run.at_wells - evidence.heads, axis=0))))

    choices = _POROSITIES if evidence.layer.thickness is None else _STORAGE_COEFFICIENTS
    return min((np.full(len(evidence.layer.cells), np.log(each)) for each in choices), key=misfit)


def _differential(
    evidence: Evidence, steady_start: bool, steps: int, feedback: Feedback
) -> Estimate:
    layer = evidence.layer
    values, _, heads = differential.checked_solution(evidence, steady_start, feedback)
    doubts = differential.jackknife(evidence, values, steady_start, Stage(feedback, 0.1, 0.9))
    if np.isnan(values).all(axis=1).any():
        raise InputError(
            tr("The campaigns do not determine the porosity: it comes out impossible everywhere.")
        )
    unknowns = dict(zip((CONDUCTIVITY, POROSITY), map(layer.cells.filled, np.log(values))))
    boundary = heads[:, layer.fixed] if evidence.boundary is None else evidence.boundary
    unknowns[BOUNDARY] = boundary.ravel()
    if not steady_start:
        unknowns[START] = heads[0]
    return Estimate(values, doubts, CampaignRun(evidence, unknowns, steps, feedback).at_wells, {})


def _warn_of_doubt(estimate: Estimate, feedback: Feedback) -> None:
    conductivity, *porosity = (~(estimate.uncertainties <= _DOUBTFUL)).mean(axis=1)
    if conductivity > 0.25:
        feedback.warn(
            tr(
                "The data do not determine the conductivity to within a factor of two in "
                "{share:.0%} of the cells. See the uncertainty map.",
                share=conductivity,
            )
        )
    if porosity and porosity[0] > 0.25:
        feedback.warn(
            tr(
                "The data do not determine the porosity to within a factor of two in "
                "{share:.0%} of the cells. It shows only where heads change between campaigns.",
                share=porosity[0],
            )
        )
    if (estimate.values[1:] > 1).any():
        feedback.warn(
            tr("The porosity came out above 1, and is cut off there. Check the times and rates.")
        )


def _warn_of_misfit(observed: Floats, simulated: Floats, feedback: Feedback) -> None:
    """A fit that sets odd heads aside can also set aside the signs of a wrong model."""
    change = np.sqrt(np.nanmean((observed - np.nanmean(observed, axis=0)) ** 2))
    missed = (np.abs(simulated - observed) > change).sum() / np.isfinite(observed).sum()
    if missed > 0.1:
        feedback.warn(
            tr(
                "The simulated heads miss {share:.0%} of the observed ones by more than heads "
                "change between campaigns, so do not rely on the maps. Check the units, the signs "
                "of the rates, the base and the known conductivities.",
                share=missed,
            )
        )
