"""Points from a delimited text layer of plain numbers, through numpy's parser."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from pathlib import Path

import numpy as np
from qgis.core import QgsFields
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ....core.base.arrays import Floats
from .table import NotPlainError, PointTable

#: Enough to hide the cost of a call, and little enough to cancel between batches.
_BYTES_PER_BATCH = 2_000_000
#: The provider's settings that are followed here, or that do not bear on plain numbers.
_UNDERSTOOD = {
    "type", "delimiter", "quote", "escape", "skipLines", "useHeader", "xField", "yField", "zField",
    "mField", "crs", "encoding", "detectTypes", "maxFields", "trimFields", "field", "geomType",
    "spatialIndex", "subsetIndex", "watchFile", "quiet",
}  # fmt: skip
_LARGEST_EXACT_INTEGER = 2**53


def text_batches(
    uri: str, schema: QgsFields, fields: Sequence[int]
) -> Generator[PointTable, None, None]:
    url = QUrl.fromEncoded(uri.encode())
    settings = dict(QUrlQuery(url).queryItems(QUrl.ComponentFormattingOption.FullyDecoded))
    delimiter = settings.get("delimiter", ",").replace("\\t", "\t")
    axes = [settings[key] for key in ("xField", "yField", "zField") if key in settings]
    places = [schema.indexOf(name) for name in axes]
    types = [schema.at(index).typeName() for index in fields]
    if (
        settings.keys() - _UNDERSTOOD
        or settings.get("type", "csv") != "csv"
        or len(delimiter) != 1
        or len(places) < 2
        or min(places) < 0
        or set(types) - {"double", "integer", "longlong"}
    ):
        raise NotPlainError
    marks = settings.get("quote", '"') + settings.get("escape", '"')
    try:
        has_header = settings.get("useHeader", "yes")[:1].lower() != "n"
        with Path(url.toLocalFile()).open(encoding="utf-8-sig", errors="replace") as file:
            for _ in range(int(settings.get("skipLines", 0)) + has_header):
                file.readline()
            while lines := file.readlines(_BYTES_PER_BATCH):
                text = "".join(lines)
                if any(mark in text for mark in marks):
                    raise NotPlainError
                if text.strip():
                    yield _table(_numbers(lines, delimiter, [*places, *fields]), len(places), types)
    except (OSError, ValueError, IndexError) as error:
        raise NotPlainError from error


def _numbers(lines: list[str], delimiter: str, columns: list[int]) -> Floats:
    distinct, which = np.unique(columns, return_inverse=True)
    used = distinct.tolist()
    layout: dict = {"delimiter": delimiter, "usecols": used, "comments": None, "ndmin": 2}
    try:
        numbers = np.loadtxt(lines, **layout)
    except ValueError:
        numbers = np.loadtxt(lines, converters=dict.fromkeys(used, _number_or_blank), **layout)
    return numbers[:, which]


def _number_or_blank(text: str) -> float:
    return float(text) if text.strip() else math.nan


def _table(numbers: Floats, dimensions: int, types: Sequence[str]) -> PointTable:
    if not np.isfinite(numbers[:, :dimensions]).all():
        raise NotPlainError
    positions = np.full((len(numbers), 3), np.nan)
    positions[:, :dimensions] = numbers[:, :dimensions]
    columns = []
    for column, kind in zip(numbers[:, dimensions:].T, types):
        missing = np.isnan(column)
        known = np.where(missing, 0, column)
        if kind != "double":
            if (np.abs(known) >= _LARGEST_EXACT_INTEGER).any() or (known % 1).any():
                raise NotPlainError
            known = known.astype(np.int64)
        columns.append(np.ma.array(known, mask=missing))
    return PointTable(positions, columns)
