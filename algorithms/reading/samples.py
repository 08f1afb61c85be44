"""The samples of a point or line layer, alone or with the run's faults."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsPoint, QgsProcessingFeatureSource

from ...core.base.arrays import Flags, Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, counted
from ...core.base.language import tr
from ...core.base.limits import check_point_count
from ...core.gridding.map_data import MapData
from ..run import Run
from .attributes import Attributes, as_codes, as_numbers, named_field, value_field
from .bulk.points import read_in_bulk
from .bulk.table import PointTable
from .crs import Crs, declared, ellipsoid_of
from .faults import read_faults_and_creases
from .features import each_feature, simple_parts, vertices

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
    attributes: list[Attributes]
    skipped: Skipped


def read_map(
    run: Run,
    feedback: Feedback,
    columns: Mapping[str, str] | None = None,
    labels: Mapping[str, str] | None = None,
) -> tuple[MapData, Crs, str]:
    """Return the samples and faults, their CRS, and a title for them."""
    source, field = run.features("INPUT"), run.text("FIELD")
    crs = declared(source.sourceCrs())
    samples = read_samples(source, field, feedback, columns, labels)
    faults, creases = read_faults_and_creases(run, crs)
    data = MapData(
        samples.points,
        samples.values,
        samples.lines,
        faults,
        creases,
        ellipsoid_of(crs),
        columns=samples.columns,
    )
    return data, crs, f"{source.sourceName()}: {field or 'Z'}"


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
        values, empty, unread = as_numbers(contents.attributes[-1], field_name, feedback)
        contents.skipped["no_value", ""] += empty
        if unread:
            contents.skipped["no_number", unread[0]] += len(unread)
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
            as_codes(attributes)
            if name in (labels or {})
            else as_numbers(attributes, origin, feedback).values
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


def _contents_of(table: PointTable) -> _Contents:
    placed = ~(np.isnan(table.positions[:, 0]) | np.isnan(table.positions[:, 1]))
    count = int(placed.sum())
    points = np.column_stack([table.positions.compress(placed, axis=0), np.arange(count)])
    skipped = Counter({("no_geometry", ""): len(placed) - count})
    return _Contents(points, [], [column[placed] for column in table.columns], skipped)


def _read_contents(
    source: QgsProcessingFeatureSource, fields: Sequence[int], feedback: Feedback
) -> _Contents:
    """Walk the features here, since `read_rows` takes a third longer over a layer of points."""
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
    columns: list[Attributes] = [column for _, column in attributes]
    return _Contents(np.array(points).reshape(-1, 4), lines, columns, skipped)
