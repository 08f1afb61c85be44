"""Charts of variograms and distributions, in SVG plain enough for Qt as well as browsers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from ..core.arrays import Extent, Floats
from ..core.language import tr
from ..core.statistics.summary import Histogram
from ..core.variography.experimental import Experimental
from ..core.variography.model import Variogram
from ..core.variography.pairs import Pairs
from .plots import _text as text
from .plots import _ticks as ticks

#: Width and height in pixels.
Size = tuple[int, int]

SIZE = (720, 440)
CLOUD_DOTS = 3000
_COLOURS = ("#2f6bb0", "#c8452f", "#3d8f5b", "#8a56ac", "#c98a12", "#1f9aa8", "#b8508c", "#555555")
_LEFT, _TOP, _RIGHT, _BOTTOM = 78, 16, 24, 46


@dataclass(frozen=True)
class _Axes:
    extent: Extent
    size: Size

    def place(self, x: Floats, y: Floats) -> Iterable[tuple[float, float]]:
        (west, south, east, north), (width, height) = self.extent, self.size
        across = _LEFT + (x - west) / (east - west) * (width - _LEFT - _RIGHT)
        return zip(across, _TOP + (north - y) / (north - south) * (height - _TOP - _BOTTOM))

    def dots(self, x: Floats, y: Floats, radii: Floats, colour: str, opacity: float) -> str:
        circles = "".join(
            f'<circle cx="{across:.1f}" cy="{down:.1f}" r="{radius:.1f}"/>'
            for (across, down), radius in zip(self.place(x, y), radii)
        )
        return f'<g fill="{colour}" fill-opacity="{opacity}">{circles}</g>'

    def curve(self, x: Floats, y: Floats, colour: str) -> str:
        # Qt's renderer cannot clip, so the curve is broken off where it leaves the chart.
        inside = y <= self.extent[3]
        moves = np.where(np.append(False, inside[:-1]), "L", "M")[inside]
        places = self.place(x[inside], y[inside])
        path = "".join(f"{move}{a:.1f} {b:.1f}" for move, (a, b) in zip(moves, places))
        return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="2"/>' if path else ""

    def svg(self, marks: Iterable[str], title: str, x_label: str, y_label: str) -> str:
        (west, south, east, north), (width, height) = self.extent, self.size
        right, bottom = width - _RIGHT, height - _BOTTOM
        xs, ys = np.array(ticks(west, east)), np.array(ticks(south, north))
        grid, labels = "", []
        for tick, (x, _) in zip(xs, self.place(xs, xs)):
            grid += f"M{x:.1f} {_TOP}V{bottom}"
            labels.append(text(x, bottom + 17, f"{tick:.10g}"))
        for tick, (_, y) in zip(ys, self.place(ys, ys)):
            grid += f"M{_LEFT} {y:.1f}H{right}"
            labels.append(text(_LEFT - 6, y + 4, f"{tick:.7g}", "end"))
        content = [
            f'<path d="{grid}" fill="none" stroke="#e6e6e6"/>',
            *marks,
            f'<path d="M{_LEFT} {_TOP}H{right}V{bottom}H{_LEFT}z" fill="none" stroke="#888"/>',
            *labels,
            text((_LEFT + right) / 2, height - 8, x_label),
            f'<g transform="rotate(-90)">{text(-(_TOP + bottom) / 2, 16, y_label)}</g>',
        ]
        return _document(content, title, self.size)


def variogram_chart(
    tables: Sequence[Experimental], model: Variogram | None, cutoff: float, size: Size = SIZE
) -> str:
    """Draw each table as dots, whose area grows with their pairs, and the model as a curve."""
    highest = max((table.semivariances.max(initial=0) for table in tables), default=0)
    most = max((table.pairs.max(initial=1) for table in tables), default=1)
    axes = _Axes((0, 0, cutoff, 1.2 * highest or 1), size)
    distances = cutoff * np.linspace(1e-4, 1, 200) ** 1.5
    marks = []
    for number, table in enumerate(tables):
        colour = _COLOURS[number % len(_COLOURS)]
        radii = 2 + 4 * np.sqrt(table.pairs / most)
        marks.append(axes.dots(table.distances, table.semivariances, radii, colour, 0.75))
        if model is not None:
            curve = model.across(distances, table.azimuth, table.tolerance)
            marks.append(axes.curve(distances, curve, colour if len(tables) > 1 else _COLOURS[1]))
        label = text(_LEFT + 12, _TOP + 20 + 17 * number, direction_name(table), "start")
        marks.append(f'<g fill="{colour}">{label}</g>')
    return axes.svg(marks, tr("Variogram"), tr("Distance"), tr("Semivariance"))


def direction_name(table: Experimental) -> str:
    if table.azimuth is None:
        return tr("All directions")
    return tr("Azimuth {azimuth:.4g}° ± {tolerance:.3g}°", **vars(table))


def cloud_chart(cloud: Pairs, size: Size = SIZE) -> str:
    shown = cloud.thinned(CLOUD_DOTS)
    axes = _Axes((0, 0, shown.cutoff, 1.05 * shown.semivariances.max(initial=0) or 1), size)
    dots = axes.dots(
        shown.distances, shown.semivariances, np.full(len(shown), 1.8), _COLOURS[0], 0.35
    )
    return axes.svg([dots], tr("Variogram cloud"), tr("Distance"), tr("Semivariance"))


def histogram_chart(histogram: Histogram, x_label: str, size: Size = SIZE) -> str:
    edges, counts = histogram.edges, histogram.counts.astype(float)
    margin = (edges[-1] - edges[0]) / 40
    axes = _Axes((edges[0] - margin, 0, edges[-1] + margin, max(1.08 * counts.max(), 6)), size)
    corners = zip(axes.place(edges[:-1], counts), axes.place(edges[1:], 0 * counts))
    path = "".join(f"M{a:.1f} {b:.1f}H{c:.1f}V{d:.1f}H{a:.1f}z" for (a, b), (c, d) in corners)
    bars = f'<path d="{path}" fill="#7fa6d4" stroke="{_COLOURS[0]}" stroke-width=".6"/>'
    return axes.svg([bars], tr("Histogram"), x_label, tr("Count"))


def ellipse_chart(model: Variogram | None, table: Experimental | None, size: Size) -> str:
    """Draw the model's anisotropy with north up, over the directions that `table` takes in."""
    width, height = size
    radius = min(width, height) / 2 - 18
    marks = [f'<circle r="{radius:.1f}" fill="none" stroke="#bbb"/>', text(0, -radius - 5, tr("N"))]
    if table is not None and table.azimuth is not None:
        half = np.radians(table.tolerance)
        x, y = radius * np.sin(half), radius * np.cos(half)
        arc = f"A{radius:.1f} {radius:.1f} 0 0"
        wedges = f"M{-x:.1f} {-y:.1f}{arc} 1 {x:.1f} {-y:.1f}"
        wedges += f"L{-x:.1f} {y:.1f}{arc} 0 {x:.1f} {y:.1f}z"
        marks.append(
            f'<path d="{wedges}" transform="rotate({table.azimuth:.1f})" fill="{_COLOURS[0]}" '
            'fill-opacity=".25"/>'
        )
    if model is not None:
        marks.append(
            f'<ellipse rx="{radius * model.ratio:.1f}" ry="{radius:.1f}" fill="none" '
            f'transform="rotate({model.azimuth:.1f})" stroke="{_COLOURS[1]}" stroke-width="2"/>'
        )
    centred = f'<g transform="translate({width / 2} {height / 2 + 6})">{"".join(marks)}</g>'
    return _document([centred], tr("Anisotropy"), size)


def _document(content: Iterable[str], title: str, size: Size) -> str:
    width, height = size
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" role="img" aria-label="{escape(title)}" '
        f'font-family="sans-serif" font-size="12" fill="#222">'
        f'<rect width="{width}" height="{height}" fill="#fff"/>{"".join(content)}</svg>'
    )
