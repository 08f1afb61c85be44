"""RMS errors of the inverse distance, Shepard, B-spline and minimum curvature gridders.

python3 benchmarks/local_gridders.py DATA_FOLDER
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from cases import FaultedHorizon, Floats, franke, unit_nodes

from faultgrid.core.gridding.map_data import MapData
from faultgrid.core.methods.bspline.method import BSpline
from faultgrid.core.methods.idw.method import IDW
from faultgrid.core.methods.mincurvature.method import MinimumCurvature
from faultgrid.core.methods.shepard.method import Shepard

METHODS = {
    "idw": IDW(),
    "idw, slopes": IDW(first_order=True),
    "shepard": Shepard(),
    "bspline": BSpline(),
    "mincurvature": MinimumCurvature(),
}


def trials(folder: Path) -> Iterator[tuple[str, MapData, Floats, Floats]]:
    """Yield a name, the data to fit, and points with their true values."""
    nodes, points = unit_nodes(100), np.random.default_rng(0).random((2000, 2))
    yield "Franke's function", MapData(points, franke(*points.T)), nodes, franke(*nodes.T)

    horizon = FaultedHorizon(20, seed=1)
    wells, nodes = points[:1000] * horizon.SIZE, nodes * horizon.SIZE
    for name, faults in (("with its faults", horizon.traces()), ("without them", [])):
        yield (
            f"Horizon, {name}",
            MapData(wells, horizon(wells), faults=faults),
            nodes,
            horizon(nodes),
        )

    survey = np.genfromtxt(
        folder / "britain" / "hg58_utm30n.csv",
        delimiter=",",
        names=True,
        dtype=None,
        encoding="utf8",
    )
    points, values = np.column_stack([survey["x"], survey["y"]]), survey["anomaly_nt"]
    held = np.unique(survey["line"], return_inverse=True)[1] % 7 == 0
    yield "Flight lines", MapData(points[~held], values[~held]), points[held], values[held]


def main(folder: Path) -> None:
    print("| data |", " | ".join(METHODS), "|")
    for name, data, points, truth in trials(folder):
        errors = [method.fit(data)(points) - truth for method in METHODS.values()]
        print(f"| {name} |", " | ".join(f"{np.sqrt(np.mean(e**2)):.3g}" for e in errors), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
