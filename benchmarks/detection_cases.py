"""Surfaces with known breaks on the unit square, and how a detection is scored against them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from cases import PUBLISHED, FaultedHorizon, Floats, franke
from scipy.spatial import cKDTree

from faultgrid.core.geometry.polylines import length, points_at

#: A fault must be found where it steps by this share of the range of the values.
LEAST_JUMP = 0.05


@dataclass(frozen=True)
class Scene:
    truth: Callable[[Floats, Floats], Floats]
    faults: Sequence[Floats] = ()
    creases: Sequence[Floats] = ()


def _placed(line: Floats, origin: complex, strike: complex) -> Floats:
    """Turn and move a line of complex numbers, and keep what lies in the square."""
    moved = origin + strike * line
    points = np.column_stack([moved.real, moved.imag])
    return points[(np.abs(points - 0.5) <= 0.5).all(axis=1)]


def random_scene(name: str, seed: int) -> Scene:
    """Return Franke's function with breaks of a random place, heading, shape and size."""
    random = np.random.default_rng(seed)
    origin, strike = complex(*random.uniform(0.42, 0.58, 2)), np.exp(7j * random.random())
    first, second = random.uniform(0.07, 0.2, 2) * random.choice([-1, 1], 2)
    sway, phase, slant = random.uniform(0.03, 0.09), 7 * random.random(), random.uniform(-1, 1)
    run, circle = np.linspace(-0.8, 0.8, 800), np.exp(1j * np.linspace(0, 2 * np.pi, 600))

    def bow(u: Floats) -> Floats:
        return sway * (np.sin(8 * u + phase) - np.sin(phase))

    def lobes(w: Floats) -> Floats:
        return 0.25 + sway / 2 * np.cos(3 * np.angle(w) + phase)

    def left(w: Floats) -> Floats:
        return w.imag - bow(w.real)

    main, branch = run + 1j * bow(run), run * (slant + 1j)
    short = main[np.abs(run) < 0.33]
    shapes = {
        "curved": (lambda w: first * (left(w) > 0), [main]),
        "tips": (
            lambda w: 1.5 * first * (left(w) > 0) * np.maximum(1 - (w.real / 0.33) ** 2, 0) ** 2
            * np.exp(-4 * np.abs(left(w))),
            [short],
        ),
        "junction": (
            lambda w: (left(w) > 0)
            * (2 * first + abs(second) * np.sign(first) * (w.real > slant * w.imag)),
            [main, branch[left(branch) > 0]],
        ),
        "crossing": (
            lambda w: first * (left(w) > 0) + second * (w.real > slant * w.imag),
            [main, branch],
        ),
        "graben": (lambda w: first * (np.abs(left(w)) < 0.04), [main + 0.04j, main - 0.04j]),
        "ring": (lambda w: first * (np.abs(w) < lobes(w)), [circle * lobes(circle)]),
        "square": (
            lambda w: first * (np.maximum(np.abs(w.real), np.abs(w.imag)) < 0.22),
            [(0.22 + 0.275j * run) * 1j**turn for turn in range(4)],
        ),
        "crease": (lambda w: 10 * first * np.abs(left(w)), [main]),
    }  # fmt: skip
    relief, lines = shapes[name]
    traces = [_placed(line, origin, strike) for line in lines]

    def truth(x: Floats, y: Floats) -> Floats:
        return franke(x, y) + relief((x + 1j * y - origin) / strike)

    return Scene(truth, creases=traces) if name == "crease" else Scene(truth, traces)


RANDOM_SCENES = ("curved", "tips", "junction", "crossing", "graben", "ring", "square", "crease")


def scene(name: str, seed: int) -> Scene:
    """Return a published surface, a random one, "horizon" or the unbroken "franke"."""
    if name in RANDOM_SCENES:
        return random_scene(name, seed)
    if name == "horizon":
        horizon = FaultedHorizon(12, seed)
        traces = [trace @ [1, 1j] / horizon.SIZE for trace in horizon.traces(200)]
        return Scene(
            lambda x, y: horizon(np.column_stack([x, y]) * horizon.SIZE),
            [line for line in (_placed(trace, 0, 1) for trace in traces) if len(line) > 1],
        )
    published = {case.name: Scene(case.truth, case.faults, case.creases) for case in PUBLISHED}
    return {**published, "franke": Scene(franke)}[name]


def draw(
    case: Scene, count: int, seed: int, noise: float = 0.0, clustered: bool = False
) -> tuple[Floats, Floats]:
    """Sample `case`, with `noise` as a share of the range. Clusters hold half of the points."""
    random = np.random.default_rng([seed, 1])
    points = random.random((count, 2))
    if clustered:
        homes = random.uniform(0.1, 0.9, (20, 2))[random.integers(20, size=count // 2)]
        points[: count // 2] = (homes + random.normal(0, 0.03, homes.shape)) % 1
    values = case.truth(*points.T)
    return points, values + noise * np.ptp(values) * random.normal(size=count)


def marks(lines: Sequence[Floats], step: float) -> tuple[Floats, Floats]:
    """Return points about `step` apart along `lines`, and the unit normal at each."""
    rows = [np.empty((0, 4))]
    for line in lines:
        points = points_at(line, np.linspace(0, length(line), int(length(line) / step) + 2))
        along = np.diff(points, axis=0)
        normals = along @ [[0, 1], [-1, 0]] / np.hypot(*along.T)[:, None]
        rows.append(np.hstack([(points[1:] + points[:-1]) / 2, normals]))
    table = np.vstack(rows)
    return table[:, :2], table[:, 2:]


def share_near(points: Floats, others: Floats, distance: float) -> float:
    """Return the share of `points` within `distance` of `others`; 1 if there are no points."""
    return float(np.mean(cKDTree(others).query(points)[0] <= distance)) if len(points) else 1.0


def score(case: Scene, lines: Sequence[Floats], values: Floats) -> tuple[float, float]:
    """Return the share found of what must be found, and the share of `lines` that is true."""
    spacing = len(values) ** -0.5
    on_faults, normals = marks(case.faults, spacing / 5)
    jumps = case.truth(*(on_faults + 3e-4 * normals).T) - case.truth(
        *(on_faults - 3e-4 * normals).T
    )
    on_creases, drawn = marks(case.creases, spacing / 5)[0], marks(lines, spacing / 5)[0]
    wanted = np.vstack([on_faults[np.abs(jumps) >= LEAST_JUMP * np.ptp(values)], on_creases])
    true = np.vstack([on_faults, on_creases])
    return share_near(wanted, drawn, 2 * spacing), share_near(drawn, true, 2 * spacing)


@dataclass(frozen=True)
class GriddedHorizon:
    """Depths on a raster, with the faults that are known to cut them."""

    depths: Floats
    transform: tuple[float, ...]
    #: Points along all the faults, and along their clear parts.
    mapped: Floats
    clear: Floats

    def nodes(self) -> tuple[Floats, Floats]:
        known = np.isfinite(self.depths)
        matrix = np.reshape(self.transform, (2, 3))
        points = (np.argwhere(known)[:, ::-1] + 0.5) @ matrix[:, 1:].T + matrix[:, 0]
        return points, self.depths[known]

    def sampled(self, share: float, seed: int) -> tuple[Floats, Floats]:
        points, depths = self.nodes()
        rows = np.random.default_rng(seed).permutation(len(points))[: round(share * len(points))]
        return points[rows], depths[rows]

    def score(self, lines: Sequence[Floats], share: float) -> tuple[float, float]:
        """Return the share found of the clear faults, and the share of `lines` that is true."""
        cell = np.hypot(self.transform[1], self.transform[4])
        drawn, near = marks(lines, cell / 2)[0], self.tolerance(share)
        return share_near(self.clear, drawn, near), share_near(drawn, self.mapped, near)

    def tolerance(self, share: float) -> float:
        """Two cells, or a sample spacing if that is more: in a dense network, two prove little."""
        return float(np.hypot(self.transform[1], self.transform[4]) * max(2, share**-0.5))


def rough_ground(cells: int, seed: int, roughness: float = 1.5, power: float = 1.9) -> Floats:
    """Return a fractal surface whose neighbouring cells differ by `roughness`, as an RMS.

    It is twice as rough in some parts as in others.
    """
    random = np.random.default_rng([seed, 2])
    frequencies = np.hypot(np.fft.fftfreq(cells)[:, None], np.fft.rfftfreq(cells))
    spectrum = np.fft.rfft2(random.normal(size=(cells, cells)))
    amplitudes = (frequencies**2 + 0.01**2) ** (-power / 2) * np.exp(-((frequencies / 0.3) ** 2))
    ground = np.fft.irfft2(spectrum * amplitudes, (cells, cells))
    swell = 1 + np.sin(np.arange(cells) / 35 + 7 * random.random()) / 3
    return ground * swell * roughness / np.diff(ground).std()


def _beside(host: Floats, place: complex, places: Floats) -> Floats:
    """Return 1 on the side of `host` that has `place`, and 0 on the other.

    So a branch hands its throw to its host. Past the host's tips the change widens into a slope.
    """
    everywhere = np.append(places, place)
    tree = cKDTree(np.column_stack([host.real, host.imag]))
    nearest = tree.query(np.column_stack([everywhere.real, everywhere.imag]))[1]
    local = (everywhere - host[nearest]) / np.exp(1j * np.angle(np.gradient(host)))[nearest]
    across = np.sign(local.imag[-1]) * local.imag / (3 + 3 * np.abs(local.real))
    return np.clip(0.5 + across[:-1], 0, 1).reshape(places.shape)


def ramp_network(
    seed: int, fault_count: int = 70, cells: int = 200, roughness: float = 1.5
) -> GriddedHorizon:
    """Return folded, rough depths in 50 m cells with 1 m of noise, cut by normal faults.

    The faults are winding ramps 2 to 7 cells wide that die out, and a third branch from others.
    They are clear where they throw by 20 m or more.
    """
    random = np.random.default_rng([seed, 3])
    places = (np.arange(cells) + 0.5) + 1j * (np.arange(cells)[:, None] + 0.5)
    depths = 2000 + 2 * places.real + 60 * np.sin(places.real / 31) * np.cos(places.imag / 43)
    depths += rough_ground(cells, seed, roughness) + random.normal(size=depths.shape)
    grain = 7 * random.random()
    traces: list[Floats] = []
    mapped, throws = np.empty((0, 2)), np.empty(0)
    while len(traces) < fault_count:
        span = min(20 * random.random() ** -0.7, 150)
        start = complex(*random.uniform(0, cells, 2))
        strike = np.exp(1j * (grain + random.normal(1.1 * (random.random() < 0.2), 0.2)))
        strike *= random.choice([-1, 1])
        is_branch = len(traces) % 3 == 2
        if is_branch:
            host = traces[random.integers(len(traces))]
            at = random.integers(len(host) - 1)
            start, strike = host[at], np.exp(1j * np.angle(host[at + 1] - host[at]))
            strike *= np.exp(1j * random.uniform(0.5, 1.1) * random.choice([-1, 1]))
        throw = span * random.lognormal(-0.2, 0.35) * random.choice([-1, 1])
        width = np.clip(1.5 + abs(throw) / 25 * random.lognormal(0, 0.3), 2, 7)
        phase, wavelength = 7 * random.random(), random.uniform(6, 14)
        run = np.arange(0, span, 0.5)
        bow = 0.2 * wavelength * (np.sin(run / wavelength + phase) - np.sin(phase))
        sizes = throw * np.sin(np.pi * (run / span + 0.4 * is_branch) / (1 + 0.4 * is_branch))
        trace = start + strike * (run + 1j * bow)
        points = np.column_stack([trace.real, trace.imag])
        inside = ((points > 0) & (points < cells)).all(axis=1)
        # Faults shield each other, so none runs long within five cells of another.
        if inside.sum() < 20 or share_near(points, mapped, 5) * span > 6 + 5 * is_branch:
            continue
        local = (places - start) / strike
        across = local.imag - np.interp(local.real, run, bow)
        step = np.sin(np.pi / 2 * np.clip(across / (0.75 * width), -1, 1)) / 2
        size = np.interp(local.real, run, sizes, right=0)
        if is_branch:
            size *= _beside(host, trace[10], places)
        depths += size * step * np.exp(-np.abs(across) / (0.4 * span))
        traces.append(trace[inside])
        mapped, throws = np.vstack([mapped, points[inside]]), np.append(throws, sizes[inside])
    transform = (0.0, 50.0, 0.0, 0.0, 0.0, 50.0)
    return GriddedHorizon(depths, transform, 50 * mapped, 50 * mapped[np.abs(throws) >= 20])
