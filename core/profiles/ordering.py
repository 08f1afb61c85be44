"""The order in which points lie along a line."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import distance_matrix

from ..base.arrays import Floats, Indices
from ..geometry.polylines import length
from .constants import DETOUR, MOST_FOR_TREE


def path_order(points: Floats) -> Indices:
    """Keep the order of `points` if it is a sensible path, and otherwise find one."""
    given = np.arange(len(points))
    centred = points - points.mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, 1]
    orders = [np.argsort(centred @ axis * np.sign(axis[np.abs(axis).argmax()]), kind="stable")]
    walked = length(points)
    if walked <= DETOUR * np.ptp(centred @ axis):
        return given
    if len(points) <= MOST_FOR_TREE:
        # The shortest tree follows a bend. A link of no length would not count as one.
        tree = minimum_spanning_tree(distance_matrix(centred, centred) / walked + 1e-7)
        end = dijkstra(tree, directed=False, indices=orders[0][-1]).argmax()
        orders.append(np.argsort(dijkstra(tree, directed=False, indices=end), kind="stable"))
    best = min(orders, key=lambda order: length(points[order]))
    return given if walked <= DETOUR * length(points[best]) else best
