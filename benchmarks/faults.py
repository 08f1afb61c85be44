"""The accuracy of RBFFA with its default settings, from the fault lines alone.

    python3 benchmarks/faults.py [DATA_FOLDER] [--draws N] [--only published reek dense planes]

`reek` needs the data folder and GDAL's Python bindings.
"""

from __future__ import annotations

import argparse
import csv
import logging
from pathlib import Path

import numpy as np
from cases import PUBLISHED, FaultedHorizon, unit_nodes
from scipy.interpolate import RBFInterpolator
from shapely import wkt
from shapely.geometry import Polygon
from shapely.ops import unary_union
from shapely.validation import make_valid

from faultgrid.core import RBFFA, Grid, Levels, MapData, contour_lines, evaluate_grid
from faultgrid.core.geometry.shapes import contains


def rms(errors):
    return float(np.sqrt(np.mean(errors**2)))


def published(options):
    print("| surface | published | FaultGrid | ratio |\n|---|---|---|---|")
    nodes = unit_nodes(40)
    for case in PUBLISHED:
        errors = []
        for seed in range(options.draws):
            points = np.random.default_rng(seed).random((400, 2))
            data = MapData(points, case.truth(*points.T), faults=case.faults, creases=case.creases)
            errors.append(rms(RBFFA().fit(data)(nodes) - case.truth(*nodes.T)))
        median = np.median(errors)
        ratio = median / case.published_error
        print(f"| {case.name} | {case.published_error} | {median:.2g} | {ratio:.2f} |")


def beside_thin_plate(name, horizons, draws):
    """Score each method on every place outside the polygons, given (places, depths, faults)."""
    print(f"| {name} | thin plate | FaultGrid | ratio |\n|---|---|---|---|")
    for count in (300, 1200):
        errors = []
        for seed in range(draws):
            places, depths, faults = horizons(seed)
            rows = np.random.default_rng(seed).choice(len(places), count, replace=False)
            plate = RBFInterpolator(places[rows], depths[rows])
            ours = RBFFA().fit(MapData(places[rows], depths[rows], faults=faults))
            errors.append([rms(surface(places) - depths) for surface in (plate, ours)])
        plate_error, own = np.mean(errors, axis=0)
        print(f"| {count:,} samples | {plate_error:.2f} | {own:.2f} | {own / plate_error:.2f} |")


def reek(options):
    from osgeo import gdal

    dataset = gdal.Open(str(options.folder / "reek/top_reek_50m.tif"))
    west, width, _, north, _, height = dataset.GetGeoTransform()
    depths = dataset.ReadAsArray().astype(float)
    row, column = np.nonzero(depths != dataset.GetRasterBand(1).GetNoDataValue())
    places = np.column_stack([west + (column + 0.5) * width, north + (row + 0.5) * height])
    with (options.folder / "reek/fault_polygons.csv").open() as table:
        rings = [wkt.loads(line["wkt"]) for line in csv.DictReader(table)]
    gaps = unary_union([make_valid(Polygon(ring)) for ring in rings])
    # A pixel whose centre is within half its width of a polygon is partly inside it.
    for name, margin in (("Reek, pixels wholly outside", width / 2), ("Reek, centres outside", 0)):
        kept = ~contains(gaps.buffer(margin), places)
        horizon = places[kept], depths[row, column][kept], rings
        beside_thin_plate(name, lambda _seed, horizon=horizon: horizon, options.draws)
        print()


def dense(options):
    def horizon(seed):
        truth = FaultedHorizon(80, seed)
        places = unit_nodes(120) * truth.SIZE
        places = places[~contains(unary_union(truth.polygons()), places)]
        return places, truth(places), truth.polygons()

    beside_thin_plate("80 fault polygons", horizon, min(options.draws, 3))


def planes(options):
    grid, worst = Grid.covering((0, 0, 1, 1), 0.005), 0.0
    for seed in range(options.draws):
        random = np.random.default_rng(seed)
        points, (bottom, top) = random.random((200, 2)), random.uniform(0.2, 0.8, 2)
        slopes = random.uniform(10, 30, 2) * np.exp(2j * np.pi * random.random(2))
        both = np.column_stack([[0, 40], slopes.real, slopes.imag])

        def plane_at(x, y, both=both, bottom=bottom, top=top):
            return both[(x > bottom + (top - bottom) * y).astype(int)]

        values = (plane_at(*points.T) * np.column_stack([np.ones(200), points])).sum(axis=1)
        surface = RBFFA().fit(MapData(points, values, faults=[[(bottom, 0), (top, 1)]]))
        for line in contour_lines(
            evaluate_grid(surface, grid), grid.transform, Levels(1), surface.breaks
        ):
            level, *slope = plane_at(*line.points.mean(axis=0))
            off = np.abs(level + line.points @ slope - line.level).max() / np.hypot(*slope)
            worst = max(worst, off / grid.pixel_size)
    print(f"Two planes: the furthest contour vertex is {worst:.2g} pixels from the truth.")


def main():
    parts = {part.__name__: part for part in (published, reek, dense, planes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--draws", type=int, default=10)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    for name in options.only:
        if name == "reek" and options.folder is None:
            print("Reek is left out: no data folder was given.")
        else:
            parts[name](options)
        print(flush=True)


if __name__ == "__main__":
    main()
