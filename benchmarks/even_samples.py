"""The parts of defaults.py that fit hundreds of evenly spread samples with RBFFA."""

from __future__ import annotations

import numpy as np
import trials
from cases import PUBLISHED, unit_nodes
from scipy.interpolate import RBFInterpolator

from faultgrid.core import RBFFA, Grid, Levels, MapData, contour_lines, evaluate_grid

DRAWS = 10


def rms(errors):
    return float(np.sqrt(np.mean(errors**2)))


def published(_options):
    print("| surface | published | FaultGrid | ratio |\n|---|---|---|---|")
    nodes = unit_nodes(40)
    for case in PUBLISHED:
        errors = []
        for seed in range(DRAWS):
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
    horizon = trials.reek(options.folder)
    beside_thin_plate("Reek", lambda _seed: horizon, DRAWS)


def dense(_options):
    beside_thin_plate("80 fault polygons", lambda seed: trials.network(80, seed), 3)


def planes(_options):
    grid, worst = Grid.covering((0, 0, 1, 1), 0.005), 0.0
    for seed in range(DRAWS):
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
