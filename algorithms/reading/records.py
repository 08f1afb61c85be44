"""Features that carry several numbers each, of which any may be missing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qgis.core import QgsAbstractGeometry, QgsProcessingFeatureSource
from shapely import wkb
from shapely.geometry.base import BaseGeometry

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Stage
from ...core.base.language import tr
from ...host.compat import is_null
from ..run import Run
from .crs import Crs, reproject, reprojection
from .geometry import each_feature, simple_parts
from .numbers import parse_column
from .shapes import moved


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


def field_names(run: Run, name: str) -> list[str]:
    """Read a parameter that names one field or several."""
    read = getattr(run.algorithm, "parameterAsStrings", None) or run.algorithm.parameterAsFields
    return [field.strip() for field in read(run.values, name, run.context) if field.strip()]


def read_records(run: Run, name: str, fields_name: str, crs: Crs) -> Records:
    """Read the layer parameter `name` in `crs`, with the fields that `fields_name` lists."""
    source, fields = run.features(name), field_names(run, fields_name)
    if not fields:
        raise InputError(
            tr("{layer} needs {fields}.", layer=run.label(name), fields=run.label(fields_name))
        )
    indices = _indices(run, name, source, fields)
    transform = reprojection(run, name, source.sourceCrs(), crs)
    shapes, rows, ids, unplaced = [], [], [], 0
    for feature in each_feature(source, Stage(run.log, 0, 0), indices):
        flat = [_flat(part) for part in simple_parts(feature.geometry())]
        parts = [moved(part, lambda xy: reproject(xy, transform)) for part in flat if part]
        parts = [part for part in parts if part.bounds and np.isfinite(part.bounds).all()]
        unplaced += not parts
        shapes += parts
        rows += [[feature.attribute(index) for index in indices]] * len(parts)
        ids += [feature.id()] * len(parts)
    if unplaced:
        run.log.warn(
            tr(
                "{layer}: features skipped for want of a usable geometry: {count:,}.",
                layer=run.label(name),
                count=unplaced,
            )
        )
    return Records(shapes, _numbers(run, name, rows, fields), ids)


def read_table(run: Run, name: str, fields: Sequence[str]) -> Floats:
    """Read `fields` of a layer that needs no geometry, as a row each."""
    source = run.algorithm.parameterAsSource(run.values, name, run.context)
    if source is None:
        raise InputError(tr("{layer} cannot be opened as a table.", layer=run.label(name)))
    indices = _indices(run, name, source, fields)
    features = each_feature(source, Stage(run.log, 0, 0), indices)
    return _numbers(run, name, [[row.attribute(i) for i in indices] for row in features], fields)


def _indices(
    run: Run, name: str, source: QgsProcessingFeatureSource, fields: Sequence[str]
) -> list[int]:
    indices = [source.fields().lookupField(field) for field in fields]
    if -1 in indices:
        raise InputError(
            tr(
                "{layer} has no field '{field}'. Its fields are: {fields}.",
                layer=run.label(name),
                field=fields[indices.index(-1)],
                fields=", ".join(source.fields().names()),
            )
        )
    return indices


def _flat(part: QgsAbstractGeometry) -> BaseGeometry | None:
    """Return `part` without Z and M, or None if it has too few vertices to be a shape."""
    if part.nCoordinates() < (1, 2, 4)[part.dimension()]:
        return None
    copy = part.clone()
    copy.dropZValue()
    copy.dropMValue()
    return wkb.loads(bytes(copy.asWkb()))


def _numbers(
    run: Run, name: str, rows: Sequence[Sequence[object]], fields: Sequence[str]
) -> Floats:
    if not rows:
        raise InputError(tr("{layer} has no usable features.", layer=run.label(name)))
    table = np.empty((len(fields), len(rows)))
    for numbers, field, values in zip(table, fields, zip(*rows)):
        texts = [value for value in values if isinstance(value, str)]
        parsed = dict(zip(texts, parse_column(texts, field, run.log)))
        numbers[:] = [
            v if isinstance(v, (int, float)) else parsed.get(str(v), np.nan) for v in values
        ]
        numbers[~np.isfinite(numbers)] = np.nan
        gaps = (values[row] for row in np.flatnonzero(np.isnan(numbers)))
        unread = [v for v in gaps if not is_null(v) and str(v).strip().lower() not in ("", "nan")]
        if unread:
            run.log.warn(
                tr(
                    "Values of field '{field}' taken as empty because they are not numbers, such "
                    "as '{example}': {count:,}.",
                    field=field,
                    example=str(unread[0])[:40],
                    count=len(unread),
                )
            )
    return table
