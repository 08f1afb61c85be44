"""Estimates at given points: TARGETS in, OUTPUT_POINTS out."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsFields, QgsGeometry, QgsProcessingFeatureSource, QgsWkbTypes

from ..core.arrays import Floats
from ..core.feedback import Feedback, Stage, counted
from ..core.raster.evaluation import SurfaceFunction, evaluate_points
from ..plugin.compat import make_field
from .reading.crs import Crs, reproject, reprojection
from .reading.geometry import each_feature, simple_parts
from .run import Run
from .writing.vectors import Features, unused_name


@dataclass(frozen=True)
class Targets:
    source: QgsProcessingFeatureSource
    #: The geometry and attributes of each row to be written.
    rows: list[tuple[QgsGeometry, list[object]]]
    #: Where each row lies in the input's CRS, or NaN.
    positions: Floats

    def with_estimates(self, surface: SurfaceFunction, feedback: Feedback) -> Features:
        """Copy the rows in order, adding the surface's value or NULL."""
        estimates = evaluate_points(surface, self.positions, feedback)
        missing = int((~np.isfinite(estimates)).sum())
        if missing:
            feedback.warn(
                f"No estimate for {counted(missing, 'target')}: without a usable point, or where "
                "the surface has no value."
            )
        fields = QgsFields(self.source.fields())
        name = unused_name("estimate", fields)
        if name != "estimate":
            feedback.warn(f"The targets already have a field 'estimate'; the new one is '{name}'.")
        fields.append(make_field(name, float))
        rows = (
            (geometry, [*attributes, estimate if math.isfinite(estimate) else None])
            for (geometry, attributes), estimate in zip(self.rows, estimates.tolist())
        )
        return Features(fields, self.source.wkbType(), self.source.sourceCrs(), rows)


def read_targets(run: Run, crs: Crs) -> Targets:
    """Read TARGETS. A feature of several points becomes a row for each."""
    source = run.features("TARGETS")
    transform = reprojection(run, "TARGETS", source.sourceCrs(), crs)
    positions: list[tuple[float, float]] = []
    rows, split = [], 0
    for feature in each_feature(source, Stage(run.log, 0, 0), attributes=None):
        geometry = feature.geometry()
        is_points = geometry.type() == QgsWkbTypes.GeometryType.PointGeometry
        points = [part.clone() for part in simple_parts(geometry)] if is_points else []
        positions += [(point.x(), point.y()) for point in points] or [(math.nan, math.nan)]
        if len(points) < 2:
            rows.append((geometry, feature.attributes()))
            continue
        split += 1
        for point in points:
            single = QgsGeometry(point)
            single.convertToMultiType()
            rows.append((single, feature.attributes()))
    if split:
        run.log.info(f"Split {counted(split, 'multi-point target')} into a row for each point.")
    return Targets(source, rows, reproject(np.reshape(positions, (-1, 2)), transform))
