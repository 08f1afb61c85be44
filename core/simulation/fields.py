"""Unconditional random fields that are functions of the place alone, whatever else is asked for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from ..base.arrays import Floats
from ..base.linear_algebra import product
from ..base.ragged import spans
from ..kernel.solver import Sites
from .spectra import Waves

#: So many places and so many waves at once stay in the processor's cache.
_BLOCK = 256
#: In data sizes: places closer than this may share their white noise. No grid's step is like it.
_GRAIN = 1e-7 * np.sqrt(2)


class Fields:
    """A field for each of `randoms`, with the covariance of the waves and of the sites' offsets.

    They share the waves, whose sines and cosines are most of the work, but not the amplitudes.
    """

    def __init__(self, waves: Waves, offsets: int, randoms: Sequence[Generator]) -> None:
        self._turns = waves.vectors.T / (2 * np.pi)
        self._amplitudes = normals(randoms, 2, len(waves.variances))
        self._amplitudes *= np.sqrt(waves.variances)[:, None]
        self._multiples = normals(randoms, offsets)

    def __call__(self, sites: Sites) -> Floats:
        values = product(sites.offsets, self._multiples)
        for some in spans(self._turns.shape[1], _BLOCK):
            turns = np.ascontiguousarray(self._turns[:, some])
            for rows in spans(len(sites), _BLOCK):
                phases = product(sites.positions[rows], turns)
                phases -= np.rint(phases)
                # Within one turn single precision is enough, and its sines are ten times quicker.
                angles = phases.astype(np.float32)
                angles *= np.float32(2 * np.pi)
                for wave, amplitudes in zip((np.cos, np.sin), self._amplitudes):
                    phases[:] = wave(angles)
                    values[rows] += product(phases, amplitudes[some])
        return values


class WhiteNoise:
    """For each of `randoms`, an independent standard normal value at every place."""

    def __init__(self, randoms: Sequence[Generator]) -> None:
        self._keys = np.array([random.integers(2**63) for random in randoms], np.uint64)

    def __call__(self, points: Floats) -> Floats:
        """Take `points` in units of the data's size."""
        x, y = np.rint(points / _GRAIN).astype(np.int64).astype(np.uint64).T
        bits = _mixed(_mixed(_mixed(x) + y)[:, None] + self._keys)
        return ndtri(((bits >> np.uint64(12)) + 0.5) / 2.0**52)


def normals(randoms: Sequence[Generator], *shape: int) -> Floats:
    """Draw an array of `shape` from each of `randoms`, and stack them along a last axis."""
    return np.stack([random.normal(size=shape) for random in randoms], axis=-1)


def _mixed(bits: np.ndarray) -> np.ndarray:
    """Scramble 64 bits, with the constants of SplitMix64 (Steele, Lea and Flood 2014)."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))
