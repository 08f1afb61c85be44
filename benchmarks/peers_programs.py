"""How each program in `peers.py` is asked to do a job, as a user would ask it."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
from peers_data import SIZE, Job

HERE = Path(__file__).resolve().parent
# Debian's qgis_process is a wrapper that passes an option which the program itself refuses.
QGIS_PROCESS = shutil.which("qgis_process.bin") or "qgis_process"
_EXTENT = f"EXTENT=0,{SIZE},0,{SIZE}"
_LEVELS = np.linspace(0.01, 1.2, 100).round(5).astype(str).tolist()


class Command(NamedTuple):
    arguments: tuple[object, ...]
    #: The file to score, in the folder where the command runs.
    output: str


#: Writes the inputs of a job into a folder, and returns the command that does it.
Program = Callable[[Job, Path], Command]


def faultgrid(tool: str, *settings: str) -> Program:
    def command(job: Job, folder: Path) -> Command:
        inputs = [f"INPUT={job.samples(folder, 'gpkg')}", "FIELD=z"]
        inputs += [f"FAULTS={job.faults(folder)}"] if job.fault_vertices else []
        outputs = _EXTENT, f"PIXEL_SIZE={job.pixel_size}", "OUTPUT=out.tif"
        run = QGIS_PROCESS, "run", f"faultgrid:{tool}", "--"
        return Command((*run, *inputs, *settings, *outputs), "out.tif")

    return command


def faultgrid_contours(job: Job, folder: Path) -> Command:
    settings = f"INPUT={job.raster(folder)}", f"LEVELS={' '.join(_LEVELS)}", "OUTPUT=out.gpkg"
    return Command((QGIS_PROCESS, "run", "faultgrid:contour", "--", *settings), "out.gpkg")


def scipy_thin_plate(neighbours: int) -> Program:
    def command(job: Job, folder: Path) -> Command:
        inputs = job.samples(folder, "csv"), job.side, job.pixel_size, neighbours
        return Command((sys.executable, HERE / "peers_scipy.py", *inputs, "out.tif"), "out.tif")

    return command


def gstat(job: Job, folder: Path) -> Command:
    inputs = job.samples(folder, "csv"), job.side, job.pixel_size
    return Command(("Rscript", HERE / "peers_gstat.R", *inputs), "out.bil")


def qgis_idw(job: Job, folder: Path) -> Command:
    # The parts are the layer, 0 for an attribute, the field's number, and 0 for points.
    data = f"INTERPOLATION_DATA={job.samples(folder, 'gpkg')}::~::0::~::1::~::0"
    settings = "DISTANCE_COEFFICIENT=2", _EXTENT, f"PIXEL_SIZE={job.pixel_size}", "OUTPUT=out.asc"
    return Command((QGIS_PROCESS, "run", "qgis:idwinterpolation", "--", data, *settings), "out.asc")


def gdal_grid(job: Job, folder: Path) -> Command:
    # This radius holds 16 points even in a corner, where it covers a quarter of a circle.
    radius = SIZE * np.sqrt(4 * 16 / np.pi / job.points)
    method = f"invdistnn:power=2:max_points=16:radius={radius}"
    grid = "-txe", 0, SIZE, "-tye", SIZE, 0, "-outsize", job.side, job.side
    files = job.samples(folder, "gpkg"), "out.tif"
    return Command(("gdal_grid", "-q", "-zfield", "z", "-a", method, *grid, *files), "out.tif")


def gdal_contour(job: Job, folder: Path) -> Command:
    files = job.raster(folder), "out.gpkg"
    return Command(("gdal_contour", "-fl", *_LEVELS, "-q", "-a", "level", *files), "out.gpkg")


def saga(library: str, tool: int, points_option: str) -> Program:
    def command(job: Job, folder: Path) -> Command:
        first, last = job.pixel_size / 2, SIZE - job.pixel_size / 2
        nodes = {"SIZE": job.pixel_size, "XMIN": first, "XMAX": last, "YMIN": first, "YMAX": last}
        grid = [f"-TARGET_USER_{name}={value}" for name, value in nodes.items()]
        inputs = f"{points_option}={job.samples(folder, 'shp')}", "-FIELD=z"
        arguments = "saga_cmd", "-f=q", library, tool, *inputs, *grid, "-TARGET_OUT_GRID=out.sgrd"
        return Command(arguments, "out.sdat")

    return command


def gmt_surface(job: Job, folder: Path) -> Command:
    grid = f"-R0/{SIZE}/0/{SIZE}", f"-I{job.pixel_size}", "-r"
    return Command(
        ("gmt", "surface", job.samples(folder, "csv"), "-h1", *grid, "-Gout.nc"), "out.nc"
    )
