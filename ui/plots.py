"""Small plots as inline SVG, for reports."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from ..core.arrays import Extent, Floats

OVER_COLOUR, UNDER_COLOUR = "#c8452f", "#2f6bb0"
_SIDE = 380
_LEFT, _TOP, _RIGHT, _BOTTOM = 84, 12, 28, 48
# More marks than this would make a slow page and show no more.
_MOST_MARKS = 5000


@dataclass(frozen=True)
class _Frame:
    """A square plot area that shows `extent`."""

    extent: Extent

    @classmethod
    def around(cls, points: Floats, x_scale: float = 1.0) -> _Frame:
        """Frame `points`, with a unit of x drawn `x_scale` times as long as a unit of y."""
        low, high = points.min(axis=0), points.max(axis=0)
        scales = np.array([x_scale, 1])
        half = 0.54 * (((high - low) * scales).max() or np.abs(high).max() or 1) / scales
        (west, south), (east, north) = (low + high) / 2 - half, (low + high) / 2 + half
        return cls((west, south, east, north))

    def place(self, points: Floats) -> Floats:
        west, south, east, north = self.extent
        return (points - [west, north]) / [east - west, south - north] * _SIDE

    def line(self, points: Floats, colour: str, width: float) -> str:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in self.place(points))
        return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'

    def dots(self, points: Floats, radii: Floats, colours: Sequence[str]) -> list[str]:
        marks = list(zip(self.place(points), radii, colours))
        return [
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:.1f}" fill="{colour}" opacity=".65"/>'
            for (x, y), radius, colour in marks[:: math.ceil(len(marks) / _MOST_MARKS)]
        ]

    def svg(self, marks: Iterable[str], title: str, x_label: str, y_label: str) -> str:
        west, south, east, north = self.extent
        axes = []
        for tick in _ticks(west, east):
            x = (tick - west) / (east - west) * _SIDE
            axes.append(f'<path d="M{x:.1f} 0v{_SIDE}" stroke="#e6e6e6"/>')
            axes.append(_text(x, _SIDE + 17, f"{tick:.10g}"))
        for tick in _ticks(south, north):
            y = (north - tick) / (north - south) * _SIDE
            axes.append(f'<path d="M0 {y:.1f}h{_SIDE}" stroke="#e6e6e6"/>')
            axes.append(_text(-6, y + 4, f"{tick:.10g}", "end"))
        box = f"{-_LEFT} {-_TOP} {_LEFT + _SIDE + _RIGHT} {_TOP + _SIDE + _BOTTOM}"
        return (
            f'<svg viewBox="{box}" role="img" aria-label="{escape(title)}" font-size="12">'
            f"{''.join(axes)}"
            # An inner svg clips what it holds.
            f'<svg width="{_SIDE}" height="{_SIDE}">{"".join(marks)}</svg>'
            f'<rect width="{_SIDE}" height="{_SIDE}" fill="none" stroke="#888"/>'
            f"{_text(_SIDE / 2, _SIDE + 40, x_label)}"
            f'<g transform="rotate(-90)">{_text(-_SIDE / 2, 14 - _LEFT, y_label)}</g></svg>'
        )


def observed_against_predicted(observed: Floats, predicted: Floats) -> str:
    low, high = min(observed.min(), predicted.min()), max(observed.max(), predicted.max())
    frame = _Frame.around(np.array([[low, low], [high, high]]))
    points = np.column_stack([predicted, observed])
    marks = [
        frame.line(np.reshape(frame.extent, (2, 2)), "#888", 1),
        *frame.dots(points, np.full(len(points), 2.6), ["#28343c"] * len(points)),
    ]
    return frame.svg(marks, "Observed against predicted", "Predicted", "Observed")


def residual_map(points: Floats, errors: Floats, traces: Iterable[Floats], in_degrees: bool) -> str:
    """Draw each error as a dot whose area grows with its size, over the fault traces."""
    frame = _Frame.around(points, math.cos(math.radians(points[:, 1].mean())) if in_degrees else 1)
    radii = 1.2 + 7 * np.sqrt(np.abs(errors) / (np.abs(errors).max() or 1))
    colours = [OVER_COLOUR if error > 0 else UNDER_COLOUR for error in errors]
    marks = [frame.line(trace, "#222", 1.4) for trace in traces]
    marks += frame.dots(points, radii, colours)
    labels = ("Longitude", "Latitude") if in_degrees else ("x", "y")
    return frame.svg(marks, "Map of the errors", *labels)


def _ticks(low: float, high: float) -> list[float]:
    """Choose a few round values between `low` and `high`."""
    least_step = (high - low) / 6
    decade = 10.0 ** math.floor(math.log10(least_step))
    step = next(decade * factor for factor in (1, 2, 5, 10, 20) if decade * factor >= least_step)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
