"""The slope at pixel centres, from neighbours on the same side of every fault."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.sparse import csr_matrix, diags, identity

from ..base.arrays import Complexes, Flags, Floats, Indices
from ..base.graphs import graph
from ..geometry.planes import plane_slopes, products, spans_plane

#: Neighbours in a strip thinner than this share of its length count as lying on one line.
_THINNEST = 0.1
#: How many centres along a one-pixel-wide wedge its cross slope is handed on.
_HAND_ON = 16


class CentreSlopes:
    """Called on pixel values, it gives the slope at `centres` as `d/dx + d/dy * 1j`.

    `centres` are flat indices into the pixels. Two are neighbours if a side of a `plain` cell
    joins them, or a row of `links` does.
    """

    def __init__(self, plain: Flags, centres: Indices, links: Indices) -> None:
        near = np.zeros(np.add(plain.shape, 1), dtype=bool)
        near.ravel()[centres] = True
        near = binary_dilation(near, iterations=3)
        cells, width = np.pad(plain, 1), near.shape[1]
        across = np.flatnonzero((cells[:-1, 1:] | cells[1:, 1:]) & near & np.roll(near, -1, axis=1))
        down = np.flatnonzero((cells[1:, :-1] | cells[1:, 1:]) & near & np.roll(near, -1, axis=0))
        pixels = self._pixels = np.flatnonzero(near)
        first = np.searchsorted(pixels, np.concatenate([across, down, links[:, 0]]))
        second = np.searchsorted(pixels, np.concatenate([across + 1, down + width, links[:, 1]]))
        neighbours = graph(np.append(first, second), np.append(second, first), len(pixels))
        neighbours.data[:] = 1
        self._fits = _PlaneFits(neighbours, pixels % width + pixels // width * 1j)
        self._wanted = np.searchsorted(pixels, centres)
        step = (neighbours + identity(len(pixels))).tocsr()
        self._within_two_steps = step[self._wanted] @ step

    def __call__(self, values: Floats) -> Complexes:
        slopes = self._fits(values.ravel()[self._pixels])
        return _limited(slopes, self._within_two_steps, self._wanted)


class _PlaneFits:
    """Called on values, it fits a plane through each point to its neighbours by least squares."""

    def __init__(self, neighbours: csr_matrix, points: Complexes) -> None:
        here, there = self._here, self._there = neighbours.nonzero()
        step = points[there] - points[here]
        x, y = step.real / np.abs(step), step.imag / np.abs(step)
        xx, xy, yy, *pulls = products(x, y, 1 / np.abs(step))
        # It sums a term of each link, over the links that each plane is fitted to.
        summing = csr_matrix((np.ones(len(x)), (here, np.arange(len(x)))), (len(points), len(x)))
        terms = np.column_stack([xx, xy, yy])
        for _ in range(2):
            narrow = ~spans_plane(summing @ terms, _THINNEST)
            summing = summing + diags(1.0 * narrow) @ neighbours @ summing
        moments = self._moments = summing @ terms
        self._pulls = [summing @ diags(each) for each in pulls]
        self._per_pull = [
            plane_slopes(np.hstack([moments, np.tile(unit, (len(points), 1))]), _THINNEST)
            for unit in np.eye(2)
        ]

        # Along a narrow wedge: the points reached at each step, and those that they average.
        self._fronts: list[tuple[Indices, csr_matrix]] = []
        settled = spans_plane(moments, _THINNEST)
        for _ in range(_HAND_ON):
            waiting = np.flatnonzero(~settled)
            donors = neighbours[waiting] @ settled.astype(float)
            front = waiting[donors > 0]
            if len(front) == 0:
                break
            means = diags(1 / donors[donors > 0]) @ neighbours[front] @ diags(1.0 * settled)
            self._fronts.append((front, means))
            settled[front] = True

    def __call__(self, values: Floats) -> Complexes:
        rises = values.take(self._there) - values.take(self._here)
        east, north = (each @ rises for each in self._pulls)
        slopes = east[:, None] * self._per_pull[0] + north[:, None] * self._per_pull[1]
        for front, means in self._fronts:
            sums = np.column_stack([self._moments[front], east[front], north[front]])
            slopes[front] = plane_slopes(sums, _THINNEST, means @ slopes)
        return slopes.view(complex)[:, 0]


def _limited(slopes: Complexes, around: csr_matrix, wanted: Indices) -> Complexes:
    """Keep a slope within twice what every centre up to two steps away shows in its direction.

    This leaves a smooth surface alone, and flattens noise and cliffs, which must not be continued.
    """
    own = slopes[wanted]
    direction = np.exp(1j * np.angle(own))
    support = (slopes[around.indices] * np.repeat(direction.conj(), np.diff(around.indptr))).real
    least = np.minimum.reduceat(support, around.indptr[:-1])
    return direction * np.clip(2 * least, 0, np.abs(own))
