"""Splines along survey lines: the prism test, and held-out lines of a real survey.

python benchmarks/survey_lines.py [DATA_FOLDER] [--peers]
"""

from __future__ import annotations

import argparse
import csv
import time
from itertools import product
from pathlib import Path

import numpy as np
from cases import Floats, unit_nodes
from scipy.interpolate import LinearNDInterpolator

from faultgrid.core.gridding.map_data import MapData
from faultgrid.core.gridding.method import Method
from faultgrid.core.methods.linespline.method import LineSpline
from faultgrid.core.methods.mincurvature.method import MinimumCurvature
from faultgrid.core.methods.rbf import RBF

#: Mean errors in per cent of the peak by top and width: Rasmussen's, as quoted by González
#: Casanova (1983, table 1).
PUBLISHED = {1.0: (0.12, 0.16, 0.28), 0.5: (0.18, 0.28, 0.51), 0.25: (0.27, 0.47, 0.87)}
WIDTHS = (4, 8, 16)


def prism_anomaly(points: Floats, width: float, top: float) -> Floats:
    """Return the total field over a prism 6 km from north to south, magnetised at 75° to north."""
    north, down = np.cos(np.radians(75)), np.sin(np.radians(75))
    total = np.zeros(len(points))
    for east_side, north_side, level in product((-1, 1), repeat=3):
        x, y = 3 * north_side - points[:, 1], east_side * width / 2 - points[:, 0]
        z = top + 15 * (1 + level)
        r = np.sqrt(x**2 + y**2 + z**2)
        # Second derivatives of the prism's Newtonian potential.
        total += (east_side * north_side * level) * (
            2 * north * down * np.log(r + y)
            - north**2 * np.arctan2(y * z, x * r)
            - down**2 * np.arctan2(x * y, z * r)
        )
    return total


def prisms() -> None:
    nodes = 40 * unit_nodes(41) - 20
    print("top, width: mean error in % of the peak: published, lines north-south, lines east-west")
    for top, (column, width) in product(PUBLISHED, enumerate(WIDTHS)):
        truth, errors = prism_anomaly(nodes, width, top), []
        for axis in (0, 1):
            flown = np.round(nodes[:, axis]) % 2 == 0
            data = MapData(nodes[flown], truth[flown], columns={"line": nodes[flown, axis]})
            errors.append(100 * np.abs(LineSpline().fit(data)(nodes) - truth).mean() / truth.max())
        print(f"| {top} | {width} | {PUBLISHED[top][column]} | {errors[0]:.2f} | {errors[1]:.2f} |")


def britain(folder: Path, peers: bool) -> None:
    with (folder / "britain" / "hg58_utm30n.csv").open() as file:
        rows = list(csv.DictReader(file))
    table = np.array([[row["x"], row["y"], row["anomaly_nt"]] for row in rows], dtype=float)
    segments = np.unique([row["line"] for row in rows], return_inverse=True)[1]
    lines = np.unique([row["line"].rsplit("-", 1)[0] for row in rows], return_inverse=True)[1]
    methods: dict[str, Method] = {
        "parametric": LineSpline(),
        "parametric, no line field": LineSpline(),
        "parametric, cubic across": LineSpline(across="cubic"),
        "straight": LineSpline("straight"),
        **({"rbf": RBF(), "mincurvature": MinimumCurvature()} if peers else {}),
    }
    errors: dict[str, list[Floats]] = {name: [] for name in ("triangulation", *methods)}
    seconds = dict.fromkeys(errors, 0.0)
    for fold in range(5):
        kept, held = table[lines % 5 != fold], table[lines % 5 == fold]
        linear = LinearNDInterpolator(kept[:, :2], kept[:, 2])(held[:, :2]) - held[:, 2]
        held = held[np.isfinite(linear)]
        errors["triangulation"].append(linear[np.isfinite(linear)])
        for name, method in methods.items():
            columns = {} if "no line" in name else {"line": segments[lines % 5 != fold]}
            start = time.process_time()
            surface = method.fit(MapData(kept[:, :2], kept[:, 2], columns=columns))
            errors[name].append(surface(held[:, :2]) - held[:, 2])
            seconds[name] += (time.process_time() - start) / 5
    print("method: RMS and mean absolute error in nT, RMS of each fifth, processor time")
    for name, folds in errors.items():
        pooled = np.concatenate(folds)
        each = " ".join(f"{np.sqrt(np.mean(fold**2)):.2f}" for fold in folds)
        rms, mean = np.sqrt(np.mean(pooled**2)), np.abs(pooled).mean()
        print(f"{name}: {rms:.2f}, {mean:.2f}, {each}, {seconds[name]:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--peers", action="store_true", help="also run rbf and mincurvature")
    options = parser.parse_args()
    prisms()
    if options.data:
        britain(options.data, options.peers)
