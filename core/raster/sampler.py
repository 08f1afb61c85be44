"""A raster as a function of position that keeps its jumps sharp."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Indices, as_points
from ..base.errors import InputError
from ..base.language import tr

# In pixels. A point on the raster's edge must not fall off it through rounding.
EDGE_TOLERANCE = 1e-6


def pixel_mapping(transform: Sequence[float]) -> tuple[Floats, Floats]:
    """Return a raster's corner, and the matrix that turns offsets from it into columns and rows."""
    # An Affine lists its terms in another order than GDAL.
    terms = np.asarray(transform.to_gdal() if hasattr(transform, "to_gdal") else transform, float)
    if terms.shape != (6,):
        raise InputError(tr("A raster's transform must be GDAL's six numbers."))
    matrix = terms.reshape(2, 3)
    if not np.isfinite(matrix).all() or np.linalg.det(matrix[:, 1:]) == 0:
        raise InputError(tr("The raster's georeferencing gives its pixels no area."))
    return matrix[:, 0], np.linalg.inv(matrix[:, 1:]).T


class RasterSampler:
    """Reads the nearest pixel and adds a slope, the gentler of those to its two neighbours.

    Bilinear interpolation would smear a jump over a pixel, and the nearest pixel alone would turn
    a slope into steps. This (the minmod limiter) keeps the jump and is second order elsewhere.

    `values` is (rows, columns) or (bands, rows, columns), with NaN for NoData, and `transform` is
    GDAL's geotransform. A call returns (n,) or (n, bands) to match, with NaN off the raster.

    >>> sampler = RasterSampler([[0, 1, 2, 50, 51, 52]], (0, 1, 0, 1, 0, -1))
    >>> sampler([[2.75, 0.5], [3.25, 0.5]]).tolist()
    [2.25, 49.75]
    """

    def __init__(self, values: ArrayLike, transform: Sequence[float]) -> None:
        array = np.asarray(values, dtype=float)
        if array.ndim not in (2, 3) or array.size == 0:
            raise InputError(
                tr("A raster must have rows and columns; the shape is {shape}.", shape=array.shape)
            )
        self._has_band_axis = array.ndim == 3
        self._bands = array.reshape(-1, *array.shape[-2:])
        self._corner, self._to_pixels = pixel_mapping(transform)
        self._size = np.array([array.shape[-1], array.shape[-2]])

    def __call__(self, points: ArrayLike) -> Floats:
        with np.errstate(invalid="ignore"):
            position = (as_points(points) - self._corner) @ self._to_pixels
        inside = (np.abs(position - self._size / 2) <= self._size / 2 + EDGE_TOLERANCE).all(axis=1)
        pixels = np.clip(position[inside].astype(np.intp), 0, self._size - 1)
        offsets = position[inside] - pixels - 0.5
        values = np.full((len(self._bands), len(position)), np.nan)
        values[:, inside] = (
            self._read(pixels)
            + offsets[:, 0] * self._slope(pixels, np.array([1, 0]))
            + offsets[:, 1] * self._slope(pixels, np.array([0, 1]))
        )
        return values.T if self._has_band_axis else values[0]

    def _read(self, pixels: Indices) -> Floats:
        clipped = np.clip(pixels, 0, self._size - 1)
        values = self._bands[:, clipped[:, 1], clipped[:, 0]]
        return np.where((clipped == pixels).all(axis=1), values, np.nan)

    def _slope(self, pixels: Indices, step: Indices) -> Floats:
        line = np.array([self._read(pixels + shift * step) for shift in range(-2, 3)])
        far_behind, behind, ahead, far_ahead = np.diff(line, axis=0)
        # Beside an edge or NoData, both differences come from the side that has values.
        first = np.where(np.isnan(behind), far_ahead, behind)
        second = np.where(np.isnan(ahead), far_behind, ahead)
        gentler = np.where(np.abs(first) < np.abs(second), first, second)
        return np.where(np.sign(first) == np.sign(second), gentler, 0.0)
