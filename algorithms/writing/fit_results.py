"""What a fit gives besides its grid: estimates at points, and its errors."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFields, QgsWkbTypes

from ...core.base.feedback import Feedback, counted
from ...core.base.language import tr
from ...core.base.listing import MOST_NAMED
from ...core.gridding.cross_validation import Validation
from ...core.gridding.map_surface import MapSurface
from ...core.gridding.naming import SampleNames
from ...core.raster.evaluation import evaluate_points
from ...host.compat import make_field
from ..reading.crs import Crs
from ..reading.targets import Targets
from .vectors import Features, fields_of, or_null, point_geometries, unused_name


def estimate_features(
    targets: Targets, surface: MapSurface, with_variance: bool, feedback: Feedback
) -> Features:
    """Copy the rows in order, adding the surface's value, and its variance, or NULL."""
    names = ["estimate", "variance"][: 1 + with_variance]
    # A planned well is often a step-out, and its estimate was asked for.
    whole = surface.unblanked()
    if with_variance:
        found = evaluate_points(whole.with_variance, targets.positions, feedback, value_shape=(2,))
    else:
        found = evaluate_points(whole, targets.positions, feedback)[:, None]
    beyond = int((surface.is_blanked(targets.positions) & np.isfinite(found[:, 0])).sum())
    if beyond:
        feedback.warn(
            tr(
                "The estimate is an extrapolation for {targets} outside the samples' outline, "
                "where the map is blank.",
                targets=counted(beyond, "target"),
            )
        )
    missing = int((~np.isfinite(found[:, 0])).sum())
    if missing:
        feedback.warn(
            tr(
                "No estimate for {targets}: without a usable point, or where the surface has "
                "no value.",
                targets=counted(missing, "target"),
            )
        )
    fields = QgsFields(targets.source.fields())
    for wanted in names:
        name = unused_name(wanted, fields)
        if name != wanted:
            feedback.warn(
                tr(
                    "The targets already have a field '{wanted}'; the new one is '{name}'.",
                    wanted=wanted,
                    name=name,
                )
            )
        fields.append(make_field(name, float))
    rows = (
        (geometry, [*attributes, *or_null(numbers)])
        for (geometry, attributes), numbers in zip(targets.rows, found.tolist())
    )
    return Features(fields, targets.source.wkbType(), targets.source.sourceCrs(), rows)


def residual_features(validation: Validation, crs: Crs, names: SampleNames | None) -> Features:
    observed, predicted = validation.observed, validation.predicted
    table = np.column_stack([observed, predicted, observed - predicted]).tolist()
    fields = fields_of(observed=float, predicted=float, residual=float)
    if names is not None:
        fields.append(make_field("name", str))
        for row, name in zip(table, names.names(validation.points)):
            row.append(name if isinstance(name, str) else None)
    rows = zip(point_geometries(validation.points), table)
    return Features(fields, QgsWkbTypes.Type.Point, crs, rows)


def log_validation(validation: Validation, surface: MapSurface, feedback: Feedback) -> None:
    if len(validation.within_bounds):
        feedback.info(
            tr(
                "Cross-validation of {samples} with bounds: {count:,} predicted inside them. They "
                "have no residual, and no part in the errors.",
                samples=counted(len(validation.within_bounds), "sample"),
                count=int(validation.within_bounds.sum()),
            )
        )
    if validation.rms_error is not None:
        if surface.samples.is_control.any():
            feedback.info(
                tr(
                    "Control and breaklines are never held out. If they were drawn to fit "
                    "the samples, the error looks smaller than it is."
                )
            )
        feedback.info(
            tr(
                "Cross-validation ({scheme}) of {samples}: RMS error {error:.4g}.",
                scheme=validation.description,
                samples=counted(len(validation.errors), "sample"),
                error=validation.rms_error,
            )
        )
        if 0 < validation.rms_error <= validation.crossover_error:
            feedback.info(
                tr(
                    "That figure comes from how much the tracks disagree where they cross, which "
                    "is more than the predictions miss by. Levelling the tracks would lower it."
                )
            )
        worst = validation.worst(MOST_NAMED)
        labels = surface.sample_names.labels(validation.points[worst])
        misses = [
            f"{label}: {error:+.4g}" for label, error in zip(labels, validation.errors[worst])
        ]
        if misses:
            feedback.info(
                tr(
                    "Predicted worst (predicted minus observed): {misses}.",
                    misses="; ".join(misses),
                )
            )
