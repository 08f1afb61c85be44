"""Weighted sums of a kernel round many centres, at many positions."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.linear_algebra import diagonals, product, turned
from ..base.ragged import even_spans
from ..geometry.far_fields import split_sums
from .functions import Kernel
from .tile_sums import LEAST_CENTRES, pixel_table, tile_sums

#: Kernel values worked out at once. They stay in the processor's cache between passes.
CHUNK = 130_000

#: In half-widths of a box: from here on, a kernel interpolates over it to about eleven digits.
_SEPARATION = 2.2


class Centres:
    """Positions to which squared distances are measured, as a product. Leading axes make stacks."""

    def __init__(self, positions: Floats) -> None:
        # Measured from one of them, the products lose few digits.
        self._middle = positions[..., positions.shape[-2] // 2, None, :]
        self._own = _extended(positions, self._middle)
        self._factor = np.empty(turned(self._own).shape)
        np.multiply(turned(self._own[..., :-2]), -2, out=self._factor[..., :-2, :])
        self._factor[..., -2, :], self._factor[..., -1, :] = 1, self._own[..., -2]

    def among_themselves(self) -> Floats:
        squared = product(self._own, self._factor)
        diagonals(squared)[...] = 0
        return np.abs(squared, out=squared)

    def to(self, positions: Floats, stacks: Indices | slice = slice(None)) -> Floats:
        """Return a row for each position. Those of a stack are measured to the given `stacks`."""
        squared = product(_extended(positions, self._middle[stacks]), self._factor[stacks])
        return np.abs(squared, out=squared)


def kernel_sum(
    kernel: Kernel,
    centres: Floats,
    weights: Floats,
    positions: Floats,
    points: Floats | None = None,
    tolerance: float = 0.0,
) -> Floats:
    """Return the sum at each position, or a column of sums for each column of `weights`.

    In the plane, the distant centres' part of a single sum is interpolated. So it is in more
    dimensions, to within `tolerance`, if the positions stand for `points` that are a tile's pixels.
    """

    def direct(points: Floats, rows: Indices) -> Floats:
        sums = np.zeros((len(points), *weights.shape[1:]))
        if len(rows):
            some, own = Centres(centres[rows]), weights[rows]
            for span in even_spans(len(points), max(CHUNK // len(rows), 16)):
                sums[span] = product(kernel(some.to(points[span])), own)
        return sums

    rows = np.arange(len(centres))
    if weights.ndim > 1 or not kernel.analytic:
        return direct(positions, rows)
    if positions.shape[1] == 2:
        return split_sums(direct, positions, centres, rows, _SEPARATION)
    if points is None or len(centres) < LEAST_CENTRES or (table := pixel_table(points)) is None:
        return direct(positions, rows)
    rounding = np.finfo(float).eps * np.abs(weights).sum() * abs(kernel.peak)
    return tile_sums(direct, positions, table, centres, max(tolerance, rounding))


def _extended(positions: Floats, middle: Floats) -> Floats:
    """Return the offsets from `middle`, their squared length, and 1."""
    table = np.empty((*positions.shape[:-1], positions.shape[-1] + 2))
    offsets = np.subtract(positions, middle, out=table[..., :-2])
    table[..., -2], table[..., -1] = np.einsum("...i,...i->...", offsets, offsets), 1
    return table
