"""The default error figure over the map's true error, on generated surveys.

python3 benchmarks/validation.py [DRAWS]
"""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterator

import numpy as np
from cases import FaultedHorizon, Floats, franke, unit_nodes
from scipy.spatial import Delaunay

from faultgrid.core import IDW, RBFFA, BSpline, Kriging, MapData, MinimumCurvature, Shepard

METHODS = {
    "rbffa": RBFFA(),
    "kriging": Kriging(),
    "idw": IDW(),
    "shepard": Shepard(),
    "mincurvature": MinimumCurvature(),
    "bspline": BSpline(),
}
Truth = Callable[[Floats], Floats]


def contours(truth: Truth, nodes: int = 40, levels: int = 11) -> tuple[Floats, Floats]:
    """Return the places where contours cross a lattice, found by bisection, and their levels."""
    lattice = unit_nodes(nodes).reshape(nodes, nodes, 2)
    starts = np.vstack([lattice[:-1].reshape(-1, 2), lattice[:, :-1].reshape(-1, 2)])
    ends = np.vstack([lattice[1:].reshape(-1, 2), lattice[:, 1:].reshape(-1, 2)])
    heights = np.linspace(truth(starts).min(), truth(starts).max(), levels + 2)[1:-1, None]
    level, link = np.nonzero((truth(starts) > heights) != (truth(ends) > heights))
    starts, ends, values = starts[link], ends[link], heights[level, 0]
    for _ in range(20):
        middles = (starts + ends) / 2
        onward = ((truth(middles) > values) == (truth(starts) > values))[:, None]
        starts, ends = np.where(onward, middles, starts), np.where(onward, ends, middles)
    return starts, values


def surveys(truth: Truth, random: np.random.Generator) -> Iterator[tuple[str, Floats, Floats]]:
    along = np.linspace(0, 1, 90)
    tracks = [
        np.column_stack([x + 0.012 * np.sin(9 * along + 6 * random.random()), along])
        for x in np.linspace(0, 1, 8)
    ]
    layouts = {
        "Even scatter": random.random((200, 2)),
        "Tracks": np.vstack(tracks),
        "Clusters": random.random((40, 2)).repeat(10, axis=0) + random.normal(0, 0.007, (400, 2)),
        "Scatter and a cluster": np.vstack(
            [random.random((80, 2)), random.normal(0.4, 0.02, (300, 2))]
        ),
    }
    for name, points in layouts.items():
        yield name, points, truth(points) + random.normal(0, 0.1, len(points))
    yield "Contours", *contours(truth)


def main(draws: int) -> None:
    ratios: dict[str, list[list[float]]] = {}
    for seed in range(draws):
        horizon = FaultedHorizon(0, seed)

        def truth(points: Floats, horizon: FaultedHorizon = horizon, seed: int = seed) -> Floats:
            return horizon(points * horizon.SIZE) if seed % 2 else 100 * franke(*points.T)

        for name, points, values in surveys(truth, np.random.default_rng(seed)):
            nodes = unit_nodes(50)
            nodes = nodes[Delaunay(points).find_simplex(nodes) >= 0]
            surfaces = [method.fit(MapData(points, values)) for method in METHODS.values()]
            errors = [np.sqrt(np.mean((each(nodes) - truth(nodes)) ** 2)) for each in surfaces]
            reported = [each.cross_validate().rms_error for each in surfaces]
            ratios.setdefault(name, []).append(list(np.divide(reported, errors)))
    print("| samples |", " | ".join(METHODS), "| least | most |")
    for name, table in ratios.items():
        figures = [*np.exp(np.log(table).mean(axis=0)), np.min(table), np.max(table)]
        print(f"| {name} |", " | ".join(f"{each:.2f}" for each in figures), "|")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    main(int(sys.argv[1]) if sys.argv[1:] else 4)
