"""The differences between QGIS versions, from 3.22 on Qt 5 to 4 on Qt 6."""

from __future__ import annotations

import operator
from functools import reduce

from qgis.core import Qgis, QgsField, QgsMapLayerProxyModel, QgsPalLayerSettings
from qgis.PyQt.QtCore import QMetaType, QVariant

_TYPES = QMetaType.Type if Qgis.QGIS_VERSION_INT >= 33800 else QVariant
_FIELD_TYPES = {
    float: _TYPES.Double,
    int: _TYPES.LongLong,
    bool: _TYPES.Bool,
    str: QVariant.String if _TYPES is QVariant else _TYPES.QString,
}


def make_field(name: str, kind: type) -> QgsField:
    """Create a field that holds Python's float, int, bool or str."""
    return QgsField(name, _FIELD_TYPES[kind])


def is_null(value: object) -> bool:
    """NULL is a QVariant on Qt 5 and None on Qt 6."""
    return value is None or (isinstance(value, QVariant) and value.isNull())


def layer_filters(*names: str) -> object:
    """Combine the kinds of layer that a box offers. From 3.34 on, a plain integer is deprecated."""
    if hasattr(Qgis, "LayerFilters"):
        kind, kinds = Qgis.LayerFilter, Qgis.LayerFilters
    else:
        kind, kinds = QgsMapLayerProxyModel.Filter, QgsMapLayerProxyModel.Filters
    return kinds(reduce(operator.or_, (getattr(kind, name) for name in names)))


def place_labels_on_line(settings: QgsPalLayerSettings) -> None:
    if hasattr(Qgis, "LabelLinePlacementFlag"):
        settings.lineSettings().setPlacementFlags(Qgis.LabelLinePlacementFlag.OnLine)
    else:
        settings.placementFlags = QgsPalLayerSettings.OnLine
