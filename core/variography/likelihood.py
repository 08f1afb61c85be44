"""Fit a variogram model to the samples themselves, by the solver's search."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.feedback import Feedback, Stage
from ..kernel.constraints import Constraints
from ..kernel.functions import Kernel
from ..kernel.selection.choice import Choice
from .constraints import VariogramConstraints
from .kriging_model import LEAST_NUGGET, KrigingModel, kriging_model, search
from .model import Structure, Variogram
from .shapes import shape_kernel
from .study import Study

#: The smoothnesses and exponents tried, from rough to smooth.
_ORDERS = {"matern": (0.5, 1.5, 2.5, 3.5), "power": (0.5, 1.0, 1.5, 1.8)}
#: The log-likelihood by which the samples must speak for a smoother model, and for anisotropy.
#: A few close pairs suggest either by chance, and then it costs accuracy.
_EVIDENCE = 3.0
#: More samples than this leave little to chance.
_CHANCE_MATTERS_UP_TO = 1000
#: What is left of the variance where the drift explains the samples to their last digits.
_ROUNDING = 1e-18


def suits_likelihood(given: VariogramConstraints) -> bool:
    """The search works in ratios to the sill, and cannot fit the ratio of a fixed range."""
    fits_ratio = given.azimuth is not None and given.ratio is None
    return given.sill is None and not given.nugget and not (given.range and fits_ratio)


def fit_likelihood(study: Study, given: VariogramConstraints, feedback: Feedback) -> KrigingModel:
    """Fit `given.model`, which is not "auto", together with the lift of the faults."""
    name, size = given.model, study.embedding.size
    fixed = given.range if name == "power" else given.smoothness
    orders = (fixed,) if fixed else _ORDERS.get(name, (1.0,))
    kernels = {str(order): shape_kernel(name, order) for order in orders}
    only = str(orders[0]) if len(orders) == 1 else None
    support = None
    if given.range and name not in ("linear", "power"):
        # The support is fixed in place of the range, which must then belong to one kernel.
        only = only or str(Structure.smoothness)
        support = given.range / size * kernels[only].reach
    smoothing = None if given.nugget is None else LEAST_NUGGET.get(name, 0.0)
    constraints = Constraints(only, study.degree, support, smoothing, given.azimuth, given.ratio)
    choice = _most_credible(study, constraints, kernels, feedback)

    hyperparameters, variance = (
        choice.optimum.hyperparameters,
        choice.optimum.variance * study.variance,
    )
    if np.mean(study.residuals**2) < _ROUNDING * study.variance:
        variance = _ROUNDING * study.variance
    scale = hyperparameters.major_scale * size
    order = float(choice.kernel)
    is_exponential = name == "matern" and order == 0.5 and not given.smoothness
    variogram = Variogram(
        (Structure.scaled("exponential" if is_exponential else name, order, variance, scale),),
        float(variance * hyperparameters.smoothing),
        hyperparameters.azimuth,
        hyperparameters.ratio,
    )
    # A model without a range is solved at another scale, against which the throws are measured.
    rescaled = np.log(variance / variogram.structures[0].at_size(size)[0]) / 2
    strands = hyperparameters.moved({"throws": rescaled}).strands
    return kriging_model(study, variogram, "likelihood", feedback, strands)


def _most_credible(
    study: Study, constraints: Constraints, kernels: dict[str, Kernel], feedback: Feedback
) -> Choice:
    roughest = next(iter(kernels))
    if len(study.points) > _CHANCE_MATTERS_UP_TO:
        return search(study, constraints, kernels, feedback)
    best = search(study, constraints, kernels, Stage(feedback, 0, 0.6))

    def unless_outweighed(plainer: Constraints, stage: Stage) -> Choice:
        rival = search(study, plainer, kernels, stage)
        return rival if rival.optimum.cost < best.optimum.cost + _EVIDENCE else best

    if constraints.kernel is None and best.kernel != roughest:
        best = unless_outweighed(replace(constraints, kernel=roughest), Stage(feedback, 0.6, 0.8))
    if constraints.azimuth is None and best.optimum.hyperparameters.ratio < 1:
        best = unless_outweighed(
            replace(constraints, kernel=best.kernel, ratio=1.0), Stage(feedback, 0.8, 1)
        )
    return best
