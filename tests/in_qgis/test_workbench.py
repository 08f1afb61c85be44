"""The variogram workbench, worked through its widgets."""

import faulthandler
import json
import os
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QEventLoop, QMetaObject, QObject, Qt, pyqtSlot
from qgis.PyQt.QtGui import QImage
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QFileDialog
from qgis_support import (
    POINTS,
    TEMPORARY,
    column,
    faults,
    make_layer,
    point_layer,
    run,
    samples,
    wavy,
)

from faultgrid.algorithms.reading.bulk import points as bulk_points
from faultgrid.core.variography.model import Variogram
from faultgrid.core.variography.model_file import VariogramFile
from faultgrid.plugin.workbench import window
from faultgrid.plugin.workbench.data_panel import DataPanel
from faultgrid.plugin.workbench.window import Workbench

MODEL = Variogram.of("spherical", 30.123456789, 60, nugget=0.5)


def settle(bench):
    while bench.busy:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def complaints(bench):
    return " ".join(item.text() for item in bench.messages.items())


def type_into(box, text):
    box.selectAll()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)


@pytest.fixture
def wells(project):
    return project.addMapLayer(samples(wavy))


@pytest.fixture
def bench(project, wells):
    """It has a model of the user's own, so that it does not start with a fit."""
    lines = project.addMapLayer(faults())
    opened = Workbench(active=lines)
    opened.data.faults.setLayer(lines)
    opened.model.show_model(MODEL)
    opened.model.edited.emit()
    opened.show()
    settle(opened)
    yield opened
    if not sip.isdeleted(opened):
        opened.close()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def answer(monkeypatch):
    """Make the file dialogs choose a path."""

    def choose(path):
        monkeypatch.setattr(QFileDialog, "exec", lambda dialog: True)
        monkeypatch.setattr(QFileDialog, "selectedFiles", lambda dialog: [str(path)])
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))

    return choose


def test_it_shows_the_tools_variogram_as_the_direction_is_stepped_round(bench):
    type_into(bench.lags.cutoff, "70,5")
    bench.lags.lags.setValue(6)
    for _ in range(3):
        bench.lags.back.click()
    settle(bench)
    settings = {"LAGS": 6, "CUTOFF": 70.5, "DIRECTIONS": "150", "MODEL": "linear", "SILL": 1}
    assert bench.data.parameters["FAULTS"]
    table = run("variogram", OUTPUT=TEMPORARY, **bench.data.parameters, **settings)["OUTPUT"]
    assert bench.table.semivariances.tolist() == column(table, "gamma")
    assert bench.variogram_view.svg.count("<circle") == len(bench.table)
    assert bench.cloud_view.svg.count("<circle") == bench.table.pairs.sum()


def test_an_edit_changes_one_number_and_the_score_is_krigings(bench):
    curve, score = bench.variogram_view.svg, bench.fit.error.text()
    bench.model.sill.interpretText()
    type_into(bench.model.nugget, "2e1")
    assert bench.model.variogram == replace(MODEL, nugget=20)
    assert bench.variogram_view.svg != curve
    settle(bench)
    assert bench.fit.best.text() == score != bench.fit.error.text()
    wanted = []
    bench.kriging_wanted.connect(wanted.append)
    bench.krige.click()
    bench.model.add.click()
    bench.krige.click()
    assert len(VariogramFile.read(wanted[1]["MODEL_FILE"]).variogram.structures) == 2
    settle(bench)
    kriged = run("kriging", OUTPUT=TEMPORARY, **wanted[1], PIXEL_SIZE=50)
    assert float(bench.fit.error.text()) == pytest.approx(kriged["RMS_ERROR"], rel=1e-3)
    assert (wanted[0]["MODEL"], wanted[0]["NUGGET"]) == ("spherical", 20)


def test_another_shape_stays_near_the_curve_and_a_bad_number_is_refused(bench):
    bench.model.model.setCurrentText("power")
    power = bench.model.variogram
    assert power(30) == pytest.approx(MODEL(30), rel=0.1)
    type_into(bench.model.range, "3")
    assert "exponent" in complaints(bench)
    assert bench.model.variogram == power
    assert bench.model.range.value() == power.structures[0].range


def test_autofit_lowers_the_score_within_the_choices(bench):
    before = float(bench.fit.error.text())
    bench.fit.keep_shape.setChecked(True)
    bench.fit.anisotropic.setChecked(False)
    bench.fit.autofit.click()
    settle(bench)
    assert float(bench.fit.error.text()) < before
    assert (bench.model.model.currentText(), bench.model.variogram.ratio) == ("spherical", 1)


def test_models_and_plots_are_saved_and_loaded(bench, answer, tmp_path):
    bench.data.drift.setCurrentText("linear")
    answer(tmp_path / "model.json")
    bench.save_model.click()
    bench.model.range.stepUp()
    bench.data.drift.setCurrentText("constant")
    bench.load_model.click()
    settle(bench)
    assert (bench.model.variogram, bench.study.drift) == (MODEL, "linear")
    answer(tmp_path / "plot.png")
    bench.save_plot.click()
    picture = QImage(str(tmp_path / "plot.png"))
    assert "#c8452f" in {picture.pixelColor(900, y).name() for y in range(picture.height())}
    bench.load_model.click()
    assert "cannot be read" in complaints(bench)
    answer(tmp_path / "plot.png" / "model.json")
    bench.save_model.click()
    assert "cannot be written" in complaints(bench)


def test_bad_data_is_a_message(bench, project):
    bench.data.layer.setLayer(project.addMapLayer(point_layer(POINTS, np.ones(60))))
    settle(bench)
    assert "only one value" in complaints(bench)
    assert not bench.krige.isEnabled()


def test_reading_runs_in_the_background_and_ends_before_its_layer(bench, project, monkeypatch):
    started, ended = threading.Event(), threading.Event()

    def read_until_cancelled(run, feedback):
        started.set()
        while not feedback.cancelled():
            ended.wait(0.001)
        ended.set()

    monkeypatch.setattr(window, "read_study", read_until_cancelled)
    bench.data.reload.click()
    while not started.is_set():
        QApplication.processEvents()
    assert bench.busy
    project.clear()
    assert ended.is_set()
    settle(bench)
    assert (bench.study, complaints(bench)) == (None, "")


class Window(QObject):
    @pyqtSlot()
    def answer(self):
        pass


@pytest.mark.parametrize("ending", ["close", "remove"])
def test_it_ends_while_its_reader_waits_for_the_windows_thread(bench, project, monkeypatch, ending):
    """Newer QGIS answers `layer_property` on that thread, and the bulk reader asks for it."""
    started, answered, main = threading.Event(), threading.Event(), Window()

    def read_after_cancellation(run, feedback):
        source = run.features("INPUT")
        started.set()
        while not feedback.cancelled():
            answered.wait(0.001)
        assert bulk_points._layer_property(source, "feature_count") == len(POINTS)
        QMetaObject.invokeMethod(main, "answer", Qt.ConnectionType.BlockingQueuedConnection)
        answered.set()

    monkeypatch.setattr(window, "read_study", read_after_cancellation)
    bench.data.reload.click()
    while not started.is_set():
        QApplication.processEvents()
    # A deadlock would otherwise hang the suite.
    faulthandler.dump_traceback_later(60, exit=True, file=sys.__stderr__)
    try:
        bench.close() if ending == "close" else project.clear()
    finally:
        faulthandler.cancel_dump_traceback_later()
    assert answered.is_set()


@pytest.mark.filterwarnings("error::DeprecationWarning")
def test_the_boxes_offer_only_layers_that_can_serve(project, wells):
    lines, areas = (project.addMapLayer(each) for each in (faults(), make_layer("Polygon", [])))
    panel = DataPanel(None)
    for box, offered in ((panel.layer, {wells, lines}), (panel.faults, {None, lines, areas})):
        assert {box.layer(row) for row in range(box.count())} == offered


def test_a_session_in_a_real_qgis_window(pytestconfig, tmp_path):
    (tmp_path / "plugins").mkdir()
    (tmp_path / "plugins" / "faultgrid").symlink_to(pytestconfig.rootpath)
    display = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24"]
    script = Path(__file__).with_name("workbench_session.py")
    settings = {
        "QT_QPA_PLATFORM": "xcb",
        "QGIS_PLUGINPATH": str(tmp_path / "plugins"),
        "FAULTGRID_SESSION": str(tmp_path),
        "PATH": f"/usr/bin:{os.environ['PATH']}",
    }
    options = ["--nologo", "--noversioncheck", "--profiles-path", tmp_path, "--code", script]
    done = subprocess.run([*display, "qgis", *options], env=os.environ | settings, timeout=200)
    assert done.returncode in (0, -signal.SIGALRM, 128 + signal.SIGALRM)
    seen = json.loads((tmp_path / "session.json").read_text())
    assert seen["errors"] == []
    assert seen["loaded"]["menu"][:2] == ["Grid with Faults…", "Variogram Workbench…"]
    assert seen["main_job"] == ["faultgrid:rbffa", "Sample wells", "top", "Sample faults"]
    assert seen["browsed"] == ["rbffa.html", "tutorial.html"]
    assert seen["models"] == [
        ["Detect faults, grid and contour", "", "model"],
        ["Variogram and kriging", "", "model"],
    ]
    assert seen["loaded"]["toolbar"] == ["faultgrid_grid"]
    assert seen["layers"] == ["Sample faults", "Sample wells"]
    assert seen["same_window"]
    assert seen["rms_error"] < 1
    assert seen["kriging_has_faults"]
    filled = {name.upper(): seen["structure"][name] for name in ("model", "sill", "range")}
    assert seen["kriging"] == pytest.approx({"FIELD": "top", **filled})
    assert not any(seen["unloaded"].values())
    assert seen["reloaded"] == seen["loaded"]


def test_a_code_for_missing_values_can_be_left_out(project):
    values = wavy(*POINTS.T)
    values[5] = -9999
    panel = DataPanel(project.addMapLayer(point_layer(POINTS, values)))
    changes = []
    panel.changed.connect(lambda: changes.append(panel.parameters))
    assert "NODATA" not in panel.parameters
    type_into(panel.nodata, "-9999")
    result = run("kriging", **changes[-1], PIXEL_SIZE=20, OUTPUT=TEMPORARY)
    assert result["SAMPLES_USED"] == len(POINTS) - 1
