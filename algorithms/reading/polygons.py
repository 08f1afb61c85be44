"""A polygon layer as one area."""

from __future__ import annotations

from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.validation import make_valid

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.geometry.shapes import parts
from ..run import Run
from .crs import Crs
from .shapes import read_shapes


def read_polygons(run: Run, name: str, crs: Crs) -> BaseGeometry | None:
    """Join the polygons of an optional layer, repairing those that are invalid."""
    if not run.is_set(name):
        return None
    repaired = map(make_valid, read_shapes(run, name, crs))
    area = unary_union([polygon for shape in repaired for polygon in parts(shape, "Polygon")])
    if area.is_empty:
        raise InputError(tr("{layer} has no polygon with an area.", layer=run.label(name)))
    return area
