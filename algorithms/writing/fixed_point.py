"""Formats that keep numbers as text with a fixed point, in which a small one would become 0."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from qgis.core import QgsField, QgsFields, QgsGeometry

from ...core.base.feedback import Feedback, counted
from ...core.base.language import tr
from ...host.compat import make_field

Row = tuple[QgsGeometry, Sequence[object]]

#: GDAL's width and decimals: for a Shapefile's field that declares none, and for a spreadsheet.
_USUAL, _OPEN_DOCUMENT = (24, 15), (330, 16)
_MOST_DECIMALS, _MOST_WHOLE_DIGITS = 120, 120
#: Rows come one at a time, and may be too many to hold. So many are looked at first.
_ROWS_AHEAD = 10_000
#: A field is widened if a number would change by more than the first share of itself, and a
#: warning is given if one changes by more than the second.
_WANTED_ERROR, _LARGEST_ERROR = 1e-9, 1e-3


def real_columns(fields: QgsFields) -> list[int]:
    real = make_field("real", float).type()
    return [index for index, field in enumerate(fields) if field.type() == real]


def fit_fields(
    fields: QgsFields, rows: Iterable[Row], name: str, feedback: Feedback
) -> tuple[QgsFields, Iterator[Row]]:
    """Widen a Shapefile's fields for the first rows. The rows returned warn of later misfits."""
    rows = iter(rows)
    first = list(islice(rows, _ROWS_AHEAD))
    reals, fitted = real_columns(fields), QgsFields()
    for index, field in enumerate(fields):
        values = [attributes[index] for _, attributes in first]
        fitted.append(_widened(field, values) if index in reals else field)
    sizes = {index: _size(fitted[index]) for index in reals}
    return fitted, _warning_of_misfits(chain(first, rows), fields, sizes, name, feedback)


def spreadsheet_rows(
    fields: QgsFields, rows: Iterable[Row], name: str, feedback: Feedback
) -> Iterator[Row]:
    """Pass on the rows of an OpenDocument spreadsheet, and warn of numbers too small for it."""
    sizes = dict.fromkeys(real_columns(fields), _OPEN_DOCUMENT)
    return _warning_of_misfits(rows, fields, sizes, name, feedback)


def _warning_of_misfits(
    rows: Iterable[Row],
    fields: QgsFields,
    sizes: dict[int, tuple[int, int]],
    name: str,
    feedback: Feedback,
) -> Iterator[Row]:
    misfits: Counter[int] = Counter()
    for row in rows:
        for index, size in sizes.items():
            if not _fits(row[1][index], *size, _LARGEST_ERROR):
                misfits[index] += 1
        yield row
    for index, count in misfits.items():
        feedback.warn(
            tr(
                "The field '{field}' of {name} has no room for the digits of {values}. Use .gpkg.",
                name=name,
                values=counted(count, "value"),
                field=fields[index].name(),
            )
        )


def _size(field: QgsField) -> tuple[int, int]:
    return (field.length(), max(field.precision(), 0)) if field.length() > 0 else _USUAL


def _fits(value: object, width: int, decimals: int, error: float) -> bool:
    if not isinstance(value, float) or not math.isfinite(value):
        return True
    # GDAL cuts the text at the width, so a large number gives up its decimals first.
    return abs(float(f"{value:.{decimals}f}"[:width].rstrip("-") or 0) - value) <= error * abs(
        value
    )


def _widened(field: QgsField, values: list[object]) -> QgsField:
    size = _size(field)
    if all(_fits(value, *size, _WANTED_ERROR) for value in values):
        return field
    numbers = [abs(each) for each in values if isinstance(each, float) and 0 < abs(each) < math.inf]
    smallest, largest = (math.floor(math.log10(pick(numbers))) for pick in (min, max))
    # With room for later rows to be a thousand times smaller or larger.
    decimals = min(max(17 - smallest, 1), _MOST_DECIMALS)
    wider = QgsField(field)
    wider.setPrecision(decimals)
    wider.setLength(min(max(largest, 0) + 6, _MOST_WHOLE_DIGITS) + decimals)
    return wider
