"""The slope at pixel centres, from neighbours on the same side of every fault."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.sparse import csr_matrix, identity

from ..base.arrays import Complexes, Flags, Floats, Indices
from ..base.graphs import graph
from ..geometry.planes import plane_slopes, products, spans_plane

#: Neighbours in a strip thinner than this share of its length count as lying on one line.
_THINNEST = 0.1
#: How many centres along a one-pixel-wide wedge its cross slope is handed on.
_HAND_ON = 16


def centre_slopes(values: Floats, plain: Flags, centres: Indices, links: Indices) -> Complexes:
    """Return the slope at `centres`, flat indices into `values`, as `d/dx + d/dy * 1j`.

    Two centres are neighbours if a side of a `plain` cell joins them, or a row of `links` does.
    """
    near = np.zeros(values.shape, dtype=bool)
    near.ravel()[centres] = True
    near = binary_dilation(near, iterations=3)
    cells = np.pad(plain, 1)
    width = values.shape[1]
    across = np.flatnonzero((cells[:-1, 1:] | cells[1:, 1:]) & near & np.roll(near, -1, axis=1))
    down = np.flatnonzero((cells[1:, :-1] | cells[1:, 1:]) & near & np.roll(near, -1, axis=0))
    pixels = np.flatnonzero(near)
    first = np.searchsorted(pixels, np.concatenate([across, down, links[:, 0]]))
    second = np.searchsorted(pixels, np.concatenate([across + 1, down + width, links[:, 1]]))
    neighbours = graph(np.append(first, second), np.append(second, first), len(pixels))
    neighbours.data[:] = 1

    slopes = _fitted(neighbours, pixels % width + pixels // width * 1j, values.ravel()[pixels])
    return _limited(slopes, neighbours, np.searchsorted(pixels, centres))


def _fitted(neighbours: csr_matrix, points: Complexes, values: Floats) -> Complexes:
    """Fit a plane through each centre to its neighbours, by least squares."""
    here, there = neighbours.nonzero()
    step = points[there] - points[here]
    x, y = step.real / np.abs(step), step.imag / np.abs(step)
    rise = (values[there] - values[here]) / np.abs(step)
    terms = products(x, y, rise)
    sums = np.column_stack([np.bincount(here, term, len(points)) for term in terms]).astype(float)
    for _ in range(2):
        narrow = ~spans_plane(sums, _THINNEST)
        sums[narrow] += neighbours[narrow] @ sums

    settled = spans_plane(sums, _THINNEST)
    slopes = plane_slopes(sums, _THINNEST) * settled[:, None]
    for _ in range(_HAND_ON):
        waiting = np.flatnonzero(~settled)
        donors = neighbours[waiting] @ settled.astype(float)
        front = waiting[donors > 0]
        if len(front) == 0:
            break
        handed_on = neighbours[front] @ slopes / donors[donors > 0, None]
        slopes[front] = plane_slopes(sums[front], _THINNEST, handed_on)
        settled[front] = True
    slopes[~settled] = plane_slopes(sums[~settled], _THINNEST)
    return slopes.view(complex)[:, 0]


def _limited(slopes: Complexes, neighbours: csr_matrix, wanted: Indices) -> Complexes:
    """Keep a slope within twice what every centre up to two steps away shows in its direction.

    This leaves a smooth surface alone, and flattens noise and cliffs, which must not be continued.
    """
    step = (neighbours + identity(len(slopes))).tocsr()
    around = step[wanted] @ step
    own = slopes[wanted]
    direction = np.exp(1j * np.angle(own))
    support = (slopes[around.indices] * np.repeat(direction.conj(), np.diff(around.indptr))).real
    least = np.minimum.reduceat(support, around.indptr[:-1])
    return direction * np.clip(2 * least, 0, np.abs(own))
