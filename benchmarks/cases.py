"""Surfaces with known answers, shared by the benchmarks and the tests."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from shapely.geometry import LineString, Polygon

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class PublishedCase:
    """A test surface on the unit square, from Izquierdo 2021, section 3.4.3."""

    name: str
    published_error: float
    truth: Callable[[Floats, Floats], Floats]
    faults: Sequence[Floats] = ()
    creases: Sequence[Floats] = ()


def franke(x: Floats, y: Floats) -> Floats:
    return (
        0.75 * np.exp(-((9 * x - 2) ** 2 + (9 * y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((9 * x + 1) ** 2) / 49 - (9 * y + 1) / 10)
        + 0.5 * np.exp(-((9 * x - 7) ** 2 + (9 * y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((9 * x - 4) ** 2) - (9 * y - 7) ** 2)
    )


def lake(points: Floats) -> Floats:
    """Return the depth of a round lake in the middle of the unit square."""
    return 2 + 12 * np.exp(-((points - 0.5) ** 2).sum(axis=1) / 0.157)


def wave(x: Floats) -> Floats:
    return 0.5 + 0.2 * np.sin(5 * np.pi * x / 3)


def _cubic(x: Floats) -> Floats:
    return 1.4 - 5.8 * x + 10.7 * x**2 - 5.7 * x**3


def _blocks(x: Floats, y: Floats) -> Floats:
    inside = np.hypot(x - 0.5, y - 0.5) < 0.4
    return inside * (1 + np.floor(3.5 * np.hypot(x, y))) * np.sin(np.pi * x) * np.sin(np.pi * y)


def _one_tip(x: Floats, y: Floats) -> Floats:
    cosine = np.cos(np.minimum(np.pi / 1.3 * ((x - 0.2) ** 2 + (y - 0.7) ** 2), np.pi / 2))
    return np.where(y > wave(x), 0.5 * cosine**4, 0.25 * (1 - x) ** 2 * cosine**2)


def _two_tips(x: Floats, y: Floats) -> Floats:
    across = np.minimum((x - 0.5) ** 2 - 0.35**2, -1e-9)
    along = np.minimum((y - 0.6) ** 2 - 0.3**2, -1e-9)
    hollow = np.exp(2 + 0.35**2 / across + 0.3**2 / along) * (y > _cubic(x))
    return franke(x, y) * (1.1 - x - hollow)


def _graph(curve: Callable[[Floats], Floats], start: float, end: float) -> Floats:
    x = np.linspace(start, end, 200)
    return np.column_stack([x, curve(x)])


def _arc(centre: float, radius: float, start: float, end: float) -> Floats:
    angle = np.linspace(start, end, 400)
    return centre + radius * np.column_stack([np.cos(angle), np.sin(angle)])


def _block_faults() -> list[Floats]:
    lines = [_arc(0.5, 0.4, 0, 2 * np.pi)]
    for radius in (4 / 7, 6 / 7):
        half = np.arccos((radius**2 + 0.5 - 0.16) / (radius * np.sqrt(2)))
        lines.append(_arc(0, radius, np.pi / 4 - half, np.pi / 4 + half))
    return lines


PUBLISHED = (
    PublishedCase("blocks", 0.01164, _blocks, faults=_block_faults()),
    PublishedCase("one tip", 0.00150, _one_tip, faults=[_graph(wave, 0, 0.9)]),
    PublishedCase("two tips", 0.00304, _two_tips, faults=[_graph(_cubic, 0.15, 0.85)]),
    PublishedCase(
        "straight crease",
        0.00119,
        lambda x, y: np.sin(np.pi * x) * np.exp(-3 * np.abs(x - y)),
        creases=[np.array([[0.0, 0.0], [1.0, 1.0]])],
    ),
    PublishedCase(
        "curved crease",
        0.00067,
        lambda x, y: (0.1 + np.abs(y - wave(x))) * np.sin(np.pi * y),
        creases=[_graph(wave, 0, 1)],
    ),
)


def unit_nodes(count: int) -> Floats:
    """Return `count` by `count` nodes that span the unit square."""
    return np.stack(np.meshgrid(*[np.linspace(0, 1, count)] * 2), axis=-1).reshape(-1, 2)


@dataclass(frozen=True)
class _NormalFault:
    """A bowed fault whose slip dies out along strike and, by drag, across it."""

    centre: complex
    strike: complex
    half_length: float
    bow: float
    skew: float
    throw: float
    drag: float
    heave_per_throw: float

    def slip(self, along: Floats) -> Floats:
        share = np.clip(along / self.half_length, -1, 1)
        return self.throw * (1 - share**2) ** 1.2 * (1 + self.skew * share)

    def _offset(self, along: Floats) -> Floats:
        return self.bow * self.half_length * np.sin(2.2 * along / self.half_length + self.skew * 3)

    def trace(self, side: float = 0.0, count: int = 41) -> Floats:
        """Return the centre line, or with `side` of 1 or -1 a wall of the fault polygon."""
        along = np.linspace(-1, 1, count) * self.half_length
        across = self._offset(along) + side * self.slip(along) * self.heave_per_throw / 2
        line = self.centre + self.strike * (along + 1j * across)
        return np.column_stack([line.real, line.imag])

    def displacement(self, points: Floats) -> Floats:
        local = (points @ [1, 1j] - self.centre) / self.strike
        across = local.imag - self._offset(local.real)
        # The hanging wall drops further than the footwall rises.
        share = np.where(across > 0, 0.65, -0.35)
        return self.slip(local.real) * share * np.exp(-np.abs(across) / self.drag)


class FaultedHorizon:
    """A generated depth horizon, 10 km square: folds, rough relief and many normal faults.

    Its faults follow the geologists' drag model, which has nothing in common with the potentials
    that FaultGrid fits. They come in two sets that cross, with a power law of lengths.
    """

    SIZE = 10_000.0

    def __init__(self, fault_count: int, seed: int) -> None:
        random = np.random.default_rng(seed)
        wavelengths = np.geomspace(300, 15_000, 150)
        self._waves = 2 * np.pi / wavelengths * np.exp(2j * np.pi * random.random(150))
        self._amplitudes = 14 * (wavelengths / 15_000) ** 1.4 * random.normal(size=150)
        self._phases = 2 * np.pi * random.random(150)
        self._faults: list[_NormalFault] = []
        while len(self._faults) < fault_count:
            fault = self._draw(random)
            trace = LineString(fault.trace())
            # Faults of one set shield each other, so they keep apart.
            if not any(
                abs((fault.strike / other.strike).imag) < 0.6
                and trace.distance(LineString(other.trace())) < 200
                for other in self._faults
            ):
                self._faults.append(fault)

    def _draw(self, random: np.random.Generator) -> _NormalFault:
        half_length = min(450 * random.random() ** -0.7, 3500)
        azimuth = random.normal(1.2 if random.random() < 0.75 else 0.0, 0.15)
        return _NormalFault(
            centre=complex(*random.random(2) * self.SIZE),
            strike=np.exp(1j * azimuth) * random.choice([-1, 1]),
            half_length=half_length,
            bow=random.uniform(-0.1, 0.1),
            skew=random.uniform(-0.5, 0.5),
            throw=half_length * 0.04 * random.lognormal(0, 0.4),
            drag=half_length * random.uniform(0.4, 1.0),
            heave_per_throw=random.uniform(0.5, 1.5),
        )

    def traces(self, vertices: int = 41) -> list[Floats]:
        return [fault.trace(count=vertices) for fault in self._faults]

    def throws(self) -> Floats:
        """Return each fault's mean throw. The left of its trace is down."""
        along = np.linspace(-1, 1, 101)
        return np.array([fault.slip(along * fault.half_length).mean() for fault in self._faults])

    def polygons(self) -> list[Polygon]:
        return [Polygon([*fault.trace(1), *fault.trace(-1)[-2:0:-1]]) for fault in self._faults]

    def __call__(self, points: Floats) -> Floats:
        phase = points @ np.array([self._waves.real, self._waves.imag]) + self._phases
        relief = 2000 + 0.01 * points[:, 0] + np.cos(phase) @ self._amplitudes
        return relief + self.displacement(points)

    def displacement(self, points: Floats) -> Floats:
        return sum(fault.displacement(points) for fault in self._faults)
