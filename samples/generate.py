"""Generate the bundled sample: well tops on a fictional faulted anticline, and its seismic horizon.

python3 samples/generate.py [FOLDER]
"""

from __future__ import annotations

import json
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ORIGIN = np.array([452_000.0, 6_204_000.0])
SIZE = np.array([12_000.0, 8_000.0])
CRS = "urn:ogc:def:crs:EPSG::32631"
WELL_COUNT = 320
#: The wells that tie the seismic horizon, and its pixel size.
TIE_COUNT, SEISMIC_PIXEL = 16, 100
#: The same CRS as a .prj file gives it.
PROJECTION = (
    'PROJCS["WGS_1984_UTM_Zone_31N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",'
    'SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],'
    'UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],'
    'PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],'
    'PARAMETER["Central_Meridian",3.0],PARAMETER["Scale_Factor",0.9996],'
    'PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]'
)


@dataclass(frozen=True)
class Fault:
    """A normal fault that runs from south to north. Lengths are in metres."""

    name: str
    start: tuple[float, float]
    end: tuple[float, float]
    #: How far the middle of the trace bows to the east.
    bow: float
    #: The greatest throw, positive if the east side is down.
    throw: float
    #: The fault from whose east side this one splays, at its start.
    parent: Fault | None = None

    def x_at(self, y: Floats) -> Floats:
        along = self._along(y)
        wave = 4 * along * (1 - along) + 0.22 * np.sin(3 * np.pi * along)
        return self.start[0] + (self.end[0] - self.start[0]) * along + self.bow * wave

    def trace(self) -> Floats:
        y = np.linspace(max(self.start[1], 0), min(self.end[1], SIZE[1]), 40)
        return np.column_stack([self.x_at(y), y])

    def displacement(self, x: Floats, y: Floats) -> Floats:
        """Throw dies out towards the tips. The hanging wall takes most of it, and rolls over."""
        along = np.clip(self._along(y), 0, 1)
        across = x - self.x_at(y)
        if self.parent is None:
            throw = abs(self.throw) * np.sin(np.pi * along) ** 1.5
        else:
            throw = abs(self.throw) * np.cos(np.pi / 2 * along) ** 1.5
        is_down = across * self.throw > 0
        shift = throw * np.exp(-np.abs(across) / 1700)
        if self.parent is None:
            return np.where(is_down, -0.7, 0.3) * shift
        # Only the sliver between the two faults moves.
        in_sliver = (across < 0) & (x > self.parent.x_at(y)) & (y > self.start[1])
        return np.where(in_sliver, np.sign(self.throw) * shift, 0)

    def _along(self, y: Floats) -> Floats:
        return (y - self.start[1]) / (self.end[1] - self.start[1])


MAIN = Fault("Main", (3300, -2500), (6300, 10_500), -450, 150)
JUNCTION = (float(MAIN.x_at(np.array(3000.0))), 3000.0)
FAULTS = (
    MAIN,
    Fault("Splay", JUNCTION, (7000, 7000), 260, 60, parent=MAIN),
    Fault("East Graben South", (6500, -1500), (8300, 4700), 260, -110),
    Fault("East Graben North", (9100, 3200), (10_000, 9500), -260, -100),
    Fault("West Flank", (1500, 1500), (2900, 6900), -260, -75),
)


def horizon(x: Floats, y: Floats) -> Floats:
    """The true elevation, in metres, at offsets from the origin."""
    along = (x - 5600) * np.cos(0.2) + (y - 4000) * np.sin(0.2)
    across = (y - 4000) * np.cos(0.2) - (x - 5600) * np.sin(0.2) - 250 * np.sin(along / 2200)
    anticline = 330 * np.exp(-((along / 5200) ** 2) - (across / 2400) ** 2)
    satellite = 70 * np.exp(-(((x - 10_300) / 1400) ** 2) - ((y - 1700) / 1100) ** 2)
    folded = -2350 - 0.006 * x + 0.004 * y + anticline + satellite
    return folded + sum(fault.displacement(x, y) for fault in FAULTS)


def seismic(x: Floats, y: Floats) -> Floats:
    """The horizon as converted with a slightly wrong velocity, and lost under a gas cloud."""
    velocity_error = 0.012 + 0.006 * np.sin(x / 4000) * np.cos(y / 3500)
    in_cloud = np.hypot((x - 4100) / 500, (y - 5200) / 350) < 1
    return np.where(in_cloud, np.nan, horizon(x, y) * (1 + velocity_error))


def attributes(fault: Fault) -> dict[str, object]:
    """Give a fault its mean throw to the nearest 10 m, as an interpreter might."""
    x, y = fault.trace().T
    drop = float(np.mean(horizon(x - 1, y) - horizon(x + 1, y)))
    side = "E" if drop > 0 else "W"
    return {"name": fault.name, "throw": round(abs(drop), -1), "downthrown": side}


def well_positions() -> Floats:
    """Scatter wells clear of the faults and of each other, closer together on the crest."""
    random = np.random.default_rng(7)
    wells = np.empty((0, 2))
    while len(wells) < WELL_COUNT:
        x, y = random.random(2) * SIZE
        spacing = np.interp(horizon(x, y), [-2400, -2100], [470, 290])
        is_clear = all(abs(x - fault.x_at(y)) > 40 for fault in FAULTS)
        if is_clear and (np.hypot(*(wells - [x, y]).T) > spacing).all():
            wells = np.vstack([wells, [x, y]])
    return wells.round()


def write_geojson(path: Path, kind: str, rows: list[tuple[dict[str, object], Floats]]) -> None:
    features = ",\n".join(
        json.dumps(
            {
                "type": "Feature",
                "properties": properties,
                "geometry": {"type": kind, "coordinates": (ORIGIN + offsets).round(1).tolist()},
            },
            separators=(",", ":"),
        )
        for properties, offsets in rows
    )
    crs = json.dumps({"type": "name", "properties": {"name": CRS}})
    text = f'{{"type": "FeatureCollection", "crs": {crs}, "features": [\n{features}\n]}}\n'
    path.write_text(text, encoding="utf-8")


def write_seismic(path: Path) -> None:
    x, y = (np.arange(SEISMIC_PIXEL / 2, side, SEISMIC_PIXEL) for side in SIZE)
    header = (
        f"ncols {len(x)}\nnrows {len(y)}\nxllcorner {ORIGIN[0]}\nyllcorner {ORIGIN[1]}\n"
        f"cellsize {SEISMIC_PIXEL}\nNODATA_value -9999"
    )
    values = np.nan_to_num(seismic(*np.meshgrid(x, y[::-1])), nan=-9999)
    np.savetxt(path, values, "%.1f", header=header, comments="")
    path.with_suffix(".prj").write_text(PROJECTION + "\n", encoding="utf-8")


def main(folder: Path) -> None:
    wells = well_positions()
    tops = horizon(wells[:, 0], wells[:, 1]).round(1)
    rows = [({"well": f"W-{n + 1:03}", "top": tops[n]}, wells[n]) for n in range(len(wells))]
    write_geojson(folder / "wells.geojson", "Point", rows)
    write_geojson(folder / "tie_wells.geojson", "Point", rows[:TIE_COUNT])
    write_seismic(folder / "tie_seismic.asc")
    write_geojson(
        folder / "faults.geojson",
        "LineString",
        [(attributes(fault), fault.trace()) for fault in FAULTS],
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
