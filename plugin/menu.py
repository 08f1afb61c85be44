"""FaultGrid's entries in QGIS's Plugins menu and toolbar, and the windows that they open."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction, QWidget

from ..algorithms.toolbox import MAIN_TOOL, icon_path
from ..core.base.errors import InputError
from ..core.base.language import tr
from ..host.about import ICON_PATH
from ..ui.manual.pages import page_url
from .dependencies import import_problem
from .example_models import example_titles, open_example

# The workbench and the sample's styles need the numerics, so they are imported when chosen.
if TYPE_CHECKING:
    from .workbench.window import Workbench

_MENU = "&FaultGrid"


class Menu:
    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self._workbench: Workbench | None = None
        self._dialogs: list[QWidget] = []
        self._actions: list[QAction] = []
        self._add("grid", tr("Grid with Faults…"), QIcon(ICON_PATH), self._open_main_tool)
        curve = QIcon(icon_path("variogram"))
        self._add("workbench", tr("Variogram Workbench…"), curve, self._open_workbench)
        add_layer = QgsApplication.getThemeIcon("/mActionAddOgrLayer.svg")
        self._add("sample", tr("Load Sample Data"), add_layer, self._load_sample)
        model = QgsApplication.getThemeIcon("/processingModel.svg")
        for stem, title in example_titles().items():
            self._add(stem, title, model, partial(open_example, stem))
        manual = QgsApplication.getThemeIcon("/mActionHelpContents.svg")
        self._add("tutorial", tr("Tutorial and Manual"), manual, self._open_tutorial)
        iface.addToolBarIcon(self._actions[0])

    def remove(self) -> None:
        for window in (self._workbench, *self._dialogs):
            if window is not None and _is_open(window):
                window.close()
        self._iface.removeToolBarIcon(self._actions[0])
        for action in self._actions:
            self._iface.removePluginMenu(_MENU, action)
            sip.delete(action)

    def _add(self, name: str, text: str, icon: QIcon, act: Callable[[], None]) -> None:
        action = QAction(icon, text, self._iface.mainWindow())
        action.setObjectName(f"faultgrid_{name}")
        action.triggered.connect(lambda: self._perform(act))
        self._iface.addPluginToMenu(_MENU, action)
        self._actions.append(action)

    def _perform(self, act: Callable[[], None]) -> None:
        try:
            act()
        except Exception as error:
            if (problem := import_problem(error)) is None:
                raise
            self._iface.messageBar().pushCritical("FaultGrid", escape(problem, quote=False))

    def _open_workbench(self) -> None:
        from .workbench.window import Workbench

        if self._workbench is None or not _is_open(self._workbench):
            self._workbench = Workbench(self._iface.mainWindow(), self._iface.activeLayer())
            self._workbench.kriging_wanted.connect(partial(self._open_tool, "kriging"))
        self._workbench.showNormal()
        self._workbench.raise_()
        self._workbench.activateWindow()

    def _open_main_tool(self) -> None:
        from .sample import sample_parameters

        self._open_tool(MAIN_TOOL, sample_parameters(self._iface.activeLayer()))

    def _open_tutorial(self) -> None:
        QDesktopServices.openUrl(QUrl(page_url("tutorial")))

    def _open_tool(self, tool_id: str, parameters: dict[str, Any]) -> None:
        # QGIS's own plugin, which may be loaded after this one.
        processing = importlib.import_module("processing")
        dialog = processing.createAlgorithmDialog(f"faultgrid:{tool_id}", parameters)
        self._dialogs = [*filter(_is_open, self._dialogs), dialog]
        dialog.show()

    def _load_sample(self) -> None:
        from .sample import load_sample

        try:
            wells = load_sample(QgsProject.instance())
        except InputError as error:
            self._iface.messageBar().pushCritical("FaultGrid", str(error))
            return
        self._iface.setActiveLayer(wells)
        self._iface.zoomToActiveLayer()
        self._iface.messageBar().pushInfo(
            "FaultGrid",
            tr("Loaded a generated sample. Map it with Plugins > FaultGrid > Grid with Faults."),
        )


def _is_open(window: QWidget) -> bool:
    return not sip.isdeleted(window) and window.isVisible()
