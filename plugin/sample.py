"""Loading the bundled sample into the project."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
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


def _layer(project: QgsProject, stem: str, name: str, symbol: QgsSymbol) -> QgsVectorLayer:
    path = _FOLDER / f"{stem}.geojson"
    for loaded in project.mapLayers().values():
        if Path(loaded.source().partition("|")[0]) == path:
            return loaded
    layer = QgsVectorLayer(str(path), name, "ogr")
    if not layer.isValid():
        raise InputError(tr("The sample {path} cannot be opened. Reinstall FaultGrid.", path=path))
    # The file belongs to the plugin, and an upgrade would replace any edits.
    layer.setReadOnly(True)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    project.addMapLayer(layer)
    return layer
