"""A kernel as a finite set of plane waves, in the plane and the coordinates of the lift.

Waves drawn straight from the spectrum would nearly all be long ones, which the samples pin down,
and the few short ones would show as stripes. So the spectrum is cut into strata, as many for
each octave, and each gives one wave that carries the stratum's variance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special

from ..base.arrays import Floats
from ..kernel.functions import Gaussian, Kernel, Matern, Nested, Power
from ..variography.shapes import BesselMatern, CardinalSine, shape_kernel

#: The share of the waves that stands for all that is finer than the strata, in equal parts.
_IN_TAIL = 1 / 6
#: Variance below this share is lost in the solver's jitter.
_FAINTEST = 1e-12
#: In radians per scale: the strata reach at least this far.
_LEAST_FINEST = 10.0
#: In the finest stratum's wavenumbers. Shorter waves would only magnify the places' rounding.
_SHORTEST = 300.0
#: The finest stratum's wavenumber over that of the longest waves of a model without a sill. Over
#: any map these are a tilt, so this share of the waves stands for all that are longer.
_LONGEST, _IN_TILT = 3e4, 1 / 8
#: Steps that spread a sequence evenly, alone and together (the golden and the silver ratio).
_EVEN_STEPS = (np.sqrt([5, 8]) - [1, 2]) / 2


class Waves(NamedTuple):
    """The kernel at a lag h is close to the sum of `variances` times cos(`vectors` · h)."""

    vectors: Floats
    variances: Floats


def waves_of(kernel: Kernel, count: int, lifts: int, finest: float, generator: Generator) -> Waves:
    """Return about `count` waves in 2 + `lifts` dimensions, in strata up to wavenumber `finest`."""
    if isinstance(kernel, Nested):
        vectors, variances = [], []
        for term, share, scale in zip(kernel.kernels, kernel.shares, kernel.scales):
            own = waves_of(term, count // len(kernel.kernels), lifts, finest * scale, generator)
            vectors.append(own.vectors / scale)
            variances.append(own.variances * share)
        return Waves(np.vstack(vectors), np.concatenate(variances))
    finest = max(finest, _LEAST_FINEST)
    if isinstance(kernel, Matern):
        return _matern(len(kernel.coefficients) - 0.5, count, lifts, finest, generator)
    if isinstance(kernel, BesselMatern):
        return _matern(kernel.smoothness, count, lifts, finest, generator)
    if isinstance(kernel, Power):
        return _power(kernel.exponent, count, lifts, finest, generator)
    if isinstance(kernel, Gaussian):
        beyond, parts = _strata(_FAINTEST, count, generator)
        across = np.sqrt(2) * generator.normal(size=(count, lifts))
        return _turned(2 * np.sqrt(-np.log(beyond)), across, parts, generator)
    if isinstance(kernel, CardinalSine):
        return _of_space(np.ones(count), np.full(count, 1 / count), lifts, generator)
    if kernel == shape_kernel("spherical", 1.0):
        return _spherical(count, lifts, finest, generator)
    raise TypeError(f"No spectrum is known for {kernel}.")


def _strata(last: float, count: int, generator: Generator) -> tuple[Floats, Floats]:
    """Cut a variance of 1 into parts that shrink evenly until only `last` is left.

    Return how much of it lies beyond a random place in each part, and each part's own.
    """
    in_tail, last = int(count * _IN_TAIL), max(last, _FAINTEST)
    edges = np.append(
        np.geomspace(1, last, count - in_tail + 1), np.linspace(last, 0, in_tail + 1)[1:]
    )
    variances = -np.diff(edges)
    return edges[:-1] - variances * generator.random(count), variances


def _matern(order: float, count: int, lifts: int, finest: float, generator: Generator) -> Waves:
    """Beyond a wavenumber k in the plane lies (1 + k²) to the power of minus `order`."""
    beyond, variances = _strata((1 + finest**2) ** -order, count, generator)
    squares = np.minimum(beyond ** (-1 / order), (_SHORTEST * finest) ** 2)
    across = np.sqrt(squares)[:, None] * _student(order, count, lifts, generator)
    return _turned(np.sqrt(squares - 1), across, variances, generator)


def _power(exponent: float, count: int, lifts: int, finest: float, generator: Generator) -> Waves:
    """The variance beyond a wavenumber falls as that to the power of minus `exponent`."""
    half, least, tilts = exponent / 2, finest / _LONGEST, int(count * _IN_TILT)
    total = (2 / least) ** exponent * special.gamma(1 + half) / special.gamma(1 - half)
    beyond, variances = _strata(_LONGEST**-exponent, count - tilts, generator)
    logs = np.minimum(-np.log(beyond) / exponent, np.log(_SHORTEST * _LONGEST))
    numbers = least * np.exp(np.append(np.zeros(tilts), logs))
    variances = np.append(np.full(tilts, half / (1 - half) / tilts), variances)
    across = numbers[:, None] * _student(half, count, lifts, generator)
    return _turned(numbers, across, total * variances, generator)


def _spherical(count: int, lifts: int, finest: float, generator: Generator) -> Waves:
    """In space its density at wavenumber k is 3 J(k / 2)² / k, with Bessel's J of order 3/2.

    That has a closed integral, which is inverted through a table.
    """
    table = np.geomspace(1e-2, _SHORTEST * finest, 8000)
    tails = 2 * special.jv(0.5, table / 2) ** 2 + special.jv(1.5, table / 2) ** 2
    tails += 1 - 2 / np.pi * special.sici(table)[0]
    beyond, variances = _strata(6 / (np.pi * finest), count, generator)
    return _of_space(np.interp(-beyond, -tails, table), variances, lifts, generator)


def _student(order: float, count: int, lifts: int, generator: Generator) -> Floats:
    """Draw the lift's part of a Matérn wave, over the length of its part in the plane."""
    return generator.normal(size=(count, lifts)) / np.sqrt(
        2 * generator.gamma(order + 1, size=(count, 1))
    )


def _of_space(numbers: Floats, variances: Floats, lifts: int, generator: Generator) -> Waves:
    """Return the waves of a kernel that is definite in three dimensions only.

    Each coordinate of the lift serves as the third. That is exact across any one fault.
    """
    sines = (generator.random() + np.arange(len(numbers)) * _EVEN_STEPS[1]) % 1
    across = (numbers * sines)[:, None] * generator.choice([-1.0, 1.0], (len(numbers), lifts))
    return _turned(numbers * np.sqrt(1 - sines**2), across, variances, generator)


def _turned(numbers: Floats, across: Floats, variances: Floats, generator: Generator) -> Waves:
    """Give the waves directions in the plane, so that those of like length point all ways."""
    angles = np.pi * (generator.random() + np.arange(len(numbers)) * _EVEN_STEPS[0])
    return Waves(
        np.column_stack([numbers * np.cos(angles), numbers * np.sin(angles), across]), variances
    )
