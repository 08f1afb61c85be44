"""An analyst's session in a real QGIS window: `qgis --code` this file.

It writes screenshots and, in session.json, what it saw, to the folder in FAULTGRID_SESSION.
"""

import json
import os
import signal
import sys
import threading
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEvent, QObject, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QAction, QApplication, QDialogButtonBox, QWidget

FOLDER = Path(os.environ["FAULTGRID_SESSION"])
iface = qgis.utils.iface
seen = {"errors": [], "browsed": []}


def traces():
    """List what the plugin has put into QGIS."""
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    window = iface.mainWindow()
    return {
        "menu": [
            action.text()
            for entry in iface.pluginMenu().actions()
            if "FaultGrid" in entry.text()
            for action in entry.menu().actions()
        ],
        "toolbar": [
            action.objectName() for action in iface.pluginToolBar().actions() if ours(action)
        ],
        "actions": sum(map(ours, window.findChildren(QAction))),
        "windows": sum(type(each).__name__ == "Workbench" for each in QApplication.allWidgets()),
        "threads": sum(each.name.startswith("faultgrid") for each in threading.enumerate()),
        "provider": QgsApplication.processingRegistry().providerById("faultgrid") is not None,
    }


def ours(action):
    return action.objectName().startswith("faultgrid")


def choose(name):
    iface.mainWindow().findChild(QAction, f"faultgrid_{name}").trigger()


def open_workbench():
    choose("workbench")
    children = iface.mainWindow().findChildren(QWidget)
    (bench,) = [each for each in children if type(each).__name__ == "Workbench"]
    return bench


def example_model(stem):
    """Return the name, the file and the provider of the model that the menu opens."""
    choose(stem)
    designer = sys.modules["processing.modeler.ModelerDialog"].ModelerDialog.dlgs[-1]
    model = designer.model()
    opened = model.name(), model.sourceFilePath(), model.provider().id()
    designer.close()
    return opened


class Browser(QObject):
    """Takes the place of the web browser, and notes the files that exist."""

    @pyqtSlot(QUrl)
    def visit(self, url):
        path = Path(url.toLocalFile())
        seen["browsed"].append(path.is_file() and path.name)


def tool_dialog():
    windows = filter(QWidget.isVisible, QApplication.topLevelWidgets())
    (dialog,) = [each for each in windows if isinstance(each, QgsProcessingAlgorithmDialogBase)]
    return dialog


def main_job():
    """Press the toolbar's button and then Help, and return what the dialog was filled with."""
    next(filter(ours, iface.pluginToolBar().actions())).trigger()
    dialog, browser = tool_dialog(), Browser()
    dialog.grab().save(str(FOLDER / "main_job.png"))
    QDesktopServices.setUrlHandler("file", browser.visit)
    dialog.findChild(QDialogButtonBox, "mButtonBox").button(
        QDialogButtonBox.StandardButton.Help
    ).click()
    choose("tutorial")
    QDesktopServices.unsetUrlHandler("file")
    filled, tool = dialog.createProcessingParameters(), dialog.algorithm().id()
    dialog.close()
    wells, faults = (QgsProject.instance().mapLayer(filled[name]) for name in ("INPUT", "FAULTS"))
    return tool, wells.name(), filled["FIELD"], faults.name()


def session():
    """Each yield hands QGIS its event loop back until the workbench is idle."""
    qgis.utils.loadPlugin("faultgrid")
    qgis.utils.startPlugin("faultgrid")
    seen["loaded"] = traces()
    seen["models"] = [example_model(stem) for stem in ("detect_grid_contour", "variogram_kriging")]
    choose("sample")
    choose("sample")
    layers = {layer.name(): layer for layer in QgsProject.instance().mapLayers().values()}
    seen["layers"] = sorted(layer.name() for layer in QgsProject.instance().mapLayers().values())
    seen["main_job"] = main_job()
    bench = open_workbench()
    bench.data.faults.setLayer(layers["Sample faults"])
    bench.lags.forward.click()
    yield bench
    seen["same_window"] = open_workbench() is bench
    seen["rms_error"] = float(bench.fit.error.text())
    bench.grab().save(str(FOLDER / "workbench.png"))
    iface.mainWindow().grab().save(str(FOLDER / "qgis.png"))
    bench.krige.click()
    yield bench
    dialog = tool_dialog()
    dialog.grab().save(str(FOLDER / "kriging.png"))
    filled = dialog.createProcessingParameters()
    seen["kriging"] = {name: filled[name] for name in ("FIELD", "MODEL", "SILL", "RANGE")}
    seen["kriging_has_faults"] = bool(filled["FAULTS"])
    seen["structure"] = vars(bench.model.variogram.structures[0])

    bench.data.reload.click()
    yield None
    qgis.utils.unloadPlugin("faultgrid")
    seen["unloaded"] = traces()
    qgis.utils.loadPlugin("faultgrid")
    qgis.utils.startPlugin("faultgrid")
    seen["reloaded"] = traces()


def advance(steps, bench=None):
    try:
        if bench is None or not bench.busy:
            bench = next(steps)
    except StopIteration:
        finish()
    except Exception:
        seen["errors"].append(traceback.format_exc())
        finish()
    else:
        QTimer.singleShot(30, lambda: advance(steps, bench))


def finish():
    (FOLDER / "session.json").write_text(json.dumps(seen))
    QgsProject.instance().setDirty(False)
    signal.alarm(30)  # QGIS's own shutdown can stall under Xvfb, after all that is tested here
    iface.actionExit().trigger()


sys.excepthook = lambda *error: seen["errors"].append("".join(traceback.format_exception(*error)))
QTimer.singleShot(0, lambda: advance(session()))
