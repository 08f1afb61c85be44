"""What is expected of the unknowns before any head is seen.

Each is a sum of smooth random fields, of lengths that halve from the size of the aquifer down to
about a cell. The data then say how much there is of each length.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.linear_algebra import product
from ..base.ragged import spans
from .cells import Cells
from .constants import (
    DECAY_DEVIATION,
    LENGTH_DEVIATION,
    MOST_LENGTHS,
    SHORTEST_LENGTH,
    SIZE_DEVIATION,
    USUAL_DECAY,
)

#: Small rasters are smoothed in stacks that fit the cache, which spreads the cost of a call.
_CELLS_AT_ONCE = 30_000


@dataclass(frozen=True, eq=False)
class RandomField:
    """A random field that is added to one group of unknowns."""

    group: str
    cells: Cells
    #: The standard deviation to expect of its longest part.
    size: float
    #: The cells that the group covers; None for all.
    where: Flags | None = None
    #: The covariance between campaigns, if the group has a vector for each.
    between: Floats | None = None
    size_deviation: float = SIZE_DEVIATION

    @property
    def lengths(self) -> Floats:
        """The lengths of the field's parts, in metres."""
        longest = float((np.ptp(self.cells.places, axis=0) * self.cells.spacing).max())
        lengths = longest / 2.0 ** np.arange(MOST_LENGTHS)
        return lengths[lengths >= SHORTEST_LENGTH * self.cells.spacing.min()]

    def expectation(self) -> tuple[Floats, Floats]:
        """Return the mean and covariance of the logarithms of the parts' standard deviations."""
        order = np.arange(len(self.lengths))
        covariance = self.size_deviation**2 + DECAY_DEVIATION**2 * np.outer(order, order)
        covariance += LENGTH_DEVIATION**2 * np.eye(len(order))
        return np.log(self.size) - USUAL_DECAY * order, covariance

    def correlated(self, rows: Floats, length: float) -> Floats:
        """Multiply `rows` by the correlation matrix of one part."""
        if self.where is None:
            return self._over_cells(rows, length)
        down, across = (self.cells.places[self.where] * self.cells.spacing).T
        kernel = _gaussian(down, length) * _gaussian(across, length)
        result = product(rows.reshape(-1, len(kernel)), kernel).reshape(len(rows), -1, len(kernel))
        return (result if self.between is None else self.between @ result).reshape(rows.shape)

    def _over_cells(self, rows: Floats, length: float) -> Floats:
        # A Gaussian correlation factors into one along the columns and one along the rows.
        places = self.cells.places - self.cells.places.min(axis=0)
        height, width = places.max(axis=0) + 1
        down = _gaussian(np.arange(height) * self.cells.spacing[0], length)
        across = _gaussian(np.arange(width) * self.cells.spacing[1], length)
        flat, result = places @ [width, 1], np.empty_like(rows)
        for some in spans(len(rows), max(_CELLS_AT_ONCE // (height * width), 1)):
            rasters = np.zeros((len(rows[some]), height, width))
            rasters.reshape(len(rasters), -1)[:, flat] = rows[some]
            smoothed = product(product(down, rasters), across)
            smoothed.reshape(len(rasters), -1).take(flat, axis=1, out=result[some])
        return result


def _gaussian(positions: Floats, length: float) -> Floats:
    # The floor keeps products clear of subnormal numbers, which are very slow.
    return np.exp(-np.minimum((np.subtract.outer(positions, positions) / length) ** 2 / 2, 50))
