"""Fit a variogram model to the samples themselves, by the solver's search."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.feedback import Feedback, Stage
from ..kernel.drift import KnownDrift
from ..kernel.functions import Kernel
from ..kernel.model import KernelModel
from ..kernel.selection.choice import Choice
from ..kernel.selection.priors import Constraints
from .constraints import VariogramConstraints
from .kriging_model import LEAST_NUGGET, KrigingModel, place, search
from .model import Structure, Variogram
from .shapes import shape_kernel
from .study import Study

#: The smoothnesses and exponents tried, from rough to smooth.
_ORDERS = {"matern": (0.5, 1.5, 2.5, 3.5), "power": (0.5, 1.0, 1.5, 1.8)}
#: The log-likelihood by which the samples must speak for a smoother model, and for anisotropy.
#: A few close pairs suggest either by chance, and then it costs accuracy.
_EVIDENCE = 3.0
#: More samples than this leave no such doubt.
_DOUBTFUL_UP_TO = 1000
#: What is left of the variance where the drift explains the samples to their last digits.
_ROUNDING = 1e-18


def suits_likelihood(given: VariogramConstraints) -> bool:
    """The search works in ratios to the sill, and turns no ellipse whose length is fixed."""
    turns = given.azimuth is not None and given.ratio is None
    return given.sill is None and not given.nugget and not (given.range and turns)


def fit_likelihood(study: Study, given: VariogramConstraints, feedback: Feedback) -> KrigingModel:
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
    constraints = Constraints(only, study.degree, support, smoothing, given.azimuth, given.ratio)
    choice = _most_credible(study, constraints, ladder, feedback)

    tuning, variance = choice.optimum.tuning, choice.variance * study.variance
    if np.mean(study.residuals**2) < _ROUNDING * study.variance:
        variance = _ROUNDING * study.variance
    scale = tuning.scale * size / np.sqrt(tuning.ratio)
    order = float(choice.kernel)
    is_exponential = name == "matern" and order == 0.5 and not given.smoothness
    variogram = Variogram(
        (Structure.scaled("exponential" if is_exponential else name, order, variance, scale),),
        float(variance * tuning.smoothing),
        tuning.azimuth if tuning.ratio < 1 else 0.0,
        tuning.ratio,
    )
    if tuning.smoothing < LEAST_NUGGET.get(name, 0.0):
        return place(study, variogram, "likelihood", feedback)
    kernel = ladder[choice.kernel]
    model = KernelModel(
        kernel, study.embedding, tuning, study.degree, variance, KnownDrift(study.mean)
    )
    return KrigingModel(study, variogram, model, "likelihood")


def _most_credible(
    study: Study, constraints: Constraints, ladder: dict[str, Kernel], feedback: Feedback
) -> Choice:
    rungs = list(ladder.items())
    if len(study.points) > _DOUBTFUL_UP_TO:
        return search(study, constraints, rungs, feedback)
    best = search(study, constraints, rungs, Stage(feedback, 0, 0.6))

    def unless_outweighed(plainer: Constraints, stage: Stage) -> Choice:
        rival = search(study, plainer, rungs, stage)
        return rival if rival.optimum.cost < best.optimum.cost + _EVIDENCE else best

    if constraints.kernel is None and best.kernel != rungs[0][0]:
        best = unless_outweighed(
            replace(constraints, kernel=rungs[0][0]), Stage(feedback, 0.6, 0.8)
        )
    if constraints.azimuth is None and best.optimum.tuning.ratio < 1:
        best = unless_outweighed(
            replace(constraints, kernel=best.kernel, ratio=1.0), Stage(feedback, 0.8, 1)
        )
    return best
