"""The values of samples, and the bounds that some have in their place."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...core.base.arrays import Flags, Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback
from ...core.base.language import tr
from ...core.gridding.samples import LOWER, UPPER
from .attributes import (
    Attributes,
    as_numbers,
    as_numbers_or_bounds,
)
from .contents import Contents
from .missing import Missing, field_origin

#: How laboratories write a non-detect that gives no limit, or more than the limit.
_NON_DETECT = re.compile(
    r"\s*(<.*|n\.?\s?d\.?|b?[dq]l|lo[dqr]|no[nt][- ]?detect\w*|[\d.,]+\s*UJ?)\s*", re.IGNORECASE
)


def further_numbers(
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


def take_values(
    contents: Contents,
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


def bounds_for_z(contents: Contents, columns: Mapping[str, Floats], missing: Missing) -> Flags:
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
