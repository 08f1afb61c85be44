"""Plotting in SVG plain enough for Qt as well as browsers."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

import numpy as np

from ...core.base.arrays import Extent, Floats
from ...core.base.round_steps import round_step

#: Width and height in pixels.
Size = tuple[int, int]

#: The margins round a plot area.
LEFT, TOP, _RIGHT, _BOTTOM = 78, 16, 24, 46
#: More would let labels of ten digits run into each other.
_MOST_TICK_STEPS = 6


@dataclass(frozen=True)
class Axes:
    """A plot area that shows `extent`, in a picture of `size`."""

    extent: Extent
    size: Size
    #: Whether y is the negative of a depth, and is labelled with the depth.
    shows_depth: bool = False

    @classmethod
    def around(cls, points: Floats, size: Size, x_scale: float = 1.0) -> Axes:
        """Frame `points`, with a unit of x drawn `x_scale` times as long as a unit of y."""
        low, high = points.min(axis=0), points.max(axis=0)
        sides = np.array([(size[0] - LEFT - _RIGHT) / x_scale, size[1] - TOP - _BOTTOM])
        half = 0.54 * sides * (((high - low) / sides).max() or (np.abs(high).max() or 1) / sides[1])
        (west, south), (east, north) = (low + high) / 2 - half, (low + high) / 2 + half
        return cls((west, south, east, north), size)

    def place(self, x: Floats, y: Floats) -> Iterable[tuple[float, float]]:
        (west, south, east, north), (width, height) = self.extent, self.size
        across = LEFT + (x - west) / (east - west) * (width - LEFT - _RIGHT)
        return zip(across, TOP + (north - y) / (north - south) * (height - TOP - _BOTTOM))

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

    def clipped_lines(self, lines: Iterable[Floats], colour: str, width: float) -> str:
        """Draw lines that may leave the plot area on any side. Only browsers clip them."""
        path = "".join(
            "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in self.place(*line.T)) for line in lines
        )
        across, down = self.size[0] - LEFT - _RIGHT, self.size[1] - TOP - _BOTTOM
        return (
            f'<svg x="{LEFT}" y="{TOP}" width="{across}" height="{down}" '
            f'viewBox="{LEFT} {TOP} {across} {down}">'
            f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/></svg>'
        )

    def svg(self, marks: Iterable[str], title: str, x_label: str, y_label: str) -> str:
        (west, south, east, north), (width, height) = self.extent, self.size
        right, bottom = width - _RIGHT, height - _BOTTOM
        xs, ys = np.array(_ticks(west, east)), np.array(_ticks(south, north))
        grid, labels = "", []
        for tick, (x, _) in zip(xs, self.place(xs, xs)):
            grid += f"M{x:.1f} {TOP}V{bottom}"
            labels.append(text(x, bottom + 17, f"{tick:.10g}"))
        for tick, (_, y) in zip(ys, self.place(ys, ys)):
            grid += f"M{LEFT} {y:.1f}H{right}"
            shown = 0 - tick if self.shows_depth else tick
            labels.append(text(LEFT - 6, y + 4, f"{shown:.8g}", "end"))
        content = [
            f'<path d="{grid}" fill="none" stroke="#e6e6e6"/>',
            *marks,
            f'<path d="M{LEFT} {TOP}H{right}V{bottom}H{LEFT}z" fill="none" stroke="#888"/>',
            *labels,
            text((LEFT + right) / 2, height - 8, x_label),
            f'<g transform="rotate(-90)">{text(-(TOP + bottom) / 2, 16, y_label)}</g>',
        ]
        return document(content, title, self.size)


def document(content: Iterable[str], title: str, size: Size) -> str:
    width, height = size
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" role="img" aria-label="{escape(title)}" '
        f'font-family="sans-serif" font-size="12" fill="#222">'
        f'<rect width="{width}" height="{height}" fill="#fff"/>{"".join(content)}</svg>'
    )


def _ticks(low: float, high: float) -> list[float]:
    """Choose a few round values between `low` and `high`."""
    step = float(round_step((high - low) / _MOST_TICK_STEPS, "up"))
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
