"""The samples of a point or line layer, alone or with the run's faults."""

from __future__ import annotations

import re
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
from ...core.gridding.samples import ERROR, LOWER, UPPER
from ..run import Run
from .attributes import (
    Attributes,
    as_codes,
    as_numbers,
    as_numbers_or_bounds,
    as_texts,
    named_field,
    value_field,
)
from .bulk.points import read_in_bulk
from .bulk.table import PointTable
from .crs import Crs, declared, ellipsoid_of
from .faults import read_faults_and_creases
from .features import each_feature, simple_parts, vertices
from .missing import Missing, field_origin

#: How many were skipped, for each reason. A reason may come with an example.
Skipped = Counter[tuple[str, str]]
#: How laboratories write a non-detect that gives no limit, or more than the limit.
_NON_DETECT = re.compile(
    r"\s*(<.*|n\.?\s?d\.?|b?[dq]l|lo[dqr]|no[nt][- ]?detect\w*|[\d.,]+\s*UJ?)\s*", re.IGNORECASE
)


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
    takes_bounds: bool = True,
) -> LayerSamples:
    """Read values from `field_name`, or from Z if it is empty, and log what is skipped.

    `columns` and `labels` name further fields to read: as numbers, and as numbered categories.
    A point without a value is kept, with NaN, if it has a bound: as text in the value field, or in
    the columns `LOWER` and `UPPER`.
    """
    missing = missing or Missing()
    further = {**(columns or {}), **(labels or {})}
    wanted = [named_field(source, name) for name in further.values()]
    wanted += [named_field(source, name_field)] if name_field else []
    only_bounds = not field_name and bool(further.keys() & {LOWER, UPPER})
    value_index = None if only_bounds else value_field(source, field_name)
    wanted += [] if value_index is None else [value_index]
    check_point_count(source.featureCount())
    table = None if name_field else read_in_bulk(source, wanted, feedback)
    contents = _read_contents(source, wanted, feedback) if table is None else _contents_of(table)
    read = {
        name: as_codes(attributes)
        if name in (labels or {})
        else _further_numbers(attributes, name, origin, missing, feedback)
        for (name, origin), attributes in zip(further.items(), contents.attributes)
    }
    if field_name:
        is_bounded = _take_values(contents, field_name, read, takes_bounds, missing, feedback)
    else:
        is_bounded = _bounds_for_z(contents, read, missing)
    _drop_unplaced(contents, ellipsoid_of(declared(source.sourceCrs())) is not None)
    if not field_name:
        _screen_z(contents, missing, feedback)

    lone = [np.append(line, index) for line, index in contents.lines if len(line) == 1]
    points = np.vstack([contents.points, *lone])
    lines = [(line, index) for line, index in contents.lines if len(line) > 1]
    _log_reading(source.sourceName(), field_name, len(points), len(lines), contents, feedback)
    features = points[:, 3].astype(int)
    read = {name: numbers[features] for name, numbers in read.items()}
    points[is_bounded[features], 2] = np.nan
    if lines and ERROR in read:
        feedback.warn(tr("The error field applies to points only. The lines are taken as exact."))
    owners = np.append(features, np.array([index for _, index in lines], int))
    texts = as_texts(list(contents.attributes[len(further)])) if name_field else None
    names = _names(contents.feature_ids, texts, owners)
    return LayerSamples(points[:, :2], points[:, 2], [line for line, _ in lines], read, names)


def _further_numbers(
    attributes: Attributes, column: str, field_name: str, missing: Missing, feedback: Feedback
) -> Floats:
    if column in (LOWER, UPPER):
        numbers, sides = as_numbers_or_bounds(attributes, field_name, feedback)
        if (sides == (-1 if column == LOWER else 1)).any():
            raise InputError(
                tr(
                    "Field '{field}' has bounds of the other kind. An upper bound is written with "
                    "<, and a lower one with >.",
                    field=field_name,
                )
            )
    else:
        numbers = as_numbers(attributes, field_name, feedback)
    if numbers.unread:
        feedback.warn(
            tr(
                "Values of field '{field}' taken as empty because they are not numbers, such "
                "as '{example}': {count:,}.",
                field=field_name,
                example=numbers.unread[0],
                count=len(numbers.unread),
            )
        )
    return missing.elsewhere.screened(numbers.values, field_origin(field_name), feedback)


def _any_bound(columns: Mapping[str, Floats], count: int) -> Floats:
    """Return one of each feature's bounds, or NaN."""
    none = np.full(count, np.nan)
    return np.fmin(columns.get(LOWER, none), columns.get(UPPER, none))


def _take_values(
    contents: _Contents,
    name: str,
    columns: dict[str, Floats],
    takes_bounds: bool,
    missing: Missing,
    feedback: Feedback,
) -> Flags:
    """Put the last field's numbers in place of Z, and drop the features that have none.

    Bounds in the field go into `columns`. Return which features have only bounds.
    """
    attributes = contents.attributes[-1]
    (values, empty, unread), sides = as_numbers_or_bounds(attributes, name, feedback)
    for column, side, tighter in ((LOWER, 1, np.fmax), (UPPER, -1, np.fmin)):
        if (sides == side).any():
            written = np.where(sides == side, values, np.nan)
            written = missing.elsewhere.screened(written, field_origin(name), feedback)
            columns[column] = tighter(written, columns.get(column, np.nan))
    is_unread = np.isnan(values)
    values[sides != 0] = np.nan
    points, features = contents.points, contents.points[:, 3].astype(int)
    places = np.full((len(values), 2), np.nan)
    places[features] = points[:, :2]
    values = missing.screened(values, field_origin(name), feedback, places)
    bounds = _any_bound(columns, len(values))
    is_bounded = np.isnan(values) & np.isfinite(bounds)
    if (is_unread & is_bounded).any():
        rest = np.flatnonzero(is_unread & ~is_bounded).tolist()
        left = (
            attributes[rest]
            if isinstance(attributes, np.ndarray)
            else [attributes[at] for at in rest]
        )
        _, empty, unread = as_numbers(left, name, feedback)
    contents.skipped["no_value", ""] += empty
    if unread:
        contents.skipped["no_number", unread[0]] += len(unread)
        _warn_of_non_detects(unread, feedback)
    # A bound holds the value's place, so that its point is kept.
    points[:, 2] = np.where(is_bounded & takes_bounds, bounds, values)[features]
    contents.points = points.compress(np.isfinite(points[:, 2]), axis=0)
    is_kept = np.isin(np.flatnonzero(is_bounded), features) & takes_bounds
    contents.skipped["only_bound", ""] += int((~is_kept).sum())
    for line, index in contents.lines:
        line[:, 2] = values[index]
    contents.lines = [(line, at) for line, at in contents.lines if np.isfinite(values[at])]
    return is_bounded


def _bounds_for_z(contents: _Contents, columns: Mapping[str, Floats], missing: Missing) -> Flags:
    """Keep the points that have a bound but no Z, and return which features those are."""
    is_bounded = np.zeros(contents.feature_count, bool)
    if columns.keys() & {LOWER, UPPER}:
        z, features = contents.points[:, 2], contents.points[:, 3].astype(int)
        bounds = _any_bound(columns, contents.feature_count)[features]
        lacking = (np.isnan(z) | missing.coded(z)) & np.isfinite(bounds)
        z[lacking], is_bounded[features[lacking]] = bounds[lacking], True
    return is_bounded


def _warn_of_non_detects(unread: Sequence[str], feedback: Feedback) -> None:
    if found := list(filter(_NON_DETECT.fullmatch, unread)):
        feedback.warn(
            tr(
                "Values such as '{example}' look like non-detects, and without them clean ground "
                "maps as polluted. Write each as a limit alone, such as <0.5, or give the limits "
                "as UPPER_FIELD to rbffa or kriging.",
                example=found[0],
            )
        )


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
        "only_bound": tr(
            "{features} with only a bound, which lines and control cannot have", features=features
        ),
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
