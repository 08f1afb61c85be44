"""The style of the faults as used, with ticks on their downthrown sides."""

from __future__ import annotations

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsGeometryGeneratorSymbolLayer,
    QgsRendererCategory,
    QgsVectorLayer,
)

from ...core.base.language import tr
from ...core.faults.throws import FAINT_SHARE, PARTS
from .surfaces import FAULT_COLOUR, FAULTS_HEIGHT, Style, fault_line, left_ticks, line_symbol


def trace_categories() -> list[QgsRendererCategory]:
    return [
        QgsRendererCategory("fault", fault_line(), tr("Fault")),
        QgsRendererCategory("crease", line_symbol(FAULT_COLOUR, 0.5, "dash dot"), tr("Crease")),
    ]


def _style_faults(layer: QgsVectorLayer) -> None:
    fault, crease = trace_categories()
    if "throws" in layer.fields().names():
        ticked = fault_line()
        for side in (-1, 1):
            ticked.appendSymbolLayer(_ticks(side))
        fault = QgsRendererCategory("fault", ticked, tr("Fault, ticks on downthrown side"))
    dashed = line_symbol(FAULT_COLOUR, 0.45, "dash")
    categories = [fault, crease, QgsRendererCategory("prolongation", dashed, tr("Prolongation"))]
    kinds = layer.uniqueValues(layer.fields().lookupField("kind"))
    present = [category for category in categories if category.value() in kinds]
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", present or categories))


def _ticks(side: int) -> QgsGeometryGeneratorSymbolLayer:
    stretches = QgsGeometryGeneratorSymbolLayer.create(
        {"geometryModifier": downthrown_stretches(side), "SymbolType": "Line"}
    )
    ticks = left_ticks(FAULT_COLOUR, width=0.5, length=1.6, interval=8)
    stretches.subSymbol().changeSymbolLayer(0, ticks)
    return stretches


def downthrown_stretches(side: int) -> str:
    """Return an expression for the stretches that are down on the right (1) or the left (-1).

    Each is turned so as to have that side on its left.
    """
    stretch = (
        f"line_substring($geometry, length($geometry) * @starts[@element] / {PARTS}, "
        f"length($geometry) * (@ends[@element] + 1) / {PARTS})"
    )
    return f"""if("downthrown" IN ('both', '{"right" if side > 0 else "left"}'),
with_variable('throws', string_to_array("throws", ',', '0'),
with_variable('down', array_filter(generate_series(0, {PARTS - 1}),
    {side} * to_real(@throws[@element]) > {FAINT_SHARE} * "max_throw"),
with_variable('starts', array_filter(@down, NOT array_contains(@down, @element - 1)),
with_variable('ends', array_filter(@down, NOT array_contains(@down, @element + 1)),
collect_geometries(array_foreach(generate_series(0, array_length(@starts) - 1),
    {f"reverse({stretch})" if side > 0 else stretch})))))), NULL)"""


FAULTS = Style(_style_faults, FAULTS_HEIGHT)
