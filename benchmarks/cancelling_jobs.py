"""The generated jobs of `cancelling.py`: the parameters of each, with its input files."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np
from osgeo import gdal, osr
from peers_data import SIZE, Job

from faultgrid.core.base.arrays import Floats

_EPSG = 32631
_FAULTED = Job(0, fault_vertices=50, fault_count=20)

Parameters = dict[str, Any]


@dataclass(frozen=True)
class Inputs:
    """Writes each input into `folder` once. `scale` multiplies the samples and the cells."""

    folder: Path
    scale: float

    def count(self, usual: int) -> int:
        return round(usual * self.scale)

    def side(self, usual: int) -> int:
        return round(usual * self.scale**0.5)

    def grid(self, side: int) -> Parameters:
        return {"PIXEL_SIZE": SIZE / self.side(side), "OUTPUT": "out.tif"}

    def faults(self) -> Parameters:
        return {"FAULTS": self._once("faults.gpkg", self._write_faults)}

    def samples(self, count: int, faulted: bool = False, extension: str = "gpkg") -> Parameters:
        def columns() -> dict[str, Floats]:
            points = _scattered(self.count(count))
            truth = (_FAULTED if faulted else Job(0)).truth(points)
            return {"x": points[:, 0], "y": points[:, 1], "z": _measured(truth)}

        name = f"samples_{self.count(count)}_{faulted}.{extension}"
        return {"INPUT": self._table(name, columns), "FIELD": "z"}

    def tracks(self, count: int, lines: int) -> Parameters:
        def columns() -> dict[str, Floats]:
            along, line = np.meshgrid(
                np.linspace(0, SIZE, self.count(count) // lines), range(lines)
            )
            across = (line + 0.5 + 0.15 * np.sin(along / 400 + line)) * SIZE / lines
            x, y = along.ravel(), across.ravel()
            z = _measured(_FAULTED.truth(np.column_stack([x, y])))
            return {"x": x, "y": y, "z": z, "line": line.ravel()}

        name = f"tracks_{self.count(count)}_{lines}.gpkg"
        return {"INPUT": self._table(name, columns), "FIELD": "z"}

    def picks(self, count: int) -> Parameters:
        """Four horizons, of which the lower three are missing in a fifth of the wells."""

        def columns() -> dict[str, Floats]:
            points, random = _scattered(self.count(count)), np.random.default_rng(1)
            x, y = points.T
            table, level = {"x": x, "y": y}, _measured(_FAULTED.truth(points))
            for number, name in enumerate("abcd"):
                table[name] = np.where(random.random(len(x)) < 0.2 * bool(number), -9999, level)
                level = level - 30 - 20 * np.sin(x / 900 + number) * np.cos(y / 1300)
            return table

        path = self._table(f"picks_{self.count(count)}.gpkg", columns)
        return {"INPUT": path, "FIELDS": list("abcd"), "NODATA": -9999}

    def horizon(self, side: int, bands: int = 1, lower: float = 0) -> str:
        def values(points: Floats) -> Floats:
            return 500 * _FAULTED.truth(points) - lower + np.arange(bands)[:, None]

        return self._raster(f"horizon_{bands}_{lower}", side, values)

    def picked_horizon(self, side: int) -> str:
        """A horizon with a ragged edge and thousands of holes, as automatic picking leaves it."""

        def values(points: Floats) -> Floats:
            x, y = points.T
            doubt = np.sin(x / 37 + 3 * np.sin(y / 91)) * np.sin(y / 29 + 2 * np.sin(x / 113))
            lost = doubt + (np.hypot(x - SIZE / 2, y - SIZE / 2) / SIZE * 2) ** 8 > 0.97
            return np.where(lost, np.nan, 500 * _FAULTED.truth(points))

        return self._raster("picked", side, values)

    def conductivity(self, side: int) -> str:
        return self._raster("conductivity", side, lambda at: 1e-4 * np.exp(2 * Job(0).truth(at)))

    def wells(self, count: int) -> str:
        """Heads that fall to the east in three campaigns, with a conductivity and pumping rates."""

        def columns() -> dict[str, Floats]:
            x, y = _scattered(count).T
            heads = {f"h{k}": 60 - x / 1000 + np.sin(y / 3000 + k) * 0.3 for k in range(3)}
            return {"x": x, "y": y, **heads, "k": 0 * x + 1e-4, "rate": 0 * x + 1e-3}

        return self._table(f"wells_{count}.gpkg", columns)

    def shape(self, name: str, kind: str, coordinates: Any, **fields: float) -> str:
        geometry = {"type": kind, "coordinates": coordinates}
        text = json.dumps({"type": "Feature", "geometry": geometry, "properties": fields})
        return self._once(
            f"{name}.gpkg",
            lambda path: gdal.VectorTranslate(path, text, options=f"-a_srs EPSG:{_EPSG}"),
        )

    def river(self) -> Parameters:
        path = self.shape("river", "LineString", [(1, 1), (1, SIZE - 1)], head=60.0)
        return {"BOUNDARY": path, "BOUNDARY_FIELDS": ["head"]}

    def lobed_outline(self) -> str:
        turn = np.linspace(0, 2 * np.pi, 400, endpoint=False)
        ring = SIZE * (0.36 + 0.1 * np.cos(5 * turn)) * np.exp(1j * turn) + SIZE * (0.5 + 0.5j)
        return self.shape("outline", "Polygon", [[(z.real, z.imag) for z in (*ring, ring[0])]])

    def exported_grid(self, side: int, driver: str) -> str:
        source = self.horizon(side)
        name = f"{driver}_{self.side(side)}.dat"
        return self._once(name, lambda path: gdal.Translate(path, source, format=driver))

    def _once(self, name: str, write: Callable[[str], object]) -> str:
        path = self.folder / name
        if not path.exists():
            write(str(path))
        return str(path)

    def _write_faults(self, path: str) -> None:
        _FAULTED.faults(self.folder).rename(path)

    def _table(self, name: str, columns: Callable[[], dict[str, Floats]]) -> str:
        def write_text(path: str) -> None:
            table = columns()
            rows = np.column_stack(list(table.values()))
            np.savetxt(path, rows, "%.4f", ",", header=",".join(table), comments="")

        def write_layer(path: str) -> None:
            options = ["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "AUTODETECT_TYPE=YES"]
            source = gdal.OpenEx(text, gdal.OF_VECTOR, open_options=options)
            gdal.VectorTranslate(path, source, options=f"-a_srs EPSG:{_EPSG} -lco SPATIAL_INDEX=NO")

        text = self._once(f"{Path(name).stem}.csv", write_text)
        return self._once(name, write_layer)

    def _raster(self, name: str, side: int, values: Callable[[Floats], Floats]) -> str:
        side = self.side(side)

        def write(path: str) -> None:
            along = (np.arange(side) + 0.5) * SIZE / side
            rows = [values(np.column_stack([along, np.full(side, y)])) for y in along[::-1]]
            bands = np.stack([np.atleast_2d(row) for row in rows], axis=1).astype(np.float32)
            driver = gdal.GetDriverByName("GTiff")
            dataset = driver.Create(path, side, side, len(bands), gdal.GDT_Float32)
            dataset.SetGeoTransform((0, SIZE / side, 0, SIZE, 0, -SIZE / side))
            crs = osr.SpatialReference()
            crs.ImportFromEPSG(_EPSG)
            dataset.SetSpatialRef(crs)
            dataset.WriteRaster(0, 0, side, side, bands.tobytes())

        return self._once(f"{name}_{side}.tif", write)


def _scattered(count: int) -> Floats:
    return np.random.default_rng(0).random((count, 2)) * SIZE


def _measured(truth: Floats) -> Floats:
    """Stretch the values to some 600 m of relief, and add 0.2 m of noise."""
    return 500 * truth + np.random.default_rng(2).normal(0, 0.2, len(truth))


_REPORTED = {"REPORT": "report.html"}

#: A job is named by its tool, and after a hyphen by what sets it apart from the tool's first.
JOBS: dict[str, Callable[[Inputs], Parameters]] = {
    "aquiferflow": lambda make: {
        "INPUT": make.conductivity(700),
        **make.river(),
        "RECHARGE": 20,
        "PUMPS": make.wells(30),
        "RATE_FIELDS": ["rate"],
        "OUTPUT": "out.tif",
    },
    "aquiferparameters": lambda make: {
        "INPUT": make.wells(make.count(100)),
        "HEAD_FIELDS": ["h0", "h1", "h2"],
        "KNOWN": make.wells(4),
        "KNOWN_FIELD": "k",
        **make.grid(70),
        "OUTPUT_UNCERTAINTY": "uncertainty.tif",
    },
    "aquiferparameters-differential": lambda make: {
        **JOBS["aquiferparameters"](make),
        **make.grid(150),
        "METHOD": "differential_system",
    },
    "autogrid": lambda make: {**make.samples(5000), **make.grid(500), **_REPORTED},
    "basisfunctions": lambda make: {**make.samples(300_000), **make.grid(1000), "DEGREE": 8},
    "bspline": lambda make: {**make.samples(300_000), **make.grid(1000), "BLANK": "near_samples"},
    "contour": lambda make: {
        "INPUT": make.horizon(2000),
        **make.faults(),
        "OUTPUT": "lines.gpkg",
        "OUTPUT_BANDS": "bands.gpkg",
    },
    "detectfaults": lambda make: {**make.samples(20_000, True), "OUTPUT": "out.gpkg"},
    "detectfaults-raster": lambda make: {"RASTER": make.horizon(700), "OUTPUT": "out.gpkg"},
    "horizonstack": lambda make: {
        **make.picks(500),
        **make.faults(),
        **make.grid(200),
        "OUTPUT_THICKNESS": "thickness.tif",
    },
    "idw": lambda make: {**make.samples(100_000, True), **make.faults(), **make.grid(500)},
    "importfile": lambda make: {
        "INPUT": make.samples(300_000, extension="csv")["INPUT"],
        "OUTPUT": "out.fgb",
    },
    "importfile-geopackage": lambda make: {
        "INPUT": make.samples(100_000, extension="csv")["INPUT"],
        "OUTPUT": "out.gpkg",
    },
    "importfile-grid": lambda make: {
        "INPUT": make.exported_grid(1000, "ZMap"),
        "OUTPUT_RASTER": "out.tif",
    },
    "kriging": lambda make: {
        **make.samples(100_000),
        **make.grid(500),
        "OUTPUT_VARIANCE": "variance.tif",
        **_REPORTED,
    },
    "layeredmesh": lambda make: {
        "INPUT": make.horizon(700),
        **make.faults(),
        "LAYERS": 5,
        "THICKNESS": "10",
        "OUTPUT": "out.vtu",
    },
    "layeredmesh-fitted": lambda make: {
        **JOBS["layeredmesh"](make),
        "INPUT": make.horizon(2000),
        "BOUNDARY": make.lobed_outline(),
        "COLUMNS": make.side(200),
        "ROWS": make.side(200),
        "OUTPUT": "out.grdecl",
        "OUTPUT_CELLS": "cells.gpkg",
    },
    "linespline": lambda make: {**make.tracks(100_000, 50), "LINE_FIELD": "line", **make.grid(700)},
    "mincurvature": lambda make: {**make.samples(100_000, True), **make.faults(), **make.grid(700)},
    "pointstatistics": lambda make: {
        **make.samples(100_000, True),
        **make.faults(),
        "OUTPUT": "out.fgb",
        **_REPORTED,
    },
    "profile": lambda make: {
        **make.tracks(20_000, 1),
        "OUTPUT": "out.fgb",
        "OUTPUT_BREAKS": "breaks.gpkg",
        **_REPORTED,
    },
    "rbf": lambda make: {**make.samples(2000), **make.grid(1000), **_REPORTED},
    "rbffa": lambda make: {
        **make.samples(100_000, True),
        **make.faults(),
        **make.grid(1000),
        "OUTPUT_CONTOURS": "lines.gpkg",
        **_REPORTED,
    },
    "shepard": lambda make: {**make.samples(300_000), **make.grid(1000), "OUTPUT": "out.asc"},
    "simulate": lambda make: {
        **make.samples(1000, True),
        **make.faults(),
        **make.grid(200),
        "COUNT": 50,
        "OUTPUT_QUANTILES": "quantiles.tif",
    },
    "upd": lambda make: {**make.samples(2000), **make.grid(500), "OUTPUT_VARIANCE": "variance.tif"},
    "variogram": lambda make: {
        **make.samples(100_000, True),
        **make.faults(),
        "OUTPUT": "out.gpkg",
        **_REPORTED,
    },
    "volume": lambda make: {
        "INPUT": make.horizon(2000),
        "BASE": make.horizon(700, lower=50),
        **make.faults(),
        "LEVEL": 200,
        "OUTPUT": "out.gpkg",
        **_REPORTED,
    },
    "volume-holes": lambda make: {
        "INPUT": make.picked_horizon(1000),
        **make.faults(),
        "LEVEL": 200,
        "OUTPUT": "out.gpkg",
    },
    "volume-realisations": lambda make: {
        "INPUT": make.horizon(500, bands=50),
        **make.faults(),
        "LEVEL": 200,
        "OUTPUT": "out.gpkg",
    },
}
