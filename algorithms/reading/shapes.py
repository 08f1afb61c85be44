"""Vector layers as shapely geometries in the input's CRS."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np
from qgis.core import QgsAbstractGeometry, QgsCoordinateTransform, QgsGeometry
from shapely import ops
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.validation import make_valid

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Stage, counted
from ...core.base.language import tr
from ...core.geometry.shapes import parts
from ..run import Run
from .attributes import as_texts
from .crs import Crs, reproject, reprojection
from .features import Rows, read_rows, simple_parts, vertices


def read_shape_rows(run: Run, name: str, crs: Crs, fields: Sequence[int]) -> Rows:
    """Read `fields` beside each part of each feature, as a shape without Z.

    A part with too few vertices, or with no place in `crs`, becomes an empty shape.
    """
    source = run.features(name)
    transform = reprojection(run, name, source.sourceCrs(), crs)

    def shapes_of(geometry: QgsGeometry) -> list[BaseGeometry]:
        return [_as_shape(part, transform) for part in simple_parts(geometry)]

    return read_rows(source, fields, shapes_of, Stage(run.log, 0, 0))


def read_shapes(run: Run, name: str, crs: Crs) -> list[BaseGeometry]:
    """Read each part of each feature of an optional layer. The shapes may be invalid."""
    return [shape for shape, _ in read_shapes_with_kinds(run, name, crs)]


def read_shapes_with_kinds(run: Run, name: str, crs: Crs) -> list[tuple[BaseGeometry, str]]:
    """Give each shape with the text of its field `kind`, in lower case; empty if there is none."""
    if not run.is_set(name):
        return []
    rows = read_shapes_with_fields(
        run, name, crs, [run.features(name).fields().lookupField("kind")]
    )
    return [(shape, kind.lower()) for shape, kind in zip(rows.parts, as_texts(rows.attributes[0]))]


def read_shapes_with_fields(run: Run, name: str, crs: Crs, fields: Sequence[int]) -> Rows:
    """Read the usable parts, and warn of the others. A field that the layer lacks, -1, is None."""
    present = [field for field in fields if field >= 0]
    rows = read_shape_rows(run, name, crs, present)
    usable = [row for row, shape in enumerate(rows.parts) if shape]
    shapes = [rows.parts[row] for row in usable]
    without_geometry = sum(shape is None for shape in rows.parts)
    unusable = len(rows.parts) - len(shapes) - without_geometry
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
    read = dict(zip(present, rows.attributes))
    columns = [[read[field][row] if field >= 0 else None for row in usable] for field in fields]
    return Rows(shapes, columns, [rows.feature_ids[row] for row in usable])


def read_mask(
    run: Run, crs: Crs, place: Callable[[Polygon], Polygon] = lambda polygon: polygon
) -> BaseGeometry | None:
    """Join the polygons of MASK, after `place` has moved each, and repair the invalid ones."""
    if not run.is_set("MASK"):
        return None
    label, shapes = run.label("MASK"), read_shapes(run, "MASK", crs)
    polygons = [place(shape) for shape in shapes if isinstance(shape, Polygon)]
    if invalid := sum(not polygon.is_valid for polygon in polygons):
        repaired = counted(invalid, "invalid polygon")
        run.log.warn(tr("{label}: repaired {polygons}.", label=label, polygons=repaired))
    mask = union_of(polygons)
    if mask.is_empty:
        raise InputError(tr("{label} has no polygon with an area.", label=label))
    return mask


def union_of(polygons: Sequence[Polygon]) -> BaseGeometry:
    """Repair and join `polygons`, less the stray lines that a repair can leave."""
    return ops.unary_union(
        [area for each in polygons for area in parts(make_valid(each), "Polygon")]
    )


def _as_shape(part: QgsAbstractGeometry, transform: QgsCoordinateTransform | None) -> BaseGeometry:
    paths = [reproject(path, transform) for path in _paths(part)]
    if len(paths[0]) <= part.dimension() or not all(np.isfinite(path).all() for path in paths):
        return Point()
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
