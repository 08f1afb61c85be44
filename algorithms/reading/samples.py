"""The samples of a point or line layer."""

from __future__ import annotations

import math
from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from qgis.core import QgsProcessingFeatureSource, QgsWkbTypes

from ...core.arrays import Flags, Floats
from ...core.errors import InputError
from ...core.feedback import Feedback, counted
from ...plugin.compat import is_null
from .geometry import each_feature, simple_parts, vertices
from .numbers import parse_column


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

    #: x, y, z and the index, for one point after another.
    points: array[float] = field(default_factory=lambda: array("d"))
    lines: list[tuple[Floats, int]] = field(default_factory=list)
    attributes: list[object] = field(default_factory=list)
    #: The attributes of the further fields, a row per feature.
    further: list[list[object]] = field(default_factory=list)
    #: How many of each noun were skipped, and why.
    skipped: Counter[tuple[str, str]] = field(default_factory=Counter)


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
    contents = _read_contents(source, _field_index(source, field_name), indices, feedback)
    points = np.array(contents.points).reshape(-1, 4)
    lines = contents.lines
    if field_name:
        values = _as_numbers(contents.attributes, field_name, contents.skipped, feedback)
        points[:, 2] = values[points[:, 3].astype(int)]
        points = points[np.isfinite(points[:, 2])]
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
    points = points[usable(points)]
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
    for (name, origin), attributes in zip(further.items(), zip(*contents.further)):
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


def _read_contents(
    source: QgsProcessingFeatureSource,
    field_index: int | None,
    further: Sequence[int],
    feedback: Feedback,
) -> _Contents:
    contents = _Contents()
    wanted = [*further] if field_index is None else [field_index, *further]
    index = 0
    for feature in each_feature(source, feedback, wanted):
        dimension = None
        for part in simple_parts(feature.geometry()):
            dimension = part.dimension()
            if dimension == 0:
                contents.points.extend((part.x(), part.y(), part.z(), index))
            elif dimension == 1:
                line = vertices(part)
                z = line[:, 2] if part.is3D() else np.full(len(line), np.nan)
                contents.lines.append((np.column_stack([line[:, :2], z]), index))
            else:
                contents.skipped["polygon", "(samples must be points or lines)"] += 1
        if dimension is None:
            contents.skipped["feature", "without geometry"] += 1
            continue
        index += 1
        if field_index is not None:
            contents.attributes.append(feature.attribute(field_index))
        if further:
            contents.further.append([feature.attribute(each) for each in further])
    return contents


def _as_codes(attributes: Sequence[object]) -> Floats:
    """Number the distinct values in the order of their text, with NaN for none."""
    texts = np.array(["" if is_null(value) else str(value).strip() for value in attributes])
    return np.where(texts == "", np.nan, np.unique(texts, return_inverse=True)[1])


def _as_numbers(
    attributes: Sequence[object],
    field_name: str,
    skipped: Counter[tuple[str, str]],
    feedback: Feedback,
) -> Floats:
    texts = [value for value in attributes if isinstance(value, str)]
    parsed = dict(zip(texts, parse_column(texts, field_name, feedback)))
    numbers = np.full(len(attributes), np.nan)
    empty, not_numbers = 0, []
    for index, value in enumerate(attributes):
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
