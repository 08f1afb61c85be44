"""Radial kernels, as functions of the squared distance in units of their scale."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import iadd

import numpy as np
from numpy.polynomial import Polynomial

from ..base.arrays import Floats

_TINY = 1e-100


class Kernel(ABC):
    """A kernel, signed so that it is positive definite once its least drift is taken out.

    Its methods may overwrite their argument.
    """

    #: The lowest degree of drift that it needs; -1 for none.
    least_degree = -1
    #: Whether it is smooth at every distance but 0, so that far sums may be interpolated.
    analytic = False

    @abstractmethod
    def __call__(self, squared: Floats) -> Floats:
        """Return the kernel's values."""

    def with_slope(self, squared: Floats) -> tuple[Floats, Floats]:
        """Return the values, and their derivatives by the squared distance."""
        above, below = self(squared * (1 + 1e-4)), self(squared * (1 - 1e-4))
        slopes = (above - below) / np.where(squared > 0, 2e-4 * squared, np.inf)
        return self(squared), slopes

    def scaled(self, distances: Floats, scale: float, share: float) -> Floats:
        """Return `share` of the values at `distances` over `scale`, leaving those as they are."""
        values = self(np.square(distances / scale))
        return np.multiply(values, share, out=values)

    @property
    def peak(self) -> float:
        """The value at no distance."""
        return float(self(np.zeros(1))[0])

    @property
    def reach(self) -> float:
        """The support in units of the scale: where the kernel has fallen to 1%, if it does."""
        if self.least_degree >= 0:
            return 1.0
        from scipy.optimize import brentq  # slow to import, and needed by few kernels

        return float(brentq(lambda r: self(np.array([r * r]))[0] - 0.01 * self.peak, 0, 1e4))


@dataclass(frozen=True)
class Matern(Kernel):
    """A polynomial times exp(-r). It is positive definite in any dimension."""

    coefficients: tuple[float, ...]
    analytic = True

    def __call__(self, squared: Floats) -> Floats:
        r = np.sqrt(squared, out=squared)
        values = _horner(self.coefficients, r)
        values *= np.exp(np.negative(r, out=r), out=r)
        return values

    def scaled(self, distances: Floats, scale: float, share: float) -> Floats:
        exponent = distances * (-1 / scale)
        values = _horner([share * (-1) ** n * c for n, c in enumerate(self.coefficients)], exponent)
        values *= np.exp(exponent, out=exponent)
        return values

    def with_slope(self, squared: Floats) -> tuple[Floats, Floats]:
        r = np.sqrt(squared, out=squared)
        values, slopes = _horner(self.coefficients, r), _over_twice(self._derivative, r)
        decay = np.exp(np.negative(r, out=r), out=r)
        return np.multiply(values, decay, out=values), np.multiply(slopes, decay, out=slopes)

    @cached_property
    def _derivative(self) -> Polynomial:
        factor = Polynomial(self.coefficients)
        return factor.deriv() - factor


@dataclass(frozen=True)
class Compact(Kernel):
    """A polynomial times (1 - r) to a power, and 0 past r = 1. Definite in few dimensions only."""

    power: int
    coefficients: tuple[float, ...]
    reach = 1.0

    def __call__(self, squared: Floats) -> Floats:
        r = np.sqrt(np.minimum(squared, 1, out=squared), out=squared)
        values = _horner(self.coefficients, r)
        rest = np.subtract(1, r, out=r)
        for _ in range(self.power):
            values *= rest
        return values

    def with_slope(self, squared: Floats) -> tuple[Floats, Floats]:
        r = np.sqrt(np.minimum(squared, 1))
        factor = Polynomial(self.coefficients)
        derivative = factor.deriv() * Polynomial([1, -1]) - self.power * factor
        return self(squared), _over_twice(derivative, r) * (1 - r) ** (self.power - 1)


@dataclass(frozen=True)
class Gaussian(Kernel):
    def __call__(self, squared: Floats) -> Floats:
        return np.exp(np.negative(squared, out=squared), out=squared)

    def with_slope(self, squared: Floats) -> tuple[Floats, Floats]:
        values = self(squared)
        return values, -values


@dataclass(frozen=True)
class Power(Kernel):
    """(r² + offset²) to half of `exponent`, times its logarithm where that is a polynomial.

    With no offset these are the polyharmonic splines; with one, the multiquadrics and their kin.
    """

    exponent: float
    offset: float = 0.0
    analytic = True
    reach = 5.0  # by convention, since few of these fall off

    @property
    def least_degree(self) -> int:  # type: ignore[override]
        return max(int(self.exponent // 2), -1)

    @property
    def sign(self) -> float:
        return 1.0 if self.least_degree % 2 else -1.0

    def __call__(self, squared: Floats) -> Floats:
        half, sign = self.exponent / 2, self.sign
        squared += self.offset**2 or _TINY
        if half >= 0 and half.is_integer():
            values = np.log(squared)
            for _ in range(int(half)):
                values *= squared
            values *= sign / 2  # so that exponent 2 is r² ln r
            return values
        if self.exponent in (1, 3, 5):
            values = np.sqrt(squared)
            for _ in range(int(half)):
                values *= squared
        else:
            values = np.power(squared, half, out=squared)
        return values if sign > 0 else np.negative(values, out=values)


@dataclass(frozen=True)
class Nested(Kernel):
    """A weighted sum of kernels, each with a scale of its own."""

    kernels: tuple[Kernel, ...]
    shares: tuple[float, ...]
    scales: tuple[float, ...]
    reach = 1.0

    @property
    def analytic(self) -> bool:  # type: ignore[override]
        return all(kernel.analytic for kernel in self.kernels)

    def __call__(self, squared: Floats) -> Floats:
        distances = np.sqrt(squared, out=squared)
        parts = zip(self.kernels, self.scales, self.shares)
        return reduce(iadd, (kernel.scaled(distances, *sizes) for kernel, *sizes in parts))


#: The kernels that stay definite when faults add dimensions, and those of the published method.
KERNELS: dict[str, Kernel] = {
    "matern_c0": Matern((1,)),
    "matern_c2": Matern((1, 1)),
    "matern_c4": Matern((1, 1, 1 / 3)),
    "matern_c6": Matern((1, 1, 2 / 5, 1 / 15)),
    "gaussian": Gaussian(),
    "wendland_c2": Compact(4, (1, 4)),
    "wendland_c4": Compact(6, (1, 6, 35 / 3)),
}


def _horner(coefficients: Sequence[float], r: Floats) -> Floats:
    if len(coefficients) == 1:
        return np.full_like(r, coefficients[0])
    values = coefficients[-1] * r
    for coefficient in coefficients[-2:0:-1]:
        values += coefficient
        values *= r
    values += coefficients[0]
    return values


def _over_twice(polynomial: Polynomial, r: Floats) -> Floats:
    """Return polynomial(r) / 2r, which turns a derivative by r into one by r squared."""
    constant, *rest = np.asarray(polynomial.coef, dtype=float) / 2
    values = _horner(rest or [0.0], r)
    if constant:
        # A cusp has no slope at its peak; zero is right for a distance that cannot change.
        values += constant / np.where(r > 1e-7, r, np.inf)
    return values
