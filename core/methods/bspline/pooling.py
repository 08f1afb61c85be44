"""Many samples pooled in squares, which is all that a coarse lattice can tell of them."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats

#: A cell is halved so many times for its squares, so it has 16 of them.
_HALVINGS = 2
#: The squares of all levels are halved at least so many times: so few cost next to nothing.
_LEAST_HALVINGS = 6
_FEWEST_POOLED = 16_000


def pooled_levels(table: Floats, corner: Floats, side: float) -> list[Floats]:
    """Return a table for each of the first levels on a square lattice, as far as pooling pays.

    A table has rows of x, y, heights, and the number of samples for which each column stands.
    """
    if table.shape[1] < _FEWEST_POOLED:
        return []
    finest = int(np.log2(table.shape[1]) / 2)
    count, offsets = 2**finest, table[:2] - corner[:, None]
    column, row = np.minimum(offsets * (count / side), count - 1).astype(np.intp)
    squares = column * count + row
    sums = np.array([np.bincount(squares, each, count**2) for each in (*offsets, *table[2:])])
    sums, tables = sums.reshape(4, count, count), {}
    for halvings in range(finest, _LEAST_HALVINGS - 1, -1):
        tables[halvings] = means = sums.reshape(4, -1).compress(sums[3].ravel() > 0, axis=1)
        means[:3] /= means[3]
        means[:2] += corner[:, None]
        sums = sums[:, 0::2] + sums[:, 1::2]
        sums = sums[:, :, 0::2] + sums[:, :, 1::2]
    return [tables[max(each, _LEAST_HALVINGS)] for each in range(_HALVINGS, finest + 1)]
