"""Finding a layer's fields, and reading their values as numbers, texts or categories."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, Union

import numpy as np
from qgis.core import QgsProcessingFeatureSource, QgsWkbTypes

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, counted
from ...core.base.language import tr
from ...core.formats.numbers import read_field, split_bound
from ...core.gridding.bounds import closed_bounds, plain_stand_ins
from ...host.compat import is_null

#: One field's value for each feature: as QGIS gave them, or as numbers read in bulk.
Attributes = Union[list[object], np.ma.MaskedArray]


class FieldNumbers(NamedTuple):
    #: NaN where there is no finite number.
    values: Floats
    #: How many of those are NULL, NaN or blank.
    empty: int
    #: The others, such as words, cut to fit a message.
    unread: list[str]


def value_field(
    source: QgsProcessingFeatureSource, field_name: str, parameter: str = "FIELD"
) -> int | None:
    if field_name:
        return named_field(source, field_name)
    if not QgsWkbTypes.hasZ(source.wkbType()) and source.wkbType() != QgsWkbTypes.Type.Unknown:
        raise InputError(
            tr(
                "Choose the value field ({parameter}): layer '{layer}' has no Z. {listed_fields}",
                parameter=parameter,
                layer=source.sourceName(),
                listed_fields=_listed_fields(source),
            )
        )
    return None


def named_field(source: QgsProcessingFeatureSource, name: str, label: str = "") -> int:
    """Find a field. A refusal calls the layer by `label`, or else by its own name."""
    index = source.fields().lookupField(name)
    if index < 0:
        layer = label or tr("Layer '{layer}'", layer=source.sourceName())
        lacking = tr("{layer} has no field '{name}'.", layer=layer, name=name)
        raise InputError(f"{lacking} {_listed_fields(source)}")
    return index


def _listed_fields(source: QgsProcessingFeatureSource) -> str:
    names = ", ".join(source.fields().names())
    return tr("Its fields are: {names}.", names=names) if names else tr("It has no fields.")


def as_texts(attributes: Sequence[object]) -> list[str]:
    return ["" if is_null(value) else str(value).strip() for value in attributes]


def as_codes(attributes: Attributes) -> Floats:
    """Number the distinct values in the order of their text, with NaN for none."""
    if isinstance(attributes, np.ma.MaskedArray):
        distinct, which = np.unique(attributes.compressed(), return_inverse=True)
        missing = np.ma.getmaskarray(attributes)
        codes = np.full(len(attributes), np.nan)
        codes[~missing] = as_codes([*distinct.tolist(), *[None] * int(missing.any())])[which]
        return codes
    texts = np.array(as_texts(attributes))
    return np.where(texts == "", np.nan, np.unique(texts, return_inverse=True)[1])


def as_numbers(attributes: Attributes, field_name: str, feedback: Feedback) -> FieldNumbers:
    # Finite floats need no second look, and most fields hold nothing else.
    if isinstance(attributes, np.ma.MaskedArray):
        numbers = np.array(np.ma.filled(attributes.astype(float), np.nan))
        rest = np.flatnonzero(~np.isfinite(numbers))
        others = attributes[rest].tolist()
    else:
        numbers = np.array([value if type(value) is float else math.nan for value in attributes])
        rest = np.flatnonzero(~np.isfinite(numbers))
        others = [attributes[index] for index in rest.tolist()]
    numbers[rest] = np.nan
    texts = [value for value in others if isinstance(value, str)]
    parsed = dict(zip(texts, read_field(texts, field_name, feedback)))
    empty, unread = 0, []
    for index, value in zip(rest.tolist(), others):
        number = parsed[value] if isinstance(value, str) else value
        if isinstance(number, (int, float)) and math.isfinite(number):
            numbers[index] = number
        elif is_null(value) or str(value).strip().lower() in ("", "nan"):
            empty += 1
        else:
            unread.append(str(value)[:40])
    return FieldNumbers(numbers, empty, unread)


def as_numbers_or_bounds(
    attributes: Attributes, field_name: str, feedback: Feedback
) -> tuple[FieldNumbers, Floats]:
    """Read texts such as '<0.5' as their numbers too, and give the side of each: -1, 1 or 0."""
    sides = np.zeros(len(attributes))
    if isinstance(attributes, np.ma.MaskedArray):
        return as_numbers(attributes, field_name, feedback), sides
    bare = list(attributes)
    for index, value in enumerate(attributes):
        if isinstance(value, str):
            sides[index], bare[index] = split_bound(value)
    return as_numbers(bare, field_name, feedback), sides


def as_numbers_or_stand_ins(attributes: Attributes, field_name: str, feedback: Feedback) -> Floats:
    """Read a field for a tool that knows no bounds, and say what takes their place."""
    (numbers, _, _), sides = as_numbers_or_bounds(attributes, field_name, feedback)
    if not sides.any():
        return numbers
    feedback.warn(
        tr(
            "Only bounds are known of {samples}. Half the limit stands for a non-detect, and else "
            "the bound itself.",
            samples=counted(int(np.count_nonzero(sides)), "sample"),
        )
    )
    values, lower, upper = (np.where(sides == side, numbers, np.nan) for side in (0, 1, -1))
    return np.where(sides == 0, values, plain_stand_ins(*closed_bounds(values, lower, upper)))
