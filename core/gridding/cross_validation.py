"""Predict samples from the other samples, with the settings that the full fit chose."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Indices, rms
from ..base.checks import require_choice, require_count
from ..base.errors import InputError
from ..base.feedback import Feedback, Quiet, Stage, followed
from ..base.language import tr
from ..base.ragged import spans
from ..raster.evaluation import evaluate_points
from .folds import block_folds, distance_matched_folds, random_folds
from .samples import Samples
from .surface import ConstantSurface, Surface

SCHEMES = ("auto", "leave_one_out", "k_fold", "blocks", "distance_matched", "none")

#: What "auto" may spend: the samples that it leaves out in turn, or those that it refits.
_AUTO_LEFT_OUT = 3000
_AUTO_LEFT_OUT_OF_MORE = 500
_AUTO_REFITTED = 20_000
_AUTO_FOLDS = 5
_ROWS_PER_CHECK = 250
#: Without a closed form, leave-one-out is a fit per sample.
_MOST_REFITS = 1000


@dataclass(frozen=True, eq=False)
class Validation:
    """Samples beside their predictions from the others.

    Attributes
    ----------
    description
        How the samples were held out, in words.
    points, observed, predicted
        The samples that were predicted, their values, and the predictions.
    errors
        Predicted minus observed.
    rms_error, mean_error, mean_absolute_error
        Their summaries, in the values' units; None if no sample was predicted.
    """

    description: str
    points: Floats
    observed: Floats
    predicted: Floats

    @property
    def errors(self) -> Floats:
        return self.predicted - self.observed

    @property
    def rms_error(self) -> float | None:
        return rms(self.errors) if len(self.errors) else None

    @property
    def mean_error(self) -> float | None:
        return float(self.errors.mean()) if len(self.errors) else None

    @property
    def mean_absolute_error(self) -> float | None:
        return float(np.abs(self.errors).mean()) if len(self.errors) else None


@dataclass(frozen=True)
class CrossValidation:
    """How to hold samples out.

    Parameters
    ----------
    scheme
        "leave_one_out", "k_fold" (random folds), "blocks" (square blocks), "distance_matched"
        (blocks that leave a sample as far from the rest as a pixel is) or "none". "auto" takes
        the most that costs little beside the fit.
    folds
        The number of folds.
    """

    scheme: str = "auto"
    folds: int = 10

    def __post_init__(self) -> None:
        require_choice(tr("The cross-validation"), self.scheme, SCHEMES)
        require_count(tr("The number of folds"), self.folds, least=2)

    def predictions(
        self, surface: Surface, samples: Samples, feedback: Feedback
    ) -> tuple[str, Floats]:
        """Return what was done, and a prediction per sample: NaN where none was made."""
        count, scheme, folds = len(samples), self.scheme, min(self.folds, len(samples))
        predicted = np.full(count, np.nan)
        if scheme == "none" or count < 2:
            return tr("none"), predicted
        if scheme in ("auto", "leave_one_out"):
            rows = np.arange(count)
            if scheme == "auto" and count > _AUTO_LEFT_OUT:
                rows = np.flatnonzero(random_folds(count, count) < _AUTO_LEFT_OUT_OF_MORE)
            if _left_out(surface, rows, predicted, feedback):
                return tr("leave-one-out"), predicted
        if scheme == "auto":
            if count > _AUTO_REFITTED:
                feedback.info(tr("Not cross-validated, to save time. Choose k_fold to have it."))
                return tr("none"), predicted
            scheme, folds = "k_fold", min(_AUTO_FOLDS, count)
        description, dealt = _dealt(scheme, samples.points, folds)
        return description, held_out(surface, samples, dealt, feedback)


def held_out(
    surface: Surface,
    samples: Samples,
    dealt: Indices,
    feedback: Feedback,
    rows: Indices | None = None,
) -> Floats:
    """Predict each fold from the rest, or only its samples among `rows`.

    A fold numbered below 0 is never held out.
    """
    rows = np.arange(len(samples)) if rows is None else rows
    predicted = np.full(len(samples), np.nan)
    folds = np.unique(dealt[dealt >= 0])
    for done, fold in enumerate(folds):
        held, rest = rows[dealt[rows] == fold], samples[dealt != fold]
        start, middle, end = (done + np.array([0, 0.5, 1])) / len(folds)
        try:
            refitted = (
                surface.refit(rest, Quiet(Stage(feedback, start, middle)))
                if np.ptp(rest.values) > 0
                else ConstantSurface(rest)
            )
        except InputError as error:
            feedback.warn(tr("A fold could not be predicted. {cause}", cause=error))
            continue
        points = samples.points[held]
        predicted[held] = evaluate_points(refitted, points, Stage(feedback, middle, end))
    return predicted


def _left_out(surface: Surface, rows: Indices, predicted: Floats, feedback: Feedback) -> bool:
    """Fill in `predicted` at `rows` by the method's quick way, if it has one."""
    for span in followed(spans(len(rows), _ROWS_PER_CHECK), feedback):
        estimates = surface.leave_one_out(rows[span])
        if estimates is None:
            return False
        predicted[rows[span]] = estimates
    return True


def _dealt(scheme: str, points: Floats, folds: int) -> tuple[str, Indices]:
    if scheme == "blocks":
        return tr("{folds} folds of spatial blocks", folds=folds), block_folds(points, folds)
    if scheme == "distance_matched":
        dealt = distance_matched_folds(points, folds)
        return tr("{folds} distance-matched folds", folds=folds), dealt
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
