"""Run FaultGrid beside the tools that users have, whole process against whole process.

With QGIS's Python and `faultgrid` importable: `python3 benchmarks/peers.py [ROW ...]`.
On Debian the peers are saga, gmt, r-cran-gstat and gdal-bin, and the stopwatch is `time`.
Every program runs in an empty environment, with its defaults, and reads and writes files.
"""

from __future__ import annotations

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple
from zipfile import ZipFile

import peers_programs as programs
from peers_data import Job
from peers_programs import QGIS_PROCESS, Program, faultgrid, saga, scipy_thin_plate

_MOST_SECONDS = 300
_CONTOUR_REPEATS = 3


class Entry(NamedTuple):
    label: str
    program: Program
    job: Job


class Row(NamedTuple):
    ours: Entry
    #: A peer, or our own run of an easier job.
    beside: Entry | None
    goal: str


def _versus(title: str, ours: Program, peer: str, theirs: Program, points: int, goal: str) -> Row:
    return Row(Entry(title, ours, Job(points)), Entry(peer, theirs, Job(points)), goal)


_PLATE = faultgrid("rbf", "KERNEL=thin_plate")
_KRIGING = faultgrid("kriging", "OUTPUT_VARIANCE=variance.tif")
_BSPLINE, _SAGA_BSPLINE = faultgrid("bspline"), saga("grid_spline", 4, "-SHAPES")
_RBFFA = faultgrid("rbffa")
_PLAIN = Entry("FaultGrid, no faults", _RBFFA, Job(100_000))
_FAULTED = Entry("RBFFA, 50 faults of 100 vertices", _RBFFA, Job(100_000, fault_vertices=100))


def _tenfold(what: str, job: Job, goal: str = "within 12x") -> Row:
    tenth = _FAULTED._replace(label=f"FaultGrid, a tenth of the {what}")
    return Row(Entry(f"RBFFA, 50 faults, ten times the {what}", _RBFFA, job), tenth, goal)


ROWS = {
    "wells": Row(Entry("RBFFA, 20 faults", _RBFFA, Job(1000, 1000, 100, 20)), None, "under 1 GB"),
    "plate": _versus("thin plate", _PLATE, "scipy", scipy_thin_plate(0), 2000, "10x faster"),
    "plate-many": _versus(
        "thin plate", _PLATE, "scipy, 32 neighbours", scipy_thin_plate(32), 100_000, "12x faster"
    ),
    "kriging": _versus(
        "kriging and variance", _KRIGING, "gstat, nmax 16", programs.gstat, 100_000, "6x faster"
    ),
    "idw": _versus(
        "IDW, all points",
        faultgrid("idw", "POWER=2", "NEIGHBOURS=0"),
        "QGIS",
        programs.qgis_idw,
        2000,
        "10x faster",
    ),
    "idw-nearest": _versus(
        "IDW, 16 nearest",
        faultgrid("idw", "POWER=2", "NEIGHBOURS=16"),
        "gdal_grid",
        programs.gdal_grid,
        100_000,
        "as fast",
    ),
    "shepard": _versus(
        "Shepard",
        faultgrid("shepard"),
        "SAGA",
        saga("grid_gridding", 4, "-POINTS"),
        100_000,
        "as fast",
    ),
    "bspline": _versus("B-spline", _BSPLINE, "SAGA", _SAGA_BSPLINE, 100_000, "as fast"),
    "bspline-million": _versus("B-spline", _BSPLINE, "SAGA", _SAGA_BSPLINE, 10**6, "as fast"),
    "curvature": _versus(
        "minimum curvature",
        faultgrid("mincurvature"),
        "GMT surface",
        programs.gmt_surface,
        100_000,
        "within 5x",
    ),
    "contours": _versus(
        "100 contour levels, start-up aside",
        programs.faultgrid_contours,
        "gdal_contour",
        programs.gdal_contour,
        0,
        "within 5x",
    ),
    "faults": Row(_FAULTED, _PLAIN, "within 3x"),
    "memory": Row(_FAULTED._replace(job=Job(10**6, 4000, 100)), None, "under 2 GB"),
    "network": Row(
        Entry("RBFFA, 2,000 faults", _RBFFA, Job(30_000, 1000, 20, 2000)), None, "under 2 GB"
    ),
    "tenfold-points": _tenfold("points", Job(10**6, 1000, 100)),
    "tenfold-cells": _tenfold("cells", Job(100_000, 3162, 100)),
    "tenfold-vertices": _tenfold("fault vertices", Job(100_000, 1000, 1000), "within 1.3x"),
}


class Result(NamedTuple):
    seconds: float
    megabytes: float
    error: str


@dataclass
class Bench:
    """A scratch folder with the plugin installed in a QGIS profile of its own."""

    folder: Path

    def install(self) -> None:
        script = programs.HERE.parent / "scripts" / "build_zip.py"
        built = subprocess.check_output([sys.executable, script, self.folder], text=True)
        with ZipFile(built.strip()) as archive:
            archive.extractall(self.folder / "plugins")
        # The second start compiles the plugin, as a user's first run does.
        for arguments in (["plugins", "enable", "faultgrid"], ["list"]):
            self._run([QGIS_PROCESS, *arguments], self.folder).check_returncode()

    def measure(self, program: Program, job: Job) -> Result | None:
        """Return None, and say why, if the program is missing, fails or takes too long."""
        arguments, output = program(job, self.folder)
        with tempfile.TemporaryDirectory(dir=self.folder) as name:
            stopwatch = ["time", "-o", "time.txt", "-f", "%e %M"]
            limit = ["timeout", "--foreground", _MOST_SECONDS]
            done = self._run([*stopwatch, *limit, *arguments], Path(name))
            if done.returncode or not Path(name, output).exists():
                print(
                    done.args,
                    f"ended with {done.returncode}:",
                    done.stderr[-1000:],
                    file=sys.stderr,
                )
                return None
            seconds, kilobytes = map(float, Path(name, "time.txt").read_text().split())
            return Result(seconds, kilobytes / 1024, job.error(Path(name, output)))

    def measure_past_start_up(self, program: Program, job: Job) -> Result | None:
        """Take off the time for a tiny raster. The difference is small, so take the best of few."""
        runs = [
            [self.measure(program, size) for _ in range(_CONTOUR_REPEATS)]
            for size in (job, replace(job, side=4))
        ]
        if not all(map(all, runs)):
            return None
        whole, start_up = map(min, runs)
        return whole._replace(seconds=max(whole.seconds - start_up.seconds, 0.01))

    def _run(self, arguments: list, folder: Path) -> subprocess.CompletedProcess:
        environment = {
            "PATH": "/usr/bin:/bin:/usr/local/bin",
            "HOME": str(self.folder),
            "LANG": "C.UTF-8",
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_PLUGINPATH": str(self.folder / "plugins"),
        }
        words = list(map(str, arguments))
        return subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True)


def hardware() -> str:
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    gigabytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    cores = len(os.sched_getaffinity(0))
    return f"{named[1] if named else platform.machine()}, {cores} cores, {gigabytes:.0f} GB"


def _cells(result: Result | None) -> list[str]:
    if result is None:
        return ["failed", "", ""]
    return [f"{result.seconds:.2f} s", f"{result.megabytes:,.0f} MB", result.error]


def _comparison(ours: Result | None, theirs: Result | None) -> str:
    if ours is None or theirs is None:
        return ""
    ratio = max(theirs.seconds, 0.01) / ours.seconds
    return f"{ratio:.1f}x faster" if ratio >= 1 else f"{1 / ratio:.1f}x the time"


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"default: all of {', '.join(ROWS)}")
    parser.add_argument("--ours-only", action="store_true", help="skip the other programs")
    parser.add_argument("--quick", action="store_true", help="1/100 of the points and cells")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"there is no row {', '.join(sorted(unknown))}")
    if shutil.which("time") is None:
        parser.error("GNU time is needed")
    return options


def main() -> None:
    options = _parse()
    results: dict[tuple[Program, Job], Result | None] = {}

    def sized(job: Job) -> Job:
        smaller = replace(
            job, points=max(job.points // 100, min(job.points, 200)), side=job.side // 10
        )
        return smaller if options.quick else job

    def result_of(entry: Entry) -> Result | None:
        key = entry.program, sized(entry.job)
        if key not in results:
            is_contouring = entry.program is programs.faultgrid_contours
            results[key] = (bench.measure_past_start_up if is_contouring else bench.measure)(*key)
        return results[key]

    with tempfile.TemporaryDirectory(prefix="faultgrid-peers-") as name:
        bench = Bench(Path(name))
        bench.install()
        figures = ["time", "peak memory", "RMS error"]
        headings = ["job", "points", "raster", *figures, "beside", *figures, "FaultGrid", "goal"]
        print(f"{hardware()}.\n\n|", " | ".join(headings), "|\n" + "|---" * len(headings) + "|")
        for ours, beside, goal in (ROWS[row] for row in options.rows or ROWS):
            job, result = sized(ours.job), result_of(ours)
            cells = [
                ours.label,
                f"{job.points:,}" * bool(job.points),
                f"{job.side}²",
                *_cells(result),
            ]
            if beside is None or (options.ours_only and beside.program is not ours.program):
                cells += [""] * 5
            else:
                theirs = result_of(beside)
                cells += [beside.label, *_cells(theirs), _comparison(result, theirs)]
            print("|", " | ".join([*cells, goal]), "|", flush=True)


if __name__ == "__main__":
    main()
