"""Recognising samples that are the nodes of a grid, such as a horizon exported as XYZ."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats
from . import constants as const


def as_raster(points: Floats, values: Floats) -> tuple[Floats, Floats] | None:
    """Return a raster of `values`, and the matrix that turns 1, row and column into a place.

    Return None unless the distinct `points` fill much of a grid, which may be turned.
    """
    tree = cKDTree(points)
    distances, near = tree.query(points[:: len(points) // 500 + 1], k=9)
    # The steps are read where the neighbours are closest, so that none of them is missing.
    centre, *around = points[near[np.argmin(distances.sum(axis=1))]]
    steps = np.array(around) - centre
    sines = np.abs(steps @ [-steps[0, 1], steps[0, 0]]) / np.hypot(*steps.T) / np.hypot(*steps[0])
    if sines.max() < 0.5:
        return None
    matrix = np.array([centre, steps[0], steps[np.argmax(sines >= 0.5)]])
    # Rounded coordinates spoil a single step, so the grid is fitted outward.
    reach = 4
    while True:
        places = (points - matrix[0]) @ np.linalg.inv(matrix[1:])
        nodes = np.rint(places)
        within = np.abs(nodes).max(axis=1) <= reach
        if np.abs(places - nodes)[within].max() > const.OFF_NODE:
            return None
        if within.all():
            break
        design = np.insert(nodes[within], 0, 1, axis=1)
        matrix, reach = np.linalg.lstsq(design, points[within], rcond=None)[0], 2 * reach
    first = nodes.min(axis=0)
    shape = np.ptp(nodes, axis=0) + 1
    if len(points) < const.LEAST_FILLED * shape.prod():
        return None
    raster = np.full(shape.astype(int), np.nan)
    raster[tuple((nodes - first).astype(int).T)] = values
    return raster, np.array([matrix[0] + first @ matrix[1:], *matrix[1:]])
