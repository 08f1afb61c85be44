"""Styling and stacking a run's layers as QGIS adds them to the project."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .surfaces import Style

# QGIS holds only a pointer to a post-processor, and uses it after the tool itself is gone.
_waiting: set[_Styler] = set()


@dataclass
class _Stack:
    """One run's outputs in the layer tree.

    QGIS loads them in the order of their file names and on top of the inputs, so that a raster
    would hide the contours, the wells and the faults.
    """

    #: The ids of the layers that should stay in view.
    inputs: Collection[str]
    heights: dict[str, int] = field(default_factory=dict)

    def add(self, layer: QgsMapLayer, height: int) -> None:
        self.heights[layer.id()] = height
        top_first = sorted(self.heights, key=self.heights.__getitem__, reverse=True)
        nodes = [layer.project().layerTreeRoot().findLayer(layer_id) for layer_id in top_first]
        if any(node is None or node.parent() != nodes[0].parent() for node in nodes):
            return
        group = nodes[0].parent()
        # Copies go in first: the project drops a layer when its last node is removed.
        group.insertChildNodes(self._place(group.children()), [node.clone() for node in nodes])
        for node in nodes:
            group.removeChildNode(node)

    def _place(self, siblings: list[QgsLayerTreeNode]) -> int:
        """Find the row just below the inputs that are in view, and above whatever would hide it."""
        below_inputs, own = None, None
        for row, node in enumerate(siblings):
            leaves = [node] if QgsLayerTree.isLayer(node) else node.findLayers()
            others = [
                leaf for leaf in leaves if leaf.layerId() not in (*self.inputs, *self.heights)
            ]
            if any(leaf.isVisible() and _is_opaque(leaf.layer()) for leaf in others):
                own = row if own is None else own
                break
            if any(leaf.layerId() in self.inputs for leaf in leaves):
                below_inputs = row + 1
            elif own is None and len(others) < len(leaves):
                own = row
        return below_inputs or own or 0


def _is_opaque(layer: QgsMapLayer | None) -> bool:
    if isinstance(layer, QgsVectorLayer):
        return bool(layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry)
    return isinstance(layer, QgsRasterLayer)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    """Made in the worker thread, where it touches no layer. QGIS calls it in the main thread."""

    def __init__(self, style: Style, stack: _Stack) -> None:
        super().__init__()
        self._style = style
        self._stack = stack

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        _waiting.discard(self)
        self._style.apply(layer)
        layer.triggerRepaint()
        if layer.project() is not None:
            self._stack.add(layer, self._style.height)


def style_when_loaded(
    context: QgsProcessingContext, styles: Mapping[str, Style], inputs: Mapping[str, QgsMapLayer]
) -> None:
    """Style those of the layers, given by source or id, that QGIS is going to load.

    They are put below the points, lines and faults among `inputs`, which are named by parameter.
    """
    unwanted = {source for source, style in styles.items() if not style.loads}
    queued = context.layersToLoadOnCompletion()
    if unwanted & queued.keys():
        context.setLayersToLoadOnCompletion({key: queued[key] for key in queued.keys() - unwanted})
    stack = _Stack(
        [layer.id() for name, layer in inputs.items() if name == "FAULTS" or not _is_opaque(layer)]
    )
    for source, style in styles.items():
        if context.willLoadLayerOnCompletion(source):
            styler = _Styler(style, stack)
            _waiting.add(styler)
            context.layerToLoadOnCompletionDetails(source).setPostProcessor(styler)
