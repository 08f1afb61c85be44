"""Features that carry several numbers each, of which any may be missing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Stage
from ...core.base.language import tr
from ...core.gridding.map_data import MapData
from ...core.gridding.preparation import warn_of_strays
from ..run import Run
from .attributes import as_numbers, named_field
from .crs import Crs, ellipsoid_of
from .features import read_rows
from .missing import Missing, field_origin
from .shapes import read_shape_rows


class Records(NamedTuple):
    """An entry for each part of each feature."""

    shapes: list[BaseGeometry]
    #: A row per field, with NaN where there is no number.
    values: Floats
    feature_ids: list[int]

    @property
    def points(self) -> Floats:
        """Where each shape lies; for other than a point, its centroid."""
        return np.reshape([shape.centroid.coords[0] for shape in self.shapes], (-1, 2))


def read_records(run: Run, name: str, fields_name: str, crs: Crs) -> Records:
    """Read the layer parameter `name` in `crs`, with the fields that `fields_name` lists."""
    source, fields = run.features(name), run.field_names(fields_name)
    if not fields:
        raise InputError(
            tr("{label} needs {other}.", label=run.label(name), other=run.label(fields_name))
        )
    indices = [named_field(source, field, run.label(name)) for field in fields]
    rows = read_shape_rows(run, name, crs, indices)
    kept = [row for row, shape in enumerate(rows.parts) if shape]
    ids = [rows.feature_ids[row] for row in kept]
    unplaced = len(set(rows.feature_ids) - set(ids))
    if unplaced:
        run.log.warn(
            tr(
                "{layer}: features skipped for want of a usable geometry: {count:,}.",
                layer=run.label(name),
                count=unplaced,
            )
        )
    columns = [[column[row] for row in kept] for column in rows.attributes]
    values, missing = _numbers(run, name, columns, fields), Missing.of(run, name)
    for row, field in enumerate(fields):
        values[row] = missing.screened(values[row], field_origin(field), run.log)
    records = Records([rows.parts[row] for row in kept], values, ids)
    if all(shape.geom_type == "Point" for shape in records.shapes):
        located = MapData(
            records.points, np.zeros(len(ids)), ellipsoid=ellipsoid_of(crs), names=ids
        )
        warn_of_strays(located, run.log)
    return records


def read_table(run: Run, name: str, fields: Sequence[str]) -> Floats:
    """Read `fields` of a layer that needs no geometry, as a row each."""
    source = run.algorithm.parameterAsSource(run.values, name, run.context)
    if source is None:
        raise InputError(tr("{layer} cannot be opened as a table.", layer=run.label(name)))
    indices = [named_field(source, field, run.label(name)) for field in fields]
    rows = read_rows(source, indices, lambda geometry: [], Stage(run.log, 0, 0))
    return _numbers(run, name, rows.attributes, fields)


def _numbers(run: Run, name: str, columns: list[list[object]], fields: Sequence[str]) -> Floats:
    if not columns[0]:
        raise InputError(tr("{label} has no usable features.", label=run.label(name)))
    table = np.empty((len(fields), len(columns[0])))
    for row, (field, column) in enumerate(zip(fields, columns)):
        table[row], _, unread = as_numbers(column, field, run.log)
        if unread:
            run.log.warn(
                tr(
                    "Values of field '{field}' taken as empty because they are not numbers, such "
                    "as '{example}': {count:,}.",
                    field=field,
                    example=unread[0],
                    count=len(unread),
                )
            )
    return table
