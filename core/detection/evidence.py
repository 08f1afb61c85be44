"""How much better a few neighbouring samples are explained with a break than without.

Without a break, the values in a window are a quadratic plus a random field plus noise. A break
adds a known shape of unknown size. Both readings take the roughness and the noise that suit them
best, so nothing has to be known about either, and either may vary over the map. One
eigendecomposition per window serves every roughness, noise level and shape.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.linear_algebra import product
from ..kernel.drift import monomials
from . import constants as const

_POWERS, _NOISES = np.array(
    [(power, noise) for power, noises in const.NOISES_BY_POWER.items() for noise in noises]
).T


class Regression(NamedTuple):
    sizes: Floats
    errors: Floats


class Windows(NamedTuple):
    """Windows of equal count, as contrasts that are independent under every model."""

    #: Window by sample by contrast.
    basis: Floats
    #: The values, window by contrast.
    contrasts: Floats
    #: The inverse variances, window by contrast by model.
    precisions: Floats
    #: The weighted sums of squares, window by model.
    energies: Floats
    #: The geometric mean of each model's variances. Times the energy, it ranks the models.
    volumes: Floats

    @classmethod
    def of(cls, places: Floats, values: Floats, resolution: float) -> Windows:
        """Take `places` of about unit size, window by sample by axis, and their `values`."""
        count, size, axes = places.shape
        drift = monomials(places.reshape(-1, axes), 2).reshape(count, size, -1)
        # Not by QR, which takes no stacks before numpy 1.22.
        free = np.linalg.svd(drift)[0][:, :, drift.shape[2] :]
        squared = sum((axis[:, :, None] - axis[:, None]) ** 2 for axis in places.transpose(2, 0, 1))
        kernel = -np.sqrt(squared) * squared * squared
        spectrum, vectors = np.linalg.eigh(product(product(free.transpose(0, 2, 1), kernel), free))
        spectrum = np.maximum(spectrum / np.maximum(spectrum[:, -1:], 1e-300), 1e-16)
        variances = np.exp(np.log(spectrum)[:, :, None] * _POWERS) + _NOISES
        basis, precisions = product(free, vectors), 1 / variances
        contrasts = ((values - values[:, :1])[:, None] @ basis)[:, 0]
        energies = ((contrasts**2 + resolution**2)[:, None] @ precisions)[:, 0]
        return cls(basis, contrasts, precisions, energies, np.exp(np.log(variances).mean(axis=1)))

    def take(self, rows: Indices) -> Windows:
        return Windows(*(part[rows] for part in self))

    def noise_shares(self) -> Floats:
        """Return the share of each window's contrasts that is noise, taking it to have no break."""
        models = (self.energies * self.volumes).argmin(axis=1)
        return self.precisions[np.arange(len(models)), :, models].mean(axis=1) * _NOISES[models]

    def best_shape(self, shapes: Floats) -> tuple[Indices, Floats, Floats]:
        """Try `shapes`, window by shape by sample, one at a time.

        Returns, per window, the best shape, its size and the log-likelihood that it gains.
        """
        turned = product(shapes, self.basis)
        overlaps = product(turned, self.precisions * self.contrasts[:, :, None])
        norms = product(np.square(turned, out=turned), self.precisions)
        norms += 1e-9
        costs = (self.energies[:, None] - overlaps * overlaps / norms) * self.volumes[:, None]
        best = costs.reshape(len(costs), -1).argmin(axis=1)
        at = (np.arange(len(best)), *np.divmod(best, len(_POWERS)))
        return at[1], overlaps[at] / norms[at], self._gain(costs[at])

    def paired_gains(self, firsts: Floats, seconds: Floats) -> tuple[Floats, Floats]:
        """Return, window by shape, what each of `firsts` gains alone and with its second."""
        one, two = product(firsts, self.basis), product(seconds, self.basis)
        weighted = self.precisions * self.contrasts[:, :, None]
        overlap, norm = product(one, weighted), product(one * one, self.precisions) + 1e-9
        shared = product(one * two, self.precisions)
        rest = product(two * two, self.precisions) * (1 + 1e-12) + 1e-9 - shared * shared / norm
        alone = self.energies[:, None] - overlap * overlap / norm
        both = alone - (product(two, weighted) - shared * overlap / norm) ** 2 / rest
        costs = (np.array([alone, both]) * self.volumes[:, None]).min(axis=3)
        return self._gain(costs[0].T).T, self._gain(costs[1].T).T

    def regress(self, shapes: Floats) -> Regression:
        """Fit `shapes`, shape by sample, all together to the only window."""
        turned = shapes @ self.basis[0]
        weighted = turned * self.precisions[0].T[:, None]
        normal = weighted @ turned.T
        # A shape that the samples cannot show gets no size and a huge error.
        diagonal = np.arange(len(shapes))
        normal[:, diagonal, diagonal] *= 1 + 1e-12
        normal[:, diagonal, diagonal] += 1e-9
        overlaps = weighted @ self.contrasts[0]
        sizes = np.linalg.solve(normal, overlaps[:, :, None])[:, :, 0]
        energies = self.energies[0] - (sizes * overlaps).sum(axis=1)
        energies = np.maximum(energies, 1e-12 * self.energies[0])
        freedom = max(turned.shape[1] - len(shapes), 1)
        # The restricted likelihood, since the shapes use up a good share of the contrasts.
        logs = np.linalg.slogdet(normal)[1] + turned.shape[1] * np.log(self.volumes[0])
        model = int((freedom * np.log(energies) + logs).argmin())
        variances = np.abs(np.linalg.inv(normal[model]).diagonal()) * energies[model] / freedom
        return Regression(sizes[model], np.sqrt(variances))

    def _gain(self, costs: Floats) -> Floats:
        plain = (self.energies * self.volumes).min(axis=1)
        return self.contrasts.shape[1] / 2 * np.log(plain / np.maximum(costs, 1e-12 * plain))


def resolution_of(points: Floats, values: Floats) -> float:
    """Return the least noise to assume. Rounding makes terraces, which are not breaks."""
    trend = monomials((points - points.mean(axis=0)) / (points.std(axis=0).max() or 1.0), 1)
    centred = values - values.mean()
    spread = (centred - trend @ np.linalg.lstsq(trend, centred, rcond=None)[0]).std()
    finest = max(const.FINEST_SHARE * spread, const.SINGLE_PRECISION * np.abs(values).max(), 1e-100)
    steps = np.diff(np.unique(values))
    # Values that hardly repeat make no terraces, even if they rise in equal steps.
    if not const.LEAST_ROUNDED_LEVELS <= len(steps) <= len(values) / 3:
        return float(finest)
    # The commonest step, since merged repeats fall between the levels.
    step = np.median(steps)
    is_rounded = np.mean(np.abs(steps - step) < 1e-3 * step) > const.ROUNDED_SHARE
    return float(max(finest, step / 3 * is_rounded))
