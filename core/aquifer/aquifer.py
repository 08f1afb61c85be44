"""An aquifer as its user describes it, and the checks on that description."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from ..base.language import tr
from .balance import Layer
from .cells import Cells

SECONDS_PER_DAY = 86_400.0


@dataclass(frozen=True, eq=False)
class Aquifer:
    """The shape of an aquifer of one layer.

    Parameters
    ----------
    cells : Cells
        Its plan. Rasters here and elsewhere are shaped like `cells.active`.
    base : float or raster, default 0
        The elevation of the impervious base in metres, on the same datum as the heads.
    thickness : float or raster, optional
        The thickness in metres of a confined aquifer. Without one it is unconfined.
    """

    cells: Cells
    base: ArrayLike = 0.0
    thickness: ArrayLike | None = None

    def layer(self, fixed: Flags) -> Layer:
        thickness = None
        if self.thickness is not None:
            thickness = positive(self.cells, self.thickness, tr("Thickness"))
        return Layer(self.cells, finite(self.cells, self.base, tr("Base")), thickness, fixed)


def finite(cells: Cells, values: ArrayLike, name: str) -> Floats:
    """Return a vector of `values`, which must have one for every cell."""
    vector = cells.vector(values, name)
    if vector.ndim != 1 or not np.isfinite(vector).all():
        raise InputError(tr("{name} needs one value in every cell of the aquifer.", name=name))
    return vector


def positive(cells: Cells, values: ArrayLike, name: str, most: float = np.inf) -> Floats:
    vector = finite(cells, values, name)
    if vector.min() <= 0:
        message = tr("{name} must be above 0; it falls to {low:g}.", name=name, low=vector.min())
        raise InputError(message)
    if vector.max() > most:
        raise InputError(
            tr(
                "{name} must be at most {most:g}; it reaches {high:g}.",
                name=name,
                most=most,
                high=vector.max(),
            )
        )
    return vector


def stack(cells: Cells, values: ArrayLike, count: int, name: str) -> Floats:
    """Return `count` vectors from as many rasters, or from one that holds throughout."""
    vectors = cells.vector(values, name).reshape(-1, len(cells))
    if len(vectors) not in (1, count):
        raise InputError(
            tr(
                "{name}: {given} sets of values were given, but 1 or {count} are needed.",
                name=name,
                given=len(vectors),
                count=count,
            )
        )
    return np.broadcast_to(vectors, (count, len(cells)))


def fixed_cells(boundary: Floats) -> Flags:
    """Flag the cells that have a head in a stack of boundary heads."""
    given = np.isfinite(boundary)
    if (given != given[0]).any():
        raise InputError(tr("The boundary heads must be given in the same cells at every time."))
    return given[0]


def rising_times(times: Sequence[float]) -> Floats:
    array = np.asarray(times, dtype=float)
    if array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise InputError(tr("The times must be a list of numbers."))
    if (np.diff(array) <= 0).any():
        raise InputError(tr("Each time must be later than the one before it."))
    return array
