"""Where levels cross the cells and triangles of a strip.

A value equal to a level counts as above it. Segments run with the higher ground on their left.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base.arrays import Complexes, Flags, Floats, Indices
from ..base.ragged import batches, spread
from .constants import PAIRS_PER_BATCH, QUANTUM
from .strips import Strip

_CELL_CORNERS = np.array([0, 1, 1 + 1j, 1j])


def crossing(
    start: Complexes, end: Complexes, at_start: Floats, at_end: Floats, level: Floats
) -> Complexes:
    """Return where `level` crosses each edge, to the last bit the same from either direction."""
    swap = end < start
    start, end = np.where(swap, end, start), np.where(swap, start, end)
    at_start, at_end = np.where(swap, at_end, at_start), np.where(swap, at_start, at_end)
    # Rounding makes the two sides of a fault with no throw meet in one point.
    share = np.round((level - at_start) / (at_end - at_start) / QUANTUM) * QUANTUM
    return np.where(share == 1, end, start + share * (end - start))


def level_segments(
    strip: Strip, levels: Floats, cells: Flags, faces: Flags
) -> Iterator[tuple[Indices, Complexes]]:
    """Yield batches of level numbers and segments, from the chosen plain cells and mesh faces."""
    band = np.searchsorted(levels, strip.values, "right")
    first = band[:-1, :-1]
    crossed = (first != band[:-1, 1:]) | (first != band[1:, :-1]) | (first != band[1:, 1:])
    row, column = np.nonzero(crossed & cells & strip.owns(np.arange(len(cells)))[:, None])
    corners = (column + row * 1j)[:, None] + _CELL_CORNERS
    heights = strip.values[corners.imag.astype(np.intp), corners.real.astype(np.intp)]
    yield from _march(corners + strip.top * 1j, heights, levels)

    mesh = strip.mesh
    edges = (faces & strip.owns(mesh.row))[mesh.face]
    nodes, face = np.column_stack([mesh.start, mesh.end])[edges], mesh.face[edges]
    corners = np.column_stack([mesh.points[nodes], mesh.centroids[face]])
    heights = np.column_stack([strip.node_values[nodes], strip.centroid_values[face]])
    yield from _march(corners + strip.top * 1j, heights, levels)


def _march(
    corners: Complexes, heights: Floats, levels: Floats
) -> Iterator[tuple[Indices, Complexes]]:
    """Contour triangles or squares, given anticlockwise."""
    sides = corners.shape[1]
    first = np.searchsorted(levels, heights.min(axis=1), "right")
    stop = np.searchsorted(levels, heights.max(axis=1), "right")
    for batch in batches(stop - first, PAIRS_PER_BATCH):
        shape, number = spread(first[batch], stop[batch])
        shape += batch.start
        above = heights[shape] >= levels[number, None]
        next_above = np.roll(above, -1, axis=1)
        rising = next_above & ~above
        item, falls = np.nonzero(above & ~next_above)
        rises = rising.argmax(axis=1)[item]
        shape, number = shape[item], number[item]

        # In a saddle the mean of the corners says which pair of them is connected.
        saddle = (rising.sum(axis=1) > 1)[item]
        high_middle = heights[shape[saddle]].mean(axis=1) >= levels[number[saddle]]
        rises[saddle] = (falls[saddle] + np.where(high_middle, 1, -1)) % sides

        ends = []
        for side in (falls, rises):
            start, end = (shape, side), (shape, (side + 1) % sides)
            ends.append(
                crossing(corners[start], corners[end], heights[start], heights[end], levels[number])
            )
        yield number, np.column_stack(ends)
