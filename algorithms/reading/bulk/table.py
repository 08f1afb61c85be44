"""What the bulk readers return."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.base.arrays import Floats


class PointTable(NamedTuple):
    """A row for each feature."""

    #: x, y and z, with NaN for what the feature lacks.
    positions: Floats
    #: The fields asked for, masked where NULL.
    columns: list[np.ma.MaskedArray]

    @classmethod
    def joined(cls, pieces: Sequence[PointTable]) -> PointTable:
        columns = zip(*(piece.columns for piece in pieces))
        positions = np.concatenate([piece.positions for piece in pieces])
        return cls(positions, [np.ma.concatenate(column) for column in columns])


class NotPlainError(Exception):
    """The file holds something that only QGIS's own reader is sure to get right."""
