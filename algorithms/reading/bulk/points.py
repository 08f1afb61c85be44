"""Deciding whether a source is just the rows of a file, and reading them if so."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from itertools import islice
from typing import Any

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsWkbTypes,
)

from ....core.base.feedback import Feedback, Stage, checkpoint
from ....host.compat import is_null
from ..features import each_feature, points_of
from .delimited_text import text_batches
from .ogr_files import DRIVERS, ogr_batches
from .table import NotPlainError, PointTable

#: Smaller layers are read in a moment anyway.
_FEWEST_FEATURES = 5000
#: A setting that was misread shows in the first rows, and each one compared is slow.
_ROWS_COMPARED = 50
_READERS = {**dict.fromkeys(DRIVERS, ogr_batches), "Delimited text file": text_batches}


def read_in_bulk(
    source: QgsProcessingFeatureSource, fields: Sequence[int], feedback: Feedback
) -> PointTable | None:
    """Read the points and the numeric `fields`, or return None: QGIS must then read them."""
    total = source.featureCount()
    if total < _FEWEST_FEATURES or not _is_whole_file(source, fields):
        return None
    reader = _READERS[_layer_property(source, "storage_type")]
    pieces, count = [], 0
    try:
        with closing(reader(_layer_property(source, "source"), source.fields(), fields)) as batches:
            for piece in batches:
                pieces.append(piece)
                count += len(piece.positions)
                checkpoint(feedback, min(count / total, 1))
    except NotPlainError:
        return None
    if count != total:
        return None
    table = PointTable.joined(pieces)
    return table if _begins_alike(table, source, fields, Stage(feedback, 1, 1)) else None


def _is_whole_file(source: QgsProcessingFeatureSource, fields: Sequence[int]) -> bool:
    """Tell whether nothing stands between `source` and a file of points."""
    return (
        QgsWkbTypes.geometryType(source.wkbType()) == QgsWkbTypes.GeometryType.PointGeometry
        and _layer_property(source, "storage_type") in _READERS
        and _layer_property(source, "is_editable") is False
        # A selection, a limit or a filter expression changes the count, or makes it unknown.
        and _layer_property(source, "feature_count") == source.featureCount()
        and all(
            source.fields().fieldOrigin(index) == QgsFields.FieldOrigin.OriginProvider
            for index in fields
        )
    )


def _layer_property(source: QgsProcessingFeatureSource, name: str) -> Any:
    """Ask about the layer behind `source`, which shows it to expressions alone."""
    scope = source.createExpressionContextScope()
    if scope is None:
        return None
    context = QgsExpressionContext()
    context.appendScope(scope)
    found = QgsExpression(f"layer_property(@layer, '{name}')").evaluate(context)
    return None if is_null(found) else found


def _begins_alike(
    table: PointTable, source: QgsProcessingFeatureSource, fields: Sequence[int], feedback: Feedback
) -> bool:
    """Compare the first rows with QGIS's, in case it reads the file in a way not foreseen."""
    for row, feature in enumerate(islice(each_feature(source, feedback, fields), _ROWS_COMPARED)):
        points = points_of(feature.geometry())
        attributes = [np.nan if is_null(feature[index]) else feature[index] for index in fields]
        theirs = [*np.ravel(points or [(np.nan, np.nan, np.nan)]), *attributes]
        numbers = [
            np.ma.filled(column[row : row + 1].astype(float), np.nan) for column in table.columns
        ]
        ours = np.concatenate([table.positions[row], *numbers])
        if not np.array_equal(ours, np.array(theirs, dtype=float), equal_nan=True):
            return False
    return True
