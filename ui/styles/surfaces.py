"""The styles of surfaces, their contours and their faults, on which the other styles build."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Callable, NamedTuple

from qgis.core import (
    QgsBasicNumericFormat,
    QgsCategorizedSymbolRenderer,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core.base.language import tr
from ...host.compat import place_labels_on_line

#: Low to high, blue to red, and light enough throughout for dark contours to show on it.
RAMP_COLOURS = (
    "#4a69ad", "#4f9bb8", "#86c5a6", "#cfe3a3", "#f9eba6", "#f6c479", "#e68f58", "#c85a4a",
)  # fmt: skip
#: Pale where a surface is sure, and dark where it is not.
_VARIANCE_COLOURS = ("#fbf7f0", "#e3d3e4", "#bba3d0", "#8b6bb1", "#573b86")
#: A few far corners would otherwise take up the whole ramp.
_VARIANCE_CUT = 0.98
#: As many as QGIS samples for its own stretch.
_PIXELS_SAMPLED = 250_000
CONTOUR_COLOUR = "#33302b"
FAULT_COLOUR = "#7a1420"
#: With fewer index contours the interval cannot be read off, so all are labelled.
_FEWEST_LABELLED_LEVELS = 3


class Style(NamedTuple):
    """How a kind of output is drawn. It reads all it needs from the layer."""

    apply: Callable[[QgsMapLayer], None]
    #: Of the outputs of one run, those with a greater height are drawn on top.
    height: int


def colour_ramp(colours: Sequence[str] = RAMP_COLOURS) -> QgsGradientColorRamp:
    first, *inner, last = map(QColor, colours)
    stops = [
        QgsGradientStop(index / (len(inner) + 1), colour) for index, colour in enumerate(inner, 1)
    ]
    return QgsGradientColorRamp(first, last, False, stops)


def draw_by_rules(layer: QgsVectorLayer, rules: Iterable[tuple[str, QgsSymbol, str]]) -> None:
    """Draw by rules, each a filter expression, its symbol and its label."""
    root = QgsRuleBasedRenderer.Rule(None)
    for condition, symbol, label in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _style_surface(layer: QgsRasterLayer) -> None:
    statistics = layer.dataProvider().bandStatistics(1)
    _shade(layer, statistics.minimumValue, statistics.maximumValue, RAMP_COLOURS)


def _style_variance(layer: QgsRasterLayer) -> None:
    pixels = layer.dataProvider()
    statistics = pixels.bandStatistics(1)
    low, high = statistics.minimumValue, statistics.maximumValue
    if low < high:
        _, cut = pixels.cumulativeCut(1, 0, _VARIANCE_CUT, layer.extent(), _PIXELS_SAMPLED)
        high = cut if low < cut < high else high
    _shade(layer, low, high, _VARIANCE_COLOURS)


def _shade(layer: QgsRasterLayer, low: float, high: float, ramp: Sequence[str]) -> None:
    """Spread `ramp` from `low` to `high`. Values beyond take the colours of its ends."""
    if not low <= high:  # all NoData
        return
    colours = QgsColorRampShader(low, high, colour_ramp(ramp))
    steps = len(ramp) - 1
    levels = [low + (high - low) * step / steps for step in range(steps + 1)]
    colours.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(level, QColor(colour), f"{level:.6g}")
            for level, colour in zip(levels, ramp)
        ]
    )
    # The legend's default of six decimals is noise for depths and all zeros for conductivities.
    numbers = QgsBasicNumericFormat()
    span = (high - low) or abs(high) or 1
    numbers.setNumberDecimalPlaces(max(0, 2 - math.floor(math.log10(span))))
    legend = QgsColorRampLegendNodeSettings()
    legend.setNumericFormat(numbers)
    colours.setLegendSettings(legend)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(colours)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def marker(colour: str, millimetres: float, shape: str = "circle") -> QgsMarkerSymbol:
    properties = {"color": colour, "size": str(millimetres), "name": shape}
    return QgsMarkerSymbol.createSimple({**properties, "outline_color": "white"})


def line_symbol(colour: str, millimetres: float, pattern: str = "solid") -> QgsLineSymbol:
    properties = {"line_color": colour, "line_width": str(millimetres), "line_style": pattern}
    return QgsLineSymbol.createSimple({**properties, "capstyle": "round", "joinstyle": "round"})


def _style_contours(layer: QgsVectorLayer) -> None:
    index = ('"is_index"', line_symbol(CONTOUR_COLOUR, 0.4), tr("Index contour"))
    draw_by_rules(layer, [index, ("ELSE", line_symbol(CONTOUR_COLOUR, 0.14), tr("Contour"))])

    index_lines = layer.getFeatures(QgsFeatureRequest().setFilterExpression('"is_index"'))
    enough = len({line["level"] for line in index_lines}) >= _FEWEST_LABELLED_LEVELS
    labelled = QgsRuleBasedLabeling.Rule(_level_labels(), description=tr("Level"))
    labelled.setFilterExpression('"is_index"' if enough else "")
    labels = QgsRuleBasedLabeling.Rule(None)
    labels.appendChild(labelled)
    layer.setLabeling(QgsRuleBasedLabeling(labels))
    layer.setLabelsEnabled(True)


def _level_labels() -> QgsPalLayerSettings:
    text = QgsTextFormat()
    text.setSize(8)
    text.setColor(QColor(CONTOUR_COLOUR))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7)
    text.buffer().setOpacity(0.85)
    settings = QgsPalLayerSettings()
    # As an expression it keeps a shapefile's trailing zeros out of the label.
    settings.fieldName, settings.isExpression = 'to_string("level")', True
    settings.setFormat(text)
    settings.placement = QgsPalLayerSettings.Placement.Curved
    place_labels_on_line(settings)
    settings.repeatDistance = 110
    settings.thinningSettings().setMinimumFeatureSize(15)
    return settings


def _style_bands(layer: QgsVectorLayer) -> None:
    limits = sorted({(band["lower"], band["upper"]) for band in layer.getFeatures()})
    ramp = colour_ramp()
    categories = []
    for index, (lower, upper) in enumerate(limits):
        colour = ramp.color((index + 0.5) / len(limits)).name()
        # An outline in the same colour hides the hairline that antialiasing leaves between bands.
        symbol = QgsFillSymbol.createSimple(
            {"color": colour, "outline_color": colour, "outline_width": "0"}
        )
        label = tr("{lower:.10g} to {upper:.10g}", lower=lower, upper=upper)
        categories.append(QgsRendererCategory(lower, symbol, label))
    layer.setRenderer(QgsCategorizedSymbolRenderer("lower", categories[::-1]))


def fault_line() -> QgsLineSymbol:
    return line_symbol(FAULT_COLOUR, 0.8)


def trace_categories() -> list[QgsRendererCategory]:
    return [
        QgsRendererCategory("fault", fault_line(), tr("Fault")),
        QgsRendererCategory("crease", line_symbol(FAULT_COLOUR, 0.5, "dash"), tr("Crease")),
    ]


def _style_faults(layer: QgsVectorLayer) -> None:
    dotted = line_symbol(FAULT_COLOUR, 0.3, "dot")
    prolongation = QgsRendererCategory("prolongation", dotted, tr("Prolongation"))
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", [*trace_categories(), prolongation]))


VARIANCE = Style(_style_variance, 0)
SURFACE = Style(_style_surface, 1)
BANDS = Style(_style_bands, 2)
CONTOURS = Style(_style_contours, 3)
FAULTS = Style(_style_faults, 4)
#: Points and tables keep the look that QGIS gives them.
UNSTYLED = Style(lambda layer: None, 5)
