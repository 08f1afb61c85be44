"""The error of volumes against closed forms, and the cost of many bands.

python3 benchmarks/volumes.py
"""

from __future__ import annotations

import time

import numpy as np
from shapely.geometry import Polygon, box

from faultgrid.core import Grid, measure_volumes


def closed_forms(pixels: int) -> None:
    grid = Grid.covering((0, 0, 1000, 1000), 1000 / pixels)
    x, y = grid.centres().T.reshape(2, *grid.shape)
    dome = 100 * (1 - ((x - 503) ** 2 + (y - 497) ** 2) / 450**2)
    west = Polygon([(0, 0), (343, 0), (743, 1000), (0, 1000)])
    wedges = west & box(450, 0, 1000, 1000), box(750, 0, 1000, 1000)
    wedge = sum(each.area * 0.1 * (each.centroid.x - each.bounds[0]) for each in wedges)
    cases = {
        "dome": (dome, [], np.pi * 450**2 * 50),
        "faulted wedge": (
            0.1 * x - 45 - 30 * (x > 343 + 0.4 * y),
            [[(343, 0), (743, 1000)]],
            wedge,
        ),
    }
    for name, (values, faults, truth) in cases.items():
        exact = measure_volumes(values, grid.transform, 0, faults=faults).total.volume
        summed = np.maximum(values, 0).sum() * grid.pixel_size**2
        errors = f"{exact / truth - 1:+.4%}; summing pixels {summed / truth - 1:+.4%}"
        print(f"{name}, {pixels} pixels a side: {errors}")


def many_bands(count: int = 100, pixels: int = 500) -> None:
    """Twenty faults, and a round outline."""
    random, grid = np.random.default_rng(0), Grid.covering((0, 0, 1, 1), 1 / pixels)
    x, y = grid.centres().T.reshape(2, *grid.shape)
    squared = (x - 0.5) ** 2 + (y - 0.5) ** 2
    dome = np.where(squared < 0.25, 100 - 600 * squared, np.nan)
    starts = random.random((20, 1, 2))
    faults = starts + random.normal(0, 0.25, (20, 1, 2)) * [[0], [1]]
    bands = [(dome + np.sin(20 * x + n)).astype(np.float32) for n in range(count)]
    start = time.process_time()
    measure_volumes(bands, grid.transform, 0, faults=list(faults))
    print(f"{count} bands of {pixels} x {pixels}: {time.process_time() - start:.1f} s of CPU time")


if __name__ == "__main__":
    for side in (25, 50, 200):
        closed_forms(side)
    many_bands()
