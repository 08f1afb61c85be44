"""Kriging and variograms beside gstat, and the honesty of the kriging variance.

    python3 benchmarks/kriging.py DATA_FOLDER [agreement] [accuracy] [coverage] [speed]

`accuracy` needs R with gstat (Debian: r-cran-gstat).
"""

from __future__ import annotations

import sys
import time
from pathlib import Path

import numpy as np
from cases import FaultedHorizon, franke, unit_nodes
from rivals import gstat
from scipy.spatial.distance import cdist
from trials import Trial

from faultgrid.core.gridding.map_data import MapData
from faultgrid.core.methods.kriging import Kriging
from faultgrid.core.variography.experimental import Experimental
from faultgrid.core.variography.model import Variogram
from faultgrid.core.variography.pairs import Pairs
from faultgrid.core.variography.study import Study

FIELDS = {
    "exponential": Variogram.of("exponential", 1, 0.2),
    "spherical with nugget": Variogram.of("spherical", 1, 0.4, nugget=0.2),
    "smooth matern": Variogram.of("matern", 1, 0.1, smoothness=2.5),
    "anisotropic matern": Variogram.of("matern", 1, 0.2, nugget=0.05, azimuth=60, ratio=0.4),
    "mostly noise": Variogram.of("exponential", 1, 0.15, nugget=1),
}


def read(path):
    table = np.genfromtxt(path, delimiter=",", names=True)
    x, y = [name for name in table.dtype.names if name in ("x", "y", "x_km", "y_km")]
    return np.column_stack([table[x], table[y]]), table


def simulated(model, points, random):
    east, north = (points[:, None] - points).transpose(2, 0, 1)
    sill = model.nugget + model.structures[0].sill
    covariance = sill - model(cdist(points, points), np.degrees(np.arctan2(east, north)))
    factor = np.linalg.cholesky(covariance + 1e-10 * np.eye(len(points)))
    return factor @ random.normal(size=len(points))


def agreement(folder):
    points, meuse = read(folder / "meuse/meuse_155.csv")
    nodes, answers = read(folder / "meuse/gstat_kriging.csv")
    data = MapData(points, np.log(meuse["zinc"]))
    cases = {
        "simple": {"drift": "known_mean", "mean": 5.9},
        "ordinary": {},
        "universal": {"drift": "linear"},
        "anisotropic": {"range": 1200, "azimuth": 40, "ratio": 0.5},
        "nearest16": {"neighbours": 16},
    }
    print("Largest differences from gstat on Meuse")
    for name, settings in cases.items():
        method = Kriging("spherical", **{"sill": 0.59, "range": 897, "nugget": 0.05, **settings})
        expected = np.column_stack([answers[name], answers[f"{name}_var"]])
        estimate, variance = np.abs(method.fit(data).with_variance(nodes) - expected).max(axis=0)
        print(f"  {name:12} estimate {estimate:.1e}  variance {variance:.1e}")
    table = Experimental.of(Pairs.of(Study.of(data), 1500), 15)
    ours = np.column_stack([table.pairs, table.distances, table.semivariances])
    theirs = np.loadtxt(folder / "meuse/gstat_variogram.csv", delimiter=",", skiprows=1)
    print(f"  variogram    {np.abs(ours - theirs).max():.1e}")


def held_out_cases(folder):
    """Yield a name, and splits of known points and values and of wanted ones."""
    random = np.random.default_rng(1)

    def folds(points, values):
        fold = random.permutation(len(points)) % 5
        return [
            (points[fold != k], values[fold != k], points[fold == k], values[fold == k])
            for k in range(5)
        ]

    def draws(truth, noise=0.0, clustered=False):
        splits = []
        for _ in range(4):
            points = random.random((500, 2))
            if clustered:
                points[:160] = 0.1 + 0.8 * points[:8].repeat(20, axis=0)
                points[:160] += random.normal(0, 0.025, (160, 2))
            values = truth(points)
            measured = values[:200] + random.normal(0, noise, 200)
            splits.append((points[:200], measured, points[200:], values[200:]))
        return splits

    (known, train), (wanted, test) = (
        read(folder / f"sic97/{name}.csv") for name in ("train_100", "test_367")
    )
    yield "sic97 rainfall", [(known, train["rainfall"], wanted, test["rainfall"])]
    points, meuse = read(folder / "meuse/meuse_155.csv")
    yield "meuse ln zinc", folds(points, np.log(meuse["zinc"]))
    for name in ("zinc", "cadmium", "elev"):
        yield f"meuse {name}", folds(points, meuse[name])
    points, wolfcamp = read(folder / "wolfcamp/wolfcamp_85.csv")
    yield "wolfcamp heads", folds(points, wolfcamp["head_m"])
    points, wells = read(folder / "d5/wells.csv")
    yield "d5 well tops", folds(points, wells["top"])
    yield "Franke", draws(lambda points: franke(*points.T))
    yield "Franke, noisy", draws(lambda points: franke(*points.T), noise=0.1)
    yield "Franke, noisy, clustered", draws(lambda points: franke(*points.T), 0.05, True)
    for name, model in FIELDS.items():
        yield name, draws(lambda points, model=model: simulated(model, points, random))
    field = FIELDS["exponential"]
    yield "lognormal", draws(lambda points: np.exp(simulated(field, points, random)))
    yield "clustered", draws(lambda points: simulated(field, points, random), clustered=True)


def accuracy(folder, method=Kriging):
    print(f"{'RMS error on held-out samples':30} {'gstat':>9} {'FaultGrid':>9} ratio")
    ratios = []
    for name, splits in held_out_cases(folder):
        truth = np.concatenate([split[3] for split in splits])
        theirs = np.concatenate(gstat([Trial(*split) for split in splits]))
        ours = np.concatenate([method().fit(MapData(*split[:2]))(split[2]) for split in splits])
        # Where gstat's fit or system fails it gives no estimate; those places count for neither.
        scored = np.isfinite(theirs)
        peer, own = (np.sqrt(np.mean((each - truth)[scored] ** 2)) for each in (theirs, ours))
        ratios.append(own / peer)
        print(f"  {name:28} {peer:9.4g} {own:9.4g} {own / peer:5.2f}", flush=True)
    mean, median, worst = np.mean(ratios), np.median(ratios), max(ratios)
    print(f"  ratio: mean {mean:.3f}, median {median:.3f}, worst {worst:.3f}")


def coverage_cases(random):
    """Yield a name, and a function from points to their values and the faults."""
    through = [np.array([[0.45, -0.1], [0.55, 1.1]]), np.array([[0.5, 0.5], [1.1, 0.62]])]

    def blocks(points, model, independent):
        x, y = points.T
        block = (x > 0.45 + (y + 0.1) / 12) * (1 + (y > 0.5 + (x - 0.5) / 5))
        fields = np.array([simulated(model, points, random) for _ in range(3)])
        throws = random.normal(0, 3, 3)
        return fields[block * independent, np.arange(len(points))] + throws[block], through

    def horizon(points, count):
        truth = FaultedHorizon(count, seed=int(random.integers(1000)))
        return truth(points * truth.SIZE), [trace / truth.SIZE for trace in truth.traces()]

    for name, model in FIELDS.items():
        yield name, lambda points, model=model: (simulated(model, points, random), [])
    for name in ("exponential", "spherical with nugget", "smooth matern"):
        yield f"{name}, blocks shifted", lambda points, n=name: blocks(points, FIELDS[n], False)
        yield f"{name}, blocks unrelated", lambda points, n=name: blocks(points, FIELDS[n], True)
    for count in (5, 20):
        yield f"horizon with {count} dragged faults", lambda points, n=count: horizon(points, n)


def coverage(_folder):
    random = np.random.default_rng(2)
    print("Share of the truth inside the 95% intervals (10 fields, 300 samples, all fitted)")
    for name, field in coverage_cases(random):
        inside = []
        for _ in range(10):
            points = random.random((600, 2))
            values, faults = field(points)
            surface = Kriging().fit(MapData(points[:300], values[:300], faults=faults))
            estimates, variances = surface.with_variance(points[300:]).T
            inside.append(np.abs(estimates - values[300:]) <= 1.96 * np.sqrt(variances))
        print(f"  {name:42} {np.mean(inside):.1%}")


def speed(_folder):
    random = np.random.default_rng(3)
    print("Processor seconds")
    for noise in (0, 0.05):
        points = random.random((100_000, 2))
        data = MapData(points, franke(*points.T) + random.normal(0, noise, len(points)))
        start = time.process_time()
        surface = Kriging().fit(data)
        seconds, nodes = time.process_time() - start, unit_nodes(40)
        error = np.sqrt(np.mean((surface(nodes) - franke(*nodes.T)) ** 2))
        print(f"  prepare and fit 100,000 samples, noise {noise}: {seconds:.2f}, error {error:.2g}")
    points = random.random((800_000, 2))
    study = Study.of(MapData(points, franke(*points.T)))
    start = time.process_time()
    Experimental.of(Pairs.of(study))
    print(f"  variogram of 800,000 samples: {time.process_time() - start:.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (agreement, accuracy, coverage, speed)}
    for chosen in sys.argv[2:] or parts:
        parts[chosen](Path(sys.argv[1]))
