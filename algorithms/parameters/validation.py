"""The cross-validation parameters and outputs that every gridding tool has."""

from __future__ import annotations

from qgis.core import QgsGeometry, QgsPointXY, QgsProcessingOutputNumber, QgsWkbTypes

from ...core.base.feedback import Feedback, counted
from ...core.base.language import tr
from ...core.gridding.cross_validation import SCHEMES, CrossValidation, Validation
from ..reading.crs import Crs
from ..run import Run
from ..writing.vectors import Features, fields_of
from .builders import POINTS, Parameter, choice, integer, layer_output


def validation_parameters() -> list[Parameter]:
    return [
        choice(
            "VALIDATION",
            tr("Cross-validation"),
            tr(
                "How samples are held out to measure the error. auto: leave-one-out where that is "
                "quick, and else 5 folds. k_fold: random folds. blocks: square blocks, the "
                "hardest test. distance_matched: blocks as far from the other samples as the "
                "map's pixels are, the fair test for clusters and survey lines."
            ),
            SCHEMES,
        ),
        integer(
            "FOLDS",
            tr("Folds"),
            tr("The number of folds for k_fold, blocks and distance_matched."),
            minimum=2,
            default=CrossValidation.folds,
        ),
        layer_output(
            "OUTPUT_RESIDUALS",
            tr("Cross-validation residuals"),
            tr(
                "A point for each sample that was held out, with the fields 'observed', "
                "'predicted' and 'residual', which is observed minus predicted."
            ),
            POINTS,
        ),
    ]


def figure_outputs() -> list[QgsProcessingOutputNumber]:
    return [
        QgsProcessingOutputNumber("RMS_ERROR", tr("Cross-validation RMS error")),
        QgsProcessingOutputNumber(
            "MEAN_ABSOLUTE_ERROR", tr("Cross-validation mean absolute error")
        ),
        QgsProcessingOutputNumber("MEAN_ERROR", tr("Cross-validation mean error")),
        QgsProcessingOutputNumber("SAMPLES_USED", tr("Samples used")),
    ]


def figures(validation: Validation, samples_used: int) -> dict[str, float | None]:
    return {
        "RMS_ERROR": validation.rms_error,
        "MEAN_ABSOLUTE_ERROR": validation.mean_absolute_error,
        "MEAN_ERROR": validation.mean_error,
        "SAMPLES_USED": samples_used,
    }


def read_cross_validation(run: Run) -> CrossValidation:
    return CrossValidation(run.choice("VALIDATION"), run.integer("FOLDS"))


def log_validation(validation: Validation, feedback: Feedback) -> None:
    if validation.rms_error is not None:
        feedback.info(
            tr(
                "Cross-validation ({scheme}) of {samples}: RMS error {error:.4g}.",
                scheme=validation.description,
                samples=counted(len(validation.errors), "sample"),
                error=validation.rms_error,
            )
        )


def residual_features(validation: Validation, crs: Crs) -> Features:
    rows = (
        (QgsGeometry.fromPointXY(QgsPointXY(*point)), [observed, predicted, observed - predicted])
        for point, observed, predicted in zip(
            validation.points.tolist(), validation.observed.tolist(), validation.predicted.tolist()
        )
    )
    fields = fields_of(observed=float, predicted=float, residual=float)
    return Features(fields, QgsWkbTypes.Type.Point, crs, rows)
