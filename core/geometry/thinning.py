"""Evening out points that crowd on tracks or in clusters."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Indices


def cell_keys(points: Floats, origin: Floats, side: float) -> Indices:
    """Return a number for the square cell that each point is in."""
    column, row = np.clip(np.floor((points - origin) / side), -1, 2**30).T
    return column.astype(np.int64) * 2**31 + row.astype(np.int64)


def one_per_cell(points: Floats, origin: Floats, side: float) -> Indices:
    """Return the row of the point nearest the middle of each cell, in the order of their keys."""
    # Rounded, so that a change of units cannot reorder points that are equally near.
    off_centre = np.abs((points - origin) / side % 1 - 0.5).max(axis=1).round(7)
    order = np.argsort(off_centre, kind="stable")
    return order[np.unique(cell_keys(points, origin, side)[order], return_index=True)[1]]


def evenly_spread(points: Floats, most: int) -> Indices:
    """Return the sorted rows of nearly `most` of the distinct `points`, a cell apart."""
    if len(points) <= most:
        return np.arange(len(points))
    step = len(points) // (50 * most) + 1
    some = points[::step]
    side, rows = 1.0137 * np.ptp(some, axis=0).max() / np.sqrt(most), np.zeros(1, dtype=np.intp)
    side *= 1.5
    for _ in range(60):
        # The shift keeps the edges of the cells off the rows of a regular grid.
        finer = one_per_cell(some, some.min(axis=0) - 0.137 * side, side)
        if len(finer) > most:
            break
        rows, side = finer, side / 1.15
    return np.sort(rows) * step
