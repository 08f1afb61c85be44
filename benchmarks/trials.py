"""Samples to fit and places to predict, as people have them: few wells, tracks and clusters."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from cases import FaultedHorizon, Floats, franke, lake, unit_nodes
from shapely import wkt
from shapely.geometry import Polygon
from shapely.ops import unary_union
from shapely.validation import make_valid

from faultgrid.core.formats.reading import read_file
from faultgrid.core.geometry.shapes import contains

#: Enough places to measure an RMS error to about 2%.
MOST_SCORED = 2500


@dataclass(frozen=True)
class Trial:
    points: Floats
    values: Floats
    places: Floats
    truth: Floats
    faults: Sequence = ()


def table(path: Path) -> np.ndarray:
    return np.genfromtxt(path, delimiter=",", names=True)


def shapes(path: Path) -> list:
    csv.field_size_limit(10**8)
    with path.open() as file:
        return [wkt.loads(row["wkt"]) for row in csv.DictReader(file)]


def measured(path: Path, field: str, x: str = "x", y: str = "y") -> tuple[Floats, Floats]:
    rows = table(path)
    rows = rows[np.isfinite(rows[field])]
    return np.column_stack([rows[x], rows[y]]), rows[field]


def outside(polygons: Sequence, places: Floats, depths: Floats) -> tuple[Floats, Floats, Sequence]:
    filled = [each if each.area else Polygon(each) for each in polygons]
    kept = ~contains(unary_union([make_valid(each) for each in filled]), places)
    return places[kept], depths[kept], polygons


def reek(folder: Path) -> tuple[Floats, Floats, Sequence]:
    from osgeo import gdal

    dataset = gdal.Open(str(folder / "reek/top_reek_50m.tif"))
    west, width, _, north, _, height = dataset.GetGeoTransform()
    depths = dataset.ReadAsArray().astype(float)
    row, column = np.nonzero(depths != dataset.GetRasterBand(1).GetNoDataValue())
    places = np.column_stack([west + (column + 0.5) * width, north + (row + 0.5) * height])
    return outside(shapes(folder / "reek/fault_polygons.csv"), places, depths[row, column])


def drogon(folder: Path, name: str = "01_topvolantis") -> tuple[Floats, Floats, Sequence]:
    grid = read_file(folder / f"drogon/{name}.gri")
    # From the south, which fixes the wells that each seed draws.
    numbers = np.arange(grid.values.size).reshape(grid.values.shape)[::-1]
    nodes = grid.nodes()[np.argsort(numbers[np.isfinite(grid.values)])]
    return outside(shapes(folder / "drogon/faults.csv"), nodes[:, :2], nodes[:, 2])


def network(fault_count: int, seed: int) -> tuple[Floats, Floats, Sequence]:
    horizon = FaultedHorizon(fault_count, seed)
    places = unit_nodes(120) * horizon.SIZE
    return outside(horizon.polygons(), places, horizon(places))


def drawn(places: Floats, values: Floats, faults: Sequence, count: int, seed: int) -> Trial:
    order = np.random.default_rng(seed).permutation(len(places))
    wells, rest = order[:count], order[count : count + MOST_SCORED]
    return Trial(places[wells], values[wells], places[rest], values[rest], faults)


def wells(folder: Path, count: int, seeds: range) -> Iterator[tuple[str, list[Trial]]]:
    """Yield each horizon's name, and a draw of `count` wells for each seed."""
    tops = folder / "teapot/tops.csv"
    horizons = {
        "Reek": reek(folder),
        "Drogon": drogon(folder),
        "Teapot F2WC": (*measured(tops, "F2WC"), ()),
        "Teapot SHNNu": (*measured(tops, "SHNNu"), ()),
    }
    for name, horizon in horizons.items():
        yield name, [drawn(*horizon, count, seed) for seed in seeds]
    for faults in (15, 60):
        yield f"{faults} generated faults", [drawn(*network(faults, s), count, s) for s in seeds]


def without(held: np.ndarray, points: Floats, values: Floats, faults: Sequence = ()) -> Trial:
    rows = np.random.default_rng(0).permutation(np.flatnonzero(held))[:MOST_SCORED]
    return Trial(points[~held], values[~held], points[rows], values[rows], faults)


def by_blocks(points: Floats, values: Floats, faults: Sequence = (), deals: int = 3) -> list[Trial]:
    """Hold out each fifth of some thirty square blocks, for a few layouts of the blocks."""
    trials = []
    for seed in range(deals):
        random, side = np.random.default_rng(seed), np.ptp(points, axis=0).max()
        shift, block = random.random(2), np.zeros(1)
        while block.max() < 29:
            side /= 1.05
            cells = np.floor((points - points.min(axis=0)) / side + shift) @ [1, 1e6]
            block = np.unique(cells, return_inverse=True)[1]
        fold = random.permutation(block.max() + 1)[block] % 5
        trials += [without(fold == number, points, values, faults) for number in range(5)]
    return trials


def stretches(folder: Path) -> Iterator[tuple[str, list[Trial]]]:
    """Yield real data sets with whole blocks, passes or flight lines held out."""
    for field in ("F2WC", "SHNNu"):
        yield f"Teapot {field}", by_blocks(*measured(folder / "teapot/tops.csv", field), deals=2)
    faults = shapes(folder / "d5/faults.csv")
    for field in ("top", "col5"):
        yield f"d5 {field}", by_blocks(*measured(folder / "d5/wells.csv", field), faults)
    heads = measured(folder / "wolfcamp/wolfcamp_85.csv", "head_m", "x_km", "y_km")
    yield "Wolfcamp", by_blocks(*heads)
    points, zinc = measured(folder / "meuse/meuse_155.csv", "zinc")
    yield "Meuse zinc", by_blocks(points, zinc)
    yield "Meuse ln zinc", by_blocks(points, np.log(zinc))
    yield "Meuse elevation", by_blocks(*measured(folder / "meuse/meuse_155.csv", "elev"))

    rows = table(folder / "yield/flow.csv")
    east = rows["longitude"] * np.cos(np.radians(rows["latitude"].mean()))
    points = np.column_stack([east, rows["latitude"]]) * 111_100
    yield "Yield", [without(rows["pass"] % 3 == k, points, rows["flow"]) for k in range(3)]

    path = folder / "britain/hg58_utm30n.csv"
    names = np.loadtxt(path, str, delimiter=",", skiprows=1, usecols=0)
    line = np.unique([name.rpartition("-")[0] for name in names], return_inverse=True)[1]
    yield "Britain", [without(line % 4 == k, *measured(path, "anomaly_nt")) for k in range(2)]


def relief(points: Floats, seed: int) -> Floats:
    return FaultedHorizon(0, seed)(points * FaultedHorizon.SIZE)


def tracks(random: np.random.Generator, count: int, per_track: int) -> Floats:
    """Return wavy parallel tracks over the unit square, and one across them."""
    along = np.linspace(0.02, 0.98, per_track)
    lines = [
        np.column_stack([x + 0.012 * np.sin(9 * along + 6 * random.random()), along])
        for x in np.linspace(0.08, 0.92, count)
    ]
    return np.array([*lines, np.column_stack([along, 0.3 + 0.35 * along])])


def patterns(seeds: range) -> Iterator[tuple[str, list[Trial]]]:
    """Yield generated surveys, scored on the whole map. A track's error drifts along it."""
    nodes = 0.08 + 0.84 * unit_nodes(45)

    def surveyed(truth, count, per_track, error, seed):
        random = np.random.default_rng(seed)
        lines = tracks(random, count, per_track)
        drift = random.normal(size=lines.shape[:2]).cumsum(axis=1) / np.sqrt(per_track)
        errors = random.normal(size=(len(lines), 1)) + drift + 0.3 * random.normal(size=drift.shape)
        points = lines.reshape(-1, 2)
        return Trial(points, truth(points) + error * errors.ravel(), nodes, truth(nodes))

    def clustered(truth, error, seed):
        random = np.random.default_rng(seed)
        points = np.repeat(random.random((35, 2)), 14, axis=0) + random.normal(0, 0.007, (490, 2))
        return Trial(points, truth(points) + random.normal(0, error, 490), nodes, truth(nodes))

    def hills(points):
        return 100 * franke(*points.T)

    yield "Lake, 6 tracks", [surveyed(lake, 5, 230, 0.1, seed) for seed in seeds]
    yield "Hills, 9 exact tracks", [surveyed(hills, 8, 150, 0, seed) for seed in seeds]
    yield "Hills, 13 dense tracks", [surveyed(hills, 12, 900, 1, seed) for seed in seeds]
    yield "Relief, 11 tracks", [surveyed(lambda p, s=s: relief(p, s), 10, 200, 1, s) for s in seeds]
    yield "Hills, clusters", [clustered(hills, 1, seed) for seed in seeds]
    yield "Relief, clusters", [clustered(lambda p, s=s: relief(p, s), 0.3, s) for s in seeds]
