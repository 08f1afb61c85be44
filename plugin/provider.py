"""FaultGrid's entry in the Processing Toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..host.about import ICON_PATH, VERSION
from .stand_in import StandIn
from .tool_list import load_tool_list


class FaultGridProvider(QgsProcessingProvider):
    def __init__(self) -> None:
        super().__init__()
        # Loaded here, since a failure in `loadAlgorithms` would reach no Python caller.
        self._listed = load_tool_list()

    def id(self) -> str:
        return "faultgrid"

    def name(self) -> str:
        return "FaultGrid"

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> QIcon:
        return QIcon(ICON_PATH)

    def svgIconPath(self) -> str:
        return ICON_PATH

    def loadAlgorithms(self) -> None:
        for description in self._listed["tools"]:
            self.addAlgorithm(StandIn(description))

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return list(self._listed["vector_extensions"])

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(self._listed["raster_drivers"])

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """What QGIS 4 asks in place of the extensions alone."""
        return [(driver, extension) for extension, driver in self._listed["raster_drivers"].items()]
