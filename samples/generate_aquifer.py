"""Generate the aquifer sample: wells on a plain between two rivers. The place is fictional.

With `faultgrid` importable: python3 samples/generate_aquifer.py [FOLDER]
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

from faultgrid.core.aquifer.aquifer import SECONDS_PER_DAY, Aquifer
from faultgrid.core.aquifer.cells import Cells
from faultgrid.core.aquifer.features import well_sources
from faultgrid.core.aquifer.flow import simulate_flow
from faultgrid.core.base.feedback import LOGGED
from faultgrid.samples.generate import write_geojson

WIDTH, HEIGHT, CELL = 3000, 2000, 100
DAYS = (0, 30, 60, 120, 180)
BASE, RIVER_LEVELS = 80, (118.0, 112.0)
#: 100 mm a year.
RECHARGE = 0.1 / (365.25 * SECONDS_PER_DAY)
WELL_COUNT, PUMP_COUNT = 45, 8


def main(folder: Path) -> None:
    random = np.random.default_rng(3)
    cells = Cells(np.ones((HEIGHT // CELL, WIDTH // CELL), bool), (0, CELL, 0, HEIGHT, 0, -CELL))
    x, y = cells.centres.T
    # A buried channel of gravel winds through sand.
    channel = np.exp(-(((y - 1000 - 450 * np.sin(x / 600)) / 350) ** 2))
    conductivity, porosity = 1e-4 * 6**channel, 0.12 + 0.12 * channel
    homes = random.choice(np.flatnonzero(~cells.edge), WELL_COUNT, replace=False)
    wells = cells.centres[homes]
    rates = np.zeros((len(DAYS), WELL_COUNT))
    rates[1:, :PUMP_COUNT] = random.choice([0, 0.008, 0.015], (len(DAYS) - 1, PUMP_COUNT))
    flow = simulate_flow(
        Aquifer(cells, BASE),
        cells.raster(conductivity),
        cells.raster(np.select([x < CELL, x > WIDTH - CELL], RIVER_LEVELS, np.nan)),
        well_sources(cells, wells, rates, LOGGED),
        recharge=RECHARGE,
        times=np.multiply(DAYS, SECONDS_PER_DAY),
        porosity=cells.raster(porosity),
        steps=40,
    )
    heads = flow.heads[:, cells.active][:, homes] + random.normal(0, 0.01, rates.shape)
    rows = []
    for number, place in enumerate(wells):
        row = {"well": f"P-{number + 1:02}"}
        for day, head, rate in zip(DAYS, heads[:, number], rates[:, number]):
            row[f"h{day}"] = round(head, 2) if random.random() > 0.08 else None
            row[f"q{day}"] = rate
        rows.append((row, place))
    write_geojson(folder / "aquifer_wells.geojson", "Point", rows)
    tests = [({"k": round(conductivity[home], 6)}, cells.centres[home]) for home in homes[:2]]
    write_geojson(folder / "aquifer_tests.geojson", "Point", tests)
    new_pump = [({"rate": 0.02}, np.array([1750.0, 1050.0]))]
    write_geojson(folder / "aquifer_new_pump.geojson", "Point", new_pump)
    ring = np.array([(0, 0), (WIDTH, 0), (WIDTH, HEIGHT), (0, HEIGHT), (0, 0)])
    write_geojson(folder / "aquifer_outline.geojson", "Polygon", [({}, ring[None])])
    rivers = [({"level": level}, side) for level, side in zip(RIVER_LEVELS, (ring[3:], ring[1:3]))]
    write_geojson(folder / "aquifer_rivers.geojson", "LineString", rivers)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
