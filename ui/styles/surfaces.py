"""The styles of surfaces, and the colours and symbols on which the other styles build."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Callable, NamedTuple

import numpy as np
from qgis.core import (
    QgsBasicNumericFormat,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsLayerTreeLayer,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core.base.arrays import Floats
from ...core.base.language import tr
from ...core.contours.levels import logarithmic_levels
from .key import MapKey
from .relief import mark_as_elevation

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
#: The round values that the legend of logarithmic colours lists between its two ends.
_LOGARITHMIC_STOPS = 14
VARIANCE_HEIGHT, SURFACE_HEIGHT, BANDS_HEIGHT, CONTOURS_HEIGHT, FAULTS_HEIGHT, TOP_HEIGHT = range(6)


class Style(NamedTuple):
    """How a kind of output is drawn."""

    apply: Callable[[QgsMapLayer], None]
    #: Of the outputs of one run, those with a greater height are drawn on top.
    height: int
    #: Whether the layer is worth adding to the project.
    loads: bool = True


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


def surface_colours(key: MapKey) -> Sequence[str]:
    """List the colours from the least value to the greatest. High ground is warm."""
    return RAMP_COLOURS[::-1] if key.is_depth else RAMP_COLOURS


def surface_style(key: MapKey) -> Style:
    return Style(partial(_style_relief, key), SURFACE_HEIGHT)


def _style_relief(key: MapKey, layer: QgsRasterLayer) -> None:
    _style_surface(key, layer)
    if not key.logarithmic:
        mark_as_elevation(layer, key.is_depth)


def _style_surface(key: MapKey, layer: QgsRasterLayer) -> None:
    if key.span is None:
        statistics = layer.dataProvider().bandStatistics(key.band)
        low, high = statistics.minimumValue, statistics.maximumValue
    else:
        low, high = key.span
    if not low <= high:  # all NoData
        return
    is_logarithmic = key.logarithmic and 0 < low < high
    make_shader = _logarithmic_shader if is_logarithmic else _even_shader
    shader = make_shader(low, high, surface_colours(key))
    if key.is_depth:
        legend = QgsColorRampLegendNodeSettings(shader.legendSettings())
        legend.setDirection(QgsColorRampLegendNodeSettings.Direction.MaximumToMinimum)
        shader.setLegendSettings(legend)
    _shade(layer, shader, key.band)
    if is_logarithmic and not key.is_depth:
        _list_highest_first(layer, len(shader.colorRampItemList()))
    if key.name:
        _head(layer, tr("{name} (depth)", name=key.name) if key.is_depth else key.name)


def shade_evenly(
    low: float, high: float, colours: Sequence[str], heading: str, layer: QgsRasterLayer
) -> None:
    _shade(layer, _even_shader(low, high, colours))
    _head(layer, heading)


def _tree_node(layer: QgsRasterLayer) -> QgsLayerTreeLayer | None:
    return layer.project() and layer.project().layerTreeRoot().findLayer(layer.id())


def _head(layer: QgsRasterLayer, heading: str) -> None:
    if (node := _tree_node(layer)) is not None:
        # The legend's first row would read "Band 1 (Gray)".
        QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, heading)


def _list_highest_first(layer: QgsRasterLayer, classes: int) -> None:
    """Turn a listed legend the same way up as a bar. QGIS has a direction only for the bar."""

    def arrange() -> None:
        if (node := _tree_node(layer)) is None:
            return
        # QGIS hides the rows that an order leaves out, so it must not outlast these classes.
        if len(layer.renderer().legendSymbologyItems()) == classes:
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, [0, *range(classes, 0, -1)])
        else:
            node.removeCustomProperty("legend/node-order")
        layer.legend().itemsChanged.emit()

    arrange()
    layer.rendererChanged.connect(arrange)


def _style_variance(layer: QgsRasterLayer) -> None:
    pixels = layer.dataProvider()
    statistics = pixels.bandStatistics(1)
    low, high = statistics.minimumValue, statistics.maximumValue
    if low < high:
        _, cut = pixels.cumulativeCut(1, 0, _VARIANCE_CUT, layer.extent(), _PIXELS_SAMPLED)
        high = cut if low < cut < high else high
    if low <= high:  # not all NoData
        shade_evenly(low, high, _VARIANCE_COLOURS, tr("Variance"), layer)


def _even_shader(low: float, high: float, colours: Sequence[str]) -> QgsColorRampShader:
    shares = np.linspace(0, 1, len(colours))
    shader = _shader(low + (high - low) * shares, shares, colours, digits=6)
    # The legend's default of six decimals is noise for depths and all zeros for conductivities.
    numbers = QgsBasicNumericFormat()
    span = (high - low) or abs(high) or 1
    numbers.setNumberDecimalPlaces(max(0, 2 - math.floor(math.log10(span))))
    legend = QgsColorRampLegendNodeSettings()
    legend.setNumericFormat(numbers)
    shader.setLegendSettings(legend)
    return shader


def _logarithmic_shader(low: float, high: float, colours: Sequence[str]) -> QgsColorRampShader:
    levels = np.unique([low, *logarithmic_levels(low, high, _LOGARITHMIC_STOPS), high])
    logarithms = np.log(levels)
    shader = _shader(levels, (logarithms - logarithms[0]) / np.ptp(logarithms), colours, digits=4)
    # A continuous bar is linear in the values, and would be one colour nearly throughout.
    legend = QgsColorRampLegendNodeSettings()
    legend.setUseContinuousLegend(False)
    shader.setLegendSettings(legend)
    return shader


def _shader(
    levels: Floats, shares: Floats, colours: Sequence[str], digits: int
) -> QgsColorRampShader:
    """Give each level the colour at its share of the ramp. Values beyond take those of the ends."""
    ramp = colour_ramp(colours)
    shader = QgsColorRampShader(float(levels[0]), float(levels[-1]), colour_ramp(colours))
    shader.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(
                level, ramp.color(share), f"{float(f'{level:.{digits}g}'):.10g}"
            )
            for level, share in zip(levels.tolist(), shares.tolist())
        ]
    )
    return shader


def _shade(layer: QgsRasterLayer, colours: QgsColorRampShader, band: int = 1) -> None:
    low, high = colours.minimumValue(), colours.maximumValue()
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(colours)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def marker(colour: str, millimetres: float, shape: str = "circle") -> QgsMarkerSymbol:
    properties = {"color": colour, "size": str(millimetres), "name": shape}
    return QgsMarkerSymbol.createSimple({**properties, "outline_color": "white"})


def line_symbol(colour: str, millimetres: float, pattern: str = "solid") -> QgsLineSymbol:
    properties = {"line_color": colour, "line_width": str(millimetres), "line_style": pattern}
    return QgsLineSymbol.createSimple({**properties, "capstyle": "round", "joinstyle": "round"})


def left_ticks(colour: str, width: float, length: float, interval: float) -> QgsSymbolLayer:
    """Make ticks on the left of a line. Sizes are in millimetres."""
    # Each tick is moved, not the line: offsetting a ring can lose most of it.
    shape = {"name": "line", "size": str(length), "offset": f"0,{-length / 2}"}
    stroke = {"color": colour, "outline_color": colour, "outline_width": str(width)}
    ticks = QgsMarkerLineSymbolLayer(True, interval)
    ticks.setSubSymbol(QgsMarkerSymbol.createSimple(shape | stroke))
    ticks.setOffsetAlongLine(length)
    return ticks


def fault_line() -> QgsLineSymbol:
    return line_symbol(FAULT_COLOUR, 0.8)


VARIANCE = Style(_style_variance, VARIANCE_HEIGHT)
SURFACE = surface_style(MapKey())
#: Coloured like a surface, for values that are no heights.
QUANTITY = Style(partial(_style_surface, MapKey()), SURFACE_HEIGHT)
#: Points and tables keep the look that QGIS gives them.
UNSTYLED = Style(lambda layer: None, TOP_HEIGHT)
