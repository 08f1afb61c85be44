"""The cells of an aquifer model: a raster's pixels, some of them switched off."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.sparse import csr_matrix

from ..base.arrays import Flags, Floats, Indices
from ..base.errors import InputError
from ..base.language import tr
from ..raster.grid import GeoTransform
from ..raster.sampler import EDGE_TOLERANCE


class Faces(NamedTuple):
    """The two cells at each inner face, and the face's length over the distance between them."""

    first: Indices
    second: Indices
    shape: Floats


@dataclass(frozen=True, eq=False)
class Cells:
    """The rectangular cells of an aquifer model: a raster's pixels, some of them switched off.

    Parameters
    ----------
    active : array_like of bool, shape (rows, columns)
        Which pixels belong to the aquifer.
    transform : tuple of 6 floats
        GDAL's geotransform. It may rotate the cells, but not shear them.
    metres : tuple of 2 floats, default (1, 1)
        The length in metres of one map unit, along x and along y.

    Notes
    -----
    In its methods, a vector holds a value for each active cell, row by row.
    """

    active: Flags
    transform: GeoTransform
    metres: tuple[float, float] = (1.0, 1.0)

    def __post_init__(self) -> None:
        object.__setattr__(self, "active", np.asarray(self.active, dtype=bool))
        if self.active.ndim != 2 or not self.active.any():
            raise InputError(tr("The aquifer has no cells: all are NoData or outside the mask."))
        across, down = self._sides.T
        if not abs(across @ down) < 1e-6 * self.area:
            raise InputError(tr("The cells are not rectangles. Warp the raster to north-up first."))

    def __len__(self) -> int:
        return len(self.places)

    @cached_property
    def places(self) -> Indices:
        """The row and column of each cell."""
        return np.argwhere(self.active)

    @cached_property
    def spacing(self) -> Floats:
        """The distances in metres between rows and between columns."""
        return np.hypot(*self._sides)[::-1]

    @property
    def area(self) -> float:
        return float(self.spacing.prod())

    @cached_property
    def numbers(self) -> Indices:
        """Each pixel's place in a vector, or -1."""
        numbers = np.full(self.active.shape, -1)
        numbers[self.active] = np.arange(len(self))
        return numbers

    @cached_property
    def faces(self) -> Faces:
        numbers, ratio = self.numbers, self.spacing[0] / self.spacing[1]
        first = np.append(numbers[:, :-1], numbers[:-1])
        second = np.append(numbers[:, 1:], numbers[1:])
        shape = np.repeat([ratio, 1 / ratio], [numbers[:, 1:].size, numbers[1:].size])
        inner = (first >= 0) & (second >= 0)
        return Faces(first[inner], second[inner], shape[inner])

    @cached_property
    def edge(self) -> Flags:
        """Which cells have a side on the aquifer's outline."""
        return ~ndimage.binary_erosion(self.active)[self.active]

    @property
    def centres(self) -> Floats:
        """The cells' centres on the map."""
        matrix = np.reshape(self.transform, (2, 3))
        return matrix[:, 0] + (self.places[:, ::-1] + 0.5) @ matrix[:, 1:].T

    def position(self, points: Floats) -> Floats:
        """Return the row and column of map points, as fractions that are whole at centres."""
        matrix = np.reshape(self.transform, (2, 3))
        return ((points - matrix[:, 0]) @ np.linalg.inv(matrix[:, 1:]).T)[:, ::-1] - 0.5

    def locate(self, points: Floats) -> Indices:
        """Return the cell that holds each map point, or -1."""
        size, position = np.array(self.active.shape), self.position(points) + 0.5
        inside = (np.abs(position - size / 2) <= size / 2 + EDGE_TOLERANCE).all(axis=1)
        found = np.full(len(points), -1)
        found[inside] = self.numbers[tuple(np.clip(position[inside].astype(int), 0, size - 1).T)]
        return found

    def interpolation(self, points: Floats) -> csr_matrix:
        """Return the bilinear weights of the active cells round points that lie in one."""
        position = self.position(points)[:, None]
        corners = np.floor(position).astype(int) + np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
        cells = np.pad(self.numbers, 1, constant_values=-1)[tuple(corners.T + 1)].T
        weights = (1 - np.abs(position - corners)).prod(axis=2) * (cells >= 0)
        weights /= weights.sum(axis=1, keepdims=True)
        rows = np.repeat(np.arange(len(points)), 4)
        entries = weights.ravel(), (rows, np.maximum(cells, 0).ravel())
        return csr_matrix(entries, shape=(len(points), len(self)))

    def vector(self, values: ArrayLike, name: str) -> Floats:
        """Pick the active cells from a number, a raster or a stack of rasters."""
        array = np.asarray(values, dtype=float)
        if array.ndim and array.shape[-2:] != self.active.shape:
            raise InputError(
                tr(
                    "{name}: the shape is {shape}, but that of the cells is {cells}.",
                    name=name,
                    shape=array.shape,
                    cells=self.active.shape,
                )
            )
        return array[..., self.active] if array.ndim else np.full(len(self), float(array))

    def raster(self, vectors: Floats | Flags) -> Floats:
        """Lay out a vector, or a stack of them, as rasters with NaN for the inactive cells."""
        rasters = np.full((*vectors.shape[:-1], *self.active.shape), np.nan)
        rasters[..., self.active] = vectors
        return rasters

    def filled(self, vector: Floats) -> Floats:
        """Give each cell that is NaN the value of the nearest that is not."""
        raster = self.raster(vector)
        nearest = ndimage.distance_transform_edt(np.isnan(raster), self.spacing, False, True)
        return raster[tuple(nearest)][self.active]

    def reaching(self, chosen: Flags) -> Flags:
        """Flag the cells that are joined to one of the `chosen` cells."""
        parts = ndimage.label(self.active)[0][self.active]
        return np.isin(parts, parts[chosen])

    @property
    def _sides(self) -> Floats:
        return np.reshape(self.transform, (2, 3))[:, 1:] * np.reshape(self.metres, (2, 1))
