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
        siblings = group.children()
        place = min(map(siblings.index, nodes))
        while place < len(siblings) and self._stays_above(siblings[place]):
            place += 1
        # Copies go in first: the project drops a layer when its last node is removed.
        group.insertChildNodes(place, [node.clone() for node in nodes])
        for node in nodes:
            group.removeChildNode(node)

    def _stays_above(self, node: QgsLayerTreeNode) -> bool:
        return QgsLayerTree.isLayer(node) and node.layerId() in (*self.inputs, *self.heights)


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
    context: QgsProcessingContext, styles: Mapping[str, Style], keep_in_view: Collection[str]
) -> None:
    """Style those of the layers, given by source or id, that QGIS is going to load.

    They are put below any of the layers `keep_in_view` that they would land directly on top of.
    """
    stack = _Stack(keep_in_view)
    for source, style in styles.items():
        if context.willLoadLayerOnCompletion(source):
            styler = _Styler(style, stack)
            _waiting.add(styler)
            context.layerToLoadOnCompletionDetails(source).setPostProcessor(styler)
