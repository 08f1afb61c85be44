"""Predict samples from the other samples, with the settings that the full fit chose."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Flags, Floats, Indices
from ..base.checks import require_choice, require_count
from ..base.errors import InputError
from ..base.feedback import Feedback, Quiet, Stage, followed
from ..base.language import tr
from ..base.ragged import spans
from ..raster.evaluation import evaluate_points
from .folds import HoldOut, block_folds, matched_hold_out, needs_blocks, random_folds
from .ground import ground_of
from .naming import largest
from .samples import Samples
from .surface import ConstantSurface, Surface
from .tie import TiedSurface

SCHEMES = ("auto", "leave_one_out", "k_fold", "blocks", "distance_matched", "none")

#: What "auto" may spend: the samples that it leaves out in turn, or those that it refits.
_AUTO_LEFT_OUT = 3000
_AUTO_LEFT_OUT_OF_MORE = 500
_AUTO_REFITTED = 12_000
_AUTO_FOLDS = 5
_ROWS_PER_CHECK = 250
#: Without a closed form, leave-one-out is a fit per sample.
_MOST_REFITS = 1000
#: As a share of the samples' extent: errors of one sign that lie this close are listed as one.
_SAME_MISS = 0.03


@dataclass(frozen=True, eq=False)
class Validation:
    """Samples beside their predictions from the others.

    Attributes
    ----------
    description
        How the samples were held out, in words.
    points, observed, predicted
        The samples that were predicted, their values, and the predictions.
    weights
        How much of the mapped ground each stands for; None if all count alike.
    within_bounds
        For each bounded sample that was held out, whether it was predicted inside its bounds. Such
        samples are in no other attribute, and control is never held out.
    crossover_error
        The error that a whole track shares, from where tracks cross; 0 if none is seen. No
        prediction shows it, so `rms_error` is taken to be no less.
    errors
        Predicted minus observed.
    rms_error, mean_error, mean_absolute_error
        Their weighted summaries, in the values' units; None if no sample was predicted.
    """

    description: str
    points: Floats
    observed: Floats
    predicted: Floats
    weights: Floats | None = None
    within_bounds: Flags = field(default_factory=lambda: np.zeros(0, bool))
    crossover_error: float = 0.0

    @property
    def errors(self) -> Floats:
        return self.predicted - self.observed

    @property
    def rms_error(self) -> float | None:
        square = self._mean(self.errors**2)
        return None if square is None else max(square**0.5, self.crossover_error)

    @property
    def mean_error(self) -> float | None:
        return self._mean(self.errors)

    @property
    def mean_absolute_error(self) -> float | None:
        return self._mean(np.abs(self.errors))

    def worst(self, count: int) -> Indices:
        """Return the rows of the `count` largest errors, the largest first.

        Along tracks and in clusters, neighbours share one miss, so the worst stands for them all.
        """
        if self.weights is None or len(self.points) == 0:
            return largest(self.errors, count)
        errors, reach = self.errors, _SAME_MISS * np.ptp(self.points, axis=0).max()
        rows: list[int] = []
        while len(rows) < count and errors.any():
            row = int(np.abs(errors).argmax())
            rows.append(row)
            near = np.hypot(*(self.points - self.points[row]).T) <= reach
            errors[near & (np.sign(errors) == np.sign(errors[row]))] = 0
        return np.array(rows, dtype=np.intp)

    def _mean(self, terms: Floats) -> float | None:
        if len(terms) == 0 or (self.weights is not None and not self.weights.any()):
            return None
        return float(np.average(terms, weights=self.weights))


@dataclass(frozen=True)
class CrossValidation:
    """How to hold samples out.

    Parameters
    ----------
    scheme
        "leave_one_out", "k_fold" (random folds), "blocks" (square blocks), "distance_matched"
        (blocks that leave a sample as far from the rest as a pixel is) or "none". "auto" estimates
        the map's error: by leave-one-out if the samples are evenly spread, and else as
        "distance_matched" does, with as many folds as cost little.
    folds
        The number of folds.
    """

    scheme: str = "auto"
    folds: int = 10

    def __post_init__(self) -> None:
        require_choice(tr("The cross-validation"), self.scheme, SCHEMES)
        require_count(tr("The number of folds"), self.folds, least=2)

    def predictions(
        self, surface: Surface, samples: Samples, feedback: Feedback, reach: float | None = None
    ) -> tuple[HoldOut, Floats]:
        """Return what was held out, and a prediction for each of its rows, or NaN.

        The map ends at the distance `reach` from the samples.
        """
        wells = np.flatnonzero(~samples.is_control)
        own = samples if len(wells) == len(samples) else samples[wells]
        count, folds = len(wells), min(self.folds, len(wells))
        everyone, singly = np.arange(count), np.arange(len(samples))
        if self.scheme == "none" or count < 2:
            return HoldOut(tr("none"), singly, everyone[:0]), np.empty(0)
        if self.scheme == "auto":
            ground = ground_of(own.points, feedback, reach)
            if not needs_blocks(own, ground):
                rows = wells
                if count > _AUTO_LEFT_OUT:
                    rows = wells[random_folds(count, count) < _AUTO_LEFT_OUT_OF_MORE]
                if (predicted := _left_out(surface, rows, feedback)) is not None:
                    return HoldOut(tr("leave-one-out"), singly, rows), predicted
            most_held = max(_AUTO_REFITTED // len(samples), 1)
            plan = matched_hold_out(own, ground, min(_AUTO_FOLDS, count), most_held)
        elif self.scheme == "distance_matched":
            plan = matched_hold_out(own, ground_of(own.points, feedback, reach), folds)
        else:
            is_single = self.scheme == "leave_one_out"
            if is_single and (predicted := _left_out(surface, wells, feedback)) is not None:
                return HoldOut(tr("leave-one-out"), singly, wells), predicted
            plan = HoldOut(*_dealt(self.scheme, own.points, folds), everyone)
        plan = beside_control(plan, samples)
        return plan, held_out(surface, samples, plan, feedback)


def beside_control(plan: HoldOut, samples: Samples) -> HoldOut:
    """Turn a plan for the wells alone into one for all the samples, that keeps the control in."""
    wells = np.flatnonzero(~samples.is_control)
    dealt = np.full(len(samples), -1)
    dealt[wells] = plan.dealt
    return replace(plan, dealt=dealt, rows=wells[plan.rows])


def held_out(surface: Surface, samples: Samples, plan: HoldOut, feedback: Feedback) -> Floats:
    """Predict the rows of `plan`, each from the samples outside its fold."""
    predicted, dealt = np.full(len(plan.rows), np.nan), plan.dealt[plan.rows]
    folds = np.unique(dealt)
    for done, fold in enumerate(folds):
        held, rest = dealt == fold, samples[plan.dealt != fold]
        start, middle, end = (done + np.array([0, 0.5, 1])) / len(folds)
        try:
            refitted = (
                surface.refit(rest, Quiet(Stage(feedback, start, middle)))
                if np.ptp(rest.values) > 0 or isinstance(surface, TiedSurface)
                else ConstantSurface(rest)
            )
        except InputError as error:
            feedback.warn(tr("A fold could not be predicted. {cause}", cause=error))
            continue
        points = samples.points[plan.rows[held]]
        predicted[held] = evaluate_points(refitted, points, Stage(feedback, middle, end))
    return predicted


def _left_out(surface: Surface, rows: Indices, feedback: Feedback) -> Floats | None:
    """Predict `rows` by the method's quick way, if it has one."""
    predicted = np.empty(len(rows))
    for span in followed(spans(len(rows), _ROWS_PER_CHECK), feedback):
        estimates = surface.leave_one_out(rows[span])
        if estimates is None:
            return None
        predicted[span] = estimates
    return predicted


def _dealt(scheme: str, points: Floats, folds: int) -> tuple[str, Indices]:
    if scheme == "blocks":
        return tr("{folds} folds of spatial blocks", folds=folds), block_folds(points, folds)
    if scheme == "k_fold":
        return tr("{folds} random folds", folds=folds), random_folds(len(points), folds)
    if len(points) > _MOST_REFITS:
        raise InputError(
            tr(
                "Leave-one-out would fit this method {count:,} times, and the limit is {limit:,}. "
                "Choose k_fold instead.",
                count=len(points),
                limit=_MOST_REFITS,
            )
        )
    return tr("leave-one-out"), np.arange(len(points))
