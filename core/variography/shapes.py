"""The shapes of variogram models, as kernels of the one solver."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..base.arrays import Floats
from ..kernel.functions import KERNELS, Compact, Kernel, Power

MODELS = ("spherical", "exponential", "gaussian", "matern", "cardinal_sine", "linear", "power")
#: These rise for ever, so they have no covariance.
UNBOUNDED = ("linear", "power")

#: Stands in for a distance of 0 where a formula divides by it.
_NEAR = 1e-12
_CLOSED_MATERN = {0.5: "matern_c0", 1.5: "matern_c2", 2.5: "matern_c4", 3.5: "matern_c6"}


@dataclass(frozen=True)
class BesselMatern(Kernel):
    """The Matérn correlation of any smoothness."""

    smoothness: float
    analytic = True

    def __call__(self, squared: Floats) -> Floats:
        return self._term(self.smoothness, np.sqrt(squared).clip(_NEAR))

    def with_slope(self, squared: Floats) -> tuple[Floats, Floats]:
        r = np.sqrt(squared).clip(_NEAR)
        slopes = np.where(r > 1e-7, self._term(self.smoothness - 1, r) / -2, 0)
        return self._term(self.smoothness, r), slopes

    def _term(self, order: float, r: Floats) -> Floats:
        # The functions for whole orders are several times quicker than the general one.
        whole = {0.0: special.k0, 1.0: special.k1}.get(order)
        bessel = special.kv(order, r) if whole is None else whole(r)
        return r**order * bessel * (2 ** (1 - self.smoothness) / special.gamma(self.smoothness))


@dataclass(frozen=True)
class CardinalSine(Kernel):
    #: Its first zero.
    reach = np.pi

    def __call__(self, squared: Floats) -> Floats:
        r = np.sqrt(squared).clip(_NEAR)
        return np.sin(r) / r


def shape_kernel(model: str, order: float) -> Kernel:
    """Return a model's kernel. `order` is the Matérn's smoothness or the power's exponent."""
    if model == "matern":
        return KERNELS[_CLOSED_MATERN[order]] if order in _CLOSED_MATERN else BesselMatern(order)
    return {
        "spherical": Compact(2, (1, 0.5)),
        "exponential": KERNELS["matern_c0"],
        "gaussian": KERNELS["gaussian"],
        "cardinal_sine": CardinalSine(),
        "linear": Power(1.0),
        "power": Power(order),
    }[model]
