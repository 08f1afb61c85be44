"""Killed runs, and Windows's documented behaviour imposed on Linux."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import QgsRasterLayer
from qgis_support import (
    POINTS,
    TEMPORARY,
    Log,
    estimates_to,
    opened,
    quick,
    quick_refusal,
    read_raster,
    samples,
    saved,
    snapshot,
    wavy,
)

from faultgrid.algorithms.writing import staging
from faultgrid.algorithms.writing.raster_formats import RASTER_FORMATS
from faultgrid.algorithms.writing.vectors import VECTOR_EXTENSIONS


@pytest.fixture
def windows(monkeypatch):
    """GDAL opens files without FILE_SHARE_DELETE, so none that is open can be renamed."""
    replace = Path.replace

    def unless_open(source, target):
        held = {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}
        if held & {str(source), str(target)}:
            raise PermissionError(
                errno.EACCES, "[WinError 32] Used by another process", str(source)
            )
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unless_open)
    monkeypatch.setattr(staging, "_PAUSES_IN_SECONDS", (0,))


def test_a_loaded_file_is_refused_before_the_fit_by_its_layers_name(tmp_path, project, windows):
    path, log = quick(OUTPUT=str(tmp_path / "top.tif"))["OUTPUT"], Log()
    layer = project.addMapLayer(QgsRasterLayer(path, "Top reservoir"))
    assert "has it open as 'Top reservoir'" in quick_refusal(log, OUTPUT=path)
    assert log.percentages == []
    project.removeMapLayer(layer)
    quick(OUTPUT=path)


def test_a_sidecar_that_another_program_holds_is_named(tmp_path, windows):
    outputs = estimates_to(tmp_path / "points.shp")
    quick(**outputs)
    with (tmp_path / "points.dbf").open():
        assert "points.dbf while a program has it open" in quick_refusal(**outputs)


def test_a_loaded_geopackage_is_updated_in_place(tmp_path, project, windows):
    outputs = estimates_to(tmp_path / "points.gpkg")
    project.addMapLayer(opened(quick(**outputs)["OUTPUT_POINTS"]))
    targets = samples()
    targets.setSubsetString("$id <= 3")
    result = quick(**outputs | {"TARGETS": targets})["OUTPUT_POINTS"]
    assert len(list(opened(result).getFeatures())) == 3


def test_a_file_opened_during_the_run_costs_neither_it_nor_the_results(tmp_path, windows):
    outputs = {"OUTPUT": str(tmp_path / "top.tif"), "REPORT": str(tmp_path / "report.html")}
    quick(**outputs)
    before, log, held = snapshot(tmp_path), Log(), []
    log.progressChanged.connect(lambda _: held or held.append(Path(outputs["REPORT"]).open()))  # noqa: SIM115
    message = quick_refusal(log, INPUT=samples(wavy), **outputs, **estimates_to(TEMPORARY))
    held[0].close()
    [folder] = tmp_path.glob("faultgrid-unsaved-*")
    assert str(folder) in message
    assert before.items() <= snapshot(tmp_path).items()
    wanted = read_raster(quick(INPUT=samples(wavy), OUTPUT=TEMPORARY)["OUTPUT"]).values
    assert (read_raster(folder / "OUTPUT/top.tif").values == wanted).all()
    assert opened(folder / "OUTPUT_POINTS/output_points.gpkg").featureCount() == len(POINTS)


def test_reading_back_leaves_no_file_open(tmp_path, windows):
    for extension in RASTER_FORMATS:
        quick(OUTPUT=str(tmp_path / f"{extension}.{extension}"))
    for extension in VECTOR_EXTENSIONS:
        quick(**estimates_to(tmp_path / f"points_{extension}.{extension}"))
    held = [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
    assert [path for path in held if path.startswith(str(tmp_path))] == []


def test_no_folder_is_made_private_and_a_forbidden_one_is_tried_once(tmp_path, monkeypatch):
    """On Windows, mode 0o700 gives a folder permissions that its files take with them."""
    mkdir, modes, is_forbidden = os.mkdir, [], False

    def recording(path, mode=0o777):
        if Path(path).name.startswith(".faultgrid"):
            modes.append(mode)
            if is_forbidden:
                raise PermissionError(errno.EACCES, "Access is denied")
        mkdir(path, mode)

    monkeypatch.setattr(os, "mkdir", recording)
    quick(OUTPUT=str(tmp_path / "top.tif"))
    is_forbidden = True
    assert "Access is denied" in quick_refusal(OUTPUT=str(tmp_path / "top.tif"))
    assert modes == [0o777, 0o777]


def test_on_a_drive_without_file_numbers_only_the_input_is_the_input(tmp_path, monkeypatch):
    source, stat = saved(samples(), tmp_path / "wells.fgb"), os.stat

    def without_number(*arguments, **options):
        mode, _, *rest = stat(*arguments, **options)
        return os.stat_result((mode, 0, *rest))

    monkeypatch.setattr(os, "stat", without_number)
    assert Path(source).stat().st_ino == 0
    for _ in range(2):
        quick(INPUT=source, OUTPUT=str(tmp_path / "top.tif"))
    assert "overwrite the input" in quick_refusal(INPUT=source, **estimates_to(source))


STAGE_AND_WAIT = """
import runpy, sys
from pathlib import Path
runpy.run_path(sys.argv[1])
from faultgrid.algorithms.writing.staging import StagedFile
files = [StagedFile(Path(name)) for name in sys.argv[2:]]
for file in files:
    file.path.write_text("new")
source, target = files[1].moves()[0]
source.replace(target)
print(flush=True)
sys.stdin.read()
"""


def test_a_killed_runs_folders_are_cleared_later_and_a_live_runs_never(tmp_path):
    """The run is killed when it has set the old `b.html` aside, and not yet replaced it."""
    (tmp_path / "b.html").write_text("old")
    arguments = [
        Path(__file__).parents[1] / "conftest.py",
        tmp_path / "a.html",
        tmp_path / "b.html",
    ]
    command = [sys.executable, "-c", STAGE_AND_WAIT, *arguments]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        assert other.stdout.readline() == b"\n"
        quick(OUTPUT=str(tmp_path / "top.tif"))
        assert len(list(tmp_path.glob(".faultgrid-*"))) == 2
        other.send_signal(signal.SIGTERM)
        other.wait()
    quick(OUTPUT=str(tmp_path / "top.tif"))
    assert list(tmp_path.glob(".faultgrid-*")) == []
    [folder] = tmp_path.glob("faultgrid-interrupted-*")
    assert (folder / "old/b.html").read_text() == "old"


def test_a_folder_without_a_lock_is_cleared_when_it_is_old(tmp_path):
    old, recent = tmp_path / ".faultgrid-aaaaaaaa", tmp_path / ".faultgrid-bbbbbbbb"
    for folder in (old, recent):
        (folder / "new").mkdir(parents=True)
    os.utime(old, (0, 0))
    quick(OUTPUT=str(tmp_path / "top.tif"))
    assert list(tmp_path.glob(".faultgrid-*")) == [recent]
