"""The styles of a mesh's cells, and of an aquifer's dry cells."""

from __future__ import annotations

from qgis.core import (
    QgsFillSymbol,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core.base.language import tr
from .surfaces import FAULT_COLOUR, RAMP_COLOURS, Style, colour_ramp

_CLASSES = len(RAMP_COLOURS)


def _style_cells(layer: QgsVectorLayer) -> None:
    def rule(colour: str, label: str, condition: str) -> QgsRuleBasedRenderer.Rule:
        outline = {"outline_color": "60,60,60,70", "outline_width": "0"}
        symbol = QgsFillSymbol.createSimple({"color": colour, **outline})
        return QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=label)

    top = layer.fields().lookupField("top")
    low, high = layer.minimumValue(top), layer.maximumValue(top)
    classes = _CLASSES if high > low else 1
    step, rules = (high - low) / classes, QgsRuleBasedRenderer.Rule(None)
    for index in range(classes):
        lower, upper = low + index * step, low + (index + 1) * step
        limits = [f'"top" >= {lower!r}'] * (index > 0) + [f'"top" < {upper!r}'] * (
            index < classes - 1
        )
        colour = colour_ramp().color((index + 0.5) / classes).name()
        label = tr("{lower:.6g} to {upper:.6g}", lower=lower, upper=upper)
        rules.appendChild(rule(colour, label, " AND ".join(limits)))
    rules.appendChild(rule("#ff00c8", tr("Folded"), '"folded"'))
    layer.setRenderer(QgsRuleBasedRenderer(rules))


def _style_dry(layer: QgsRasterLayer) -> None:
    dry = QgsPalettedRasterRenderer.Class(1, QColor(FAULT_COLOUR), tr("Dry"))
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, [dry]))


MESH_CELLS = Style(_style_cells, 2)
DRY_CELLS = Style(_style_dry, 2)
