"""The style of a raster with a band for each horizon or interval."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from qgis.core import QgsRasterLayer

from .key import MapKey
from .surfaces import Style, surface_style


def stack_style(keys: Sequence[MapKey], height: int) -> Style:
    """Show the first band, and keep a named style for each, in the layer's Styles menu."""
    return Style(partial(_style_stack, keys), height)


def _style_stack(keys: Sequence[MapKey], layer: QgsRasterLayer) -> None:
    styles = layer.styleManager()
    unused = styles.currentStyle()
    # The menu is sorted by name, so the numbers keep it in the order of the bands.
    names = [f"{band:0{len(str(len(keys)))}} {key.name}" for band, key in enumerate(keys, 1)]
    for band, (key, name) in enumerate(zip(keys, names), 1):
        styles.addStyleFromLayer(name)
        styles.setCurrentStyle(name)
        surface_style(replace(key, band=band)).apply(layer)
    styles.setCurrentStyle(names[0])
    styles.removeStyle(unused)
