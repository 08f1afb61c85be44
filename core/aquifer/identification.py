"""Conductivity and porosity from heads at wells."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..base.arrays import Floats
from ..base.checks import require_choice, require_count
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Stage
from ..base.jobs import run_detached
from ..base.language import tr
from ..kernel.drift import monomials
from . import differential
from .aquifer import Aquifer
from .campaigns import BOUNDARY, CONDUCTIVITY, POROSITY, START, CampaignRun, Unknowns
from .constants import (
    COLLINEAR_WELLS,
    DEFAULT_STEPS,
    LARGE_ERROR,
    MISSED_SHARE,
    MOST_CELLS,
    MOST_HEADS,
    MOST_HEADS_TIMES_CELLS,
    MOST_STEPS,
    MOST_STEPS_TIMES_CELLS,
    POROSITIES,
    STORAGE_COEFFICIENTS,
    UNCERTAIN_SHARE,
)
from .flow import require_outlet
from .head_maps import head_map
from .refinement import refine
from .survey import Estimate, Identification, Observations, Survey, checked

METHODS = ("refined", "differential_system")
INITIAL_STATES = ("steady", "measured")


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

    Parameters
    ----------
    aquifer : Aquifer
        Its cells, base and thickness.
    survey : Survey
        Two or more campaigns with different patterns of flow.
    method : {"refined", "differential_system"}, default "refined"
        See the notes. The differential system needs dense and accurate heads.
    initial_state : {"steady", "measured"}, default "steady"
        With times: whether the first campaign was a steady state, or is only known from its heads.
    steps : int, default 10
        With times: the implicit steps from one campaign to the next. Up to 100,000, and fewer
        where periods times steps times cells would pass 100,000,000.
    feedback : Feedback, optional
        Receives progress and messages, and may cancel.

    Returns
    -------
    Identification

    Notes
    -----
    The differential system method [2]_ is applied as in [1]_, to heads interpolated between the
    wells. At each cell, least squares over the campaigns' flow equations gives ``(dK/dx, dK/dy, η)
    = b - K a``. This is integrated from the cells of known K, along the paths that amplify errors
    least.

    The refined method is FaultGrid's own. It fits ln K and ln η to the heads through the model of
    `simulate_flow` by Gauss-Newton steps, with Gaussian priors and Student's t errors whose sizes
    are chosen from the data.

    References
    ----------
    .. [1] Mejía Díaz, F. (2009). Identificación de parámetros en acuíferos por interpolación con
       funciones de base radial y el método del sistema diferencial. Master's thesis, CIMAT.
    .. [2] Vázquez, R., Giudici, M., Ponzini, G. and Parravicini, G. (1997). Transport in Porous
       Media, 26, 339-371.
    """
    require_choice(tr("The method"), method, METHODS)
    require_choice(tr("The initial state"), initial_state, INITIAL_STATES)
    require_model_size(len(aquifer.cells))
    observations = checked(aquifer, survey, feedback)
    periods = 0 if observations.times is None else len(observations.times) - 1
    most_steps = MOST_STEPS_TIMES_CELLS // max(1, periods * len(aquifer.cells))
    require_count(tr("The number of steps"), steps, 1, min(most_steps, MOST_STEPS))
    steady_start = observations.times is None or initial_state == "steady"
    _require_information(observations)
    if steady_start:
        require_outlet(observations.layer)
    find = _refined if method == "refined" else _differential
    # Near the limits, one product or one solve for all the heads takes seconds.
    estimate = run_detached(partial(find, observations, steady_start, steps), feedback)
    for label, text in estimate.settings.items():
        feedback.info(f"{label}: {text}.")
    _warn_of_uncertainty(estimate, feedback)
    _warn_of_misfit(observations.heads, estimate.simulated, feedback)
    values, standard_errors = (aquifer.cells.raster(each) for each in estimate[:2])
    simulated = np.full((len(observations.heads), len(observations.kept)), np.nan)
    simulated[:, observations.kept] = estimate.simulated
    porosity = porosity_error = None
    if observations.times is not None:
        porosity, porosity_error = np.minimum(values[1], 1), standard_errors[1]
    heads = aquifer.cells.raster(estimate.heads)
    return Identification(
        values[0], standard_errors[0], porosity, porosity_error, simulated, estimate.settings, heads
    )


def require_model_size(count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(
            tr(
                "The model has {count:,} cells; the limit is {limit:,}. Use larger cells.",
                count=count,
                limit=MOST_CELLS,
            )
        )


def _require_information(observations: Observations) -> None:
    if len(observations.heads) < 2:
        raise InputError(
            tr(
                "One campaign does not determine the conductivity. Give two or more that are "
                "independent: with other pumping, or other boundary heads."
            )
        )
    if (np.nanmax(observations.heads, axis=1) == np.nanmin(observations.heads, axis=1)).all():
        raise InputError(
            tr("The heads are level, so no water flows and they do not determine the conductivity.")
        )


def _refined(
    observations: Observations, steady_start: bool, steps: int, feedback: Feedback
) -> Estimate:
    layer, cells = observations.layer, observations.layer.cells
    count = int(np.isfinite(observations.heads).sum()) + len(observations.known_cells)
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
    boundary = observations.boundary
    if boundary is None:
        boundary = np.tile(_regional_heads(observations)[layer.fixed], (len(observations.heads), 1))
    unknowns: Unknowns = {
        CONDUCTIVITY: np.full(len(cells), np.log(observations.known_conductivities).mean()),
        BOUNDARY: boundary.ravel(),
    }
    if not steady_start:
        first_heads = head_map(cells, observations.wells, observations.heads[0], feedback)
        unknowns[START] = first_heads(cells.places)
    if observations.times is not None:
        unknowns[POROSITY] = _uniform_porosity(observations, unknowns, feedback)
    first = CampaignRun(observations, unknowns, steps, feedback)
    return refine(observations, first, steps, feedback)


def _regional_heads(observations: Observations) -> Floats:
    """Return the plane through the wells' usual heads, raised where it would leave cells dry."""
    layer, cells = observations.layer, observations.layer.cells
    usual, places = np.nanmedian(observations.heads, axis=0), cells.position(observations.wells)
    middle = places.mean(axis=0)
    plane = np.linalg.lstsq(monomials(places - middle, 1), usual, rcond=COLLINEAR_WELLS)[0]
    heads = monomials(cells.places - middle, 1) @ plane
    if layer.thickness is not None:
        return heads
    shallowest = (usual - layer.base[cells.locate(observations.wells)]).min()
    return np.maximum(heads, layer.base + shallowest / 2)


def _uniform_porosity(observations: Observations, unknowns: Unknowns, feedback: Feedback) -> Floats:
    """Return the logarithm of the power of ten that best gives the changes of head."""

    def misfit(porosity: Floats) -> float:
        run = CampaignRun(observations, {**unknowns, POROSITY: porosity}, 2, feedback)
        return float(np.nansum(np.abs(np.diff(run.at_wells - observations.heads, axis=0))))

    choices = POROSITIES if observations.layer.thickness is None else STORAGE_COEFFICIENTS
    return min(
        (np.full(len(observations.layer.cells), np.log(each)) for each in choices), key=misfit
    )


def _differential(
    observations: Observations, steady_start: bool, steps: int, feedback: Feedback
) -> Estimate:
    layer = observations.layer
    values, _, heads = differential.checked_solution(observations, steady_start, feedback)
    standard_errors = differential.jackknife(
        observations, values, steady_start, Stage(feedback, 0.1, 0.9)
    )
    if np.isnan(values).all(axis=1).any():
        raise InputError(
            tr("The campaigns do not determine the porosity: it comes out impossible everywhere.")
        )
    unknowns = dict(zip((CONDUCTIVITY, POROSITY), map(layer.cells.filled, np.log(values))))
    boundary = heads[:, layer.fixed] if observations.boundary is None else observations.boundary
    unknowns[BOUNDARY] = boundary.ravel()
    if not steady_start:
        unknowns[START] = heads[0]
    run = CampaignRun(observations, unknowns, steps, feedback)
    return Estimate(values, standard_errors, run.at_wells, run.wet_heads, {})


def _warn_of_uncertainty(estimate: Estimate, feedback: Feedback) -> None:
    conductivity, *porosity = (~(estimate.uncertainties <= LARGE_ERROR)).mean(axis=1)
    if conductivity > UNCERTAIN_SHARE:
        feedback.warn(
            tr(
                "The data do not determine the conductivity to within a factor of two in "
                "{share:.0%} of the cells. See the uncertainty map.",
                share=conductivity,
            )
        )
    if porosity and porosity[0] > UNCERTAIN_SHARE:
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
    if missed > MISSED_SHARE:
        feedback.warn(
            tr(
                "The simulated heads miss {share:.0%} of the observed ones by more than heads "
                "change between campaigns, so do not rely on the maps. Check the units, the signs "
                "of the rates, the base and the known conductivities.",
                share=missed,
            )
        )
