"""From a method's constraints to its model: the steps that the kernel methods share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, rms
from ..base.feedback import Feedback, Stage, checkpoint
from ..base.language import tr
from ..gridding.samples import Samples
from .bounds import loosened, pseudo_samples
from .constraints import Constraints
from .control import thinned_control
from .drift import monomials
from .embedding import Embedding
from .functions import KERNELS, Kernel
from .model import KernelModel
from .observations import Observations, error_variances, level
from .selection.choice import FEW_SAMPLES, MATERNS, Choice
from .selection.map_scale import choose
from .solver import MOST_SITES, unsolvable
from .taming import margin_for
from .weighing import overruled_throws, trend_spreads

#: Bounds and settings depend on each other, so each is found from the other this many times. Where
#: both stand still, the settings are the likeliest for the censored samples.
_ROUNDS, _ROUNDS_FOR_MANY = 3, 1
#: Fewer wells than this cannot tell their own noise from a disagreement with the control.
_WELLS_TO_SHOW_NOISE = 15
#: What a trend leaves counts as no less than this share of the values' spread, to keep its digits.
_LEAST_LEFT = 1e-3


def chosen_model(
    samples: Samples,
    embedding: Embedding,
    fixed: Constraints,
    feedback: Feedback,
    kernels: Mapping[str, Kernel] = MATERNS,
) -> tuple[KernelModel, Choice]:
    """Return the model that suits `samples` best, and the choice that led to it.

    The first search leaves the trend free and is blind to given throws, so that the samples can
    judge both. It is repeated with what they accept, where that could change it.
    """
    may_be_very_smooth = fixed.kernel is not None or kernels is not MATERNS
    if samples.is_control.any() and fixed.kernel is None:
        # Lines are sampled densely, and between those the smoothest kernels overshoot.
        kernels = dict(list(kernels.items())[:2])
    thinned = thinned_control(samples, with_runs=may_be_very_smooth)
    blind = replace(embedding, given_throws=None)
    rounds = _ROUNDS if len(thinned) <= MOST_SITES else _ROUNDS_FOR_MANY
    rounds *= bool(thinned.is_bounded.any()) and fixed.fitted is None
    has_control = bool(thinned.is_control.any())
    may_repeat = has_control or bool(embedding.covariates or embedding.given_throws)
    edges = np.linspace(0, 1, 2 * rounds + 2 + may_repeat)
    stages = (Stage(feedback, *ends) for ends in zip(edges, edges[1:]))

    soft = loosened(thinned)
    model, choice = _searched(soft, blind, fixed, next(stages), kernels)
    for _ in range(rounds):
        soft = pseudo_samples(model, thinned, next(stages))
        model, choice = _searched(soft, blind, fixed, next(stages), kernels)
    trend, overruled = _weighed(model, soft, embedding, fixed)

    last, informed = next(stages, feedback), blind
    if len(trend) and not trend.any():
        informed = replace(informed, covariates=None)
    given = embedding.given_throws and embedding.given_throws.without(overruled)
    if given and given.spreads.any() and len(soft) <= FEW_SAMPLES:
        informed = replace(informed, given_throws=given)
    wells, quiet = soft[~soft.is_control], Stage(last, 0, 0)
    ties_wells = (
        has_control
        and choice.form.smoothed
        and len(wells) > 0
        and (
            len(wells) < _WELLS_TO_SHOW_NOISE
            or not _searched(wells, informed, fixed, quiet, kernels)[1].form.smoothed
        )
    )
    if ties_wells or (informed is not blind and fixed.fitted is None):
        fixed = replace(fixed, smoothing=0.0) if ties_wells else fixed
        model, choice = _searched(soft, informed, fixed, last, kernels)
    checkpoint(feedback, 1.0)
    model = replace(model, embedding=embedding.with_zone(choice.form.zone_width))
    return model.informed(model.hyperparameters.variance, trend.tolist(), overruled), choice


def _searched(
    samples: Samples,
    embedding: Embedding,
    fixed: Constraints,
    feedback: Feedback,
    kernels: Mapping[str, Kernel],
) -> tuple[KernelModel, Choice]:
    varying = samples.values - level(samples.values, fixed.degree)
    spread = _spread(samples.points, varying, embedding, fixed.degree)
    given = embedding.given_throws and embedding.given_throws.over(spread)
    choice = choose(
        samples.points,
        varying / spread,
        error_variances(samples) / spread**2,
        replace(embedding, given_throws=given),
        replace(fixed, variance=fixed.variance and fixed.variance / spread**2),
        feedback,
        kernels,
    )
    found = choice.optimum.hyperparameters
    model = KernelModel(
        found.kernel({**KERNELS, **kernels}[choice.form.kernel]),
        embedding.with_zone(choice.form.zone_width),
        found,
        fixed.degree,
        margin=margin_for(len(samples), choice.optimum.errors)
        if fixed.nested and fixed.degree < 1
        else None,
    )
    return model.informed(fixed.variance or float(choice.optimum.variance * spread**2)), choice


def _spread(points: Floats, varying: Floats, embedding: Embedding, degree: int) -> float:
    """Return the spread of what the trend leaves, which is the unit of the search."""
    whole = rms(varying) or 1.0
    if embedding.covariates is None:
        return whole
    columns = np.hstack([monomials(points, min(degree, 0)), embedding.covariates(points)])
    left = varying - columns @ np.linalg.lstsq(columns, varying, rcond=None)[0]
    return max(rms(left), _LEAST_LEFT * whole)


def _weighed(
    blind: KernelModel, samples: Samples, embedding: Embedding, fixed: Constraints
) -> tuple[Floats, tuple[int, ...]]:
    """Return the spreads of the trend's coefficients, and the given throws that are overruled."""
    if fixed.fitted is not None:
        return np.array(fixed.fitted.trend), fixed.fitted.overruled
    damps = embedding.covariates is not None and fixed.of_map
    if not damps and embedding.given_throws is None:
        return np.empty(0), ()
    observed = Observations.of(blind, samples).overview(embedding.focus)
    try:
        trend = trend_spreads(blind, observed) if damps else np.empty(0)
        return trend, overruled_throws(blind, observed, embedding)
    except np.linalg.LinAlgError as error:
        raise unsolvable() from error


def described_choice(choice: Choice) -> dict[str, str]:
    """Say how the settings were chosen, where that was more than a search of all the samples."""
    ways = []
    if choice.thinned_to:
        ways.append(
            tr("from samples thinned to {spacing} apart", spacing=figure(choice.thinned_to))
        )
    if choice.is_average:
        ways.append(tr("averaged over the plausible ones"))
    return {tr("Settings"): ", ".join(ways)} if ways else {}


def smoothing_advice(choice: Choice) -> str:
    return (
        tr("Set the smoothing to 0 to pass through every sample.") if choice.form.smoothed else ""
    )


def warn_of_zone(width: float, feedback: Feedback) -> None:
    feedback.warn(
        tr(
            "The samples beside the faults show a gradual step, so each fault is mapped as a ramp "
            "about {width} wide. Set the fault zone width to 0 to keep the faults sharp.",
            width=figure(width),
        )
    )


def figure(number: float) -> str:
    """Write four digits, with no exponent at the size of map distances.

    >>> figure(26723.4), figure(0.012345678)
    ('26720', '0.01235')
    """
    return f"{float(f'{number:.4g}'):.10g}"
