"""How well faults are found from samples or a raster alone.

python benchmarks/detection.py traces|unbroken|networks|rough [--draws N] [--first SEED]
python benchmarks/detection.py gridding|limits|speed
python benchmarks/detection.py reek|drogon --data FOLDER
"""

from __future__ import annotations

import argparse
import csv
import struct
import time
from pathlib import Path

import numpy as np
from cases import PUBLISHED, Floats, franke, unit_nodes
from detection_cases import (
    RANDOM_SCENES,
    GriddedHorizon,
    Scene,
    draw,
    marks,
    ramp_network,
    rough_ground,
    scene,
    score,
    share_near,
)
from shapely import wkt

from faultgrid.core.detection.faults import detect_faults, detect_raster_faults
from faultgrid.core.detection.found import DetectedBreak
from faultgrid.core.faults.network import FaultNetwork
from faultgrid.core.gridding.map_data import MapData
from faultgrid.core.methods.rbffa import RBFFA
from faultgrid.core.raster.sampler import RasterSampler

COUNT = 4000
NAMES = (*(case.name for case in PUBLISHED), *RANDOM_SCENES, "horizon")
#: Noise as a share of the range, and whether the samples are clustered.
SAMPLINGS = {"even": (0.0, False), "1% noise": (0.01, False), "clustered": (0.0, True)}


def scored(case: Scene, points: Floats, values: Floats) -> tuple[float, float]:
    return score(case, [trace.points for trace in detect_faults(MapData(points, values))], values)


def traces(options: argparse.Namespace) -> None:
    print("surface: mean share found / mean share true (the worst of both),", ", ".join(SAMPLINGS))
    for name in options.surfaces:
        cells = []
        for sampling in SAMPLINGS.values():
            shares = np.array(
                [
                    scored(case, *draw(case, COUNT, seed, *sampling))
                    for seed in options.seeds
                    for case in [scene(name, seed)]
                ]
            )
            cells.append("{:.0%} / {:.0%} ({:.0%})".format(*shares.mean(axis=0), shares.min()))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def unbroken(options: argparse.Namespace) -> None:
    for label, sampling in SAMPLINGS.items():
        draws = (draw(Scene(franke), COUNT, seed, *sampling) for seed in options.seeds)
        false = sum(bool(detect_faults(MapData(*samples))) for samples in draws)
        print(f"Franke, {label}: a trace in {false} of {len(options.seeds)} draws", flush=True)


def gridding_errors(
    points: Floats, values: Floats, found: list[DetectedBreak], nodes: Floats, truth: Floats
) -> str:
    faults, creases = ([t.points for t in found if t.kind == kind] for kind in ("fault", "crease"))
    cells = []
    for data in (MapData(points, values), MapData(points, values, faults=faults, creases=creases)):
        errors = RBFFA().fit(data)(nodes) - truth
        cells += [np.sqrt(np.mean(errors**2)), np.abs(errors).mean()]
    return "RMS {0:.3g} -> {2:.3g}, mean absolute {1:.3g} -> {3:.3g}".format(*cells)


def gridding(options: argparse.Namespace) -> None:
    print("surface: error without -> with the detected traces")
    nodes = 0.001 + 0.998 * unit_nodes(150)
    for name in options.surfaces:
        case = scene(name, options.first)
        points, values = draw(case, COUNT, options.first)
        found = detect_faults(MapData(points, values))
        errors = gridding_errors(points, values, found, nodes, case.truth(*nodes.T))
        print(f"{name}: {errors}", flush=True)


def limits(options: argparse.Namespace) -> None:
    line = np.column_stack([np.linspace(0, 1, 99), 0.5 + 0.1 * np.sin(np.linspace(0, 6, 99))])
    print("samples, jump and noise as shares of the range: mean share found")
    for count, jump, noise in [
        *((count, 0.05, 0) for count in (1000, 400, 200, 100)),
        *((COUNT, 0.05, noise) for noise in (0.01, 0.02, 0.03, 0.05)),
    ]:
        case = Scene(
            lambda x, y, step=1.22 * jump: franke(x, y) + step * (y > np.interp(x, *line.T))
        )
        shares = []
        for seed in options.seeds:
            found = detect_faults(MapData(*draw(case, count, seed, noise)))
            drawn = marks([trace.points for trace in found], 0.003)[0]
            shares.append(share_near(line, drawn, 2 * count**-0.5))
        print(f"{count}, {jump:.0%}, {noise:.0%}: {np.mean(shares):.0%}", flush=True)


def speed(options: argparse.Namespace) -> None:
    for name in options.surfaces:
        case = scene(name, options.first)
        samples = draw(case, 100_000, options.first, options.noise)
        wall, processor = time.perf_counter(), time.process_time()
        found, true = scored(case, *samples)
        print(
            f"{name}: {time.perf_counter() - wall:.0f} s, {time.process_time() - processor:.0f} s "
            f"of processor time; {found:.0%} found, {true:.0%} true"
        )


def found_in(
    horizon: GriddedHorizon, share: float, seed: int, creases: bool = False
) -> list[DetectedBreak]:
    if share == 1:
        return detect_raster_faults(horizon.depths, horizon.transform, creases=creases)
    return detect_faults(MapData(*horizon.sampled(share, seed)), creases=creases)


def horizon_row(name: str, draws: dict[float, list[tuple[GriddedHorizon, int]]]) -> None:
    """Print the mean shares found and true, for each share of the nodes."""
    cells = []
    for share, cases in draws.items():
        shares = [
            horizon.score([t.points for t in found_in(horizon, share, seed)], share)
            for horizon, seed in cases
        ]
        cells.append("{:.0%} / {:.0%}".format(*np.mean(shares, axis=0)))
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def networks(options: argparse.Namespace) -> None:
    print("roughness: share found / share true, from the raster and from a tenth of its nodes")
    for roughness in (1.5, 1.0, 3.0):
        cases = [(ramp_network(seed, roughness=roughness), seed) for seed in options.seeds]
        horizon_row(f"{roughness:g} m", {1: cases, 0.1: cases})


def rough(options: argparse.Namespace) -> None:
    nowhere = np.empty((0, 2))
    for power in (1.5, 1.9, 2.5):
        counts = []
        for seed in options.seeds:
            depths = rough_ground(200, seed, power=power)
            horizon = GriddedHorizon(depths, (0, 50, 0, 0, 0, 50), nowhere, nowhere)
            counts.append([len(found_in(horizon, share, seed, True)) for share in (1, 0.1)])
        print(
            f"spectral power {power}: lines from the raster and from a tenth: {counts}", flush=True
        )


def mapped_horizon(depths: Floats, transform: tuple[float, ...], outlines: Path) -> GriddedHorizon:
    """Take the polygons' centre lines. They are clear where the grid steps by 10 m or more."""
    with outlines.open() as file:
        polygons = [wkt.loads(row["wkt"]) for row in csv.DictReader(file)]
    nodes = GriddedHorizon(depths, transform, np.empty(0), np.empty(0)).nodes()[0]
    mapped, normals = marks(FaultNetwork.build(polygons, around=nodes).faults, 20)
    depth = RasterSampler(depths, transform)
    near, far = (depth(mapped + d * normals) - depth(mapped - d * normals) for d in (150, 300))
    return GriddedHorizon(depths, transform, mapped, mapped[np.abs(2 * near - far) >= 10])


def reek(options: argparse.Namespace) -> None:
    from osgeo import gdal

    dataset = gdal.Open(str(options.data / "reek" / "top_reek_50m.tif"))
    grid = dataset.ReadAsArray().astype(float)
    grid[grid == dataset.GetRasterBand(1).GetNoDataValue()] = np.nan
    outlines = options.data / "reek" / "fault_polygons.csv"
    horizon = mapped_horizon(grid, dataset.GetGeoTransform(), outlines)
    horizon_row("Reek", {1: [(horizon, 0)], 0.1: [(horizon, seed) for seed in options.seeds]})
    found, (nodes, depths) = found_in(horizon, 1, 0), horizon.nodes()
    as_points = [trace.points for trace in detect_faults(MapData(nodes, depths), creases=False)]
    print("all nodes as points: {:.0%} / {:.0%}".format(*horizon.score(as_points, 1)), flush=True)
    lines = [trace.points for trace in found]
    width = float(np.median([trace.width for trace in found]))
    points, values = horizon.sampled(300 / len(nodes), options.first)
    for label, faults, zone in [
        ("no lines", [], None),
        ("sharp", lines, 0),
        ("zoned", lines, width),
    ]:
        surface = RBFFA(zone_width=zone).fit(MapData(points, values, faults=faults))
        error = np.sqrt(np.mean((surface(nodes[::5]) - depths[::5]) ** 2))
        print(f"300 samples, {label}, zone width {zone}: RMS {error:.3g}", flush=True)


def drogon(options: argparse.Namespace) -> None:
    # An IRAP binary grid is big-endian records, each between two copies of its length.
    data, records = (options.data / "drogon" / "01_topvolantis.gri").read_bytes(), []
    while data:
        size = int.from_bytes(data[:4], "big")
        records.append(data[4 : 4 + size])
        data = data[size + 8 :]
    _, rows, *_, width, height = struct.unpack(">2i6f", records[0])
    columns, angle, *origin = struct.unpack(">i3f", records[1])
    grid = np.frombuffer(b"".join(records[3:]), ">f4").astype(float).reshape(rows, columns)
    steps = np.exp(1j * np.radians(angle)) * np.array([width, 1j * height])
    terms = np.array([complex(*origin) - steps.sum() / 2, *steps])
    outlines = options.data / "drogon" / "faults.csv"
    horizon = mapped_horizon(
        np.where(grid > 9e6, np.nan, grid), (*terms.real, *terms.imag), outlines
    )
    horizon_row("Drogon", {1: [(horizon, 0)], 0.1: [(horizon, seed) for seed in options.seeds]})


if __name__ == "__main__":
    figures = {
        f.__name__: f
        for f in (traces, unbroken, networks, rough, gridding, limits, speed, reek, drogon)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("figure", choices=figures)
    parser.add_argument("--surfaces", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--draws", type=int, default=3)
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--noise", type=float, default=0.0, help="for speed, a share of the range")
    parser.add_argument("--data", type=Path)
    arguments = parser.parse_args()
    arguments.seeds = range(arguments.first, arguments.first + arguments.draws)
    figures[arguments.figure](arguments)
