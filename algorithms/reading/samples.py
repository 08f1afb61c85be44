"""The samples of a point or line layer."""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Union

import numpy as np
from qgis.core import QgsPoint, QgsProcessingFeatureSource, QgsWkbTypes

from ...core.base.arrays import Flags, Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, counted
from ...core.base.language import tr
from ...core.base.limits import check_point_count
from ...host.compat import is_null
from .bulk.points import read_in_bulk
from .bulk.table import PointTable
from .geometry import each_feature, simple_parts, vertices
from .numbers import parse_column

#: One field's value for each feature: as QGIS gave them, or as numbers read in bulk.
_Attributes = Union[list[object], np.ma.MaskedArray]
#: How many were skipped, for each reason. A reason may come with an example.
Skipped = Counter[tuple[str, str]]


@dataclass(frozen=True)
class LayerSamples:
    points: Floats
    values: Floats
    #: An (m, 3) array of x, y and value for each line.
    lines: list[Floats]
    #: Further fields, with a number or NaN for each of `points`.
    columns: dict[str, Floats]


@dataclass
class _Contents:
    """A layer as read. Each point and line carries its feature's index in `attributes`."""

    #: Rows of x, y, z and the index.
    points: Floats
    lines: list[tuple[Floats, int]]
    #: For each field asked for.
    attributes: list[_Attributes]
    skipped: Skipped


def read_samples(
    source: QgsProcessingFeatureSource,
    field_name: str,
    feedback: Feedback,
    columns: Mapping[str, str] | None = None,
    labels: Mapping[str, str] | None = None,
) -> LayerSamples:
    """Read values from `field_name`, or from Z if it is empty, and log what is skipped.

    `columns` and `labels` name further fields to read: as numbers, and as numbered categories.
    """
    further = {**(columns or {}), **(labels or {})}
    indices = [named_field(source, name) for name in further.values()]
    value_index = value_field(source, field_name)
    wanted = indices if value_index is None else [*indices, value_index]
    check_point_count(source.featureCount())
    table = read_in_bulk(source, wanted, feedback)
    contents = _read_contents(source, wanted, feedback) if table is None else _contents_of(table)
    points, lines = contents.points, contents.lines
    if field_name:
        values = as_numbers(contents.attributes[-1], field_name, contents.skipped, feedback)
        points[:, 2] = values[points[:, 3].astype(int)]
        points = points.compress(np.isfinite(points[:, 2]), axis=0)
        for line, index in lines:
            line[:, 2] = values[index]
        lines = [(line, index) for line, index in lines if np.isfinite(values[index])]

    def usable(rows: Floats) -> Flags:
        finite = np.asarray(np.isfinite(rows).all(axis=1))
        contents.skipped["no_coordinate", ""] += int((~finite).sum())
        return finite

    kept_lines = [line[usable(line)] for line, _ in lines]
    lone_vertices = [line for line in kept_lines if len(line) == 1]
    kept_lines = [line for line in kept_lines if len(line) > 1]
    points = points.compress(usable(points), axis=0)
    kept = np.vstack([points[:, :3], *lone_vertices])

    layer = source.sourceName()
    origin = tr("field '{name}'", name=field_name) if field_name else "Z"
    skipped = [_described(*why, count) for why, count in contents.skipped.items() if count]
    if len(kept) == 0 and not kept_lines:
        cause = (
            tr("skipped {things}", things=", ".join(skipped))
            if skipped
            else tr("it has no features")
        )
        raise InputError(
            tr(
                "Layer '{layer}' has no points or lines with a number in {origin}: {cause}.",
                layer=layer,
                origin=origin,
                cause=cause,
            )
        )
    found = counted(len(kept_lines), "line") if kept_lines else counted(len(kept), "point")
    if kept_lines and len(kept):
        found = tr("{points} and {lines}", points=counted(len(kept), "point"), lines=found)
    feedback.info(
        tr(
            "Read {found} from '{layer}', with values from {origin}.",
            found=found,
            layer=layer,
            origin=origin,
        )
    )
    for description in skipped:
        feedback.warn(tr("Skipped {things}.", things=description))
    read = {}
    for (name, origin), attributes in zip(further.items(), contents.attributes):
        numbers = (
            _as_codes(attributes)
            if name in (labels or {})
            else as_numbers(attributes, origin, Counter(), feedback)
        )
        read[name] = np.append(numbers[points[:, 3].astype(int)], [np.nan] * len(lone_vertices))
    return LayerSamples(kept[:, :2], kept[:, 2], kept_lines, read)


def _described(reason: str, example: str, count: int) -> str:
    features = counted(count, "feature")
    return {
        "no_coordinate": tr(
            "{points} with a missing coordinate or Z", points=counted(count, "point")
        ),
        "no_geometry": tr("{features} without geometry", features=features),
        "polygon": tr(
            "{polygons} (samples must be points or lines)", polygons=counted(count, "polygon")
        ),
        "no_value": tr("{features} with no value (NULL, NaN or empty)", features=features),
        "no_number": tr(
            "{features} whose value is not a number, such as '{example}'",
            features=features,
            example=example,
        ),
    }[reason]


def value_field(source: QgsProcessingFeatureSource, field_name: str) -> int | None:
    if field_name:
        return named_field(source, field_name)
    if not QgsWkbTypes.hasZ(source.wkbType()) and source.wkbType() != QgsWkbTypes.Type.Unknown:
        raise InputError(
            tr(
                "Choose the value field (FIELD): layer '{layer}' has no Z. {listed_fields}",
                layer=source.sourceName(),
                listed_fields=_listed_fields(source),
            )
        )
    return None


def named_field(source: QgsProcessingFeatureSource, name: str) -> int:
    index = source.fields().lookupField(name)
    if index < 0:
        raise InputError(
            tr(
                "Layer '{layer}' has no field '{name}'. {listed_fields}",
                layer=source.sourceName(),
                name=name,
                listed_fields=_listed_fields(source),
            )
        )
    return index


def _listed_fields(source: QgsProcessingFeatureSource) -> str:
    names = ", ".join(source.fields().names())
    return tr("Its fields are: {names}.", names=names) if names else tr("It has no fields.")


def _contents_of(table: PointTable) -> _Contents:
    placed = ~(np.isnan(table.positions[:, 0]) | np.isnan(table.positions[:, 1]))
    count = int(placed.sum())
    points = np.column_stack([table.positions.compress(placed, axis=0), np.arange(count)])
    skipped = Counter({("no_geometry", ""): len(placed) - count})
    return _Contents(points, [], [column[placed] for column in table.columns], skipped)


def _read_contents(
    source: QgsProcessingFeatureSource, fields: Sequence[int], feedback: Feedback
) -> _Contents:
    points, lines = array("d"), []
    attributes: list[tuple[int, list[object]]] = [(field, []) for field in fields]
    skipped: Skipped = Counter()
    index = vertex_count = 0
    for feature in each_feature(source, feedback, fields):
        geometry = feature.geometry()
        part = geometry.constGet()
        # Each call into QGIS counts, so the commonest case makes the fewest.
        if type(part) is QgsPoint and not part.isEmpty():
            points.extend((part.x(), part.y(), part.z(), index))
        else:
            dimension = None
            for part in simple_parts(geometry):
                dimension = part.dimension()
                if dimension == 0:
                    points.extend((part.x(), part.y(), part.z(), index))
                elif dimension == 1:
                    line = vertices(part)
                    z = line[:, 2] if part.is3D() else np.full(len(line), np.nan)
                    lines.append((np.column_stack([line[:, :2], z]), index))
                    vertex_count += len(line)
                else:
                    skipped["polygon", ""] += 1
            check_point_count(vertex_count + len(points) // 4)
            if dimension is None:
                skipped["no_geometry", ""] += 1
                continue
        index += 1
        for field, column in attributes:
            column.append(feature.attribute(field))
    columns: list[_Attributes] = [column for _, column in attributes]
    return _Contents(np.array(points).reshape(-1, 4), lines, columns, skipped)


def _as_codes(attributes: _Attributes) -> Floats:
    """Number the distinct values in the order of their text, with NaN for none."""
    if isinstance(attributes, np.ma.MaskedArray):
        distinct, which = np.unique(attributes.compressed(), return_inverse=True)
        missing = np.ma.getmaskarray(attributes)
        codes = np.full(len(attributes), np.nan)
        codes[~missing] = _as_codes([*distinct.tolist(), *[None] * int(missing.any())])[which]
        return codes
    texts = np.array(["" if is_null(value) else str(value).strip() for value in attributes])
    return np.where(texts == "", np.nan, np.unique(texts, return_inverse=True)[1])


def as_numbers(
    attributes: _Attributes,
    field_name: str,
    skipped: Skipped,
    feedback: Feedback,
) -> Floats:
    # Floats need no second look, and most fields hold nothing else.
    if isinstance(attributes, np.ma.MaskedArray):
        numbers = np.array(np.ma.filled(attributes.astype(float), np.nan))
        doubtful = np.flatnonzero(~np.isfinite(numbers))
        others = attributes[doubtful].tolist()
    else:
        numbers = np.array([value if type(value) is float else math.nan for value in attributes])
        doubtful = np.flatnonzero(~np.isfinite(numbers))
        others = [attributes[index] for index in doubtful.tolist()]
    numbers[doubtful] = np.nan
    texts = [value for value in others if isinstance(value, str)]
    parsed = dict(zip(texts, parse_column(texts, field_name, feedback)))
    empty, not_numbers = 0, []
    for index, value in zip(doubtful.tolist(), others):
        number = parsed[value] if isinstance(value, str) else value
        if isinstance(number, (int, float)) and math.isfinite(number):
            numbers[index] = number
        elif is_null(value) or str(value).strip().lower() in ("", "nan"):
            empty += 1
        else:
            not_numbers.append(value)
    skipped["no_value", ""] += empty
    if not_numbers:
        skipped["no_number", str(not_numbers[0])[:40]] += len(not_numbers)
    return numbers
