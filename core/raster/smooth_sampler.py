"""A raster as a function with a continuous slope, but for a clean step on each fault."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter

from ..base.arrays import Floats, Indices
from ..base.ragged import spans
from ..geometry.planes import fit_planes
from ..geometry.segments import SegmentIndex
from .filling import BORDER, on_faults

#: From the pixel before a place: those of the cubic, and those of the plane beside a fault.
_CUBIC, _PLANE = np.arange(-1, 3), np.arange(-2, 4)
_PLANE_RADIUS, _THINNEST = 3.0, 0.02
#: The weight of a hidden pixel, which counts only where none is in sight.
_HIDDEN = 1e-12
_POINTS_AT_ONCE = 4096


class SmoothSampler:
    """Cubic convolution (Keys, 1981), which passes through the pixels and is exact for quadratics.

    Beside a fault, the pixels beyond it are replaced by a plane through those in sight.

    `bands` is (bands, rows, columns) and finite. Positions and `faults` are in pixels, as in
    `filling`. A place outside `BORDER` takes the value of the nearest place inside.
    """

    def __init__(self, bands: Floats, faults: Sequence[Floats]) -> None:
        self._values = bands.reshape(len(bands), -1)
        self._width = bands.shape[2]
        self._last = np.array(bands.shape[:0:-1]) - 1 - BORDER
        self._faults = SegmentIndex(faults)
        crossed = on_faults(bands.shape[1:], faults)
        self._is_near = maximum_filter(crossed, len(_CUBIC), origin=-1).ravel()

    def __call__(self, positions: Floats) -> Floats:
        """Return a column per band."""
        values = np.empty((len(positions), len(self._values)))
        for rows in spans(len(positions), _POINTS_AT_ONCE):
            values[rows] = self._read(np.clip(positions[rows], BORDER - 1, self._last))
        return values

    def _read(self, positions: Floats) -> Floats:
        before = np.floor(positions)
        pixels = (before @ [1, self._width]).astype(np.intp)
        across, down = (_cubic_weights(share) for share in (positions - before).T)
        weights = (down[:, :, None] * across[:, None, :]).reshape(len(pixels), -1)
        around = self._values[:, self._square(pixels, _CUBIC)]
        near = np.flatnonzero(self._is_near[pixels])
        if len(near):
            around[:, near] = self._own_side(positions[near], pixels[near])
        return np.einsum("bnk,nk->nb", around, weights)

    def _own_side(self, positions: Floats, pixels: Indices) -> Floats:
        """Return the cubic's pixels as they would be if each place's side of the faults went on."""
        square = self._square(pixels, _PLANE)
        centres = np.stack(np.divmod(square, self._width)[::-1], axis=-1).astype(float)
        offsets = centres - positions[:, None]
        weights = np.maximum(1 - (offsets**2).sum(axis=2) / _PLANE_RADIUS**2, 0) ** 3
        inner = np.outer(*[np.isin(_PLANE, _CUBIC)] * 2).ravel()
        rows, columns = np.nonzero((weights > 0) | inner)
        hidden = np.zeros(square.shape, bool)
        hidden[rows, columns] = self._faults.crossed(positions[rows], centres[rows, columns])
        weights[hidden] *= _HIDDEN
        sides = []
        for values in self._values[:, square]:
            planes = fit_planes(offsets, values, weights, _THINNEST)
            rises = np.einsum("nka,na->nk", offsets[:, inner], planes.slopes)
            sides.append(
                np.where(hidden[:, inner], planes.heights[:, None] + rises, values[:, inner])
            )
        return np.array(sides)

    def _square(self, pixels: Indices, steps: Indices) -> Indices:
        return pixels[:, None] + (steps[:, None] * self._width + steps).ravel()


def _cubic_weights(share: Floats) -> Floats:
    rest = 1 - share
    return np.column_stack(
        [
            -share * rest * rest / 2,
            rest * (1 + share - 1.5 * share * share),
            share * (1 + rest - 1.5 * rest * rest),
            -rest * share * share / 2,
        ]
    )
