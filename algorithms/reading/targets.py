"""The points of TARGETS, at which a gridder estimates."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsGeometry, QgsProcessingFeatureSource, QgsWkbTypes

from ...core.base.arrays import Floats
from ...core.base.feedback import Stage, counted
from ...core.base.language import tr
from ...core.base.limits import check_point_count
from ..run import Run
from .crs import Crs, reproject, reprojection
from .features import each_feature, simple_parts


@dataclass(frozen=True)
class Targets:
    source: QgsProcessingFeatureSource
    #: The geometry and attributes of each row to be written.
    rows: list[tuple[QgsGeometry, list[object]]]
    #: Where each row lies in the input's CRS, or NaN.
    positions: Floats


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
