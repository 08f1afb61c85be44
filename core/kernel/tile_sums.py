"""Kernel sums over the pixels of a tile, where faults have lifted them out of the plane.

The lift is smooth over most blocks of pixels, and so is the sum of the centres far from the block.
That sum is worked out at a few of the block's own rows and columns, and interpolated between them.
A block on which this fails its checks is quartered, so only the pixels beside faults sum it all.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.linalg import qr

from ..base.arrays import Floats, Indices
from ..base.linear_algebra import product

#: In a block's radii: centres further from its middle are distant.
_SEPARATION = 1.85
#: Interpolating costs about as much as summing this many centres.
_LEAST_DISTANT = 60
#: With fewer, a block is not worth quartering.
LEAST_CENTRES = 90
#: A block of fewer pixels has too few besides its nodes.
_LEAST_PIXELS = 150
#: Longer blocks are only halved, since the weights for every length of side are kept for good.
_LONGEST_SIDE = 512
#: The nodes along a side of one pixel. They grow as the root of the side, up to the most.
_NODES, _MOST_NODES = 2.5, 18
#: In a block's radii. Where the positions interpolate worse than this, the sum is not tried.
_ROUGHEST = 3e-8
#: Points that fill less of their table than one part in this are taken as scattered.
_SPARSEST = 8


def pixel_table(points: Floats) -> Indices | None:
    """Lay out the numbers of `points` that come row by row from a grid, with -1 for absent pixels.

    The grid may be turned, or bent by a projection. Other points give None, or a table on which
    the checks fail.
    """
    if len(points) < _LEAST_PIXELS:
        return None
    places = (points[:, 0] - points[0, 0]) + 1j * (points[:, 1] - points[0, 1])
    steps = np.diff(places[:_LEAST_PIXELS])
    if not (step := steps[np.argmax(np.abs(steps) <= 1.2 * np.median(np.abs(steps)))]):
        return None
    along = (places / step).real
    moves = np.rint(np.diff(along, prepend=along[0]))
    # Counted from the start of each row, the columns stay in line where a projection fans them out.
    is_first = moves < 1
    rows, counted = is_first.cumsum() - 1, np.where(is_first, 0, moves).cumsum()
    columns = counted + (np.rint(along) - counted)[is_first][rows]
    columns -= columns.min()
    shape = rows[-1] + 1, columns.max() + 1
    if not shape[0] * shape[1] < _SPARSEST * len(points):
        return None
    table = np.full((shape[0], int(shape[1])), -1)
    table[rows, columns.astype(np.intp)] = np.arange(len(points))
    return table


def tile_sums(
    sums: Callable[[Floats, Indices], Floats],
    positions: Floats,
    table: Indices,
    centres: Floats,
    tolerance: float,
) -> Floats:
    """Return `sums(positions, rows of all centres)`, to about `tolerance`."""
    total = np.zeros(len(positions))
    # One mixture of the coordinates stands for them all: it is rough wherever any of them is.
    mixed = product(positions, 1 + np.arange(positions.shape[1]) * 0.618 % 1)

    def shed(block: Indices, near: Indices) -> Indices:
        """Add the distant centres' part to a whole block if it can, and return the others."""
        down, across = map(_Side, block.shape)
        nodes = block[down.nodes][:, across.nodes]
        corners = positions[
            nodes[[0, 0, -1, -1, len(nodes) // 2], [0, -1, 0, -1, nodes.shape[1] // 2]]
        ]
        radius = np.sqrt(((corners - corners[-1]) ** 2).sum(axis=1).max())
        misses = _interpolated(down, mixed[nodes], across) - mixed[block]
        if not np.abs(misses).max() < _ROUGHEST * radius:
            return near
        offsets = centres[near] - corners[-1]
        distant = np.einsum("ij,ij->i", offsets, offsets) > (_SEPARATION * radius) ** 2
        if distant.sum() < _LEAST_DISTANT:
            return near
        at_nodes = sums(positions[nodes.ravel()], near[distant]).reshape(nodes.shape)
        if not max(down.tail(at_nodes), across.tail(at_nodes.T)) < tolerance:
            return near
        total[block] += _interpolated(down, at_nodes, across)
        return near[~distant]

    def descend(block: Indices, near: Indices) -> list[Indices]:
        """Return the parts of `block` that are left to sum all of `near`."""
        fits = block.size >= _LEAST_PIXELS and max(block.shape) <= _LONGEST_SIDE
        own = shed(block, near) if fits and block.min() >= 0 else near
        if block.size >= 2 * _LEAST_PIXELS and len(own) >= LEAST_CENTRES:
            left = [rest for part in _parts(block) for rest in descend(part, own)]
        else:
            left = [block[block >= 0]]
        if own is near:
            return left
        finish(left, own)
        return []

    def finish(blocks: list[Indices], near: Indices) -> None:
        if blocks:
            rows = np.concatenate(blocks)
            total[rows] += sums(positions[rows], near)

    everyone = np.arange(len(centres))
    finish(descend(table, everyone), everyone)
    return total


def _parts(block: Indices) -> list[Indices]:
    """Quarter a block, or halve a long one."""
    height, width = block.shape
    bands = [block] if 1.5 * height < width else [block[: height // 2], block[height // 2 :]]
    if 1.5 * width < height:
        return bands
    return [part for band in bands for part in (band[:, : width // 2], band[:, width // 2 :])]


def _interpolated(down: _Side, at_nodes: Floats, across: _Side) -> Floats:
    return product(down.weights, product(at_nodes, across.weights.T))


@cache
class _Side:
    """Polynomial interpolation along a row of `count` pixels, from the best few of them."""

    def __init__(self, count: int) -> None:
        order = min(round(_NODES * count**0.5), _MOST_NODES, count)
        terms = chebvander(np.linspace(-1, 1, count), order - 1)
        # Pivoting picks them greedily, and they come out much as Chebyshev's nodes.
        self.nodes = np.sort(
            qr(qr(terms, mode="economic")[0].T, mode="r", pivoting=True)[1][:order]
        )
        to_series = np.linalg.inv(terms[self.nodes])
        self.weights = np.asarray(terms @ to_series, dtype=float)
        self._to_tail = to_series[-2:] * (order < count)

    def tail(self, at_nodes: Floats) -> float:
        """Return the size of the last two terms, which is somewhat more than the error."""
        return float(np.abs(self._to_tail @ at_nodes).max())
