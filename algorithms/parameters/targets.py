"""Estimates at given points: TARGETS in, OUTPUT_POINTS out."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsFields, QgsGeometry, QgsProcessingFeatureSource, QgsWkbTypes

from ...core.base.arrays import Floats
from ...core.base.feedback import Feedback, Stage, counted
from ...core.base.language import tr
from ...core.base.limits import check_point_count
from ...core.gridding.map_surface import MapSurface
from ...core.raster.evaluation import evaluate_points
from ...host.compat import make_field
from ..reading.crs import Crs, reproject, reprojection
from ..reading.geometry import each_feature, simple_parts
from ..run import Run
from ..writing.vectors import Features, unused_name


@dataclass(frozen=True)
class Targets:
    source: QgsProcessingFeatureSource
    #: The geometry and attributes of each row to be written.
    rows: list[tuple[QgsGeometry, list[object]]]
    #: Where each row lies in the input's CRS, or NaN.
    positions: Floats

    def with_estimates(
        self, surface: MapSurface, with_variance: bool, feedback: Feedback
    ) -> Features:
        """Copy the rows in order, adding the surface's value, and its variance, or NULL."""
        names = ["estimate", "variance"][: 1 + with_variance]
        if with_variance:
            found = evaluate_points(
                surface.with_variance, self.positions, feedback, value_shape=(2,)
            )
        else:
            found = evaluate_points(surface, self.positions, feedback)[:, None]
        missing = int((~np.isfinite(found[:, 0])).sum())
        if missing:
            feedback.warn(
                tr(
                    "No estimate for {targets}: without a usable point, or where the surface has "
                    "no value.",
                    targets=counted(missing, "target"),
                )
            )
        fields = QgsFields(self.source.fields())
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
            (geometry, [*attributes, *(each if math.isfinite(each) else None for each in numbers)])
            for (geometry, attributes), numbers in zip(self.rows, found.tolist())
        )
        return Features(fields, self.source.wkbType(), self.source.sourceCrs(), rows)


def read_targets(run: Run, crs: Crs) -> Targets:
    """Read TARGETS. A feature of several points becomes a row for each."""
    source = run.features("TARGETS")
    check_point_count(source.featureCount())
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
        run.log.info(
            tr(
                "Split {targets} into a row for each point.",
                targets=counted(split, "multi-point target"),
            )
        )
    return Targets(source, rows, reproject(np.reshape(positions, (-1, 2)), transform))
