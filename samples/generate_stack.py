"""Generate the sample of a stack: four horizons in 70 wells of the fictional faulted anticline.

python3 -m samples.generate_stack [FOLDER]
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

from .generate import Floats, horizon, well_positions, write_geojson

HORIZONS = ("seal", "sand", "shale", "basement")
WELL_COUNT = 70


def horizons(x: Floats, y: Floats) -> Floats:
    """Return a column of true elevations for each of `HORIZONS`. The sand pinches out eastward."""
    seal = 60 + 15 * np.sin(x / 2500) + 0.002 * y
    sand = np.maximum(90 - 0.011 * x + 18 * np.sin(y / 1500), 0)
    shale = 130 + 30 * np.cos(x / 3000 + y / 4000)
    top = horizon(x, y)
    return np.column_stack([top + seal, top, top - sand, top - sand - shale])


def main(folder: Path) -> None:
    wells = well_positions()[:WELL_COUNT]
    rows = []
    for number, (place, picks) in enumerate(zip(wells, horizons(*wells.T).round(1).tolist())):
        # Some wells were not logged at the top, a quarter stop in the sand, and few go deep.
        is_picked = number % 7 != 3, True, number % 4 != 1, number % 6 == 0
        picked = {name: z if has else None for name, z, has in zip(HORIZONS, picks, is_picked)}
        rows.append(({"well": f"W-{number + 1:03}", **picked}, place))
    write_geojson(folder / "stack_wells.geojson", "Point", rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
