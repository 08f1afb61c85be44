"""The styles of contour lines and filled bands."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Optional

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...core.base.language import tr
from ...host.compat import place_labels_on_line
from .key import MapKey
from .surfaces import (
    BANDS_HEIGHT,
    CONTOUR_COLOUR,
    CONTOURS_HEIGHT,
    Style,
    colour_ramp,
    draw_by_rules,
    left_ticks,
    line_symbol,
    surface_colours,
)

#: With fewer index contours the interval cannot be read off, so all are labelled.
_FEWEST_LABELLED_LEVELS = 3

_Intervals = Optional[tuple[float, float]]
#: A filter expression, its symbol and its label.
_Rule = tuple[str, QgsSymbol, str]


def contour_style(key: MapKey, intervals: _Intervals = None) -> Style:
    """`intervals` are those between all the contours and between index contours, if even."""
    return Style(partial(_style_contours, key, intervals), CONTOURS_HEIGHT)


def band_style(key: MapKey) -> Style:
    return Style(partial(_style_bands, key), BANDS_HEIGHT)


def contours_by_band(keys: Sequence[MapKey], intervals: Sequence[_Intervals]) -> Style:
    """For the contours of several bands in one layer, with the first band in view."""

    def apply(layer: QgsVectorLayer) -> None:
        rules = [_contour_rules(key, each, layer) for key, each in zip(keys, intervals)]
        _draw_by_band(layer, keys, rules)
        _label(layer, all(intervals), f'"is_index" AND "band" = {keys[0].band}')

    return Style(apply, CONTOURS_HEIGHT)


def fills_by_band(keys: Sequence[MapKey]) -> Style:
    def apply(layer: QgsVectorLayer) -> None:
        limits: dict[int, set[tuple[float, float]]] = {key.band: set() for key in keys}
        for feature in layer.getFeatures():
            limits[feature["band"]].add((feature["lower"], feature["upper"]))
        rules = [
            [
                (f'"lower" = {lower!r}', fill, text)
                for lower, fill, text in _fills(key, limits[key.band])
            ]
            for key in keys
        ]
        _draw_by_band(layer, keys, rules)

    return Style(apply, BANDS_HEIGHT)


def _draw_by_band(
    layer: QgsVectorLayer, keys: Sequence[MapKey], rules: Sequence[Sequence[_Rule]]
) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for key, own in zip(keys, rules):
        group = QgsRuleBasedRenderer.Rule(None, filterExp=f'"band" = {key.band}', label=key.name)
        group.setActive(key is keys[0])
        for condition, symbol, label in own:
            group.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=label))
        root.appendChild(group)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _style_contours(key: MapKey, intervals: _Intervals, layer: QgsVectorLayer) -> None:
    draw_by_rules(layer, _contour_rules(key, intervals, layer))
    _label(layer, intervals is not None, '"is_index"')


def _contour_rules(key: MapKey, intervals: _Intervals, layer: QgsVectorLayer) -> list[_Rule]:
    ordinary = tr("Contour of {name}", name=key.name) if key.name else tr("Contour")
    index = tr("Index contour")
    if intervals is not None:
        ordinary, index = (
            tr("{name}, interval {interval:.10g}", name=name, interval=interval)
            for name, interval in zip((ordinary, index), intervals)
        )
    rules = [
        ('"is_index"', line_symbol(CONTOUR_COLOUR, 0.4), index),
        ('NOT "is_index"', line_symbol(CONTOUR_COLOUR, 0.14), ordinary),
    ]
    if "is_low" in layer.fields().names() and _levels(layer, '"is_low"'):
        hachured = line_symbol(CONTOUR_COLOUR, 0.14)
        hachured.appendSymbolLayer(left_ticks(CONTOUR_COLOUR, 0.14, length=1, interval=2.2))
        rules.append(('"is_low"', hachured, tr("Closed low")))
    return rules


def _label(layer: QgsVectorLayer, is_even: bool, index_condition: str) -> None:
    enough = len(_levels(layer, index_condition)) >= _FEWEST_LABELLED_LEVELS
    labelled = QgsRuleBasedLabeling.Rule(_level_labels(), description=tr("Level"))
    # Uneven levels cannot be counted off from the index contours.
    labelled.setFilterExpression('"is_index"' if enough and is_even else "")
    labels = QgsRuleBasedLabeling.Rule(None)
    labels.appendChild(labelled)
    layer.setLabeling(QgsRuleBasedLabeling(labels))
    layer.setLabelsEnabled(True)


def _levels(layer: QgsVectorLayer, condition: str) -> set[float]:
    lines = layer.getFeatures(QgsFeatureRequest().setFilterExpression(condition))
    return {line["level"] for line in lines}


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
    # A label's top is on the left of its line and should point uphill, which is on the right.
    settings.geometryGenerator, settings.geometryGeneratorEnabled = "reverse($geometry)", True
    settings.geometryGeneratorType = QgsWkbTypes.GeometryType.LineGeometry
    settings.upsidedownLabels = QgsPalLayerSettings.UpsideDownLabels.ShowAll
    settings.repeatDistance = 110
    settings.thinningSettings().setMinimumFeatureSize(15)
    return settings


def _style_bands(key: MapKey, layer: QgsVectorLayer) -> None:
    limits = {(band["lower"], band["upper"]) for band in layer.getFeatures()}
    categories = [QgsRendererCategory(*fill) for fill in _fills(key, limits)]
    layer.setRenderer(QgsCategorizedSymbolRenderer("lower", categories))


def _fills(key: MapKey, found: set[tuple[float, float]]) -> list[tuple[float, QgsSymbol, str]]:
    """List each band's lower limit, symbol and label, with the highest ground first."""
    limits = sorted(found)
    low, high = key.span or (-float("inf"), float("inf"))
    # Bands beyond the span share the colours of its ends.
    below = sum(upper <= low for _, upper in limits)
    count = max(sum(lower <= high for lower, _ in limits) - below, 1)
    ramp = colour_ramp(surface_colours(key))
    fills = []
    for index, (lower, upper) in enumerate(limits):
        colour = ramp.color(min(max((index - below + 0.5) / count, 0), 1)).name()
        # An outline in the same colour hides the hairline that antialiasing leaves between bands.
        symbol = QgsFillSymbol.createSimple(
            {"color": colour, "outline_color": colour, "outline_width": "0"}
        )
        label = tr("{lower:.10g} to {upper:.10g}", lower=lower, upper=upper)
        fills.append((lower, symbol, label))
    return fills if key.is_depth else fills[::-1]
