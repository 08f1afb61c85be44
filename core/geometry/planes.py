"""Least-squares planes, many at once.

A plane's moments are a row of the weighted sums of xx, xy, yy, xz and yz, about a point on it.
Points in a strip thinner than the share `thinnest` of its length give no slope across the strip.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats

_TINY = np.finfo(float).tiny


class Planes(NamedTuple):
    """A row per plane. Variances are weighted means of squares."""

    #: At the origin of the offsets; NaN where no point has weight.
    heights: Floats
    slopes: Floats
    #: The variance of the points' positions, in the direction in which it is least.
    least_variances: Floats
    residual_variances: Floats
    #: The squared Mahalanobis distance from the points to the origin.
    remoteness: Floats


def fit_planes(offsets: Floats, values: Floats, weights: Floats, thinnest: float) -> Planes:
    """Fit a plane to each row of `values`, which lie at `offsets`: plane by point by axis."""
    totals = weights.sum(axis=1)
    shares = weights / np.maximum(totals, _TINY)[:, None]
    columns = offsets[..., 0], offsets[..., 1], values
    east, north, level = means = [np.einsum("nk,nk->n", shares, column) for column in columns]
    x, y, z = (column - mean[:, None] for column, mean in zip(columns, means))
    moments = np.column_stack([np.einsum("nk,nk->n", shares, each) for each in products(x, y, z)])
    slopes = plane_slopes(moments, thinnest)
    heights = np.where(totals > 0, level - slopes[:, 0] * east - slopes[:, 1] * north, np.nan)
    residuals = np.einsum("nk,nk->n", shares, (z - slopes[:, :1] * x - slopes[:, 1:] * y) ** 2)
    least, most = _principal_moments(moments)
    # With the floor, an origin off a line of points is very remote, and one on it is not.
    floor, (xx, xy, yy) = thinnest**2 * most, moments[:, :3].T
    remoteness = (yy + floor) * east**2 - 2 * xy * east * north + (xx + floor) * north**2
    remoteness /= np.maximum((least + floor) * (most + floor), _TINY)
    return Planes(heights, slopes, least, residuals, remoteness)


def products(x: Floats, y: Floats, z: Floats) -> list[Floats]:
    """Return the terms whose sums are the moments."""
    return [x * x, x * y, y * y, x * z, y * z]


def spans_plane(moments: Floats, thinnest: float) -> Flags:
    least, most = _principal_moments(moments)
    return least > thinnest**2 * most


def plane_slopes(moments: Floats, thinnest: float, prior: Floats | None = None) -> Floats:
    """Return rows of dz/dx and dz/dy. What the points leave open is that of `prior`, or level."""
    xx, xy, yy, xz, yz = moments.T
    east, north = (0.0, 0.0) if prior is None else prior.T
    xz, yz = xz - xx * east - xy * north, yz - xy * east - yy * north
    least, most = _principal_moments(moments)
    # The inverse of the 2 x 2 matrix, or for a strip its pseudo-inverse.
    a, b, c, divisor = np.where(
        spans_plane(moments, thinnest),
        [yy, -xy, xx, least * most],
        [xx - least, xy, yy - least, (most - least) * most],
    )
    divisor = np.maximum(divisor, _TINY)
    return np.column_stack(
        [east + (a * xz + b * yz) / divisor, north + (b * xz + c * yz) / divisor]
    )


def _principal_moments(moments: Floats) -> tuple[Floats, Floats]:
    xx, xy, yy = moments[:, :3].T
    mean, half_range = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    return mean - half_range, mean + half_range
