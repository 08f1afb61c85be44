"""The styles of a mesh's cells, and of an aquifer's dry cells."""

from __future__ import annotations

from qgis.core import (
    QgsFillSymbol,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core.base.language import tr
from .relief import draw_as_prisms
from .surfaces import FAULT_COLOUR, RAMP_COLOURS, Style, colour_ramp, draw_by_rules

_CLASSES = len(RAMP_COLOURS)
_FOLDED_COLOUR = "#ff00c8"


def _fill(colour: str) -> QgsFillSymbol:
    outline = {"outline_color": "60,60,60,70", "outline_width": "0"}
    return QgsFillSymbol.createSimple({"color": colour, **outline})


def _style_cells(layer: QgsVectorLayer) -> None:
    top = layer.fields().lookupField("top")
    low, high = layer.minimumValue(top), layer.maximumValue(top)
    classes = _CLASSES if high > low else 1
    step, rules = (high - low) / classes, []
    for index in range(classes):
        lower, upper = low + index * step, low + (index + 1) * step
        limits = [f'"top" >= {lower!r}'] * (index > 0) + [f'"top" < {upper!r}'] * (
            index < classes - 1
        )
        colour = colour_ramp().color((index + 0.5) / classes).name()
        label = tr("{lower:.6g} to {upper:.6g}", lower=lower, upper=upper)
        rules.append((" AND ".join(limits), colour, label))
    folded = ('"folded"', _FOLDED_COLOUR, tr("Folded"))
    draw_by_rules(layer, [(test, _fill(colour), label) for test, colour, label in (*rules, folded)])
    # Two prisms in one place would flicker.
    fills = [(f'{test or "TRUE"} AND NOT "folded"', colour) for test, colour, _ in rules]
    draw_as_prisms(layer, [*fills, folded[:2]], 'abs("top" - "base")')


def _style_dry(layer: QgsRasterLayer) -> None:
    dry = QgsPalettedRasterRenderer.Class(1, QColor(FAULT_COLOUR), tr("Dry"))
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, [dry]))


MESH_CELLS = Style(_style_cells, 2)
DRY_CELLS = Style(_style_dry, 2)
