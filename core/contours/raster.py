"""The raster to contour, and the pixel coordinates in which the work is done.

The centre of the pixel in `row` and `column` is at `(column + 1) + (row + 1) * 1j`, which leaves
room for a border of NoData. A *cell* is the unit square between four centres.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Complexes, Flags, Floats
from ..errors import InputError

#: Sums of larger values could overflow.
_LARGEST = 1e290


class Raster:
    """Checked pixel values and their place on the map."""

    def __init__(self, values: ArrayLike, transform: Sequence[float]) -> None:
        try:
            self._values = np.asarray(values)
            numbers = np.asarray(transform, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"The raster and its geotransform must be numbers: {error}") from error
        if self._values.ndim != 2 or self._values.dtype.kind not in "biuf":
            raise InputError(
                "The raster must be a 2D array of real numbers; "
                f"it has shape {self._values.shape} and type {self._values.dtype}."
            )
        if numbers.shape != (6,) or not np.isfinite(numbers).all():
            raise InputError(f"The geotransform must be six finite numbers, not {transform!r}.")
        self._origin, self._across, self._down = (complex(*numbers[i::3]) for i in range(3))
        #: Negative where the map mirrors the pixel coordinates, as it does when north is up.
        self.pixel_area = (self._across.conjugate() * self._down).imag
        if self.pixel_area == 0:
            raise InputError(f"The geotransform {transform!r} gives pixels with no area.")

        valid = np.isfinite(self._values) & ~np.ma.getmask(np.asanyarray(values))
        #: Which pixels hold a value, border included.
        self.valid: Flags = np.pad(valid, 1)
        self.low = self.high = 0.0
        if valid.any():
            some = self._values.flat[valid.argmax()]
            self.low = float(self._values.min(where=valid, initial=some))
            self.high = float(self._values.max(where=valid, initial=some))
        extreme = max(self.low, self.high, key=abs)
        if abs(extreme) > _LARGEST:
            raise InputError(f"The raster holds {extreme:g}; mark that value as NoData.")

    @property
    def tolerance(self) -> float:
        """The distance, in pixels, below which two places on the map are taken to be one."""
        rounding = float(np.spacing(abs(self._origin))) * self.pixel_size / abs(self.pixel_area)
        return min(max(1e-6, 8 * rounding), 1e-3)

    @property
    def pixel_size(self) -> float:
        """The longer side of a pixel, in map units."""
        return max(abs(self._across), abs(self._down))

    def rows(self, start: int, stop: int) -> Floats:
        """Copy some rows, border included, with NaN for NoData."""
        valid = self.valid[start:stop]
        inner = slice(max(start - 1, 0), stop - 1)
        window = np.full(valid.shape, np.nan)
        window[valid] = self._values[inner][self.valid[1:-1, 1:-1][inner]]
        return window

    def to_map(self, points: Complexes) -> Complexes:
        offset = (points.real - 0.5) * self._across + (points.imag - 0.5) * self._down
        return self._origin + offset

    def to_pixels(self, points: Floats) -> Complexes:
        x, y = points[:, 0] - self._origin.real, points[:, 1] - self._origin.imag
        column = (x * self._down.imag - y * self._down.real) / self.pixel_area
        row = (y * self._across.real - x * self._across.imag) / self.pixel_area
        return (column + 0.5) + (row + 0.5) * 1j


def as_xy(points: Complexes) -> Floats:
    """Turn complex points into rows of x and y."""
    return np.column_stack([points.real, points.imag])
