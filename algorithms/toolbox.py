"""Where each tool stands in the Processing Toolbox, with its icon and its help."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm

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
