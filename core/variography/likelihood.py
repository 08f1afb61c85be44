"""Fit a variogram model to the samples themselves, by the solver's search."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..feedback import Feedback
from ..kernel.model import KernelModel
from ..kernel.wishes import Wishes
from .given import Given
from .model import Structure, Variogram
from .placed import LEAST_NUGGET, Placed, place, search
from .shapes import shape_kernel
from .study import Study

#: The smoothnesses and exponents tried, from rough to smooth.
_ORDERS = {"matern": (0.5, 1.5, 2.5, 3.5), "power": (0.5, 1.0, 1.5, 1.8)}
#: What is left of the variance where the drift explains the samples to their last digits.
_ROUNDING = 1e-18


def suits_likelihood(given: Given) -> bool:
    """The search works in ratios to the sill, and turns no ellipse whose length is fixed."""
    turns = given.azimuth is not None and given.ratio is None
    return given.sill is None and not given.nugget and not (given.range and turns)


def fit_likelihood(study: Study, given: Given, feedback: Feedback) -> Placed:
    """Fit `given.model`, which is not "auto", together with the lift of the faults."""
    name, size = given.model, study.embedding.size
    fixed = given.range if name == "power" else given.smoothness
    orders = (fixed,) if fixed else _ORDERS.get(name, (1.0,))
    ladder = {str(order): shape_kernel(name, order) for order in orders}
    only = str(orders[0]) if len(orders) == 1 else None
    support = None
    if given.range and name not in ("linear", "power"):
        # The support is fixed in place of the range, which must then belong to one kernel.
        only = only or str(Structure.smoothness)
        support = given.range / size * ladder[only].reach
    smoothing = None if given.nugget is None else LEAST_NUGGET.get(name, 0.0)
    wishes = Wishes(only, study.degree, support, smoothing, given.azimuth, given.ratio)
    choice = search(study, wishes, list(ladder.items()), feedback)

    tuning, variance = choice.optimum.tuning, choice.variance * study.variance
    if np.mean(study.residuals**2) < _ROUNDING * study.variance:
        variance = _ROUNDING * study.variance
    scale = tuning.scale * size / np.sqrt(tuning.ratio)
    variogram = Variogram(
        (Structure.scaled(name, float(choice.kernel), variance, scale),),
        float(variance * tuning.smoothing),
        tuning.azimuth,
        tuning.ratio,
    )
    if variogram.structures[0].order == 0.5 and name == "matern" and not given.smoothness:
        variogram = replace(variogram, structures=(Structure("exponential", variance, scale),))
    if tuning.smoothing < LEAST_NUGGET.get(name, 0.0):
        return place(study, variogram, "likelihood", feedback)
    kernel = ladder[choice.kernel]
    model = KernelModel(kernel, study.embedding, tuning, study.degree, variance, study.mean)
    return Placed(study, variogram, model, "likelihood")
