"""Where each tool stands in the Processing Toolbox, and its icon."""

from __future__ import annotations

from pathlib import Path

from ..core.base.language import tr
from ..host.about import ICON_PATH

_ICONS = Path(__file__).resolve().parents[1] / "icons"
#: The tools that are not gridders.
_GROUPS = {
    "analysis": ("variogram", "pointstatistics", "detectfaults", "profile"),
    "surfaces": ("contour", "layeredmesh"),
    "groundwater": ("aquiferparameters", "aquiferflow"),
    "files": ("importfile",),
}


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


def icon_path(tool_id: str) -> str:
    """Find the tool's own icon. One that has none shows the plugin's."""
    own = _ICONS / f"{tool_id}.svg"
    return str(own) if own.is_file() else ICON_PATH
