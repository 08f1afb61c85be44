"""Time small jobs inside a running QGIS, where a geologist moves a fault and looks again.

With QGIS's Python and `faultgrid` importable: `python3 benchmarks/in_qgis.py [JOB ...]`.
A job starts from layers in the project, takes the dialog's defaults, and ends when its outputs
are styled layers in the project.
Importing the tool, and drawing the canvas, are not included.
"""

from __future__ import annotations

import argparse
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from cases import FaultedHorizon
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessing,
    QgsProject,
    QgsVectorLayer,
)
from shapely.geometry import LineString, Point

import faultgrid

_WELLS, _FAULTS = 50, 10


class Job(NamedTuple):
    label: str
    tool: str
    #: The geometry of the fault layer, if there is one.
    faults: str | None
    goal: str


JOBS = {
    "lines": Job("rbffa, 10 fault lines, contours", "rbffa", "LineString", "2 s"),
    "polygons": Job("rbffa, 10 fault polygons, contours", "rbffa", "Polygon", "2 s"),
    "curvature": Job("mincurvature, contours", "mincurvature", None, "1 s"),
}


@contextmanager
def running_qgis() -> Iterator[None]:
    with tempfile.TemporaryDirectory(prefix="faultgrid-profile-") as profile:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        application = QgsApplication([], True, profile)
        application.initQgis()
        sys.path.append(f"{QgsApplication.pkgDataPath()}/python/plugins")
        from processing.core.Processing import Processing

        Processing.initialize()
        yield
        application.exitQgis()


def _layer(geometry: str, shapes: list, values: list[float]) -> QgsVectorLayer:
    layer = QgsVectorLayer(f"{geometry}?crs=EPSG:32631&field=z:double", geometry, "memory")
    for shape, value in zip(shapes, values):
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(shape.wkt))
        feature.setAttributes([value])
        layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def dialog_parameters(job: Job, seed: int) -> dict[str, Any]:
    """Add generated wells and faults to the project, and fill in the tool as its dialog does."""
    horizon = FaultedHorizon(_FAULTS, seed)
    wells = np.random.default_rng(seed).random((_WELLS, 2)) * horizon.SIZE
    tool = QgsApplication.processingRegistry().algorithmById(f"faultgrid:{job.tool}")
    parameters = {
        each.name(): each.guiDefaultValueOverride()
        for each in tool.parameterDefinitions()
        if each.guiDefaultValueOverride()
    }
    for each in tool.destinationParameterDefinitions():
        if each.createByDefault():
            parameters[each.name()] = QgsProcessing.TEMPORARY_OUTPUT
    parameters["INPUT"] = _layer("Point", list(map(Point, wells)), horizon(wells).tolist())
    if job.faults:
        is_line = job.faults == "LineString"
        shapes = list(map(LineString, horizon.traces())) if is_line else horizon.polygons()
        parameters["FAULTS"] = _layer(job.faults, shapes, horizon.throws().tolist())
    return {**parameters, "FIELD": "z", "OUTPUT_CONTOURS": QgsProcessing.TEMPORARY_OUTPUT}


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _measure(job: Job, seed: int) -> float:
    import processing

    parameters, project = dialog_parameters(job, seed), QgsProject.instance()
    inputs = project.count()
    seconds = _seconds(lambda: processing.runAndLoadResults(f"faultgrid:{job.tool}", parameters))
    if project.count() < inputs + 2:
        raise RuntimeError(f"{job.label}: the raster and the contours were not loaded")
    project.clear()
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"default: all of {', '.join(JOBS)}")
    parser.add_argument("--maps", type=int, default=5, help="how many generated maps to time")
    options = parser.parse_args()
    if unknown := set(options.jobs) - set(JOBS):
        parser.error(f"there is no job {', '.join(sorted(unknown))}")
    with running_qgis():
        plugin = faultgrid.classFactory(None)
        plugin.initProcessing()
        print(f"| job on {_WELLS} wells | median | slowest | goal |\n|---|---|---|---|")
        for job in (JOBS[name] for name in options.jobs or JOBS):
            times = [_measure(job, seed) for seed in range(options.maps)]
            median, slowest = statistics.median(times), max(times)
            print(f"| {job.label} | {median:.2f} s | {slowest:.2f} s | {job.goal} |", flush=True)
        plugin.unload()


if __name__ == "__main__":
    main()
