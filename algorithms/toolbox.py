"""Where each tool stands in the Processing Toolbox, with its icon and its help."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ..core.base.language import tr
from ..host.about import FOLDER, ICON_PATH
from ..ui.manual.pages import tool_page_url

#: Gridding across faults, which the toolbar button opens.
MAIN_TOOL = "rbffa"
#: The tools that are not gridders.
_GROUPS = {
    "analysis": ("variogram", "pointstatistics", "detectfaults", "profile", "simulate"),
    "surfaces": ("horizonstack", "contour", "volume", "layeredmesh"),
    "groundwater": ("aquiferparameters", "aquiferflow"),
    "files": ("importfile",),
}
#: The pages of docs/ to which each tool's Help leads. A gridder's also leads to `_GRIDDING_GUIDES`.
_GUIDES = {
    "faults": ("rbffa",),
    "methods/kernels": ("rbffa", "rbf", "upd", "basisfunctions"),
    "methods/kriging": ("kriging", "variogram", "pointstatistics"),
    "methods/inverse-distance": ("idw", "shepard"),
    "methods/lattice-splines": ("mincurvature", "bspline"),
    "methods/survey-lines": ("linespline",),
    "workbench": ("kriging", "variogram"),
    "detecting-faults": ("detectfaults",),
    "profiles": ("profile",),
    "contours": ("contour",),
    "stacks": ("horizonstack",),
    "simulation": ("simulate",),
    "volumes": ("volume", "simulate"),
    "meshes": ("layeredmesh",),
    "aquifers": ("aquiferparameters", "aquiferflow"),
    "formats": ("importfile",),
}
_GRIDDING_GUIDES = ("choosing", "validation")


class ToolboxEntry(QgsProcessingAlgorithm):
    """A tool's texts, parameters and figures, as QGIS lists them. It imports no numerics."""

    #: The id after `faultgrid:`. Saved models and scripts depend on it.
    tool_id: str
    title: str
    summary: str
    #: Paragraphs for the dialog's help panel.
    explanation: tuple[str, ...]
    keywords: tuple[str, ...] = ()
    takes_faults: bool = False
    #: Those of `figures` that are texts, not numbers.
    text_figures: tuple[str, ...] = ()

    def parameters(self) -> list[QgsProcessingParameterDefinition]:
        """List the parameters, destinations included, in the dialog's order."""
        raise NotImplementedError

    def figures(self) -> dict[str, str]:
        """Name and label the numbers that a run returns."""
        return {}

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for parameter in self.parameters():
            self.addParameter(parameter)
        for name, label in self.figures().items():
            output = (
                QgsProcessingOutputString
                if name in self.text_figures
                else QgsProcessingOutputNumber
            )
            self.addOutput(output(name, label))

    def name(self) -> str:
        return self.tool_id

    def displayName(self) -> str:
        return listed_title(self.tool_id, self.title, self.takes_faults)

    def helpUrl(self) -> str:
        return help_url(self)

    def shortDescription(self) -> str:
        return self.summary

    def shortHelpString(self) -> str:
        return "\n".join(self.explanation)

    def tags(self) -> list[str]:
        return list(self.keywords)

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self.tool_id)

    def group(self) -> str:
        return group_title(self.groupId())

    def groupId(self) -> str:
        return group_of(self.tool_id)


def group_of(tool_id: str) -> str:
    return next((group for group, members in _GROUPS.items() if tool_id in members), "gridding")


def group_title(group_id: str) -> str:
    return {
        "gridding": tr("Gridding"),
        "analysis": tr("Analysis"),
        "surfaces": tr("Contours and meshes"),
        "groundwater": tr("Groundwater"),
        "files": tr("Import"),
    }[group_id]


def listed_title(tool_id: str, title: str, takes_faults: bool) -> str:
    """Mark the gridders that take faults. The main tool's own title says so."""
    if takes_faults and tool_id != MAIN_TOOL:
        return tr("{title} [takes faults]", title=title)
    return title


def guides_of(tool_id: str) -> list[str]:
    own = [guide for guide, members in _GUIDES.items() if tool_id in members]
    return [*own, *(_GRIDDING_GUIDES if group_of(tool_id) == "gridding" else ()), "inputs"]


def help_url(tool: QgsProcessingAlgorithm) -> str:
    return tool_page_url(tool, guides_of(tool.name()))


def icon_path(tool_id: str) -> str:
    """Find the tool's own icon. One that has none shows the plugin's."""
    own = FOLDER / "icons" / f"{tool_id}.svg"
    return str(own) if own.is_file() else ICON_PATH
