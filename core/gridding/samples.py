"""Samples: places with a value each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..base.arrays import Flags, Floats, Indices

#: The column that gives each sample's place in the input: points first, then along each line.
ROW = "row"
#: The column that tells which input line, or survey line, a sample belongs to.
LINE = "line"


@dataclass(frozen=True, eq=False)
class Samples:
    points: Floats
    values: Floats
    #: Further numbers per sample, by name; NaN where a sample has none.
    columns: Mapping[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Indices | Flags) -> Samples:
        columns = {name: column[rows] for name, column in self.columns.items()}
        return Samples(self.points[rows], self.values[rows], columns)

    def __add__(self, other: Samples) -> Samples:
        columns = {
            name: np.append(self.column(name), other.column(name))
            for name in {**self.columns, **other.columns}
        }
        points = np.vstack([self.points, other.points])
        return Samples(points, np.append(self.values, other.values), columns)

    def column(self, name: str) -> Floats:
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)
