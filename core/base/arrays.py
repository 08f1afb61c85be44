"""Array types, and the small functions of arrays that several subjects share."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .language import tr

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
#: West, south, east, north.
Extent = tuple[float, float, float, float]


def as_points(points: ArrayLike) -> Floats:
    """Return `points` as an (n, 2) array of floats, or say what shape it has instead."""
    array = np.asarray(points, dtype=float)
    if array.size == 0:
        return array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise InputError(
            tr(
                "Points must be an (n, 2) array of x and y; the shape is {shape}.",
                shape=array.shape,
            )
        )
    return array


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def smoothstep(share: Floats) -> Floats:
    """Rise from 0 to 1 with level ends as `share` does."""
    share = np.clip(share, 0, 1)
    return share * share * (3 - 2 * share)
