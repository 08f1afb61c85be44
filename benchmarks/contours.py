"""Time contour lines and bands, beside gdal_contour where it is installed.

Run it with `faultgrid` importable: `python3 benchmarks/contours.py [--size 1000] [--hard]`.
gdal_contour ignores faults, and its times include starting up, reading and writing.
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from faultgrid.core.base.arrays import Floats
from faultgrid.core.base.feedback import LoggedFeedback
from faultgrid.core.contours import Levels, contour_bands, contour_lines


class Stopwatch(LoggedFeedback):
    """Notes the time of every chance to cancel."""

    def __init__(self) -> None:
        self.times = [time.perf_counter()]

    def cancelled(self) -> bool:
        self.times.append(time.perf_counter())
        return False


def cases(size: int, hard: bool) -> Iterator[tuple[str, Floats, list[Floats], int]]:
    """Yield a name, a raster of unit pixels, its faults and a number of levels."""
    random = np.random.default_rng(0)
    x, y = np.meshgrid(np.arange(size) + 0.5, size - 0.5 - np.arange(size))
    smooth = np.sin(9 * x / size) * np.cos(7 * y / size) + x / size
    yield "smooth", smooth, [], 100

    faulted, faults = smooth.copy(), []
    along = np.linspace(-0.3, 0.3, 100)
    for _ in range(20):
        middle = complex(*random.uniform(0.1, 0.9, 2)) * size
        strike = np.exp(1j * random.uniform(0, np.pi)) * size
        across = 0.02 * np.sin(15 * along + random.uniform(0, 6))
        trace = middle + strike * (along + across * 1j)
        faults.append(np.column_stack([trace.real, trace.imag]))
        local = (x + y * 1j - middle) / strike
        side = np.sign(local.imag - np.interp(local.real, along, across))
        taper = np.clip(1 - (local.real / 0.3) ** 2, 0, 1) ** 2
        faulted += 0.1 * side * taper * np.exp(-8 * np.abs(local.imag))
    yield "20 faults", faulted, faults, 100

    if hard:
        yield "noisy", smooth + random.normal(0, 0.02, smooth.shape), [], 20
        yield "2% NoData specks", np.where(random.random(x.shape) < 0.02, np.nan, smooth), [], 20


def time_ours(contour: Callable, values: Floats, faults: list[Floats], count: int) -> Floats:
    """Return the seconds between one chance to cancel and the next."""
    watch = Stopwatch()
    contour(values, (0, 1, 0, len(values), 0, -1), Levels(count=count), faults, feedback=watch)
    return np.diff([*watch.times, time.perf_counter()])


def time_gdal(values: Floats, count: int, *options: str) -> float:
    if shutil.which("gdal_contour") is None:
        return np.nan
    levels = Levels(count=count).between(np.nanmin(values), np.nanmax(values)).values
    with tempfile.TemporaryDirectory() as name:
        raster = Path(name, "grid.bil")
        np.nan_to_num(values, nan=-9999).astype("<f4").tofile(raster)
        raster.with_suffix(".hdr").write_text(
            f"NROWS {len(values)}\nNCOLS {len(values)}\nNBITS 32\n"
            "PIXELTYPE FLOAT\nBYTEORDER I\nNODATA -9999\n"
        )
        command = ["gdal_contour", "-q", *options, "-fl", *(f"{level:f}" for level in levels)]
        start = time.perf_counter()
        subprocess.run([*command, str(raster), str(Path(name, "out.shp"))], check=True)
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=1000, help="pixels along each side")
    parser.add_argument("--hard", action="store_true", help="add noise and scattered NoData")
    options = parser.parse_args()
    print("| raster | levels | lines | bands | longest wait to cancel | GDAL lines | GDAL bands |")
    print("|---" * 7 + "|")
    for name, values, faults, count in cases(options.size, options.hard):
        lines = time_ours(contour_lines, values, faults, count)
        bands = time_ours(contour_bands, values, faults, count)
        seconds = [lines.sum(), bands.sum(), max(lines.max(), bands.max())]
        seconds += [time_gdal(values, count), time_gdal(values, count, "-p")]
        cells = ["not run" if np.isnan(taken) else f"{taken:.2f} s" for taken in seconds]
        print("|", " | ".join([name, str(count), *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
