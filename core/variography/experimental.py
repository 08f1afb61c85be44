"""The experimental variogram: the mean semivariance by distance and direction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.checks import require_number
from ..base.language import tr
from .pairs import Pairs

LAGS = 25
MOST_LAGS = 1000
TOLERANCE = 22.5


@dataclass(frozen=True, eq=False)
class Experimental:
    """A row for each lag that has pairs. A pair on the edge of two lags is in the shorter.

    Attributes
    ----------
    azimuth, tolerance
        The direction in degrees clockwise from north, or None for all, and its half-width.
    pairs
        The number of pairs, which is an estimate where they were drawn.
    distances, semivariances
        Their mean distance and mean semivariance.
    """

    azimuth: float | None
    tolerance: float
    pairs: Floats
    distances: Floats
    semivariances: Floats

    @classmethod
    def of(
        cls,
        pairs: Pairs,
        lags: int = LAGS,
        azimuth: float | None = None,
        tolerance: float = TOLERANCE,
    ) -> Experimental:
        require_number(tr("The number of lags"), lags, least=1, most=MOST_LAGS)
        pairs = pairs.along(azimuth, tolerance)
        lag = np.ceil(pairs.distances * (lags / pairs.cutoff) - 1e-9).astype(np.intp).clip(1, lags)
        counts = np.bincount(lag, pairs.weights).astype(float)
        distances, semivariances = (
            np.bincount(lag, pairs.weights * column)[counts > 0] / counts[counts > 0]
            for column in (pairs.distances, pairs.semivariances)
        )
        return cls(azimuth, tolerance, counts[counts > 0].round(), distances, semivariances)

    def __len__(self) -> int:
        return len(self.pairs)


def fan(pairs: Pairs, lags: int, count: int, first: float = 0.0) -> list[Experimental]:
    """Return the variograms in `count` directions that share out the half circle."""
    return [
        Experimental.of(pairs, lags, (first + 180 * step / count) % 180, 90 / count)
        for step in range(count)
    ]
