"""The covariance matrices of a stack of blocks, and their derivatives by the hyperparameters."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from ...base.linear_algebra import diagonals, product
from ..anisotropy import stretch_rates
from ..functions import Kernel
from ..hyperparameters import DETAIL_KERNEL, ByName, Hyperparameters
from ..solver import Sites, squared_distances


class Gram:
    """`matrices` hold the kernels alone, but the derivatives include the noise and the offsets."""

    def __init__(self, main: Kernel, hyperparameters: Hyperparameters, sites: Sites) -> None:
        self._settings, self._offsets = hyperparameters, sites.offsets
        self._positions = sites.positions - sites.positions.mean(axis=1, keepdims=True)
        squared = squared_distances(self._positions)
        detail, scale = hyperparameters.detail, hyperparameters.detail_scale
        # The slopes are by the squared distance.
        self.matrices, self._slopes = main.with_slope(squared.copy() if detail else squared)
        #: By the logarithms of the short-range kernel's variance and scale.
        self._of_detail: dict[str, Floats] = {}
        if detail:
            short, slopes = DETAIL_KERNEL.with_slope(squared * scale**-2)
            short *= detail
            slopes *= detail / scale**2
            self.matrices += short
            self._slopes += slopes
            squared *= -2
            self._of_detail = {
                "detail": short,
                "detail_scale": np.multiply(slopes, squared, slopes),
            }

    def traces(self, by_entry: Floats) -> ByName:
        """Return a function's derivatives, given those by each entry. `by_entry` is overwritten."""
        offsets, positions = self._offsets, self._positions
        by_offset = 2 * np.einsum("bij,bij->j", product(by_entry, offsets), offsets)
        traces = {
            name: np.einsum("bij,bij", by_entry, own) for name, own in self._of_detail.items()
        }
        traces["smoothing"] = diagonals(by_entry).sum() * self._settings.smoothing
        pull = np.multiply(by_entry, self._slopes, out=by_entry)
        by_position = 4 * (
            np.einsum("bij->bi", pull)[..., None] * positions - product(pull, positions)
        )
        by_axis = np.einsum("bij,bij->j", by_position, positions)
        shear = (positions[..., 0] * by_position[..., 1]).sum()
        return {**self._named(by_axis, shear, by_offset), **traces}

    def times(self, weights: Floats) -> ByName:
        """Return each derivative of the matrices times `weights`, which have a row per block."""
        positions, offsets, column = self._positions, self._offsets, weights[..., None]
        x, y, count = positions[..., :1], positions[..., 1:2], positions.shape[2]
        moved = positions * column
        moments = np.concatenate([moved, moved * positions, moved[..., :1] * y, column], axis=2)
        sums = product(self._slopes, moments)
        first, second, mixed, plain = np.split(sums, [count, 2 * count, 2 * count + 1], axis=2)
        by_axis = 2 * (positions * (positions * plain - 2 * first) + second)
        shear = 2 * (x * (y * plain - first[..., 1:2]) - y * first[..., :1] + mixed)
        return {
            **self._named(by_axis, shear[..., 0], offsets * product(2 * weights[:, None], offsets)),
            **{name: product(own, column) for name, own in self._of_detail.items()},
            "smoothing": weights * self._settings.smoothing,
        }

    def _named(self, by_axis: Floats, shear: Floats, by_offset: Floats) -> ByName:
        """Take derivatives by the logarithms of the coordinates' and the offsets' scales.

        `shear` is that by a multiple of x which is added to y.
        """
        settings, count = self._settings, len(self._settings.throws)
        rates = stretch_rates(settings.stretch)
        by_stretch = np.multiply.outer(shear, rates[:, 0, 1] + rates[:, 1, 0])
        return {
            "scale": -by_axis.sum(axis=-1),
            "stretch": by_stretch + by_axis[..., :2] @ rates.diagonal(axis1=1, axis2=2).T,
            "heights": by_axis[..., 2:],
            "throws": by_offset[..., :count] * ~settings.is_given,
            "slope": by_offset[..., count : count + 2 * bool(settings.slope)].sum(axis=-1),
            "detail": 0 * shear,
            "detail_scale": 0 * shear,
        }
