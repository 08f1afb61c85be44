"""What errors, trends, bounds and throws add to the samples, and their agreement with gstat.

    python3 benchmarks/knowledge.py DATA_FOLDER [agreement] [errors] [trends] [bounds] [throws]

`agreement` needs R with gstat (Debian: r-cran-gstat).
"""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from cases import FaultedHorizon, Floats, unit_nodes
from rivals import gstat_with_model
from scipy.spatial import cKDTree
from trials import Trial, drawn, drogon, measured, outside, relief, table

from faultgrid.core import RBFFA, Kriging, MapData, Preparation
from faultgrid.core.base.arrays import rms

SEEDS = range(10)
METHODS = {"rbffa": RBFFA(), "kriging": Kriging()}
GAPS_BLANK = Preparation(gap_fill="nodata")


def error(method, trial: Trial, **knowledge) -> float:
    data = MapData(trial.points, trial.values, faults=trial.faults, **knowledge)
    misses = method.fit(data, GAPS_BLANK)(trial.places) - trial.truth
    return rms(misses[np.isfinite(misses)])


def show(title: str, trials: Sequence, ways: dict[str, Callable]) -> None:
    """Print each method's mean score over `trials`, in each of the `ways`."""
    for name, method in METHODS.items():
        scores = {way: np.mean([by(method, t) for t in trials], axis=0) for way, by in ways.items()}
        row = ", ".join(f"{way} {np.round(score, 3)}" for way, score in scores.items())
        print(f"{title}, {name}: {row}", flush=True)


def looked_up(places: Floats, values: Floats) -> Callable[[Floats], Floats]:
    tree = cKDTree(places)
    return lambda points: values[tree.query(points)[1]]


def agreement(folder: Path) -> None:
    points, zinc = measured(folder / "meuse/meuse_155.csv", "zinc")
    distances, grid = (
        table(folder / "meuse/meuse_155.csv")["dist"],
        table(folder / "meuse/meuse_grid.csv"),
    )
    places = np.column_stack([grid["x"], grid["y"]])
    trend = looked_up(np.vstack([points, places]), np.sqrt(np.append(distances, grid["dist"])))
    errors = np.random.default_rng(0).uniform(0.05, 0.6, len(points))
    trial = Trial(points, np.log(zinc), places, np.empty(0))
    cases = {
        "external drift": {"trend": trend},
        "errors": {"errors": errors},
        "both": {"trend": trend, "errors": errors},
    }
    for name, knowledge in cases.items():
        for nearest in (0, 24):
            method = Kriging("exponential", 0.2, 300, 0.05, neighbours=nearest)
            ours = method.fit(MapData(points, trial.values, **knowledge)).with_variance(places)
            theirs = gstat_with_model(trial, "vgm(0.2, 'Exp', 300, 0.05)", nearest, **knowledge)
            values, variances = np.abs(ours - theirs).max(axis=0)
            print(f"Meuse, {name}, {nearest or 'all'} samples: {values:.1e}, {variances:.1e}")


def errors(folder: Path) -> None:
    """Half of the wells are exact, and half are off by up to 30 m."""
    places, depths, _ = drogon(folder)

    def noisy(seed: int) -> tuple[Trial, Floats]:
        trial, random = drawn(places, depths, (), 100, seed), np.random.default_rng(seed)
        sizes = random.uniform(0, 30, 100) * (np.arange(100) % 2)
        return replace(trial, values=trial.values + random.normal(0, sizes)), sizes

    ways = {
        "without": lambda method, case: error(method, case[0]),
        "with errors": lambda method, case: error(method, case[0], errors=case[1]),
    }
    show("Drogon's top, 100 wells", [noisy(seed) for seed in SEEDS], ways)


def trends(folder: Path) -> None:
    base = drogon(folder, "04_basevolantis")
    top = looked_up(*drogon(folder)[:2])
    corner, size = base[0].min(axis=0), np.ptp(base[0], axis=0).max()

    def useless(method, trial: Trial) -> float:
        seed = int(trial.values.sum())
        return error(method, trial, trend=lambda points: relief((points - corner) / size, seed))

    ways = {"without": error, "its top": lambda m, t: error(m, t, trend=top), "useless": useless}
    show("Drogon's base, 20 wells", [drawn(*base, 20, seed) for seed in SEEDS], ways)


def bounds(folder: Path) -> None:
    nodes = unit_nodes(70)

    def lens(seed: int) -> Trial:
        """A layer with rough, lobed edges, that is absent from half of the map."""
        points = np.random.default_rng(seed).random((150, 2))
        thickness, at_nodes = (relief(each, seed) - 100 * each[:, 0] for each in (points, nodes))
        edge = np.median(at_nodes)
        return Trial(points, np.maximum(thickness - edge, 0), nodes, np.maximum(at_nodes - edge, 0))

    def wrong_side(method, trial: Trial, zero_edge: bool) -> float:
        surface = method.fit(MapData(trial.points, trial.values), Preparation(zero_edge=zero_edge))
        return 100 * np.mean((surface(trial.places) > 0) != (trial.truth > 0))

    ways = {
        "zeros as values": lambda method, trial: wrong_side(method, trial, False),
        "zero edge": lambda method, trial: wrong_side(method, trial, True),
    }
    show("Pinch-out, 150 wells, % on the wrong side", [lens(seed) for seed in SEEDS], ways)

    points, zinc = measured(folder / "meuse/meuse_155.csv", "zinc")
    limit = np.median(zinc)

    def censored(method, trial: Trial, stand_in: float | None) -> tuple[float, float]:
        """Return the error, and that of the map above the limit. NaN stands in for a bound."""
        values = np.where(trial.values < limit, stand_in or np.nan, trial.values)
        upper = np.where(np.isnan(values), limit, np.nan) if stand_in else ()
        surface = method.fit(
            MapData(trial.points, values, upper=upper), Preparation(transform="log")
        )
        both = np.log([surface(trial.places), trial.truth])
        return rms(np.subtract(*both)), rms(np.subtract(*np.maximum(both, np.log(limit))))

    ways = {
        "dropped": lambda method, trial: censored(method, trial, None),
        "half the limit": lambda method, trial: censored(method, trial, limit / 2),
        "bounds": lambda method, trial: censored(method, trial, np.nan),
    }
    trials = [drawn(points, zinc, (), 110, seed) for seed in SEEDS]
    show("Meuse ln zinc, half below the limit", trials, ways)


def throws(folder: Path) -> None:
    """Each throw is given as its mean along the fault, times a factor from 2/3 to 4/3."""

    def network(count: int, seed: int) -> tuple[Trial, Floats]:
        horizon = FaultedHorizon(60, seed)
        places = unit_nodes(120) * horizon.SIZE
        places, depths, _ = outside(horizon.polygons(), places, horizon(places))
        factors = np.random.default_rng(seed).uniform(2 / 3, 4 / 3, 60)
        return drawn(places, depths, horizon.traces(), count, seed), horizon.throws() * factors

    sides = {"downthrown": ["left"] * 60, "is_depth": True}
    ways = {
        "without": lambda method, case: error(method, case[0]),
        "sides": lambda method, case: error(method, case[0], **sides),
        "throws and sides": lambda method, case: error(method, case[0], throws=case[1], **sides),
    }
    for count in (20, 40):
        show(f"60 generated faults, {count} wells", [network(count, s) for s in SEEDS], ways)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for part in sys.argv[2:] or ["agreement", "errors", "trends", "bounds", "throws"]:
        globals()[part](Path(sys.argv[1]))
