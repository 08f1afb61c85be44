"""Generate the bundled sample: well tops on a faulted anticline. The field is fictional.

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


def main(folder: Path) -> None:
    wells = well_positions()
    tops = horizon(wells[:, 0], wells[:, 1]).round(1)
    write_geojson(
        folder / "wells.geojson",
        "Point",
        [({"well": f"W-{n + 1:03}", "top": tops[n]}, wells[n]) for n in range(len(wells))],
    )
    write_geojson(
        folder / "faults.geojson",
        "LineString",
        [({"name": fault.name}, fault.trace()) for fault in FAULTS],
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
