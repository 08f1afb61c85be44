"""Profiles with known breaks. The broken ones are from Izquierdo 2021, chapter 4."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from cases import Floats


@dataclass(frozen=True)
class ProfileCase:
    name: str
    start: float
    end: float
    truth: Callable[[Floats], Floats]
    #: The kind and the distance of each.
    breaks: Sequence[tuple[str, float]] = ()

    def draw(self, count: int, seed: int, noise: float = 0.0) -> tuple[Floats, Floats]:
        """Sample at random, with `noise` as a share of the range."""
        random = np.random.default_rng(seed)
        x = random.uniform(self.start, self.end, count)
        values = self.truth(x)
        return x, values + noise * np.ptp(values) * random.normal(size=count)


def _six_pieces(x: Floats) -> Floats:
    pieces = [(x + 2) ** 6, (1 - x) ** 4, (x + 2) ** 3 - 5, np.sin(7 * x - 2.1) ** 2, -x, x**2 + 3]
    return np.choose(np.searchsorted([-0.7, -0.3, 0, 0.6, 0.8], x, "right"), pieces)


def _mixed(x: Floats) -> Floats:
    decay = np.exp(-x)
    pieces = [
        1.5 - decay - 2.5 * x**2 * np.abs(x - 0.5),
        15 * (x - 1.1) ** 2 * decay + 0.5,
        1 - decay,
    ]
    return np.choose(np.searchsorted([1, 1.5], x, "right"), pieces)


BROKEN = (
    ProfileCase(
        "4.2.1",
        -1,
        1,
        lambda x: np.where(x < 0, np.log1p(np.abs(x)), 0.5 + (x - 0.5) ** 3),
        [("jump", 0)],
    ),
    ProfileCase(
        "4.2.2",
        -1,
        1,
        lambda x: x * np.cos(4 / 3 * np.pi * x * np.floor(x + 1.6)),
        [("jump", -0.6), ("jump", 0.4)],
    ),
    ProfileCase("4.2.3", -1, 1, _six_pieces, [("jump", at) for at in (-0.7, -0.3, 0, 0.6, 0.8)]),
    ProfileCase("4.3.1", 0, 1, lambda x: np.abs(x * np.sin(2 * np.pi * x)), [("kink", 0.5)]),
    ProfileCase("4.3.2", 0, 2, _mixed, [("kink", 0.5), ("jump", 1), ("jump", 1.5)]),
)
SMOOTH = (
    ProfileCase("sine", 0, 1, lambda x: np.sin(6 * np.pi * x)),
    ProfileCase("Runge", -1, 1, lambda x: 1 / (1 + 25 * x**2)),
    ProfileCase("exponential", 0, 1, lambda x: np.exp(5 * x)),
    ProfileCase("bell", -1, 1, lambda x: np.exp(-50 * x**2)),
    ProfileCase("tanh", -1, 1, lambda x: np.tanh(10 * x)),
    ProfileCase("chirp", 0, 1, lambda x: np.sin(20 * x**2)),
)
