"""Layered meshes on public data, and the time and memory that a million cells take.

Run it with `faultgrid` and GDAL importable: `python3 benchmarks/meshes.py DATA_FOLDER`.
"""

import argparse
import csv
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
from osgeo import gdal
from shapely import wkt
from shapely.geometry import Polygon

from faultgrid.core.faults.network import FaultNetwork
from faultgrid.core.mesh.files import MESH_FORMATS, write_mesh
from faultgrid.core.mesh.fitting import fit_plan
from faultgrid.core.mesh.layered import Horizon, layered_mesh
from faultgrid.core.mesh.plan import Plan


def havana_bay(folder):
    outline = np.loadtxt(folder / "formats/havana_bay.xyz", skiprows=2, usecols=(0, 1))
    for side in (10, 20, 40, None, 100, 316):
        start = time.process_time()
        plan = fit_plan(outline, side, side)
        print(
            f"Havana bay, {plan.shape[1]} x {plan.shape[0]}: {plan.folded.sum()} folded, area "
            f"{plan.corner_areas.sum() / Polygon(outline).area - 1:+.3%}, "
            f"{time.process_time() - start:.1f} CPU s"
        )


def reek(folder):
    dataset = gdal.Open(str(folder / "reek/top_reek_50m.tif"))
    depths, transform = dataset.ReadAsArray().astype(float), dataset.GetGeoTransform()
    surface = Horizon(np.where(depths == -9999, np.nan, -depths), transform)
    (rows, columns), (west, size, _, north, _, _) = depths.shape, transform
    corners = [west, north] + size * np.array([(0, -rows), (columns, -rows), (columns, 0), (0, 0)])
    with (folder / "reek/fault_polygons.csv").open() as file:
        shapes = [wkt.loads(row["wkt"]) for row in csv.DictReader(file)]
    faults = FaultNetwork.build(shapes, around=corners, snap_distance=1.5 * size)
    for across, up, layers in ((columns, rows, 36), (1230, 1254, 1)):
        start = time.process_time()
        mesh = layered_mesh(Plan.between(corners, across, up), surface, [1] * layers, faults=faults)
        built = time.process_time() - start
        expected = np.isfinite(surface.values).sum() * size**2 * layers
        print(
            f"Reek with faults, {mesh.cell_count:,} active cells in {layers} layers: volume over "
            f"pixel area times thickness {mesh.volume / expected:.6f}, built in {built:.1f} CPU s"
        )
        with tempfile.TemporaryDirectory() as scratch:
            for extension in MESH_FORMATS:
                start = time.process_time()
                write_mesh(mesh, Path(scratch) / f"reek.{extension}")
                print(f"  .{extension} written in {time.process_time() - start:.1f} CPU s")
        print(f"  peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    reek(data)
    havana_bay(data)
