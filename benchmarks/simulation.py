"""How often the range of simulated volumes holds the truth, and what a large simulation costs.

python3 benchmarks/simulation.py generated [CASES]
python3 benchmarks/simulation.py reek|drogon CASES FOLDER
python3 benchmarks/simulation.py speed [WELLS]
"""

from __future__ import annotations

import logging
import resource
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import trials
from cases import FaultedHorizon, unit_nodes

from faultgrid.core import Grid, Kriging, MapData, Realisations
from faultgrid.core.simulation.summaries import quantiles

WELLS, REALISATIONS, NODES = 40, 60, 900
#: The contact lies where this share of the true horizon is above it.
ABOVE = 0.3


def generated(cases: int) -> Iterator[trials.Trial]:
    for seed in range(cases):
        horizon = FaultedHorizon(10, seed)
        wells = np.random.default_rng([seed, 1]).random((WELLS, 2)) * horizon.SIZE
        nodes = unit_nodes(int(NODES**0.5)) * horizon.SIZE
        yield trials.Trial(wells, horizon(wells), nodes, horizon(nodes), horizon.traces(15))


def real(name: str, cases: int, folder: Path) -> Iterator[trials.Trial]:
    """Draw wells from a real horizon. Its fault polygons are taken as their centre lines."""
    places, depths, polygons = getattr(trials, name)(folder)
    lines = Kriging("linear", sill=1).fit(MapData(places[::500], depths[::500], faults=polygons))
    faults = [trace.points for trace in lines.traces if trace.kind == "fault"]
    for seed in range(cases):
        trial = trials.drawn(places, depths, faults, WELLS, seed)
        yield trials.Trial(
            trial.points, trial.values, trial.places[:NODES], trial.truth[:NODES], faults
        )


def coverage(cases: Iterator[trials.Trial]) -> None:
    """Sum the rock above the contact at the same nodes for the truth and for each realisation."""
    sides, widths, pointwise = [], [], []
    for seed, case in enumerate(cases):
        surface = Kriging().fit(MapData(case.points, case.values, faults=case.faults))
        depths = Realisations(surface, REALISATIONS, seed)(case.places).T
        contact = np.quantile(case.truth, ABOVE)
        low, _, high = quantiles(np.maximum(contact - depths, 0).sum(axis=1))
        truth = np.maximum(contact - case.truth, 0).sum()
        sides.append(int(truth > low) + int(truth > high))
        widths.append((high - low) / truth)
        shallow, _, deep = quantiles(depths)
        pointwise.append(np.mean((shallow < case.truth) & (case.truth < deep)))
    below, inside, above = np.bincount(sides, minlength=3)
    print(
        f"The truth is inside in {inside} of {len(sides)} cases, below in {below} and above in "
        f"{above}. The median range is {np.median(widths):.0%} of it. The depth is inside its own "
        f"range at {np.mean(pointwise):.0%} of the nodes. {time.process_time():.0f} s of CPU."
    )


def speed(count: int) -> None:
    horizon = FaultedHorizon(20, 0)
    wells = np.random.default_rng(0).random((count, 2)) * horizon.SIZE
    surface = Kriging().fit(MapData(wells, horizon(wells), faults=horizon.traces()))
    fitted = time.process_time()
    for tile in Realisations(surface).tiles(Grid(0, horizon.SIZE, horizon.SIZE / 500, 500, 500)):
        quantiles(tile.values)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"100 realisations of 500 x 500 from {count} wells: {fitted:.0f} s of CPU to start and "
        f"fit, {time.process_time() - fitted:.0f} s to simulate, {megabytes:.0f} MB."
    )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    what, *rest = sys.argv[1:]
    if what == "speed":
        speed(int(rest[0]) if rest else 300)
    elif what == "generated":
        coverage(generated(int(rest[0]) if rest else 100))
    else:
        coverage(real(what, int(rest[0]), Path(rest[1])))
