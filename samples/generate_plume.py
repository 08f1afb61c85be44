"""Generate the plume sample: a solvent in groundwater, as a laboratory reports it. It is fictional.

With `faultgrid` importable: python3 samples/generate_plume.py [FOLDER]
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

from faultgrid.samples.generate import Floats, write_geojson

SOURCE = np.array([150.0, 250.0])
#: In micrograms a litre: the detection limit, that of a diluted sample, and the top of the range.
LIMIT, RAISED_LIMIT, HIGHEST = 0.5, 5.0, 1200.0
#: The standard deviation of an analysis, as a share of its result.
PRECISION = 0.1


def concentration(x: Floats, y: Floats) -> Floats:
    """Return a plume that drifts east from the source, bends north, widens and decays."""
    along = x - SOURCE[0]
    downstream = np.maximum(along, 0)
    across = y - SOURCE[1] - 0.0003 * downstream**2
    width = 24 + 0.05 * downstream
    return 3000 * np.exp(-downstream / 85 - ((along - downstream) ** 2 + across**2) / 2 / width**2)


def main(folder: Path) -> None:
    random = np.random.default_rng(1)
    # Fences of wells across the flow, as an investigation would drill them.
    x, y = np.meshgrid([30, 100, 165, 250, 350, 460, 580, 710, 850, 980], np.arange(-3, 4) * 62.0)
    y += SOURCE[1] + 0.00025 * np.maximum(x - SOURCE[0], 0) ** 2
    wells = (np.column_stack([x.ravel(), y.ravel()]) + random.normal(0, 11, (x.size, 2))).round()
    results = concentration(*wells.T) * random.lognormal(0, PRECISION, len(wells))
    limits = np.where(random.random(len(wells)) < 0.1, RAISED_LIMIT, LIMIT)
    rows = []
    for number, (well, result, limit) in enumerate(zip(wells, results, limits), 1):
        text, error = f"{float(f'{result:.3g}'):g}", float(f"{PRECISION * result:.2g}")
        if not limit <= result <= HIGHEST:
            text, error = f"<{limit:g}" if result < limit else f">{HIGHEST:g}", None
        rows.append(({"well": f"MW-{number:02}", "tce": text, "error": error}, well))
    write_geojson(folder / "plume_wells.geojson", "Point", rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
