"""The units in which areas and volumes are given."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats

#: In metres.
LENGTHS = {"metres": 1.0, "feet": 0.3048}
_ACRE = 43_560 * LENGTHS["feet"] ** 2


@dataclass(frozen=True)
class Unit:
    """A unit of volume, and the unit of area that goes with it."""

    volume_name: str
    cubic_metres: float
    area_name: str
    square_metres: float


#: A barrel is the oil industry's: 42 US gallons of 231 cubic inches.
UNITS = {
    "cubic_metres": Unit("m³", 1.0, "m²", 1.0),
    "cubic_feet": Unit("ft³", LENGTHS["feet"] ** 3, "ft²", LENGTHS["feet"] ** 2),
    "acre_feet": Unit("acre-ft", _ACRE * LENGTHS["feet"], "acres", _ACRE),
    "barrels": Unit("bbl", 42 * 231 * 0.0254**3, "acres", _ACRE),
}


def square_degree(latitudes: Floats, ellipsoid: tuple[float, float]) -> Floats:
    """Return the square metres in a square degree: from the two radii of curvature."""
    major, minor = ellipsoid
    angles = np.radians(np.clip(latitudes, -90, 90))
    flattened = 1 - (1 - (minor / major) ** 2) * np.sin(angles) ** 2
    return np.radians(minor) ** 2 * np.cos(angles) / flattened**2
