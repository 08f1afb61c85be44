"""Fit a variogram model to the samples themselves, by the solver's search."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.feedback import Feedback
from ..kernel.constraints import Constraints
from ..kernel.fitting import chosen_model
from ..kernel.hyperparameters import DETAIL_SMOOTHNESS
from .constraints import VariogramConstraints
from .kriging_model import LEAST_NUGGET, KrigingModel, kriging_model
from .model import Structure, Variogram
from .shapes import UNBOUNDED, shape_kernel
from .study import Study

#: The smoothnesses and exponents tried, from rough to smooth.
_ORDERS = {"matern": (0.5, 1.5, 2.5, 3.5), "power": (0.5, 1.0, 1.5, 1.8)}
#: What is left of the variance where the drift explains the samples to their last digits.
_ROUNDING = 1e-18


def suits_likelihood(given: VariogramConstraints) -> bool:
    """The search works in ratios to the sill, and cannot fit the ratio of a fixed range."""
    fits_ratio = given.azimuth is not None and given.ratio is None
    return given.sill is None and not given.nugget and not (given.range and fits_ratio)


def fit_likelihood(
    study: Study,
    given: VariogramConstraints,
    feedback: Feedback,
    zone_width: float | None = 0.0,
) -> KrigingModel:
    """Fit `given.model` together with the lift of the faults.

    "auto" stands for the Matérn family, with a second structure of short range where that pays.
    """
    nested, size = given.model == "auto", study.embedding.size
    name = "matern" if nested else given.model
    held = given.range if name == "power" else given.smoothness
    orders = (held,) if held else _ORDERS.get(name, (1.0,))
    kernels = {str(order): shape_kernel(name, order) for order in orders}
    only = str(orders[0]) if len(orders) == 1 else None
    support = None
    if given.range and name not in UNBOUNDED:
        # The support is fixed in place of the range, which must then belong to one kernel.
        only = only or str(Structure.smoothness)
        support = given.range / size * kernels[only].reach
    smoothing = None if given.nugget is None else LEAST_NUGGET.get(name, 0.0)
    fixed = Constraints(
        only,
        study.degree,
        support,
        smoothing,
        given.azimuth,
        given.ratio,
        zone_width=zone_width,
        of_map=support is None,
        nested=nested,
        evidence_for_cusps=0.0,  # kriging's users expect the exponential model
    )
    model, choice = chosen_model(study.centred, study.embedding, fixed, feedback, kernels)

    found, order = model.hyperparameters, float(choice.form.kernel)
    variance = max(model.variance or 0.0, _ROUNDING * study.variance)
    scale = found.major_scale * size
    is_exponential = name == "matern" and order == 0.5 and not given.smoothness
    structures = [
        Structure.scaled("exponential" if is_exponential else name, order, variance, scale)
    ]
    if found.detail:
        short = variance * found.detail, scale * found.detail_scale
        structures.append(Structure.scaled("matern", DETAIL_SMOOTHNESS, *short))
    variogram = Variogram(
        tuple(structures), float(variance * found.smoothing), found.azimuth, found.ratio
    )
    # Throws and trend are measured against the whole sill, at the scale the model is solved at.
    sill = sum(structure.at_size(size)[0] for structure in structures)
    rescaled = found.moved(dict.fromkeys(["throws", "trend"], np.log(variance / sill) / 2))
    fitted = replace(model, hyperparameters=rescaled).fitted
    fitted = replace(fitted, slope=0.0, detail=0.0, detail_scale=1.0)
    made = kriging_model(study, variogram, "likelihood", feedback, fitted, choice.form.zone_width)
    least_nugget = LEAST_NUGGET.get(name, 0.0)
    alternatives = tuple(
        replace(
            made.model,
            kernel=drawn.kernel(kernels[choice.form.kernel]),
            hyperparameters=replace(drawn, smoothing=max(drawn.smoothing, least_nugget)),
        ).informed(variance * share, (found.trend / np.sqrt(share)).tolist(), model.overruled)
        for drawn, share in choice.optimum.plausible
    )
    return replace(made, model=replace(made.model, alternatives=alternatives), choice=choice)
