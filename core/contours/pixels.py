"""The raster to contour, and the pixel coordinates in which the work is done.

The centre of the pixel in `row` and `column` is at `(column + 1) + (row + 1) * 1j`, which leaves
room for a border of NoData. A *cell* is the unit square between four centres.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol, Union, cast

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Complexes, Flags, Floats, Indices
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from .constants import CELLS_PER_READ

#: Sums of larger values could overflow.
_LARGEST = 1e290


class Windowed(Protocol):
    """Pixels that stay on disk, and are read a window at a time."""

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""

    def __getitem__(self, window: tuple[slice, slice]) -> Floats:
        """Return the values in some rows and columns."""


Pixels = Union[ArrayLike, Windowed]


class Scan(NamedTuple):
    """What one pass through the raster finds."""

    low: float
    high: float
    #: Per row of pixels, border included: whether any holds a value.
    has_values: Flags
    #: Per row of cells: how many pixel edges lie between a value and NoData.
    outline_edges: Indices
    #: Whether 32 bits hold every value, so that 0.9 is stored as 0.89999998.
    is_single: bool
    #: Whether the lowest value fills a whole cell, as a sea at 0 does, but not the raster.
    has_flat_floor: bool


class Raster:
    """Pixel values and their place on the map."""

    def __init__(self, values: Pixels, transform: Sequence[float]) -> None:
        is_windowed = hasattr(values, "shape") and not hasattr(values, "__array__")
        try:
            pixels = values if is_windowed else np.asanyarray(values)
            numbers = np.asarray(transform, dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(
                tr("The raster and its geotransform must be numbers: {error}", error=error)
            ) from error
        if isinstance(pixels, np.ndarray) and (pixels.ndim != 2 or pixels.dtype.kind not in "biuf"):
            raise InputError(
                tr(
                    "The raster must be a 2D array of real numbers; it has shape {shape} and type "
                    "{dtype}.",
                    shape=pixels.shape,
                    dtype=pixels.dtype,
                )
            )
        if numbers.shape != (6,) or not np.isfinite(numbers).all():
            raise InputError(
                tr(
                    "The geotransform must be six finite numbers, not {transform!r}.",
                    transform=transform,
                )
            )
        self._origin, self._across, self._down = (complex(*numbers[i::3]) for i in range(3))
        #: Negative where the map mirrors the pixel coordinates, as it does when north is up.
        self.pixel_area = (self._across.conjugate() * self._down).imag
        if self.pixel_area == 0:
            raise InputError(
                tr("The geotransform {transform!r} gives pixels with no area.", transform=transform)
            )

        self._values = cast(Windowed, pixels)
        #: Rows and columns, border included.
        self.shape = self._values.shape[0] + 2, self._values.shape[1] + 2

    def scan(self, feedback: Feedback) -> Scan:
        height, width = self.shape
        low = high = flat_floor = np.nan
        is_single = True
        has_values, edges = np.zeros(height, dtype=bool), np.zeros(height - 1, dtype=np.intp)
        step = max(CELLS_PER_READ // width, 1)
        for top in range(0, height - 1, step):
            checkpoint(feedback, top / height)
            values = self.window(slice(top, top + step + 1))
            low = np.fmin.reduce(values, axis=None, initial=low)
            high = np.fmax.reduce(values, axis=None, initial=high)
            valid = ~np.isnan(values)
            with np.errstate(over="ignore"):
                is_single = is_single and bool((values.astype(np.float32) == values)[valid].all())
            lowest = values == low
            if (lowest[:-1, :-1] & lowest[:-1, 1:] & lowest[1:, :-1] & lowest[1:, 1:]).any():
                flat_floor = low
            has_values[top : top + step + 1] = valid.any(axis=1)
            edges[top : top + step] = np.count_nonzero(valid[1:] != valid[:-1], axis=1)
            edges[top : top + step] += np.count_nonzero(valid[1:, 1:] != valid[1:, :-1], axis=1)
        low, high = np.nan_to_num([low, high]).tolist()
        extreme = max(low, high, key=abs)
        if abs(extreme) > _LARGEST:
            raise InputError(
                tr("The raster holds {extreme:g}; mark that value as NoData.", extreme=extreme)
            )
        has_flat_floor = bool(flat_floor == low < high)
        low, high = _as_meant(low, is_single), _as_meant(high, is_single)
        return Scan(low, high, has_values, edges, is_single, has_flat_floor)

    @property
    def tolerance(self) -> float:
        """The distance, in pixels, below which two places on the map are taken to be one."""
        rounding = float(np.spacing(abs(self._origin))) * self.pixel_size / abs(self.pixel_area)
        return min(max(1e-6, 8 * rounding), 1e-3)

    @property
    def pixel_size(self) -> float:
        """The longer side of a pixel, in map units."""
        return max(abs(self._across), abs(self._down))

    def window(self, rows: slice, columns: slice = slice(None)) -> Floats:
        """Copy some rows and columns, border included, with NaN for NoData."""
        (top, bottom, _), (left, right, _) = map(slice.indices, (rows, columns), self.shape)
        window = np.full((bottom - top, right - left), np.nan)
        first_row, first_column = max(top, 1), max(left, 1)
        inner = window[
            first_row - top : self.shape[0] - 1 - top,
            first_column - left : self.shape[1] - 1 - left,
        ]
        if inner.size:
            stored = self._values[first_row - 1 : bottom - 1, first_column - 1 : right - 1]
            np.copyto(inner, stored, where=np.isfinite(np.asarray(stored)) & ~np.ma.getmask(stored))
        return window

    def to_map(self, points: Complexes) -> Complexes:
        offset = (points.real - 0.5) * self._across + (points.imag - 0.5) * self._down
        return self._origin + offset

    def to_pixels(self, points: Floats) -> Complexes:
        x, y = points[:, 0] - self._origin.real, points[:, 1] - self._origin.imag
        column = (x * self._down.imag - y * self._down.real) / self.pixel_area
        row = (y * self._across.real - x * self._across.imag) / self.pixel_area
        return (column + 0.5) + (row + 0.5) * 1j


def _as_meant(value: float, is_single: bool) -> float:
    """Undo the rounding of a decimal that was stored in 32 bits, or as a multiple of a scale."""
    if is_single and not value.is_integer():
        return float(str(np.float32(value)))
    decimal = float(f"{value:.12g}")
    return decimal if abs(decimal - value) <= 4 * np.spacing(abs(value)) else value


def as_xy(points: Complexes) -> Floats:
    """Turn complex points into rows of x and y."""
    return np.column_stack([points.real, points.imag])
