"""Samples: places with a value each."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Flags, Floats, Indices

#: The column that gives each sample's place in the input: points first, then along each line.
ROW = "row"
#: The column that tells which input line, or survey line, a sample belongs to.
LINE = "line"
#: Each sample's standard deviation; 0 or NaN is none.
ERROR = "error"
#: NaN for a sample with a value. A bounded sample has both, with an infinity on an open side, and
#: a finite stand-in for its value.
LOWER, UPPER = "lower", "upper"
#: 1 for a sample from the control or a breakline, which shapes the surface but is no measurement.
CONTROL = "control"
#: How far a well drew the control to itself, as a method sees values. Cross-validation undoes it.
PULL = "pull"

#: Under the log transform a non-detect is at least this share of the least value. Left free to
#: sink, clean wells would lever a lone detection among them up by powers of ten.
_LEAST_TRACE = 2e-4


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

    @property
    def is_bounded(self) -> Flags:
        return ~np.isnan(self.column(LOWER))

    @property
    def is_control(self) -> Flags:
        return self.column(CONTROL) == 1

    @property
    def is_measured(self) -> Flags:
        """Flag the samples against which a surface may be scored."""
        return ~(self.is_bounded | self.is_control)


def transformed(samples: Samples, is_log: bool) -> Samples:
    """Return the samples as a method is to see them."""
    if not is_log:
        return samples
    columns = dict(samples.columns)
    if ERROR in columns:  # that of the logarithm of a lognormal value with this mean and error
        columns[ERROR] = np.sqrt(np.log1p((columns[ERROR] / samples.values) ** 2))
    with np.errstate(divide="ignore"):
        for name in columns.keys() & {LOWER, UPPER}:
            columns[name] = np.log(np.maximum(columns[name], 0))
    if LOWER in columns:
        non_detects = (columns[LOWER] == -np.inf) & np.isfinite(columns[UPPER])
        columns[LOWER][non_detects] = np.log(_LEAST_TRACE * samples.values.min())
    return replace(samples, values=np.log(samples.values), columns=columns)
