"""The styles of detected faults, and of a profile's curve and breaks."""

from __future__ import annotations

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)

from ...core.base.language import tr
from ..reports.charts import OVER_COLOUR, UNDER_COLOUR
from .surfaces import FAULT_COLOUR, FAULTS, UNSTYLED, Style, fault_line, line_symbol


def _style_traces(layer: QgsVectorLayer) -> None:
    categories = []
    for kind, label, symbol in (
        ("fault", tr("Fault"), fault_line()),
        ("crease", tr("Crease"), line_symbol(FAULT_COLOUR, 0.5, "dash")),
    ):
        width = QgsProperty.fromExpression(f'{symbol.width()} * "confidence" ^ 2')
        stroke = QgsSymbolLayer.Property.PropertyStrokeWidth
        symbol.symbolLayer(0).setDataDefinedProperty(stroke, width)
        categories.append(QgsRendererCategory(kind, symbol, label))
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))


def _style_curve(layer: QgsVectorLayer) -> None:
    dot = {"color": UNDER_COLOUR, "size": "0.7", "outline_style": "no"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(dot)))


def _style_breaks(layer: QgsVectorLayer) -> None:
    marker = {"color": OVER_COLOUR, "size": "3.4", "outline_color": "white"}
    categories = [
        QgsRendererCategory(kind, QgsMarkerSymbol.createSimple({**marker, "name": shape}), label)
        for kind, label, shape in (("jump", tr("Jump"), "square"), ("kink", tr("Kink"), "triangle"))
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))


#: The less sure a trace is, the thinner it is drawn.
DETECTED_TRACES = Style(_style_traces, FAULTS.height)
PROFILE_CURVE = Style(_style_curve, UNSTYLED.height)
PROFILE_BREAKS = Style(_style_breaks, UNSTYLED.height + 1)
