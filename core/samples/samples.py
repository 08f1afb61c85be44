"""Samples: places with a value each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Samples:
    points: Floats
    values: Floats

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Indices | Flags) -> Samples:
        return Samples(self.points[rows], self.values[rows])

    def __add__(self, other: Samples) -> Samples:
        return Samples(np.vstack([self.points, other.points]), np.append(self.values, other.values))
