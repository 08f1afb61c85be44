"""The samples of a point or line layer, alone or with the run's faults."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsPoint, QgsProcessingFeatureSource

from ...core.base.arrays import Flags, Floats, Indices
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, counted
from ...core.base.language import tr
from ...core.base.limits import check_point_count
from ...core.base.plausibility import ABSURD
from ...core.geometry.frames import off_the_globe
from ...core.gridding.map_data import MapData
from ...core.gridding.naming import Name
from ...core.gridding.preparation import warn_of_strays
from ..run import Run
from .attributes import Attributes, as_codes, as_numbers, as_texts, named_field, value_field
from .bulk.points import read_in_bulk
from .bulk.table import PointTable
from .crs import Crs, declared, ellipsoid_of
from .faults import read_faults_and_creases
from .features import each_feature, simple_parts, vertices
from .missing import Missing, field_origin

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
    #: For each of `points` and then of `lines`; or none, if the layer was read in bulk.
    names: list[Name]


@dataclass
class _Contents:
    """A layer as read. Each point and line carries its feature's index in `attributes`."""

    #: Rows of x, y, z and the index.
    points: Floats
    lines: list[tuple[Floats, int]]
    #: For each field asked for.
    attributes: list[Attributes]
    skipped: Skipped
    #: For each feature, if they are known.
    feature_ids: list[int]
    feature_count: int

    def vertices(self) -> Floats:
        """Return x, y and z of the points, and then of each line's vertices."""
        return np.vstack([self.points[:, :3], *(line for line, _ in self.lines)])

    def keep(self, kept: Flags) -> None:
        """Keep only the flagged rows of `vertices`."""
        if kept.all():
            return
        sizes = [len(self.points), *(len(line) for line, _ in self.lines)]
        of_points, *of_lines = np.split(kept, np.cumsum(sizes)[:-1])
        self.points = self.points.compress(of_points, axis=0)
        self.lines = [(line[flags], at) for (line, at), flags in zip(self.lines, of_lines)]


def read_map(
    run: Run,
    feedback: Feedback,
    columns: Mapping[str, str] | None = None,
    labels: Mapping[str, str] | None = None,
) -> tuple[MapData, Crs, str]:
    """Return the samples and faults, their CRS, and a title for them."""
    source, field = run.features("INPUT"), run.text("FIELD")
    crs = declared(source.sourceCrs())
    name_field = run.text("NAME_FIELD") if run.is_set("NAME_FIELD") else ""
    samples = read_samples(source, field, feedback, columns, labels, Missing.of(run), name_field)
    faults, creases = read_faults_and_creases(run, crs)
    data = MapData(
        samples.points,
        samples.values,
        samples.lines,
        faults,
        creases,
        ellipsoid_of(crs),
        columns=samples.columns,
        names=samples.names,
    )
    # Not only at the fit: a stray may get the grid refused for its size before that.
    warn_of_strays(data, feedback)
    return data, crs, f"{source.sourceName()}: {field or 'Z'}"


def read_samples(
    source: QgsProcessingFeatureSource,
    field_name: str,
    feedback: Feedback,
    columns: Mapping[str, str] | None = None,
    labels: Mapping[str, str] | None = None,
    missing: Missing | None = None,
    name_field: str = "",
) -> LayerSamples:
    """Read values from `field_name`, or from Z if it is empty, and log what is skipped.

    `columns` and `labels` name further fields to read: as numbers, and as numbered categories.
    """
    missing = missing or Missing()
    further = {**(columns or {}), **(labels or {})}
    wanted = [named_field(source, name) for name in further.values()]
    wanted += [named_field(source, name_field)] if name_field else []
    value_index = value_field(source, field_name)
    wanted += [] if value_index is None else [value_index]
    check_point_count(source.featureCount())
    table = None if name_field else read_in_bulk(source, wanted, feedback)
    contents = _read_contents(source, wanted, feedback) if table is None else _contents_of(table)
    if field_name:
        _take_values(contents, field_name, missing, feedback)
    _drop_unplaced(contents, ellipsoid_of(declared(source.sourceCrs())) is not None)
    if not field_name:
        _screen_z(contents, missing, feedback)

    lone = [np.append(line, index) for line, index in contents.lines if len(line) == 1]
    points = np.vstack([contents.points, *lone])
    lines = [(line, index) for line, index in contents.lines if len(line) > 1]
    _log_reading(source.sourceName(), field_name, len(points), len(lines), contents, feedback)
    features = points[:, 3].astype(int)
    read = {}
    for (name, origin), attributes in zip(further.items(), contents.attributes):
        if name in (labels or {}):
            numbers = as_codes(attributes)
        else:
            numbers = as_numbers(attributes, origin, feedback).values
            numbers = missing.elsewhere.screened(numbers, field_origin(origin), feedback)
        read[name] = numbers[features]
    owners = np.append(features, np.array([index for _, index in lines], int))
    texts = as_texts(list(contents.attributes[len(further)])) if name_field else None
    names = _names(contents.feature_ids, texts, owners)
    return LayerSamples(points[:, :2], points[:, 2], [line for line, _ in lines], read, names)


def _take_values(contents: _Contents, name: str, missing: Missing, feedback: Feedback) -> None:
    """Put the last field's numbers in place of Z, and drop the features that have none."""
    values, empty, unread = as_numbers(contents.attributes[-1], name, feedback)
    contents.skipped["no_value", ""] += empty
    if unread:
        contents.skipped["no_number", unread[0]] += len(unread)
    points, features = contents.points, contents.points[:, 3].astype(int)
    places = np.full((len(values), 2), np.nan)
    places[features] = points[:, :2]
    values = missing.screened(values, field_origin(name), feedback, places)
    points[:, 2] = values[features]
    contents.points = points.compress(np.isfinite(points[:, 2]), axis=0)
    for line, index in contents.lines:
        line[:, 2] = values[index]
    contents.lines = [(line, at) for line, at in contents.lines if np.isfinite(values[at])]


def _drop_unplaced(contents: _Contents, in_degrees: bool) -> None:
    x, y, z = contents.vertices().T
    kept = (np.abs(x) < ABSURD) & (np.abs(y) < ABSURD) & np.isfinite(z)
    contents.skipped["no_coordinate", ""] += int((~kept).sum())
    if in_degrees:
        off = np.flatnonzero(kept & off_the_globe(x, y))
        # If most are, it is the CRS that is wrong, and the fit says so.
        if 0 < len(off) < kept.sum() / 2:
            contents.skipped["off_the_globe", f"({x[off[0]]:.8g}, {y[off[0]]:.8g})"] += len(off)
            kept[off] = False
    contents.keep(kept)


def _screen_z(contents: _Contents, missing: Missing, feedback: Feedback) -> None:
    table = contents.vertices()
    z = missing.screened(
        table[:, 2], "Z", feedback, table[:, :2], lambda count: counted(count, "point")
    )
    contents.keep(np.isfinite(z))


def _names(feature_ids: list[int], texts: list[str] | None, features: Indices) -> list[Name]:
    """Name each of `features` by its text, or else by its id."""
    if not feature_ids:
        return []
    return [(texts[at] if texts else "") or feature_ids[at] for at in features.tolist()]


def _log_reading(
    layer: str, field_name: str, points: int, lines: int, contents: _Contents, feedback: Feedback
) -> None:
    """Say what was read and skipped, and refuse a layer that gave nothing."""
    origin = field_origin(field_name)
    skipped = [_described(*why, count) for why, count in contents.skipped.items() if count]
    if not (points or lines):
        if skipped:
            cause = tr("skipped {things}", things=", ".join(skipped))
        elif contents.feature_count:
            cause = tr("every value is a code for a missing one (NODATA)")
        else:
            cause = tr("it has no features")
        raise InputError(
            tr(
                "Layer '{layer}' has no points or lines with a number in {origin}: {cause}.",
                layer=layer,
                origin=origin,
                cause=cause,
            )
        )
    found = counted(lines, "line") if lines else counted(points, "point")
    if lines and points:
        found = tr("{points} and {lines}", points=counted(points, "point"), lines=found)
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


def _described(reason: str, example: str, count: int) -> str:
    features = counted(count, "feature")
    return {
        "no_coordinate": tr(
            "{points} with a missing coordinate or Z", points=counted(count, "point")
        ),
        "off_the_globe": tr(
            "{points} whose coordinates are no longitude and latitude, such as {example}",
            points=counted(count, "point"),
            example=example,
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
    return _Contents(points, [], [column[placed] for column in table.columns], skipped, [], count)


def _read_contents(
    source: QgsProcessingFeatureSource, fields: Sequence[int], feedback: Feedback
) -> _Contents:
    """Walk the features here, since `read_rows` takes a third longer over a layer of points."""
    points, lines = array("d"), []
    attributes: list[tuple[int, list[object]]] = [(field, []) for field in fields]
    skipped: Skipped = Counter()
    feature_ids = []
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
        feature_ids.append(feature.id())
        for field, column in attributes:
            column.append(feature.attribute(field))
    columns: list[Attributes] = [column for _, column in attributes]
    return _Contents(np.array(points).reshape(-1, 4), lines, columns, skipped, feature_ids, index)
