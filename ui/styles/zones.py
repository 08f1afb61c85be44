"""The style of the blocks or zones whose volumes were measured."""

from __future__ import annotations

from qgis.core import (
    QgsFillSymbol,
    QgsPalLayerSettings,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from .surfaces import CONTOUR_COLOUR, TOP_HEIGHT, Style

#: The name, and under it the volume to three digits. Zones with no volume have no label.
_LABEL = """if("volume" > 0, "zone" || '\\n' || format_number(
    round("volume", 2 - floor(log10("volume"))), max(0, 2 - floor(log10("volume")))
) || ' ' || "unit", NULL)"""


def _style_zones(layer: QgsVectorLayer) -> None:
    """Draw outlines only, so that the surface stays in view."""
    outline = {"style": "no", "outline_color": CONTOUR_COLOUR, "outline_width": "0.4"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))
    text = QgsTextFormat()
    text.setSize(9)
    text.buffer().setEnabled(True)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.centroidInside = _LABEL, True, True
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


ZONES = Style(_style_zones, TOP_HEIGHT)
