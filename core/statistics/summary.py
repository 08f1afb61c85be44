"""The distribution of a column of numbers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.checks import require_number
from ..base.language import tr

MOST_BINS = 500
_MOST_CHOSEN_BINS = 60


@dataclass(frozen=True)
class Summary:
    """
    >>> summary = Summary.of(np.array([1.0, 2, 3, 6]))
    >>> summary.mean, summary.median, round(summary.standard_deviation, 3)
    (3.0, 2.5, 2.16)
    """

    count: int
    minimum: float
    lower_quartile: float
    median: float
    upper_quartile: float
    maximum: float
    mean: float
    #: With the divisor n - 1.
    standard_deviation: float
    #: The third standardised moment.
    skewness: float

    @classmethod
    def of(cls, values: Floats) -> Summary:
        least, lower, median, upper, most = np.percentile(values, [0, 25, 50, 75, 100]).tolist()
        mean, spread, skewness = least, 0.0, 0.0
        if most > least:
            mean, spread = float(values.mean()), float(values.std(ddof=1))
            skewness = float(np.mean(((values - mean) / values.std()) ** 3))
        return cls(len(values), least, lower, median, upper, most, mean, spread, skewness)


@dataclass(frozen=True, eq=False)
class Histogram:
    """Bins of one width. Each includes its lower edge, and the last its upper edge too."""

    edges: Floats
    counts: Indices

    @classmethod
    def of(cls, values: Floats, bins: int | None = None) -> Histogram:
        require_number(tr("The number of bins"), bins, least=1, most=MOST_BINS)
        # Rice's rule, which unlike those based on the quartiles cannot ask for millions of bins.
        bins = bins or min(int(np.ceil(2 * len(values) ** (1 / 3))), _MOST_CHOSEN_BINS)
        low, high = values.min(), values.max()
        if high - low <= 1e-12 * abs(high):
            bins, half = 1, abs(high) / 100 or 0.5
            low, high = low - half, high + half
        counts, edges = np.histogram(values, bins, (low, high))
        return cls(edges, counts)
