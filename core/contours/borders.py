"""The stretches of barrier that bound each band."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Complexes, Floats, Indices
from ..base.ragged import spread
from .barriers import cell_rows
from .marching import crossing
from .strips import Strip


def band_borders(strip: Strip, levels: Floats) -> tuple[Indices, Complexes]:
    """Return band numbers and segments, each with its band on the left and not on the right."""
    mesh = strip.mesh
    filled = strip.face_has_value[mesh.face]
    edges = np.flatnonzero(filled & (mesh.is_barrier | ((mesh.twin >= 0) & ~filled[mesh.twin])))
    nodes = np.column_stack([mesh.start, mesh.end])[edges]
    owned = strip.owns(cell_rows(mesh.points[nodes]))
    edges, nodes = edges[owned], nodes[owned]

    # Both sides of a barrier are walked together, from its lesser end.
    barrier = np.where(mesh.twin[edges] < 0, edges, np.minimum(edges, mesh.twin[edges]))
    on_right = mesh.points[nodes[:, 1]] < mesh.points[nodes[:, 0]]
    nodes[on_right] = nodes[on_right, ::-1]
    start, end = (mesh.points[nodes] + strip.top * 1j).T
    heights = strip.node_values[nodes]
    first, last = np.searchsorted(levels, heights, "right").T
    edge, number = spread(np.minimum(first, last), np.maximum(first, last))
    at_start, at_end = heights[edge].T
    crossings = crossing(start[edge], end[edge], at_start, at_end, levels[number])

    # Each event changes the band on one side; a running sum then gives band + 1, or 0 for none.
    each = np.arange(len(edges))
    owner = np.concatenate([each, edge, each])
    points = np.concatenate([start, crossings, end])
    change = np.concatenate([first + 1, np.sign(last - first)[edge], -last - 1])
    offset = points - start[owner]
    order = np.lexsort((np.abs(offset.imag), offset.real, barrier[owner]))
    left = np.cumsum((change * ~on_right[owner])[order])[:-1]
    right = np.cumsum((change * on_right[owner])[order])[:-1]
    stretches = np.column_stack([points[order[:-1]], points[order[1:]]])
    differ = (left != right) & (stretches[:, 0] != stretches[:, 1])
    has_left, has_right = differ & (left > 0), differ & (right > 0)
    bands = np.append(left[has_left], right[has_right]) - 1
    return bands, np.concatenate([stretches[has_left], stretches[has_right, ::-1]])
