"""The object through which QGIS starts and stops the plugin."""

from __future__ import annotations

import logging
from html import escape
from typing import TYPE_CHECKING

import qgis.utils
from qgis.core import QgsApplication, QgsProcessingProvider

from .dependencies import import_problem, package_problem
from .translation import follow_qgis_language

if TYPE_CHECKING:
    from .menu import Menu


class FaultGridPlugin:
    def __init__(self) -> None:
        self._provider: QgsProcessingProvider | None = None
        self._menu: Menu | None = None

    def initProcessing(self) -> None:
        """Add the tools. qgis_process calls only this; the desktop may call it twice."""
        if self._provider is not None:
            return
        follow_qgis_language()
        if (problem := package_problem()) is not None:
            _tell_user(problem)
            return
        try:
            from .provider import FaultGridProvider

            self._provider = FaultGridProvider()
        except Exception as error:
            if (problem := import_problem(error)) is None:
                raise
            _tell_user(problem)
            return
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self._provider is not None and self._menu is None and qgis.utils.iface is not None:
            from .menu import Menu

            self._menu = Menu(qgis.utils.iface)

    def unload(self) -> None:
        if self._menu is not None:
            self._menu.remove()
            self._menu = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None


def _tell_user(message: str) -> None:
    if qgis.utils.iface is None:
        logging.getLogger("faultgrid").error(message)
    else:
        qgis.utils.iface.messageBar().pushCritical("FaultGrid", escape(message, quote=False))
