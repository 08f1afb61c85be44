"""The inputs of `peers.py`, in each program's usual format, and the errors of the outputs."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from cases import FaultedHorizon, franke
from osgeo import gdal, ogr

from faultgrid.core.base.arrays import Floats
from faultgrid.core.raster.grid import Grid

gdal.UseExceptions()

#: Franke's unit square is stretched to this many metres.
SIZE = FaultedHorizon.SIZE
_CRS = "EPSG:32631"
#: Throws of up to about 150 m become steps of up to 0.3 on Franke's range of 1.2.
_THROW_SCALE = 1 / 500
#: Along a side. The truth costs a pass for each fault, so a dense network is scored at fewer.
_MOST_PIXELS_SCORED, _MOST_AMONG_MANY_FAULTS = 1000, 200
_MOST_FAULTS_IN_A_SQUARE = 80


class _Network:
    """A horizon's faults. If they are too many to fit in one, several shrunken ones lie abreast."""

    def __init__(self, count: int) -> None:
        self._across = math.ceil((count / _MOST_FAULTS_IN_A_SQUARE) ** 0.5)
        self._squares = [
            (SIZE * np.array(place), FaultedHorizon(count // self._across**2, seed))
            for seed, place in enumerate(np.ndindex(self._across, self._across))
        ]

    def traces(self, vertices: int) -> list[Floats]:
        return [
            (corner + trace) / self._across
            for corner, horizon in self._squares
            for trace in horizon.traces(vertices)
        ]

    def displacement(self, points: Floats) -> Floats:
        parts = (own.displacement(points * self._across - corner) for corner, own in self._squares)
        return sum(parts) / self._across


_network = cache(_Network)


@dataclass(frozen=True)
class Job:
    """Franke's function at random points, to be gridded to `side` x `side` pixels."""

    points: int
    side: int = 1000
    #: For each of the faults that displace the function; 0 for no faults.
    fault_vertices: int = 0
    fault_count: int = 50

    @property
    def pixel_size(self) -> float:
        return SIZE / self.side

    def truth(self, points: Floats) -> Floats:
        throws = _network(self.fault_count).displacement(points) if self.fault_vertices else 0
        return franke(*(points / SIZE).T) + _THROW_SCALE * throws

    def samples(self, folder: Path, extension: str) -> Path:
        """Write the points once, as csv, gpkg or shp, with the values in the field z."""
        path = (
            folder / f"points_{self.points}_{self.fault_vertices and self.fault_count}.{extension}"
        )
        if path.exists():
            return path
        if extension == "csv":
            points = self.positions()
            table = np.column_stack([points, self.truth(points)])
            np.savetxt(path, table, ("%.4f", "%.4f", "%.12f"), ",", header="x,y,z", comments="")
            return path
        options = ["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y", "KEEP_GEOM_COLUMNS=NO"]
        text = gdal.OpenEx(
            str(self.samples(folder, "csv")),
            gdal.OF_VECTOR,
            open_options=[*options, "AUTODETECT_TYPE=YES"],
        )
        gdal.VectorTranslate(str(path), text, options=f"-a_srs {_CRS} -lco SPATIAL_INDEX=NO")
        return path

    def traces(self) -> list[Floats]:
        return _network(self.fault_count).traces(self.fault_vertices) if self.fault_vertices else []

    def positions(self) -> Floats:
        return (np.random.default_rng(0).random((self.points, 2)) * SIZE).round(4)

    def faults(self, folder: Path) -> Path:
        lines = [trace.tolist() for trace in self.traces()]
        path = folder / f"faults_{self.fault_count}_{self.fault_vertices}.gpkg"
        drawn = json.dumps({"type": "MultiLineString", "coordinates": lines})
        gdal.VectorTranslate(str(path), drawn, options=f"-a_srs {_CRS} -explodecollections")
        return path

    def raster(self, folder: Path) -> Path:
        """Write the true surface, to be contoured."""
        grid = Grid.covering((0, 0, SIZE, SIZE), self.pixel_size)
        path = folder / f"truth_{self.side}.tif"
        driver = gdal.GetDriverByName("GTiff")
        dataset = driver.Create(str(path), self.side, self.side, 1, gdal.GDT_Float64)
        dataset.SetGeoTransform(grid.transform)
        dataset.WriteRaster(0, 0, self.side, self.side, self.truth(grid.centres()).tobytes())
        return path

    def error(self, output: Path) -> str:
        """Give the RMS error of a raster's pixels, or of the vertices of contour lines."""
        errors = self._line_errors(output) if output.suffix == ".gpkg" else self._errors(output)
        missing = np.isnan(errors).mean()
        return f"{np.sqrt(np.nanmean(errors**2)):.1e}" + (
            f" ({missing:.2%} NoData)" * bool(missing)
        )

    def _errors(self, path: Path) -> Floats:
        dataset = gdal.Open(str(path))
        band = dataset.GetRasterBand(1)
        values = np.where(band.GetMaskBand().ReadAsArray(), band.ReadAsArray(), np.nan)
        is_dense = self.fault_count > _MOST_FAULTS_IN_A_SQUARE
        step = -(-self.side // (_MOST_AMONG_MANY_FAULTS if is_dense else _MOST_PIXELS_SCORED))
        row, column = np.mgrid[: values.shape[0] : step, : values.shape[1] : step] + 0.5
        west, width, _, north, _, height = dataset.GetGeoTransform()
        centres = np.column_stack([west + column.ravel() * width, north + row.ravel() * height])
        return values[::step, ::step].ravel() - self.truth(centres)

    def _line_errors(self, path: Path) -> Floats:
        dataset = ogr.Open(str(path))
        return np.concatenate(
            [
                self.truth(np.array(line.geometry().GetPoints())[:, :2]) - line["level"]
                for line in dataset.GetLayer(0)
            ]
        )
