"""Fill a raster's holes with the least curved surface that does not reach across faults.

Positions are in pixels, as column and row, with the centre of the first pixel at 0, 0.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import cg, spsolve

from ..base.arrays import Flags, Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..geometry.polylines import subdivide
from ..geometry.segments import SegmentIndex

#: As a share of the raster's size, and at least in pixels: how far a slope carries on into a hole
#: before it levels off.
_SLOPE_REACH, _LEAST_SLOPE_REACH = 0.2, 8.0
#: Missing pixels this near the outside run level towards it, so that they can be carried on
#: without a kink. The second figure is the weight of that.
BORDER, _LEVELLING = 3, 2.0
#: As a share of the values' range: how far a filling may pass it.
_OVERSHOOT = 0.1
#: With more missing pixels, a raster of half the resolution fills those further than `_RIM` from a
#: value or a fault. The rest then converge in few steps.
_MOST_SOLVED_DIRECTLY, _RIM, _STEPS = 12_000, 5, 500
#: The pull of the first guess, which decides only in a fault block without any value.
_ANCHOR = 1e-11
_TWIST = [2**0.5 * sign for sign in (1, -1, -1, 1)]
#: Differences, each as its pixels (rows, columns, weights) and the pairs that no fault may part.
_BENDS = (
    ([0, 0, 0], [0, 1, 2], [1, -2, 1], [(0, 1), (1, 2)]),
    ([0, 1, 2], [0, 0, 0], [1, -2, 1], [(0, 1), (1, 2)]),
    ([0, 0, 1, 1], [0, 1, 0, 1], _TWIST, [(0, 1), (0, 2), (1, 3), (2, 3)]),
)
_SLOPES = (([0, 0], [0, 1], [-1, 1], [(0, 1)]), ([0, 1], [0, 0], [-1, 1], [(0, 1)]))


def on_faults(shape: tuple[int, ...], faults: Sequence[Floats]) -> Flags:
    """Flag the pixels through which a fault runs: at least one of each two that it parts."""
    flags = np.zeros(shape, bool)
    if faults:
        columns, rows = np.round(np.vstack([subdivide(line, 0.25) for line in faults])).T
        inside = (columns >= 0) & (columns < shape[1]) & (rows >= 0) & (rows < shape[0])
        flags[rows[inside].astype(np.intp), columns[inside].astype(np.intp)] = True
    return flags


def block_means(values: Floats, size: int) -> Floats:
    """Average squares of `size` pixels, less their NaN. The last ones may be cut short."""
    totals, counts = np.nan_to_num(values), np.isfinite(values).astype(np.float32)
    for axis in (0, 1):
        firsts = np.arange(0, values.shape[axis], size)
        totals, counts = (np.add.reduceat(each, firsts, axis) for each in (totals, counts))
    return np.asarray(totals / np.where(counts > 0, counts, np.nan))


def filled(
    values: Floats, faults: Sequence[Floats], distrusted: Flags, feedback: Feedback
) -> Floats:
    """Replace the NaN and the `distrusted` among `values`, of which one at least is finite."""
    result = _least_curved(values, faults, distrusted, feedback)
    low, high = np.nanmin(values), np.nanmax(values)
    # A slope that ran on freely would take the surface to values of which the samples say nothing.
    outside = (result < low) | (result > high)
    bounds, room = np.clip(result[outside], low, high), _OVERSHOOT * (high - low)
    result[outside] = bounds + room * np.tanh((result[outside] - bounds) / (room or 1.0))
    return result


def _least_curved(
    values: Floats, faults: Sequence[Floats], distrusted: Flags, feedback: Feedback
) -> Floats:
    missing = distrusted | np.isnan(values)
    if not missing.any():
        return values
    checkpoint(feedback)
    # A fault block that is all distrusted keeps the values that it has.
    result = np.where(np.isnan(values), np.nanmean(values), values)
    if missing.all():
        return result
    crossed = on_faults(values.shape, faults)
    is_small = missing.sum() <= _MOST_SOLVED_DIRECTLY
    if not is_small:
        halved = [(line - 0.5) / 2 for line in faults]
        coarse = _halved(np.where(missing, np.nan, values))
        coarse = _least_curved(coarse, halved, on_faults(coarse.shape, halved), feedback)
        rows, columns = np.nonzero(np.isnan(values))
        places = [(rows - 0.5) / 2, (columns - 0.5) / 2]
        result[rows, columns] = ndimage.map_coordinates(coarse, places, order=1, mode="nearest")
        missing &= ndimage.maximum_filter(~missing | crossed, 2 * _RIM + 1)
    differences = _differences(missing, crossed, SegmentIndex(faults))
    free = differences[:, np.flatnonzero(missing)]
    matrix = (free.T @ free + _ANCHOR * sparse.identity(free.shape[1])).tocsr()
    load = -free.T @ (differences @ result.ravel())
    checkpoint(feedback)
    if is_small:
        result[missing] += spsolve(matrix, load)
    else:
        result[missing] += cg(matrix, load, atol=0.0, maxiter=_STEPS)[0]
    return result


def _halved(values: Floats) -> Floats:
    """The mean of part of a block is off centre, so it counts only where no whole one is near."""
    whole = np.pad(values, [(0, side % 2) for side in values.shape], constant_values=np.nan)
    whole = (whole[::2, ::2] + whole[1::2, ::2] + whole[::2, 1::2] + whole[1::2, 1::2]) / 4
    return np.where(ndimage.maximum_filter(np.isfinite(whole), 3), whole, block_means(values, 2))


def _differences(missing: Flags, crossed: Flags, faults: SegmentIndex) -> sparse.csc_matrix:
    """Return a row for each bend and slope that has a `missing` pixel and lies in one block."""
    height, width = missing.shape
    tension = 1 / max(_SLOPE_REACH * max(height, width), _LEAST_SLOPE_REACH)
    blocks = []
    for stencils, factor in ((_BENDS, 1.0), (_SLOPES, tension)):
        for rows, columns, weights, links in stencils:
            fits = np.zeros((max(height - max(rows), 0), max(width - max(columns), 0)), bool)
            for row, column in zip(rows, columns):
                fits |= missing[row : row + fits.shape[0], column : column + fits.shape[1]]
            top, left = np.nonzero(fits)
            pixels = (top[:, None] + rows) * width + left[:, None] + columns
            factors = np.full(len(pixels), factor)
            if stencils is _SLOPES:
                along, last = (top, height - 2) if max(rows) else (left, width - 2)
                is_outer = np.minimum(along, last - along) < BORDER
                factors[is_outer & missing.ravel()[pixels].all(axis=1)] = _LEVELLING
            whole = ~_parted(pixels, links, crossed, faults)
            pixels, entries = pixels[whole], np.outer(factors[whole], weights).ravel()
            starts = len(rows) * np.arange(len(pixels) + 1)
            shape = len(pixels), missing.size
            blocks.append(sparse.csr_matrix((entries, pixels.ravel(), starts), shape))
    return sparse.vstack(blocks).tocsc()


def _parted(
    pixels: Indices, links: Sequence[tuple[int, int]], crossed: Flags, faults: SegmentIndex
) -> Flags:
    """Flag the rows of `pixels` in which a fault runs between a pair of `links`."""
    parted = np.zeros(len(pixels), bool)
    near = np.flatnonzero(crossed.ravel()[pixels].any(axis=1))
    centres = np.stack(np.divmod(pixels[near], crossed.shape[1])[::-1], axis=-1).astype(float)
    for first, second in links:
        parted[near] |= faults.crossed(centres[:, first], centres[:, second])
    return parted
