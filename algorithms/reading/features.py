"""Walking through the features of a layer and their parts, in whatever state they come."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, Callable, NamedTuple

import numpy as np
from qgis.core import (
    QgsAbstractGeometry,
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsGeometryCollection,
    QgsLineString,
    QgsProcessingFeatureSource,
)

from ...core.base.arrays import Floats
from ...core.base.feedback import Feedback, checkpoint

# Byte order, geometry type and vertex count.
_WKB_LINE_HEADER_BYTES = 9
# Often enough to cancel at once, and too seldom to slow the reading.
_FEATURES_PER_CHECKPOINT = 256


class Rows(NamedTuple):
    """An entry for each part of each feature."""

    parts: list[Any]
    #: A list for each field asked for.
    attributes: list[list[object]]
    feature_ids: list[int]


def read_rows(
    source: QgsProcessingFeatureSource,
    fields: Sequence[int],
    parts_of: Callable[[QgsGeometry], Sequence[Any]],
    feedback: Feedback,
) -> Rows:
    """Read `fields` beside each part that `parts_of` finds, or beside None if it finds none."""
    rows = Rows([], [[] for _ in fields], [])
    for feature in each_feature(source, feedback, fields):
        parts = parts_of(feature.geometry()) or [None]
        rows.parts.extend(parts)
        rows.feature_ids.extend([feature.id()] * len(parts))
        for field, column in zip(fields, rows.attributes):
            column.extend([feature.attribute(field)] * len(parts))
    return rows


def each_feature(
    source: QgsProcessingFeatureSource, feedback: Feedback, attributes: Sequence[int] | None = ()
) -> Iterator[QgsFeature]:
    """Yield every feature with the given attributes (None: all), valid geometry or not."""
    request = QgsFeatureRequest()
    if attributes is not None:
        request.setSubsetOfAttributes(list(attributes))
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    total = source.featureCount()
    for index, feature in enumerate(source.getFeatures(request, unchecked)):
        if index % _FEATURES_PER_CHECKPOINT == 0:
            checkpoint(feedback, index / total if index < total else None)
        yield feature


def simple_parts(geometry: QgsGeometry) -> Iterator[QgsAbstractGeometry]:
    """Yield the non-empty points, lines and polygons of `geometry`, with curves as segments.

    The parts belong to `geometry`, which this generator keeps alive: use each as it comes.
    """
    pending = [] if geometry.isNull() else [geometry.constGet()]
    while pending:
        part = pending.pop()
        if isinstance(part, QgsGeometryCollection):
            pending.extend(part.geometryN(index) for index in range(part.numGeometries())[::-1])
        elif part.isEmpty():
            continue
        elif part.dimension() == 0 or part.geometryType() in ("LineString", "Polygon", "Triangle"):
            yield part
        else:
            yield part.segmentize()


def points_of(geometry: QgsGeometry) -> list[tuple[float, float, float]]:
    """List x, y and Z, or NaN for no Z, of the points among the parts."""
    parts = simple_parts(geometry)
    return [(part.x(), part.y(), part.z()) for part in parts if part.dimension() == 0]


def vertices(line: QgsLineString) -> Floats:
    """Return x, y and, where the line has them, Z and M, with a row for each vertex."""
    coordinates = np.frombuffer(bytes(line.asWkb()), float, offset=_WKB_LINE_HEADER_BYTES)
    return coordinates.reshape(-1, 2 + line.is3D() + line.isMeasure())
