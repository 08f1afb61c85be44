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

from ...core.arrays import Flags, Floats
from ...core.errors import InputError
from ...core.feedback import Feedback, counted
from ...core.limits import check_point_count
from ...plugin.compat import is_null
from .bulk.points import read_in_bulk
from .bulk.table import PointTable
from .geometry import each_feature, simple_parts, vertices
from .numbers import parse_column

#: One field's value for each feature: as QGIS gave them, or as numbers read in bulk.
_Attributes = Union[list[object], np.ma.MaskedArray]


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
    #: How many of each noun were skipped, and why.
    skipped: Counter[tuple[str, str]]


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
    indices = [_named_field(source, name) for name in further.values()]
    value_index = _field_index(source, field_name)
    wanted = indices if value_index is None else [*indices, value_index]
    check_point_count(source.featureCount())
    table = read_in_bulk(source, wanted, feedback)
    contents = _read_contents(source, wanted, feedback) if table is None else _contents_of(table)
    points, lines = contents.points, contents.lines
    if field_name:
        values = _as_numbers(contents.attributes[-1], field_name, contents.skipped, feedback)
        points[:, 2] = values[points[:, 3].astype(int)]
        points = points.compress(np.isfinite(points[:, 2]), axis=0)
        for line, index in lines:
            line[:, 2] = values[index]
        lines = [(line, index) for line, index in lines if np.isfinite(values[index])]

    def usable(rows: Floats) -> Flags:
        finite = np.asarray(np.isfinite(rows).all(axis=1))
        contents.skipped["point", "with a missing coordinate or Z"] += int((~finite).sum())
        return finite

    kept_lines = [line[usable(line)] for line, _ in lines]
    lone_vertices = [line for line in kept_lines if len(line) == 1]
    kept_lines = [line for line in kept_lines if len(line) > 1]
    points = points.compress(usable(points), axis=0)
    kept = np.vstack([points[:, :3], *lone_vertices])

    origin = f"field '{field_name}'" if field_name else "Z"
    skipped = [
        f"{counted(count, noun)} {reason}"
        for (noun, reason), count in contents.skipped.items()
        if count
    ]
    if len(kept) == 0 and not kept_lines:
        cause = f"skipped {', '.join(skipped)}" if skipped else "it has no features"
        raise InputError(
            f"Layer '{source.sourceName()}' has no points or lines with a number in {origin}: "
            f"{cause}."
        )
    counts = {"point": len(kept), "line": len(kept_lines)}
    found = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    feedback.info(f"Read {found} from '{source.sourceName()}', with values from {origin}.")
    for description in skipped:
        feedback.warn(f"Skipped {description}.")
    read = {}
    for (name, origin), attributes in zip(further.items(), contents.attributes):
        numbers = (
            _as_codes(attributes)
            if name in (labels or {})
            else _as_numbers(attributes, origin, Counter(), feedback)
        )
        read[name] = np.append(numbers[points[:, 3].astype(int)], [np.nan] * len(lone_vertices))
    return LayerSamples(kept[:, :2], kept[:, 2], kept_lines, read)


def _field_index(source: QgsProcessingFeatureSource, field_name: str) -> int | None:
    if field_name:
        return _named_field(source, field_name)
    if not QgsWkbTypes.hasZ(source.wkbType()) and source.wkbType() != QgsWkbTypes.Type.Unknown:
        raise InputError(
            f"Choose the value field (FIELD): layer '{source.sourceName()}' has no Z. "
            f"{_listed_fields(source)}"
        )
    return None


def _named_field(source: QgsProcessingFeatureSource, name: str) -> int:
    index = source.fields().lookupField(name)
    if index < 0:
        raise InputError(
            f"Layer '{source.sourceName()}' has no field '{name}'. {_listed_fields(source)}"
        )
    return index


def _listed_fields(source: QgsProcessingFeatureSource) -> str:
    return f"Its fields are: {', '.join(source.fields().names()) or 'none'}."


def _contents_of(table: PointTable) -> _Contents:
    placed = ~(np.isnan(table.positions[:, 0]) | np.isnan(table.positions[:, 1]))
    count = int(placed.sum())
    points = np.column_stack([table.positions.compress(placed, axis=0), np.arange(count)])
    skipped = Counter({("feature", "without geometry"): len(placed) - count})
    return _Contents(points, [], [column[placed] for column in table.columns], skipped)


def _read_contents(
    source: QgsProcessingFeatureSource, fields: Sequence[int], feedback: Feedback
) -> _Contents:
    points, lines = array("d"), []
    attributes: list[tuple[int, list[object]]] = [(field, []) for field in fields]
    skipped: Counter[tuple[str, str]] = Counter()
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
                    skipped["polygon", "(samples must be points or lines)"] += 1
            check_point_count(vertex_count + len(points) // 4)
            if dimension is None:
                skipped["feature", "without geometry"] += 1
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


def _as_numbers(
    attributes: _Attributes,
    field_name: str,
    skipped: Counter[tuple[str, str]],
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
    skipped["feature", "with no value (NULL, NaN or empty)"] += empty
    if not_numbers:
        reason = f"whose value is not a number, such as '{str(not_numbers[0])[:40]}'"
        skipped["feature", reason] += len(not_numbers)
    return numbers
