"""Loading the bundled sample into the project."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)

from ..core.base.errors import InputError
from ..core.base.language import tr
from ..ui.styles.surfaces import CONTOUR_COLOUR, fault_line, marker

_FOLDER = Path(__file__).resolve().parents[1] / "samples"


def load_sample(project: QgsProject) -> QgsVectorLayer:
    """Add the wells and faults, unless they are there already, and return the wells."""
    _layer(project, "faults", tr("Sample faults"), fault_line())
    return _layer(project, "wells", tr("Sample wells"), marker(CONTOUR_COLOUR, 1.6))


def sample_parameters(active: QgsMapLayer | None) -> dict[str, str | None]:
    """Fill in a gridder's dialog, if the sample's wells are the active layer."""
    if active is None or not _is_from(active, "wells"):
        return {}
    loaded = QgsProject.instance().mapLayers().values()
    faults = next((layer.id() for layer in loaded if _is_from(layer, "faults")), None)
    return {"INPUT": active.id(), "FIELD": "top", "FAULTS": faults}


def _is_from(layer: QgsMapLayer, stem: str) -> bool:
    return Path(layer.source().partition("|")[0]) == _FOLDER / f"{stem}.geojson"


def _layer(project: QgsProject, stem: str, name: str, symbol: QgsSymbol) -> QgsVectorLayer:
    path = _FOLDER / f"{stem}.geojson"
    for loaded in project.mapLayers().values():
        if _is_from(loaded, stem):
            return loaded
    layer = QgsVectorLayer(str(path), name, "ogr")
    if not layer.isValid():
        raise InputError(tr("The sample {path} cannot be opened. Reinstall FaultGrid.", path=path))
    # The file belongs to the plugin, and an upgrade would replace any edits.
    layer.setReadOnly(True)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    project.addMapLayer(layer)
    return layer
