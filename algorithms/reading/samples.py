"""The samples of a point or line layer, alone or with the run's faults."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsProcessingFeatureSource

from ...core.base.arrays import Floats, Indices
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
    as_codes,
    as_texts,
    named_field,
    value_field,
)
from .bulk.points import read_in_bulk
from .contents import Contents, contents_of, read_contents
from .crs import Crs, declared, ellipsoid_of
from .faults import read_faults_and_creases
from .missing import Missing, field_origin
from .values import bounds_for_z, further_numbers, take_values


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
    contents = read_contents(source, wanted, feedback) if table is None else contents_of(table)
    read = {
        name: as_codes(attributes)
        if name in (labels or {})
        else further_numbers(attributes, name, origin, missing, feedback)
        for (name, origin), attributes in zip(further.items(), contents.attributes)
    }
    if field_name:
        is_bounded = take_values(contents, field_name, read, takes_bounds, missing, feedback)
    else:
        is_bounded = bounds_for_z(contents, read, missing)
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


def _drop_unplaced(contents: Contents, in_degrees: bool) -> None:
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


def _screen_z(contents: Contents, missing: Missing, feedback: Feedback) -> None:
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
    layer: str, field_name: str, points: int, lines: int, contents: Contents, feedback: Feedback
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
