#!/usr/bin/python3
"""Draw docs/images/gridders.png: every gridder, with its defaults, on one generated horizon.

It needs matplotlib and Pillow. It prints each method's RMS error against the truth.
"""

from __future__ import annotations

import logging
import sys
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator
from pictures import IMAGES, shrink

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "samples")]

import generate  # noqa: E402

import core  # noqa: E402

#: Each tool, its method, and whether the tool takes faults.
GRIDDERS = (
    ("autogrid", core.AutoGrid(), True),
    ("rbffa", core.RBFFA(), True),
    ("kriging", core.Kriging(), True),
    ("mincurvature", core.MinimumCurvature(), True),
    ("shepard", core.Shepard(), True),
    ("idw", core.IDW(), True),
    ("linespline", core.LineSpline(), False),
    ("rbf", core.RBF(), False),
    ("upd", core.UPD(), False),
    ("bspline", core.BSpline(), False),
    ("basisfunctions", core.BasisFunctions(), False),
)
GRID = core.Grid.covering((0, 0, *generate.SIZE), pixel_size=40)
FAULTS = [fault.trace() for fault in generate.FAULTS]
LEVELS = core.Levels(interval=25)


def picks() -> np.ndarray:
    """Place samples along wandering east-west lines, since `linespline` takes nothing else."""
    random = np.random.default_rng(0)
    width, height = generate.SIZE
    lines = []
    for lane in np.linspace(100, height - 100, 14):
        x = np.linspace(60, width - 60, 48) + random.uniform(-60, 60, 48)
        lines.append(np.column_stack([x, lane + 70 * np.sin(x / 1500 + 6 * random.random())]))
    return np.vstack(lines)


def draw(axes: Axes, values: np.ndarray, title: str, faults: list, limits: tuple) -> None:
    west, south, east, north = GRID.extent
    axes.imshow(values, "Spectral_r", extent=(west, east, south, north), clim=limits)
    for line in core.contour_lines(values, GRID.transform, LEVELS, faults):
        axes.plot(*line.points.T, color="#333333", linewidth=0.4)
    for fault in faults:
        axes.plot(*fault.T, color="black", linewidth=1.2)
    axes.set(xticks=[], yticks=[], xlim=(west, east), ylim=(south, north))
    axes.set_title(title, fontsize=11)


def main() -> None:
    logging.basicConfig()
    points = picks()
    values = generate.horizon(*points.T)
    truth = core.evaluate_grid(lambda places: generate.horizon(*places.T), GRID)
    limits = truth.min(), truth.max()
    figure = Figure(figsize=(10.5, 10), layout="constrained")
    first, *panels = figure.subplots(4, 3).flat
    draw(first, truth, f"The truth, and the {len(points)} samples", FAULTS, limits)
    first.plot(*points.T, ".", color="black", markersize=1.5)
    for axes, (tool, method, takes_faults) in zip(panels, GRIDDERS):
        faults = FAULTS if takes_faults else []
        gridded = core.evaluate_grid(method.fit(core.MapData(points, values, faults=faults)), GRID)
        title = f"{tool}: {np.sqrt(np.mean((gridded - truth) ** 2)):#.3g} m"
        print(title)
        draw(axes, gridded, title, faults, limits)
    bar = {"location": "bottom", "shrink": 0.4, "aspect": 40, "pad": 0.01}
    figure.colorbar(
        first.images[0], ax=figure.axes, ticks=MultipleLocator(100), label="Elevation (m)", **bar
    )
    figure.savefig(IMAGES / "gridders.png", dpi=100)
    shrink(IMAGES / "gridders.png")


if __name__ == "__main__":
    main()
