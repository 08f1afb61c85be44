"""What many realisations say of each place. They run along the first axis, and NaN stays NaN."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats

PERCENTILES = (10, 50, 90)


def quantiles(values: Floats) -> Floats:
    """Return the value at each of `PERCENTILES`.

    >>> quantiles(np.arange(11.0)).tolist()
    [1.0, 5.0, 9.0]
    """
    return np.percentile(values, PERCENTILES, axis=0)


def exceedance(values: Floats, threshold: float) -> Floats:
    """Return the share of the realisations that are greater than `threshold`.

    >>> exceedance(np.array([[1, np.nan], [2, np.nan], [3, np.nan], [4, np.nan]]), 3).tolist()
    [0.25, nan]
    """
    return np.where(np.isnan(values[0]), np.nan, (values > threshold).mean(axis=0))
