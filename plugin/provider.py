"""FaultGrid's entry in the Processing Toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..algorithms.tools import all_tools
from ..algorithms.writing.raster_formats import RASTER_FORMATS
from ..algorithms.writing.vectors import VECTOR_EXTENSIONS
from ..host.about import ICON_PATH, VERSION


class FaultGridProvider(QgsProcessingProvider):
    def __init__(self) -> None:
        super().__init__()
        # Imported here, since a failure in `loadAlgorithms` would reach no Python caller.
        self._tools = all_tools()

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
        for tool in self._tools:
            self.addAlgorithm(tool())

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return list(VECTOR_EXTENSIONS)

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(RASTER_FORMATS)

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """What QGIS 4 asks in place of the extensions alone."""
        return [(form.driver, extension) for extension, form in RASTER_FORMATS.items()]
