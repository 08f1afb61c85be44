"""The polygons of ZONES, each with its name."""

from __future__ import annotations

from collections import defaultdict

from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ...core.base.errors import InputError
from ...core.base.feedback import counted
from ...core.base.language import tr
from ...core.geometry.shapes import moved
from ..run import Run
from .attributes import as_texts, named_field
from .crs import unwrapping
from .rasters import Georeferenced
from .shapes import read_shape_rows, union_of


def read_zones(run: Run, raster: Georeferenced) -> dict[str, BaseGeometry]:
    """Join the features that share a name in ZONE_FIELD. One without a name goes by its id."""
    label = run.label("ZONES")
    if not run.is_set("ZONES"):
        if run.is_set("ZONE_FIELD"):
            raise InputError(
                tr("{label} needs {other}.", label=run.label("ZONE_FIELD"), other=label)
            )
        return {}
    source, field = run.features("ZONES"), run.text("ZONE_FIELD")
    fields = [named_field(source, field, label)] if field else []
    rows = read_shape_rows(run, "ZONES", raster.crs, fields)
    names = as_texts(rows.attributes[0]) if field else [""] * len(rows.parts)
    polygons: dict[str, list[Polygon]] = defaultdict(list)
    for shape, name, feature_id in zip(rows.parts, names, rows.feature_ids):
        members = polygons[name or tr("feature {id}", id=feature_id)]
        if isinstance(shape, Polygon):
            members.append(_beside(shape, raster))
    if invalid := sum(not each.is_valid for members in polygons.values() for each in members):
        repaired = counted(invalid, "invalid polygon")
        run.log.warn(tr("{label}: repaired {polygons}.", label=label, polygons=repaired))
    joined = {name: union_of(members) for name, members in polygons.items()}
    zones = {name: zone for name, zone in joined.items() if not zone.is_empty}
    if not zones:
        raise InputError(tr("{label} has no polygon with an area.", label=label))
    if len(zones) < len(joined):
        skipped = counted(len(joined) - len(zones), "feature")
        run.log.warn(
            tr("{label}: skipped {features} without an area.", label=label, features=skipped)
        )
    return zones


def _beside(polygon: Polygon, raster: Georeferenced) -> Polygon:
    """Bring a polygon to the raster's side of 180 degrees, unless that would fold it."""
    unwrapped = moved(polygon, unwrapping(raster.crs, raster.corners[:, 0].mean()))
    west, _, east, _ = unwrapped.bounds
    return (
        unwrapped if east - west < 180 and polygon.bounds[2] - polygon.bounds[0] < 360 else polygon
    )
