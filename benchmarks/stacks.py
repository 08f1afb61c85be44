"""A horizon from few wells, gridded alone and in a stack.

python3 benchmarks/stacks.py DATA_FOLDER [DRAWS]
"""

from __future__ import annotations

import logging
import sys
from pathlib import Path

import numpy as np
from cases import Floats
from trials import drogon, shapes, table

from faultgrid.core import RBFFA, Grid, MapData, fit_stack
from faultgrid.core.base.arrays import rms

DROGON = ("01_topvolantis", "02_toptherys", "03_topvolon", "04_basevolantis")


def teapot(folder: Path, draws: int) -> None:
    """Keep F2WC in 30 wells, and score it in the others that have it."""
    rows = table(folder / "teapot/tops.csv")
    points, truth = np.column_stack([rows["x"], rows["y"]]), rows["F2WC"]
    names = rows.dtype.names
    shallower = {name: rows[name] for name in names[names.index("SSXS") : names.index("F2WC")]}
    errors = []
    for seed in range(draws):
        kept, held = np.split(
            np.random.default_rng(seed).permutation(np.flatnonzero(truth > 0)), [30]
        )
        deep = np.where(np.isin(np.arange(len(rows)), kept), truth, np.nan)
        alone = RBFFA().fit(MapData(points[kept], truth[kept]))(points[held])
        stack = fit_stack(MapData(points), {**shallower, "F2WC": deep})(points[held])[:, -1]
        errors.append([rms(each - truth[held]) for each in (alone, stack)])
    report("Teapot's F2WC from 30 wells, with the shallower picks of all (ft)", errors)


def teapot_new_wells(folder: Path, draws: int) -> None:
    """Where a stack loses: F2WC has many picks, seven units below the reference.

    A third of its wells are held out whole. Of the wells that lack it, every third is used.
    """
    rows = table(folder / "teapot/tops.csv")
    points, truth, names = np.column_stack([rows["x"], rows["y"]]), rows["F2WC"], rows.dtype.names
    horizons, is_deep = names[names.index("SHNNl") : names.index("F2WC") + 1], np.isfinite(truth)
    errors = []
    for seed in range(draws):
        held = is_deep & (np.random.default_rng(seed).random(len(rows)) < 0.33)
        kept = ~held & (is_deep | (np.arange(len(rows)) % 3 == 0))
        alone = RBFFA().fit(MapData(points[kept], truth[kept]))(points[held])
        stack = fit_stack(MapData(points[kept]), {name: rows[name][kept] for name in horizons})
        errors.append([rms(each - truth[held]) for each in (alone, stack(points[held])[:, -1])])
    report("Teapot's F2WC from two thirds of its wells, at new wells (ft)", errors)


def drogon_wells(folder: Path, draws: int) -> None:
    """Of 60 wells, 45 reach the second horizon, 30 the third and 15 the base."""
    grids = [drogon(folder, name) for name in DROGON]
    (places, _, faults), truth = grids[0], np.column_stack([depths for _, depths, _ in grids])
    errors, crossed = [], []
    for seed in range(draws):
        wells, held = np.split(np.random.default_rng(seed).permutation(len(places))[:2060], [60])
        picks = np.where(np.arange(60)[:, None] < [60, 45, 30, 15], truth[wells], np.nan)
        data = MapData(places[wells], faults=faults, is_depth=True)
        stack = fit_stack(data, dict(zip(DROGON, picks.T)))(places[held])
        top, base = (
            RBFFA().fit(MapData(places[wells], column, faults=faults))(places[held])
            for column in picks.T[[0, -1]]
        )
        errors.append([rms(each - truth[held, -1]) for each in (base, stack[:, -1])])
        crossed.append([np.mean(base < top), np.mean(stack[:, -1] < stack[:, 0])])
    report("Drogon's base from 15 wells, with the shallower picks of 60 (m)", errors)
    alone, stacked = np.mean(crossed, axis=0)
    print(f"  The base lies above the top on {alone:.0%} of the map alone, {stacked:.0%} stacked")


def d5(folder: Path) -> None:
    rows, faults = table(folder / "d5/wells.csv"), shapes(folder / "d5/faults.csv")
    points = np.column_stack([rows["x"], rows["y"]])
    picks = {name: rows[name] for name in ("top", "col5")}
    stack = fit_stack(MapData(points, faults=faults, is_depth=True), picks)
    top, base = (RBFFA().fit(MapData(points, each, faults=faults)) for each in picks.values())
    extent = (*points.min(axis=0), *points.max(axis=0))
    beside = np.vstack([beside_line(np.array(fault.coords)) for fault in faults])
    beside = beside[((beside > extent[:2]) & (beside < extent[2:])).all(axis=1)]
    print(f"d5's thickness (m): wells {span(rows['col5'] - rows['top'])}")
    for name, places in (("whole map", Grid.covering(extent, 100).centres()), ("faults", beside)):
        alone, stacked = span(base(places) - top(places)), span(stack.thicknesses(places))
        print(f"  {name}: alone {alone}, stacked {stacked}")


def beside_line(line: Floats) -> Floats:
    """Return places 5 m to each side of the middle of each segment."""
    steps = np.diff(line, axis=0)
    across = 5 * steps[:, ::-1] * [1, -1] / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    return np.vstack([line[:-1] + steps / 2 + side * across for side in (-1, 1)])


def span(values: Floats) -> str:
    return f"{values.min():.0f} to {values.max():.0f}"


def report(title: str, errors: list[list[float]]) -> None:
    alone, stacked = np.transpose(errors)
    print(
        f"{title}: alone {alone.mean():.1f}, stacked {stacked.mean():.1f}; "
        f"the worst ratio of {len(errors)} draws is {(stacked / alone).max():.2f}"
    )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    data_folder, draw_count = Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 6
    d5(data_folder)
    teapot(data_folder, draw_count)
    drogon_wells(data_folder, draw_count)
    teapot_new_wells(data_folder, min(draw_count, 2))
