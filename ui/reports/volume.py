"""The HTML page of areas and volumes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.language import grouped, tr
from ...core.statistics.summary import Histogram
from ...core.volumes.results import PERCENTILES, Volumes, ZoneVolume
from ...core.volumes.units import Unit
from .charts import OVER_COLOUR, UNDER_COLOUR, histogram_chart
from .page import FIGURE_SIZE, Log, figure, listing, page, paragraph
from .svg import Axes

#: More than any map can vouch for, and few enough to read.
_DIGITS = 5
#: The chart goes on below the level by this share of the column above it.
_BELOW_LEVEL = 0.35
_LEVEL_COLOUR = "#3d8f5b"


def amount(number: float) -> str:
    """Write a few digits, without an exponent if the number is large."""
    if number < 10**_DIGITS:
        return f"{number + 0:.{_DIGITS}g}"
    return grouped(int(float(f"{number:.{_DIGITS}g}")))


def percentile_note() -> str:
    return tr(
        "One band in ten holds less than the low volume, and one in ten more than the high. The "
        "oil industry calls the low one P90 and the high one P10: the chance of at least that much."
    )


@dataclass(frozen=True)
class VolumePage:
    volumes: Volumes
    zones: Mapping[str, ZoneVolume]
    level: float | None
    is_depth: bool
    unit: Unit
    #: The values' unit, or "".
    value_name: str

    def html(self, tool: str, subject: str, log: Log) -> str:
        charts = figure(self._area_chart(), self._area_caption())
        if self._is_range:
            caption = tr("The volumes of the bands. The lines mark the low, median and high.")
            charts += figure(self._histogram(), caption)
        return page(tool, subject, {tr("Volumes"): self._table(), tr("Charts"): charts}, log)

    @property
    def _is_range(self) -> bool:
        return len(self.volumes.total.volumes) > 1

    def _table(self) -> str:
        headings = [tr("Zone"), tr("Area"), tr("Volume")]
        note = tr(
            "Areas are in {area_unit}, and volumes in {unit}.",
            area_unit=self.unit.area_name,
            unit=self.unit.volume_name,
        )
        after = ""
        if self._is_range:
            headings[1:] = tr("Mean area"), tr("Mean volume")
            headings += [tr("Low (P90)"), tr("Median (P50)"), tr("High (P10)")]
            after = paragraph(percentile_note())
            if len(self.zones) > 1:
                after += paragraph(tr("Percentiles do not add up to those of the total."))
        named = [*self.zones.items()] if len(self.zones) > 1 else []
        rows = [
            [name, *map(amount, (zone.area, zone.volume, *zone.percentiles))][: len(headings)]
            for name, zone in [(tr("Total"), self.volumes.total), *named]
        ]
        return paragraph(note) + listing(headings, rows) + after

    def _area_caption(self) -> str:
        sentences = [tr("The area in which the surface (blue) lies above each level.")]
        if self.volumes.base_areas_above is not None:
            sentences.append(tr("The base is red."))
        if self.level is not None:
            sentences.append(tr("The green line is the level {level:.8g}.", level=self.level))
        if self._is_range:
            sentences.append(tr("Eight bands in ten lie between the dashed curves."))
        return " ".join(sentences)

    def _area_chart(self) -> str:
        volumes, upward = self.volumes, -1 if self.is_depth else 1
        heights = upward * volumes.levels
        highest, lowest = heights[0], heights[-1]
        level = math.nan if self.level is None else upward * self.level
        if level < highest:
            lowest = min(max(level - _BELOW_LEVEL * (highest - level), lowest), level)
        shown = heights >= lowest
        margin = (highest - lowest) / 30 or 1.0
        curves = [(volumes.areas_above, UNDER_COLOUR), (volumes.base_areas_above, OVER_COLOUR)]
        spreads = [
            (np.percentile(areas[:, shown], PERCENTILES, axis=0), colour)
            for areas, colour in curves
            if areas is not None
        ]
        widest = max(spread.max() for spread, _ in spreads)
        scale, label = _scaled(widest, tr("Area"), self.unit.area_name)
        right = 1.04 * widest / scale or 1.0
        axes = Axes((0, lowest - margin, right, highest + margin), FIGURE_SIZE, self.is_depth)
        marks = []
        for (low, median, high), colour in spreads:
            marks.append(axes.curve(median / scale, heights[shown], colour))
            for side in (low, high) if self._is_range else ():
                dashed = axes.curve(side / scale, heights[shown], colour)
                marks.append(f'<g stroke-dasharray="5 4" stroke-opacity=".55">{dashed}</g>')
        if level < highest:
            marks.append(axes.curve(np.array([0, right]), np.full(2, level), _LEVEL_COLOUR))
        upright = tr("Depth") if self.is_depth else tr("Elevation")
        upright += f" ({self.value_name})" if self.value_name else ""
        return axes.svg(marks, tr("Area against depth"), label, upright)

    def _histogram(self) -> str:
        total = self.volumes.total
        scale, label = _scaled(total.volumes.max(), tr("Volume"), self.unit.volume_name)
        marked: Floats = np.divide(total.percentiles, scale)
        return histogram_chart(Histogram.of(total.volumes / scale), label, FIGURE_SIZE, marked)


def _scaled(largest: float, name: str, unit: str) -> tuple[float, str]:
    """Choose a power of a thousand that keeps an axis's numbers short, and label the axis."""
    power = 3 * int(math.log10(largest) // 3) if largest >= 10_000 else 0
    raised = str(power).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return 10.0**power, f"{name} (10{raised} {unit})" if power else f"{name} ({unit})"
