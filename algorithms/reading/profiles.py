"""The profiles in a table or a point layer."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsProcessingFeatureSource, QgsWkbTypes

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, checkpoint, counted
from ...core.base.language import tr
from ...core.base.limits import check_point_count
from ...core.gridding.map_data import MapData
from ...core.gridding.preparation import warn_of_strays
from ...core.profiles.route import Route
from .attributes import as_numbers, as_numbers_or_stand_ins, as_texts, named_field, value_field
from .crs import declared, ellipsoid_of
from .features import points_of, read_rows
from .missing import Missing, field_origin


@dataclass(frozen=True, eq=False)
class ProfileSamples:
    name: str
    distances: Floats
    values: Floats
    #: Where the profile runs on the map, if the input has points.
    route: Route | None
    #: Each sample's standard deviation, if a field holds them.
    errors: Floats | None


def has_points(source: QgsProcessingFeatureSource) -> bool:
    return bool(
        QgsWkbTypes.geometryType(source.wkbType()) == QgsWkbTypes.GeometryType.PointGeometry
    )


def read_profiles(
    source: QgsProcessingFeatureSource,
    value: str,
    distance: str,
    group: str,
    error: str,
    missing: Missing,
    feedback: Feedback,
) -> list[ProfileSamples]:
    """Read the named fields, of which any may be empty. Profiles come in order of appearance."""
    on_map = has_points(source)
    if not (on_map or distance):
        raise InputError(tr("The input has no points, so choose its distance field."))
    table, names, ids = _read_table(source, value, distance, group, error, feedback)
    table[:, 2] = missing.screened(table[:, 2], field_origin(value), feedback)
    table[:, 3] = missing.elsewhere.screened(table[:, 3], field_origin(distance), feedback)
    table[:, 4] = missing.elsewhere.screened(table[:, 4], field_origin(error), feedback)
    needed = np.array([on_map, on_map, True, bool(distance), False])
    usable = np.isfinite(table[:, needed]).all(axis=1)
    if not usable.any():
        raise InputError(tr("No feature has both a place on a profile and a numeric value."))
    if not usable.all():
        skipped = counted(int((~usable).sum()), "sample")
        feedback.warn(tr("Skipped {samples} without a place or a numeric value.", samples=skipped))
    members = defaultdict(list)
    for row in np.flatnonzero(usable):
        members[names[row]].append(row)
    ellipsoid = ellipsoid_of(declared(source.sourceCrs()))
    if on_map:
        warn_of_strays(MapData(table[:, :2], table[:, 2], ellipsoid=ellipsoid, names=ids), feedback)
    profiles = []
    for name, rows in members.items():
        checkpoint(feedback)
        points, values, distances = table[rows, :2], table[rows, 2], table[rows, 3]
        route = (
            Route.through(points, distances if distance else None, ellipsoid) if on_map else None
        )
        errors = table[rows, 4] if error else None
        profiles.append(
            ProfileSamples(name, route.distances if route else distances, values, route, errors)
        )
    return profiles


def _read_table(
    source: QgsProcessingFeatureSource,
    value: str,
    distance: str,
    group: str,
    error: str,
    feedback: Feedback,
) -> tuple[Floats, list[str], list[int]]:
    """Return each point's row of x, y, value, distance and error, its profile, and its id."""
    check_point_count(source.featureCount())
    fields = [value_field(source, value)]
    fields += [named_field(source, name) if name else None for name in (distance, error, group)]
    rows = read_rows(source, [at for at in fields if at is not None], points_of, feedback)
    places = [point or (np.nan, np.nan, np.nan) for point in rows.parts]
    table = np.pad(np.reshape(places, (-1, 3)), [(0, 0), (0, 2)])
    if value:
        table[:, 2] = as_numbers_or_stand_ins(rows.attributes.pop(0), value, feedback)
    if distance:
        table[:, 3] = as_numbers(rows.attributes.pop(0), distance, feedback).values
    if error:
        table[:, 4] = as_numbers(rows.attributes.pop(0), error, feedback).values
    return table, as_texts(rows.attributes[0]) if group else [""] * len(table), rows.feature_ids
