"""Fit variogram models, and choose among them by cross-validation."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..base.arrays import Floats
from ..base.blas_threads import single_threaded_blas
from ..base.checks import require_choice
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Stage, checkpoint
from ..base.language import tr
from ..gridding.samples import ERROR
from .constraints import VariogramConstraints
from .experimental import LAGS, Experimental, fan
from .kriging_model import LEAST_NUGGET, KrigingModel, kriging_model, needs_sill
from .least_squares import can_fit, fit_least_squares
from .likelihood import fit_likelihood, suits_likelihood
from .pairs import Pairs
from .shapes import MODELS, UNBOUNDED
from .study import Study

FITS = ("auto", "least_squares", "likelihood")

_DIRECTIONS = 4
#: How many of the best curves are fitted again with anisotropy.
_TRIED_ANISOTROPIC = 2
#: A mean squared error worse by more than this share is never put down to chance.
_MOST_CHANCE = 0.1
#: Neighbours that differ by this share of what distant samples do say almost nothing.
_PURE_NUGGET = 0.85

_Attempt = Callable[[Feedback], KrigingModel]


def fit_for_kriging(
    study: Study, given: VariogramConstraints, zone_width: float | None, feedback: Feedback
) -> KrigingModel:
    """Fit by likelihood where that can honour `given`. A `zone_width` of None is chosen."""
    if study.degree < 0 and given.model in UNBOUNDED:
        raise needs_sill()
    if not suits_likelihood(given):
        samples = study.problem.samples
        if not samples.is_measured.all() or (samples.column(ERROR) > 0).any():
            feedback.warn(
                tr(
                    "With these numbers held, the variogram is fitted as if every sample were an "
                    "exact measurement; errors, bounds and control count only in the kriging. "
                    "Leave the sill and the nugget empty to fit it with them."
                )
            )
        pairs = Pairs.of(study, feedback=Stage(feedback, 0, 0.3))
        best = rank_models(study, pairs, given, "least_squares", LAGS, Stage(feedback, 0.3, 1))[0]
        if not zone_width:
            return best
        return kriging_model(study, best.variogram, best.origin, feedback, zone_width=zone_width)
    kriging = fit_likelihood(study, given, feedback, zone_width)
    _warn_of_pure_nugget(kriging, feedback)
    return kriging


def rank_models(
    study: Study,
    pairs: Pairs,
    given: VariogramConstraints,
    fit: str = "auto",
    lags: int = LAGS,
    feedback: Feedback = LOGGED,
) -> list[KrigingModel]:
    """Return the model chosen, then the others tried, by rising cross-validation error.

    Curves that follow the experimental variogram best are preferred, but give way to any model
    that predicts the samples better by more than chance.
    """
    require_choice(tr("The fitting method"), fit, FITS)
    with single_threaded_blas():
        attempts = _attempts(study, pairs, given, fit, lags, Stage(feedback, 0, 0.1))
        solved, edges = [], np.linspace(0.1, 1, len(attempts) + 1)
        for attempt, start, end in zip(attempts, edges, edges[1:]):
            checkpoint(feedback, start)
            try:
                kriging = attempt(Stage(feedback, start, end))
                solved.append((kriging, kriging.validation.errors**2))
            except InputError:
                if attempt is attempts[-1] and not solved:
                    raise
                feedback.info(tr("Passed over a model that gives no solvable kriging system."))
    ranked = sorted(solved, key=lambda entry: entry[1].mean())
    least = ranked[0][1]
    chosen = next(kriging for kriging, squares in solved if _is_as_good(squares, least))
    _warn_of_pure_nugget(chosen, feedback)
    return [chosen, *(kriging for kriging, _ in ranked if kriging is not chosen)]


def _attempts(
    study: Study, pairs: Pairs, given: VariogramConstraints, fit: str, lags: int, feedback: Feedback
) -> list[_Attempt]:
    """List the fits to try, in order of preference."""
    if given.whole is not None:
        return [partial(kriging_model, study, given.whole, "given")]
    if fit == "likelihood" and not suits_likelihood(given):
        raise InputError(
            tr(
                "A fit by likelihood cannot hold a sill, a nugget above 0, or a range with an "
                "azimuth but no ratio. Leave them empty, or fit by least squares."
            )
        )
    usable = [model for model in MODELS if study.degree >= 0 or model not in UNBOUNDED]
    models = usable if given.model == "auto" else [given.model]
    each = [replace(given, model=model) for model in models]
    if fit == "likelihood":
        each.sort(key=lambda one: (one.model != "matern", one.model in LEAST_NUGGET))
        return [partial(fit_likelihood, study, one) for one in each]
    by_likelihood: list[_Attempt] = []
    if fit == "auto" and suits_likelihood(given):
        by_likelihood.append(partial(fit_likelihood, study, _in_matern_family(given)))
    if given.azimuth is None or given.ratio == 1:
        tables = [Experimental.of(pairs, lags)]
    else:
        tables = fan(pairs, lags, _DIRECTIONS, given.azimuth)
    if by_likelihood and not can_fit(tables):
        return by_likelihood
    curves = _curves(study, tables, each, feedback)
    if given.azimuth is None and given.ratio is None:
        best = [one for one, _ in curves[:_TRIED_ANISOTROPIC]]
        curves += _curves(study, fan(pairs, lags, _DIRECTIONS), best, feedback)
    return [*(attempt for _, attempt in curves), *by_likelihood]


def _curves(
    study: Study,
    tables: Sequence[Experimental],
    each: Sequence[VariogramConstraints],
    feedback: Feedback,
) -> list[tuple[VariogramConstraints, _Attempt]]:
    """Fit each, and order them by misfit. The smoothest come last, since they overshoot."""
    fits = []
    for one in each:
        checkpoint(feedback)
        fits.append((one, *fit_least_squares(tables, one)))
    fits.sort(key=lambda fit: (fit[0].model in LEAST_NUGGET, fit[2]))
    return [(one, partial(kriging_model, study, curve, "least_squares")) for one, curve, _ in fits]


def _in_matern_family(given: VariogramConstraints) -> VariogramConstraints:
    return replace(given, model="matern") if given.model == "auto" else given


def _is_as_good(squares: Floats, least: Floats) -> bool:
    """Tell whether the loss against the best model is within its standard error."""
    loss = squares - least
    return bool(loss.mean() <= min(loss.std() / np.sqrt(len(loss)), _MOST_CHANCE * least.mean()))


def _warn_of_pure_nugget(kriging: KrigingModel, feedback: Feedback) -> None:
    footprint = kriging.study.lift.footprint
    near, far = kriging.variogram([footprint.spacing / 2, footprint.size / 2])
    if near >= _PURE_NUGGET * far:
        feedback.warn(
            tr(
                "The variogram is almost pure nugget: neighbouring samples differ as much as "
                "distant ones, so kriging gives little but the drift. Check for outliers, or try "
                "the log transform."
            )
        )
