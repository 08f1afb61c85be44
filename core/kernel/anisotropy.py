"""Geometric anisotropy, as a vector that a search can move through isotropy.

The stretch is half the log of major over minor range, at twice the minor axis's angle.
"""

from __future__ import annotations

import math

import numpy as np

from ..base.arrays import Floats
from ..base.checks import require_number
from ..base.errors import InputError
from ..base.language import tr

_STEPS = 1e-5 * np.eye(2)


def stretch_along(azimuth: float, ratio: float) -> Floats:
    """Return the stretch for a major axis at `azimuth`."""
    angle = -2 * np.radians(azimuth)
    return -np.log(ratio) / 2 * np.array([np.cos(angle), np.sin(angle)])


def stretch_matrix(stretch: Floats) -> Floats:
    """Return the map that keeps areas and makes the anisotropy's ellipse a circle."""
    first, second = stretch.tolist()
    size = math.hypot(first, second)
    same, shear = math.cosh(size), math.sinh(size) / size if size else 1.0
    return np.array(
        [[same + shear * first, shear * second], [shear * second, same - shear * first]]
    )


def stretch_rates(stretch: Floats) -> Floats:
    """Return, for each component of `stretch`, the matrix by which it moves stretched places."""
    changes = [stretch_matrix(stretch + step) - stretch_matrix(stretch - step) for step in _STEPS]
    return stretch_matrix(-stretch) @ np.array(changes) / (2 * _STEPS[0, 0])


def ratio_of(stretch: Floats) -> float:
    """Return the minor range over the major."""
    return float(np.exp(-2 * np.hypot(*stretch)))


def azimuth_of(stretch: Floats) -> float:
    """Return the major axis, in degrees clockwise from north."""
    return float(-np.degrees(np.arctan2(stretch[1], stretch[0]) / 2) % 180) if any(stretch) else 0.0


def require_anisotropy(azimuth: float | None, ratio: float | None) -> None:
    require_number(tr("The azimuth"), azimuth)
    require_number(tr("The anisotropy ratio"), ratio, above=0, most=1)
    if azimuth is None and ratio not in (None, 1):
        raise InputError(
            tr("An anisotropy ratio needs an azimuth: the direction of the long axis.")
        )


def described_anisotropy(azimuth: float, ratio: float) -> str:
    if ratio > 0.995:
        return tr("none")
    return tr("ratio {ratio:.3g} at azimuth {azimuth:.1f}°", ratio=ratio, azimuth=azimuth)
