"""Where the horizon is steeper than on both sides of it, at each of several widths.

Every comparison is with a median, so that the faults nearby do not count as rough ground.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..base.arrays import Flags, Floats
from ..base.feedback import Feedback, checkpoint
from . import constants as const
from .lattice import Lattice, bilinear

_DIRECTIONS = 12
#: A running median is taken over this many by this many cells, spread over its window.
_MEDIAN_SIDE = 9


class Crests(NamedTuple):
    """Points on the middle lines of ramps. Places and normals are rows and columns, as complex."""

    places: Floats
    #: Unit vectors towards the higher side.
    normals: Floats
    #: The excess of slope, in units of the ground's roughness.
    contrasts: Floats
    #: The cell of the scale at which each was seen, in cells of the lattice.
    scales: Floats

    def take(self, rows: list[int]) -> Crests:
        return Crests(*(part[rows] for part in self))


def find_crests(
    lattice: Lattice, unfaulted: Flags, widest: float, least_step: float, feedback: Feedback
) -> Crests:
    """Search at ever coarser scales, for ramps of up to `widest` cells.

    The ground's roughness is measured on the `unfaulted` cells.
    """
    slopes = np.array(np.gradient(lattice.values / least_step), np.float32)
    known = np.asarray(np.isfinite(slopes).all(axis=0))
    # The last layer is the share of each cell that is known, which the averages are divided by.
    layers = np.concatenate([np.where(known, slopes, 0), known[None]], dtype=np.float32)
    found: list[tuple[Floats, ...]] = []
    spacings, scale, blur = lattice.spacings, 1.0, const.BLUR
    while not found or (
        const.FLANK * scale <= const.DOUBTFUL_WIDTH * widest
        and min(layers.shape[1:]) > 2 * const.FLANK
    ):
        layers = ndimage.gaussian_filter(layers, (0, blur, blur), mode="constant")
        slopes = scale * layers[:2] / np.where(layers[2] > 0.4, layers[2], np.nan)
        resolved = spacings <= const.SPARSEST * scale
        places, normals, contrasts = _crests(slopes, resolved, unfaulted, feedback)
        contrasts *= scale**-const.SCALE_PENALTY
        found.append((places * scale, normals, contrasts, np.full(len(places), scale)))
        layers = np.array([_shrunk(layer) for layer in layers])
        spacings, unfaulted = _shrunk(spacings, 0), _shrunk(unfaulted, 0)
        scale, blur = scale * const.SCALE_STEP, const.BLUR * np.sqrt(1 - const.SCALE_STEP**-2)
        checkpoint(feedback, 1 - scale**-2)
    return Crests(*map(np.concatenate, zip(*found)))


def _shrunk(values: NDArray[Any], order: int = 1) -> NDArray[Any]:
    shape = [int((size - 1) / const.SCALE_STEP) + 1 for size in values.shape]
    steps = np.full(2, const.SCALE_STEP)
    return np.asarray(ndimage.affine_transform(values, np.diag(steps), 0, shape, order=order))


def _running_median(values: Floats, window: float) -> Floats:
    """Return the median of the known values within about `window` cells square of each cell."""
    stride = max(round(window / _MEDIAN_SIDE), 1)
    sparse = np.pad(values[::stride, ::stride], _MEDIAN_SIDE // 2, constant_values=np.nan)
    windows = np.lib.stride_tricks.sliding_window_view(sparse, (_MEDIAN_SIDE, _MEDIAN_SIDE))
    medians: NDArray[Any] = np.empty(windows.shape[:2], np.float32)
    for row, strip in enumerate(windows):
        ranked = np.sort(strip.reshape(len(strip), -1))
        medians[row] = ranked[np.arange(len(ranked)), np.isfinite(ranked).sum(axis=1) // 2]
    for axis, size in enumerate(values.shape):
        below, share = np.divmod(np.arange(size), stride)
        share = np.expand_dims(share / stride, 1 - axis).astype(np.float32)
        first, second = (medians.take(below + step, axis, mode="clip") for step in (0, 1))
        medians = first + share * np.nan_to_num(second - first)
    return medians


def _summed(values: Floats, offsets: Floats, weights: Floats) -> Floats:
    """Return the weighted sum of the values at complex `offsets` from each cell."""
    reach = int(np.abs(offsets).max()) + 1
    ranks = np.arange(-reach, reach + 1)
    rows, columns = (
        np.maximum(1 - np.abs(ranks - part[:, None]), 0) for part in (offsets.real, offsets.imag)
    )
    kernel = np.round((rows.T * weights) @ columns, 6)
    return np.asarray(ndimage.correlate(values, kernel, mode="constant"))


def _steepest(slopes: Floats, ground: Flags, feedback: Feedback) -> tuple[Floats, Floats, Floats]:
    """Return the slope, normal and contrast across the strike at which each cell is steepest."""
    run = np.arange(-2 * const.STRIKE_SPREAD, 2 * const.STRIKE_SPREAD + 1)
    bell = np.exp(-0.5 * (run / const.STRIKE_SPREAD) ** 2)
    best, contrasts = np.zeros((2, *ground.shape), np.float32)
    normals: NDArray[Any] = np.zeros(ground.shape, np.complex64)
    for normal in np.exp(1j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS):
        checkpoint(feedback)
        across = np.float32(normal.real) * slopes[0] + np.float32(normal.imag) * slopes[1]
        middle = _summed(across, 1j * normal * run, bell / bell.sum())
        sign, steepness = np.sign(middle), np.abs(middle)
        # A crease is steeper than one flank only, and a terrace is not steeper than the dip.
        left, right = (
            sign * _summed(middle, np.array([side * const.FLANK * normal]), np.ones(1))
            for side in (-1, 1)
        )
        excess = steepness - np.maximum(np.maximum(left, right), 0)
        # Relief shows most in the slope, and noise in its swing from flank to middle.
        swing = np.abs(steepness - (left + right) / 2)
        roughness = np.maximum(_usual(steepness, ground), _usual(swing, ground))
        better = steepness > best
        np.copyto(best, steepness, where=better)
        np.copyto(normals, sign * np.complex64(normal), where=better)
        np.copyto(contrasts, excess / roughness, where=better)
    return best, normals, contrasts


def _usual(steepness: Floats, ground: Flags) -> Floats:
    """Return the usual slope in one direction, so that a train of folds is rough ground too.

    No part counts as smoother than the whole map, or every wrinkle of a plain would be a fault.
    """
    nearby = _running_median(np.where(ground, steepness, np.nan), const.ROUGHNESS_WINDOW)
    cells = steepness[ground]
    overall = float(np.median(cells[:: len(cells) // 50_000 + 1]))
    return np.fmax(nearby, max(overall, 1 / const.FLANK / const.LEAST_THROW_CONTRAST))


def _crests(
    slopes: Floats, resolved: Flags, unfaulted: Flags, feedback: Feedback
) -> tuple[Floats, Floats, Floats]:
    """Return places, normals and contrasts at one scale, from slopes in least steps per cell."""
    slopes -= [_running_median(part, const.DIP_WINDOW) for part in slopes]
    known = np.asarray(np.isfinite(slopes).all(axis=0))
    if not (known & unfaulted).any():
        return np.empty(0, complex), np.empty(0, complex), np.empty(0)
    slopes[:, ~known] = 0
    best, normals, contrasts = _steepest(slopes, known & unfaulted, feedback)
    cells = np.argwhere(known & resolved & (contrasts > const.FAINTEST_CONTRAST))
    best_here, normals, contrasts = (part[tuple(cells.T)] for part in (best, normals, contrasts))
    steps = np.column_stack([normals.real, normals.imag])
    behind, ahead = (bilinear(best, cells + side * steps) for side in (-1, 1))
    peaks = (best_here > behind) & (best_here >= ahead)
    # A slope that steepens up to the edge of the data has no outer flank.
    for side in (-1, 1):
        peaks &= bilinear(known, cells + side * (const.FLANK - 1) * steps) > 0.5
    shifts = (ahead - behind)[peaks] / (2 * (2 * best_here - ahead - behind)[peaks])
    normals = normals[peaks].astype(complex)
    return cells[peaks] @ [1, 1j] + shifts * normals, normals, contrasts[peaks].astype(float)
