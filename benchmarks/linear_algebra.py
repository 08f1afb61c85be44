"""Processor time of whole jobs, to compare between a numpy with a good BLAS and one without.

python3 benchmarks/linear_algebra.py [JOB]...

docs/platforms.md says how to impose each kind of numpy. Run it in each, and divide the times.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

import aquifer_cases
import numpy as np
from cases import FaultedHorizon

from faultgrid import core
from faultgrid.core.base import linear_algebra

HORIZON = FaultedHorizon(8, seed=1)
REPEATS = 3


def samples(count: int, with_faults: bool = True) -> core.MapData:
    points = np.random.default_rng(0).random((count, 2)) * HORIZON.SIZE
    return core.MapData(points, HORIZON(points), faults=HORIZON.traces() if with_faults else [])


def fit(method, count: int) -> Callable[[], object]:
    data = samples(count)
    return lambda: method.fit(data)


def raster(method, data: core.MapData, side: int, variance: bool = False) -> Callable[[], object]:
    surface = method.fit(data)
    grid = core.Grid.covering(data.extent, pixel_size=HORIZON.SIZE / side)
    function, shape = (surface.with_variance, (2,)) if variance else (surface, ())
    return lambda: core.evaluate_grid(function, grid, workers=1, value_shape=shape)


def detection(count: int) -> Callable[[], object]:
    data = samples(count, with_faults=False)
    return lambda: core.detect_faults(data)


def aquifer() -> Callable[[], object]:
    case = aquifer_cases.valley(0)
    return lambda: core.identify_aquifer(case.aquifer, case.survey)


def kriging(**settings) -> core.Kriging:
    return core.Kriging(model="spherical", sill=900, range=HORIZON.SIZE / 2, nugget=0, **settings)


#: Each prepares a job, which alone is timed.
JOBS = {
    "fit": lambda: fit(core.RBFFA(), 300),
    "raster": lambda: raster(core.RBFFA(), samples(300), 400),
    "variance": lambda: raster(kriging(), samples(1000, False), 100, variance=True),
    "patches": lambda: raster(core.RBF(smoothing=0), samples(10_000, False), 400),
    "patch-variance": lambda: raster(kriging(), samples(5000, False), 250, variance=True),
    "nearest": lambda: raster(kriging(neighbours=32), samples(2000, False), 120, variance=True),
    "idw": lambda: raster(core.IDW(), samples(2000, False), 400),
    "shepard": lambda: raster(core.Shepard(), samples(2000, False), 600),
    "detection": lambda: detection(500),
    "aquifer": aquifer,
}


def seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def main(names: list[str]) -> None:
    whose = "its own" if linear_algebra.NUMPY_MULTIPLIES_FAST else "scipy's"
    print(f"numpy {np.__version__}, multiplying with {whose} BLAS")
    for name in names or JOBS:
        job = JOBS[name]()
        print(f"{name:15}{min(seconds(job) for _ in range(REPEATS)):6.2f} s", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
