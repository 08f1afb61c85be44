"""The styles of detected faults, and of a profile's curve and breaks."""

from __future__ import annotations

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsGeometryGeneratorSymbolLayer,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
)

from ...core.base.language import tr
from ..reports.charts import OVER_COLOUR, UNDER_COLOUR
from .faults import FAULTS, trace_categories
from .surfaces import FAULT_COLOUR, UNSTYLED, Style, left_ticks, marker


def _style_traces(layer: QgsVectorLayer) -> None:
    categories = trace_categories()
    for category in categories:
        symbol = category.symbol()
        width = QgsProperty.fromExpression(f'{symbol.width()} * "confidence" ^ 2')
        stroke = QgsSymbolLayer.Property.PropertyStrokeWidth
        symbol.symbolLayer(0).setDataDefinedProperty(stroke, width)
    categories[0].symbol().appendSymbolLayer(_ticks())
    categories[0].setLabel(tr("Fault, ticks on downthrown side"))
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))


def _ticks() -> QgsGeometryGeneratorSymbolLayer:
    down_on_left = """if("downthrown" = 'right', reverse($geometry), $geometry)"""
    turned = QgsGeometryGeneratorSymbolLayer.create(
        {"geometryModifier": down_on_left, "SymbolType": "Line"}
    )
    turned.subSymbol().changeSymbolLayer(
        0, left_ticks(FAULT_COLOUR, width=0.4, length=1.4, interval=8)
    )
    return turned


def _style_curve(layer: QgsVectorLayer) -> None:
    dot = {"color": UNDER_COLOUR, "size": "0.7", "outline_style": "no"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(dot)))


def _style_breaks(layer: QgsVectorLayer) -> None:
    categories = [
        QgsRendererCategory("jump", marker(OVER_COLOUR, 3.4, "square"), tr("Jump")),
        QgsRendererCategory("kink", marker(OVER_COLOUR, 3.4, "triangle"), tr("Kink")),
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))


#: The less sure a trace is, the thinner it is drawn.
DETECTED_TRACES = Style(_style_traces, FAULTS.height)
PROFILE_CURVE = Style(_style_curve, UNSTYLED.height)
PROFILE_BREAKS = Style(_style_breaks, UNSTYLED.height + 1)
