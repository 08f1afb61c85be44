#!/usr/bin/python3
"""Draw a map as a PNG with QGIS, in the plugin's styles. It needs QGIS's Python and no display."""

from __future__ import annotations

import argparse
import importlib.util
import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsLayout,
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsMarkerSymbol,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QSizeF
from qgis.PyQt.QtGui import QFont

# Import the checkout as `faultgrid`, whatever its folder is called.
_spec = importlib.util.spec_from_file_location(
    "faultgrid", Path(__file__).resolve().parents[1] / "__init__.py"
)
sys.modules["faultgrid"] = importlib.util.module_from_spec(_spec)

from faultgrid.algorithms.reading.crs import declared  # noqa: E402
from faultgrid.core.base.round_steps import round_step  # noqa: E402
from faultgrid.ui.styles import surfaces  # noqa: E402
from faultgrid.ui.styles.contours import band_style, contour_style  # noqa: E402
from faultgrid.ui.styles.faults import FAULTS  # noqa: E402
from faultgrid.ui.styles.key import MapKey  # noqa: E402

# Millimetres on the page.
MAP_SIDE, MARGIN, TITLE_HEIGHT, PANEL_WIDTH, LONGEST_SEGMENT = 220, 6, 10, 66, 19
FONT = "DejaVu Sans"
# A layout without a CRS fills the terminal with errors from PROJ.
ANY_PLANAR_CRS = "EPSG:3857"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("png", help="the image to write")
    parser.add_argument("--raster")
    parser.add_argument("--bands", help="polygons with the fields lower and upper")
    parser.add_argument("--contours", help="lines with the fields level and is_index")
    parser.add_argument("--faults", help="any lines or polygons, or a tool's OUTPUT_FAULTS")
    parser.add_argument("--points", help="the samples: points or lines")
    parser.add_argument("--title", default="")
    parser.add_argument("--legend", default="Value", help="the heading of the colour bar")
    parser.add_argument("--depth", action="store_true", help="the values grow downward")
    parser.add_argument("--log", action="store_true", help="logarithmic colours")
    parser.add_argument("--range", type=float, nargs=2, help="the ends of the colour bar")
    parser.add_argument("--extent", type=float, nargs=4, metavar=("W", "S", "E", "N"))
    parser.add_argument("--dpi", type=int, default=150)
    arguments = parser.parse_args()
    if not (arguments.raster or arguments.bands or arguments.contours):
        parser.error("give a raster, bands or contours")
    return arguments


def style_faults(layer: QgsVectorLayer) -> None:
    if "kind" in layer.fields().names():
        FAULTS.apply(layer)
    elif layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        fill = QgsFillSymbol.createSimple({"color": surfaces.FAULT_COLOUR, "outline_style": "no"})
        layer.setRenderer(QgsSingleSymbolRenderer(fill))
    else:
        layer.setRenderer(QgsSingleSymbolRenderer(surfaces.fault_line()))


def style_contours(key: MapKey, layer: QgsVectorLayer) -> None:
    """Read the intervals off the levels, if they are even."""
    is_index = {line["level"]: line["is_index"] for line in layer.getFeatures()}
    steps = np.diff(sorted(is_index))
    index_steps = np.diff(sorted(level for level in is_index if is_index[level]))
    intervals = None
    if len(index_steps) and np.isclose(np.median(steps), steps.min(), atol=0):
        intervals = steps.min(), index_steps.min()
    contour_style(key, intervals).apply(layer)


def style_samples(layer: QgsVectorLayer) -> None:
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        symbol = surfaces.line_symbol("#6a2c91", 0.2, "dash")
    else:
        symbol = QgsMarkerSymbol.createSimple(
            {"color": "#1d1d1d", "size": "1", "outline_color": "white", "outline_width": "0.15"}
        )
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def load_layers(arguments: argparse.Namespace) -> list[QgsMapLayer]:
    """Open and style the layers that were given, top one first."""
    key = MapKey(arguments.legend, arguments.depth, arguments.log, arguments.range)
    layers = []
    for path, kind, name, style in (
        (arguments.points, QgsVectorLayer, "Sample", style_samples),
        (arguments.faults, QgsVectorLayer, "Fault", style_faults),
        (arguments.contours, QgsVectorLayer, "Contours", partial(style_contours, key)),
        (arguments.bands, QgsVectorLayer, arguments.legend, band_style(key).apply),
        (arguments.raster, QgsRasterLayer, arguments.legend, surfaces.surface_style(key).apply),
    ):
        if path:
            layer = kind(path, name)
            if not layer.isValid():
                raise SystemExit(f"QGIS cannot open {path}")
            layer.setCrs(declared(layer.crs()))
            style(layer)
            layers.append(layer)
    return layers


def place(layout: QgsLayout, item: QgsLayoutItem, x: float, y: float) -> None:
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(x, y))


def add_map(layout: QgsLayout, layers: list[QgsMapLayer], extent: QgsRectangle) -> QgsLayoutItemMap:
    scale = MAP_SIDE / max(extent.width(), extent.height())
    item = QgsLayoutItemMap(layout)
    item.setCrs(
        layers[-1].crs()
        if layers[-1].crs().isValid()
        else QgsCoordinateReferenceSystem(ANY_PLANAR_CRS)
    )
    place(layout, item, MARGIN, MARGIN + TITLE_HEIGHT)
    item.attemptResize(QgsLayoutSize(extent.width() * scale, extent.height() * scale))
    item.setLayers(layers)
    item.setExtent(extent)
    item.setFrameEnabled(True)
    return item


def add_legend(layout: QgsLayout, map_item: QgsLayoutItemMap, x: float) -> float:
    """Return the legend's width."""
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(map_item)
    legend.setAutoUpdateModel(False)
    legend.setBackgroundEnabled(False)
    for part in (QgsLegendStyle.Style.Subgroup, QgsLegendStyle.Style.SymbolLabel):
        legend.setStyleFont(part, QFont(FONT, 9))
    model = legend.model()
    for node in model.rootGroup().findLayers():
        if isinstance(node.layer(), QgsRasterLayer):
            # The first row names the band. A bar follows it, or a row for each colour.
            colours = list(range(1, len(model.layerOriginalLegendNodes(node))))
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, colours)
            if len(colours) == 1:
                QgsMapLayerLegendUtils.setLegendNodeSymbolSize(node, 1, QSizeF(7, 60))
            model.refreshLayerLegend(node)
        elif node.name() in ("Contours", "Fault") and len(model.layerLegendNodes(node)) > 1:
            QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
    place(layout, legend, x, MARGIN + TITLE_HEIGHT - 3)
    return QgsLegendRenderer(model, legend.legendSettings()).minimumSize().width()


def add_scale_bar(layout: QgsLayout, map_item: QgsLayoutItemMap, x: float, y: float) -> None:
    bar = QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(map_item)
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(2)
    longest = map_item.extent().width() * LONGEST_SEGMENT / map_item.rect().width()
    segment = float(round_step(longest, "down"))
    bar.setUnits(map_item.crs().mapUnits())
    bar.setUnitsPerSegment(segment)
    unit = QgsUnitTypes.toAbbreviatedString(map_item.crs().mapUnits())
    bar.setUnitLabel(unit if map_item.layers()[-1].crs().isValid() else "")
    bar.setHeight(1.4)
    bar.setLabelBarSpace(1)
    text = QgsTextFormat()
    text.setFont(QFont(FONT))
    text.setSize(8)
    bar.setTextFormat(text)
    bar.update()
    place(layout, bar, x, y)


def render(arguments: argparse.Namespace) -> None:
    layers = load_layers(arguments)
    project = QgsProject.instance()
    project.setEllipsoid("NONE")
    for layer in reversed(layers):
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)
    layout = QgsLayout(project)
    layout.initializeDefaults()
    extent = QgsRectangle(*arguments.extent) if arguments.extent else layers[-1].extent()
    map_item = add_map(layout, layers, extent)
    panel = MARGIN + map_item.rect().width() + 2
    bottom = MARGIN + TITLE_HEIGHT + max(map_item.rect().height(), 125)
    right = panel + max(PANEL_WIDTH, add_legend(layout, map_item, panel))
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(right, bottom + MARGIN))

    title = QgsLayoutItemLabel(layout)
    title.setText(arguments.title)
    title.setFont(QFont(FONT, 14))
    place(layout, title, MARGIN, MARGIN)
    title.attemptResize(QgsLayoutSize(right - MARGIN, TITLE_HEIGHT))
    if not map_item.crs().isGeographic():
        add_scale_bar(layout, map_item, panel, bottom - 7)

    image = QgsLayoutExporter(layout).renderPageToImage(0, dpi=arguments.dpi)
    if not image.save(arguments.png):
        raise SystemExit(f"QGIS cannot write {arguments.png}")


def main() -> None:
    arguments = parse_arguments()
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as profile:
        os.environ["QGIS_CUSTOM_CONFIG_PATH"] = os.environ["XDG_CONFIG_HOME"] = profile
        application = QgsApplication([], True, profile)
        application.initQgis()
        render(arguments)
        QgsProject.instance().clear()
        application.exitQgis()


if __name__ == "__main__":
    main()
