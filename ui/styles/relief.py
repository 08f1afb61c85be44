"""What QGIS's 3D view and elevation profile need to know of a layer."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import Qgis, QgsProperty, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtGui import QColor

#: Divisors of a colour, in percent, for the light from all round and from above. The two parts
#: add up to the map's colour on a level face; more would bleach it.
_AMBIENT, _DIFFUSE = 250, 167


def mark_as_elevation(layer: QgsRasterLayer, is_depth: bool) -> None:
    """Declare a raster's values to be heights. QGIS keeps this from 3.26 on."""
    properties = layer.elevationProperties()
    if hasattr(properties, "setEnabled"):
        properties.setEnabled(True)
        properties.setZScale(-1 if is_depth else 1)


def draw_as_prisms(layer: QgsVectorLayer, fills: Iterable[tuple[str, str]], thickness: str) -> None:
    """Hang a prism under each 3D polygon. Each of `fills` is a filter expression and a colour."""
    try:
        from qgis import _3d
    except ImportError:  # QGIS may be built without its 3D view
        return
    if hasattr(Qgis, "AltitudeClamping"):
        absolute = Qgis.AltitudeClamping.Absolute
    else:
        absolute = _3d.Qgs3DTypes.AltitudeClamping.AltClampAbsolute
    root = _3d.QgsRuleBased3DRenderer.Rule(None)
    for condition, colour in fills:
        material = _3d.QgsPhongMaterialSettings()
        material.setDiffuse(QColor(colour).darker(_DIFFUSE))
        material.setAmbient(QColor(colour).darker(_AMBIENT))
        material.setSpecular(QColor("black"))
        symbol = _3d.QgsPolygon3DSymbol()
        symbol.setAltitudeClamping(absolute)
        (getattr(symbol, "setMaterialSettings", None) or symbol.setMaterial)(material)
        # A prism grows upward, so it starts from the base.
        properties, keys = symbol.dataDefinedProperties(), symbol.Property
        properties.setProperty(keys.PropertyHeight, QgsProperty.fromExpression(f"-{thickness}"))
        properties.setProperty(keys.PropertyExtrusionHeight, QgsProperty.fromExpression(thickness))
        symbol.setDataDefinedProperties(properties)
        root.appendChild(_3d.QgsRuleBased3DRenderer.Rule(symbol, condition))
    renderer = _3d.QgsRuleBased3DRenderer(root)
    renderer.setLayer(layer)
    if not hasattr(Qgis, "AltitudeClamping"):
        # With several tiles, the view of QGIS 3.22 loses some of them as it tilts.
        tiling = renderer.tilingSettings()
        tiling.setZoomLevelsCount(1)
        renderer.setTilingSettings(tiling)
    layer.setRenderer3D(renderer)
