"""The styles of realisations, their quantiles, and probabilities."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from qgis.core import QgsRasterLayer

from ...core.base.language import tr
from .key import MapKey
from .surfaces import (
    BANDS_HEIGHT,
    SURFACE_HEIGHT,
    VARIANCE_HEIGHT,
    Style,
    shade_evenly,
    surface_style,
)

#: Blue where a threshold is surely not exceeded, red where it surely is, and pale where it is open.
_PROBABILITY_COLOURS = ("#3d6fa8", "#9cc2dc", "#faf3d9", "#f0a071", "#b5352f")


def band_style(key: Callable[[], MapKey], band: int, title: str) -> Style:
    """Show one band as a surface, with its `title` in the legend. QGIS would mix three as RGB."""

    def apply(layer: QgsRasterLayer) -> None:
        own = key()
        surface_style(replace(own, name=f"{own.name}, {title.lower()}", band=band)).apply(layer)

    return Style(apply, VARIANCE_HEIGHT if band == 1 else SURFACE_HEIGHT)


def probability_style(name: str, threshold: float) -> Style:
    heading = tr("Chance that {name} > {threshold:.10g}", name=name, threshold=threshold)
    return Style(partial(shade_evenly, 0, 1, _PROBABILITY_COLOURS, heading), BANDS_HEIGHT)
