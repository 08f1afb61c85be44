"""Vector layers as shapely geometries in the input's CRS."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsAbstractGeometry, QgsCoordinateTransform
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import transform as map_coordinates

from ...core.base.arrays import Floats
from ...core.base.feedback import Stage, counted
from ...core.base.language import tr
from ..run import Run
from .crs import Crs, PointMapping, reproject, reprojection
from .geometry import each_feature, simple_parts, vertices


def read_shapes(run: Run, name: str, crs: Crs) -> list[BaseGeometry]:
    """Read each part of each feature of an optional layer. The shapes may be invalid."""
    return [shape for shape, _ in read_shapes_with_kinds(run, name, crs)]


def read_shapes_with_kinds(run: Run, name: str, crs: Crs) -> list[tuple[BaseGeometry, str]]:
    """Give each shape with the text of its field `kind`, in lower case; empty if there is none."""
    if not run.is_set(name):
        return []
    source = run.features(name)
    transform = reprojection(run, name, source.sourceCrs(), crs)
    kind_fields = [index for index in [source.fields().lookupField("kind")] if index >= 0]
    shapes: list[tuple[BaseGeometry, str]] = []
    without_geometry = unusable = 0
    for feature in each_feature(source, Stage(run.log, 0, 0), kind_fields):
        kind = "".join(str(feature.attribute(index)) for index in kind_fields).strip().lower()
        parts = [_as_shape(part, transform) for part in simple_parts(feature.geometry())]
        without_geometry += not parts
        unusable += sum(part is None for part in parts)
        shapes.extend((part, kind) for part in parts if part is not None)
    label = run.label(name)
    if without_geometry:
        run.log.warn(
            tr(
                "{label}: skipped {features} without geometry.",
                label=label,
                features=counted(without_geometry, "feature"),
            )
        )
    if unusable:
        run.log.warn(
            tr(
                "{label}: skipped {parts} with too few vertices, or with coordinates that have no "
                "place in the input's CRS.",
                label=label,
                parts=counted(unusable, "part"),
            )
        )
    if not shapes:
        run.log.warn(tr("{label} has no usable features.", label=label))
    return shapes


def moved(shape: BaseGeometry, mapping: PointMapping) -> BaseGeometry:
    """Pass the vertices of `shape` through `mapping`."""
    return map_coordinates(lambda x, y: tuple(mapping(np.column_stack([x, y])).T), shape)


def _as_shape(
    part: QgsAbstractGeometry, transform: QgsCoordinateTransform | None
) -> BaseGeometry | None:
    paths = [reproject(path, transform) for path in _paths(part)]
    if len(paths[0]) <= part.dimension() or not all(np.isfinite(path).all() for path in paths):
        return None
    if part.dimension() == 0:
        return Point(*paths[0][0])
    if part.dimension() == 1:
        return LineString(paths[0])
    return Polygon(paths[0], [hole for hole in paths[1:] if len(hole) >= 3])


def _paths(part: QgsAbstractGeometry) -> list[Floats]:
    if part.dimension() == 0:
        return [np.array([[part.x(), part.y()]])]
    if part.dimension() == 1:
        return [vertices(part)[:, :2]]
    holes = [part.interiorRing(index) for index in range(part.numInteriorRings())]
    return [vertices(ring)[:, :2] for ring in (part.exteriorRing(), *holes)]
