"""How well faults are found from samples alone.

python benchmarks/detection.py traces|unbroken|gridding|limits|speed [--draws N] [--first SEED]
python benchmarks/detection.py reek --data FOLDER
"""

from __future__ import annotations

import argparse
import csv
import time
from pathlib import Path

import numpy as np
from cases import PUBLISHED, Floats, franke, unit_nodes
from detection_cases import RANDOM_SCENES, Scene, draw, marks, scene, score, share_near
from shapely import wkt

from faultgrid.core.detection.faults import DetectedBreak, detect_faults
from faultgrid.core.faults.network import FaultNetwork
from faultgrid.core.gridding.map_data import MapData
from faultgrid.core.methods.rbffa import RBFFA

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


def reek(options: argparse.Namespace) -> None:
    from osgeo import gdal

    dataset = gdal.Open(str(options.data / "reek" / "top_reek_50m.tif"))
    grid, (west, width, _, north, _, height) = dataset.ReadAsArray(), dataset.GetGeoTransform()
    known = np.isfinite(grid) & (grid != dataset.GetRasterBand(1).GetNoDataValue())
    nodes = (np.argwhere(known)[:, ::-1] + 0.5) * [width, height] + [west, north]
    with (options.data / "reek" / "fault_polygons.csv").open() as file:
        outlines = [wkt.loads(row["wkt"]) for row in csv.DictReader(file)]
    network = FaultNetwork.build(outlines, around=nodes)
    outside = ~network.in_gap(nodes)
    nodes, depths, mapped = nodes[outside], grid[known][outside], marks(network.faults, 20)[0]
    for count in (300, 1200, COUNT, 12_000):
        rows, rest = np.split(np.random.default_rng(options.first).permutation(len(nodes)), [count])
        found = detect_faults(MapData(nodes[rows], depths[rows]))
        drawn = marks([trace.points for trace in found if trace.kind == "fault"], 20)[0]
        near = 2 * width * np.sqrt(len(nodes) / count)
        errors = gridding_errors(nodes[rows], depths[rows], found, nodes[rest], depths[rest])
        print(
            f"{count} samples: {share_near(mapped, drawn, near):.0%} of the mapped length found, "
            f"{share_near(drawn, mapped, near):.0%} of the faults drawn are mapped; {errors}",
            flush=True,
        )


if __name__ == "__main__":
    figures = {f.__name__: f for f in (traces, unbroken, gridding, limits, speed, reek)}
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
