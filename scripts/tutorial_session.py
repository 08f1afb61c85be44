"""The tutorial's steps in a real QGIS window. scripts/screenshots runs this with `qgis --code`."""

from __future__ import annotations

import os
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path

import numpy as np
import processing
import pyplugin_installer
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerDialog import ModelerDialog
from processing.tools.dataobjects import createContext
from qgis.core import QgsApplication, QgsProcessingOutputLayerDefinition, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEventLoop, QRect, Qt, QTimer, QUrl
from qgis.PyQt.QtWebKitWidgets import QWebView
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDockWidget,
    QGraphicsView,
    QTextEdit,
    QToolBar,
    QTreeView,
    QWidget,
)
from qgis.utils import iface, plugins

ROOT, WORK = Path(os.environ["FAULTGRID_ROOT"]), Path.cwd()
sys.path += [str(ROOT / "scripts"), str(ROOT / "samples")]

import generate  # noqa: E402
from pictures import IMAGES, shrink  # noqa: E402

WINDOW, PROJECT = iface.mainWindow(), QgsProject.instance()


def pause(seconds: float = 0.3) -> None:
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def wait_while(busy: Callable[[], object]) -> None:
    deadline = time.monotonic() + 300
    pause()
    while busy():
        if time.monotonic() > deadline:
            raise TimeoutError
        pause()


def shoot(widget: QWidget, name: str, area: QRect | None = None) -> None:
    wait_while(iface.mapCanvas().isDrawing)
    path = IMAGES / f"{name}.png"
    widget.grab(area or widget.rect()).save(str(path))
    shrink(path)


def shoot_map(name: str, width: int = 960, height: int = 560) -> None:
    iface.messageBar().clearWidgets()
    plugins["processing"].resultsDock.hide()
    pause()
    WINDOW.resize(width, height)
    pause(2)  # the canvas takes its new size on a timer
    iface.zoomFull()
    top = WINDOW.centralWidget().geometry()
    shoot(WINDOW, f"tutorial-{name}", QRect(0, top.top(), WINDOW.width(), top.height()))


def layer(name: str) -> str:
    return PROJECT.mapLayersByName(name)[0].id()


def switch_off(layer_id: str) -> None:
    node = PROJECT.layerTreeRoot().findLayer(layer_id)
    node.setItemVisibilityChecked(False)
    node.setExpanded(False)


def loaded() -> object:
    return QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", PROJECT)


def dialog_of(tool: object, **parameters: object) -> QWidget:
    dialog = processing.createAlgorithmDialog(tool, parameters)
    dialog.resize(820, 560)
    dialog.show()
    return dialog


def open_dialog() -> QWidget:
    (dialog,) = [
        each
        for each in QApplication.topLevelWidgets()
        if isinstance(each, QgsProcessingAlgorithmDialogBase) and each.isVisible()
    ]
    return dialog


def run(dialog: QWidget) -> None:
    dialog.runButton().click()
    wait_while(QgsApplication.taskManager().countActiveTasks)
    pause()
    print(dialog.findChild(QTextEdit, "txtLog").toPlainText(), file=sys.__stdout__, flush=True)


def choose(entry: str) -> None:
    WINDOW.findChild(QAction, f"faultgrid_{entry}").trigger()


def install() -> None:
    for bar in WINDOW.findChildren(QToolBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
        bar.hide()
    WINDOW.findChild(QDockWidget, "Browser").hide()
    WINDOW.setGeometry(0, 0, 1100, 660)
    pyplugin_installer.instance().installFromZipFile(str(next(WORK.glob("*.zip"))))
    choose("sample")
    toolbox = WINDOW.findChild(QDockWidget, "ProcessingToolbox")
    toolbox.show()
    tree = toolbox.findChild(QTreeView)
    rows = (tree.model().index(row, 0) for row in range(tree.model().rowCount()))
    ours = next(row for row in rows if row.data() == "FaultGrid")
    tree.expandRecursively(ours)
    WINDOW.resizeDocks([toolbox], [350], Qt.Orientation.Horizontal)
    pause()
    tree.scrollTo(ours, QTreeView.ScrollHint.PositionAtTop)
    shoot_map("sample", 1100, 700)
    toolbox.hide()


def grid_with_faults() -> None:
    choose("grid")
    dialog = open_dialog()
    dialog.resize(820, 720)
    shoot(dialog, "tutorial-dialog")
    run(dialog)
    report = dialog.results()["REPORT"]
    dialog.close()
    shoot_map("map")
    page = QWebView()
    page.resize(900, 2000)
    page.load(QUrl.fromLocalFile(report))
    page.show()
    pause(1)
    figures = page.page().mainFrame().findAllElements("figure").toList()
    shoot(page, "tutorial-errors", figures[-1].geometry())
    page.close()


def krige_from_the_workbench() -> None:
    outputs = ("Faults as used", "Contours", "Surface")
    PROJECT.removeMapLayers([layer(f"{name} (top, rbffa)") for name in outputs])
    iface.setActiveLayer(PROJECT.mapLayer(layer("Sample wells")))
    choose("workbench")
    (bench,) = [each for each in WINDOW.findChildren(QWidget) if hasattr(each, "kriging_wanted")]
    bench.data.faults.setLayer(PROJECT.mapLayer(layer("Sample faults")))
    bench.lags.forward.click()
    wait_while(lambda: bench.busy)
    shoot(bench, "workbench")
    bench.krige.click()
    dialog = open_dialog()
    dialog.setParameters({**dialog.createProcessingParameters(), "OUTPUT_VARIANCE": loaded()})
    run(dialog)
    dialog.close()
    bench.close()
    for name in ("Contours", "Surface"):
        switch_off(layer(f"{name} (top, kriging)"))
    shoot_map("variance")


def import_picks() -> None:
    """Stand in for the reader's own file with seismic picks, as a spreadsheet might save them."""
    PROJECT.clear()
    offsets = (np.random.default_rng(0).random((2000, 2)) * generate.SIZE).round()
    top = generate.horizon(*offsets.T)
    table = np.column_stack([generate.ORIGIN + offsets, top, top - 40 - offsets[:, 0] / 400])
    rows = (";".join(f"{number:.1f}" for number in row).replace(".", ",") for row in table)
    Path("picks.txt").write_text("\n".join(["Seismic picks", "Easting;Northing;Top;Base", *rows]))
    dialog = dialog_of("faultgrid:importfile", INPUT=str(WORK / "picks.txt"), CRS="EPSG:32631")
    run(dialog)
    dialog.close()


def run_a_model() -> None:
    (picks,) = PROJECT.mapLayers()
    choose("detect_grid_contour")
    (designer,) = ModelerDialog.dlgs
    designer.resize(1500, 700)
    pause()
    view = designer.findChild(QGraphicsView)
    boxes = view.scene().itemsBoundingRect().adjusted(20, 20, 20, 20)
    view.centerOn(boxes.center())
    shoot(view.viewport(), "tutorial-model", view.mapFromScene(boxes).boundingRect())
    model = designer.model()
    outputs = {each.name(): loaded() for each in model.destinationParameterDefinitions()}
    dialog = dialog_of(model, INPUT=picks, FIELD="Top", **outputs)
    run(dialog)
    dialog.close()
    designer.hide()
    switch_off(picks)
    shoot_map("detected")
    run_a_batch(picks)


def run_a_batch(picks: str) -> None:
    tool = QgsApplication.processingRegistry().createAlgorithmById("faultgrid:rbffa")
    dialog = BatchAlgorithmDialog(tool, WINDOW)
    panel, faults = dialog.mainWidget(), layer("Faults")
    panel.addRow()
    for row, field in enumerate(("Top", "Base")):
        for name, value in {"INPUT": picks, "FIELD": field, "FAULTS": faults}.items():
            wrapper = panel.wrappers[row][panel.parameter_to_column[name]]
            wrapper.setParameterValue(value, createContext())
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
        cell.setValue(str(WORK / f"{field.lower()}.tif"))
    dialog.show()
    shoot(dialog, "tutorial-batch", QRect(0, 0, dialog.width(), 180))
    run(dialog)
    if len(list(WORK.glob("*.tif"))) != 2:
        raise RuntimeError("The batch did not write its two rasters.")


def session() -> None:
    install()
    grid_with_faults()
    krige_from_the_workbench()
    import_picks()
    run_a_model()
    os._exit(0)


def fail(*error: object) -> None:
    """QGIS would show the error in a window, and wait."""
    traceback.print_exception(*error, file=sys.__stderr__)
    os._exit(1)


sys.excepthook = fail
QTimer.singleShot(0, session)
