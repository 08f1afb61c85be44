"""Charts of variograms, distributions and errors."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.language import tr
from .svg import LEFT, TOP, Axes, Size, document, text

# Every gridder draws charts, and few need these.
if TYPE_CHECKING:
    from ...core.statistics.summary import Histogram
    from ...core.variography.experimental import Experimental
    from ...core.variography.model import Variogram
    from ...core.variography.pairs import Pairs

SIZE = (720, 440)
CLOUD_DOTS = 3000
_COLOURS = ("#2f6bb0", "#c8452f", "#3d8f5b", "#8a56ac", "#c98a12", "#1f9aa8", "#b8508c", "#555555")
OVER_COLOUR, UNDER_COLOUR = _COLOURS[1], _COLOURS[0]
# More marks than this would make a slow page and show no more.
_MOST_MARKS = 5000
_SCALE_HEIGHT = 26


def variogram_chart(
    tables: Sequence[Experimental], model: Variogram | None, cutoff: float, size: Size = SIZE
) -> str:
    """Draw each table as dots, whose area grows with their pairs, and the model as a curve."""
    highest = max((table.semivariances.max(initial=0) for table in tables), default=0)
    most = max((table.pairs.max(initial=1) for table in tables), default=1)
    axes = Axes((0, 0, cutoff, 1.2 * highest or 1), size)
    distances = cutoff * np.linspace(1e-4, 1, 200) ** 1.5
    marks = []
    for number, table in enumerate(tables):
        colour = _COLOURS[number % len(_COLOURS)]
        radii = 2 + 4 * np.sqrt(table.pairs / most)
        marks.append(axes.dots(table.distances, table.semivariances, radii, colour, 0.75))
        if model is not None:
            curve = model.across(distances, table.azimuth, table.tolerance)
            marks.append(axes.curve(distances, curve, colour if len(tables) > 1 else _COLOURS[1]))
        label = text(LEFT + 12, TOP + 20 + 17 * number, direction_name(table), "start")
        marks.append(f'<g fill="{colour}">{label}</g>')
    return axes.svg(marks, tr("Variogram"), tr("Distance"), tr("Semivariance"))


def direction_name(table: Experimental) -> str:
    if table.azimuth is None:
        return tr("All directions")
    return tr("Azimuth {azimuth:.4g}° ± {tolerance:.3g}°", **vars(table))


def cloud_chart(cloud: Pairs, size: Size = SIZE) -> str:
    shown = cloud.thinned(CLOUD_DOTS)
    axes = Axes((0, 0, shown.cutoff, 1.05 * shown.semivariances.max(initial=0) or 1), size)
    dots = axes.dots(
        shown.distances, shown.semivariances, np.full(len(shown), 1.8), _COLOURS[0], 0.35
    )
    return axes.svg([dots], tr("Variogram cloud"), tr("Distance"), tr("Semivariance"))


def histogram_chart(
    histogram: Histogram, x_label: str, size: Size = SIZE, marked: Iterable[float] = ()
) -> str:
    edges, counts = histogram.edges, histogram.counts.astype(float)
    margin = (edges[-1] - edges[0]) / 40
    axes = Axes((edges[0] - margin, 0, edges[-1] + margin, max(1.08 * counts.max(), 6)), size)
    corners = zip(axes.place(edges[:-1], counts), axes.place(edges[1:], 0 * counts))
    path = "".join(f"M{a:.1f} {b:.1f}H{c:.1f}V{d:.1f}H{a:.1f}z" for (a, b), (c, d) in corners)
    bars = f'<path d="{path}" fill="#7fa6d4" stroke="{_COLOURS[0]}" stroke-width=".6"/>'
    lines = [axes.curve(np.full(2, x), np.array(axes.extent[1::2]), OVER_COLOUR) for x in marked]
    return axes.svg([bars, *lines], tr("Histogram"), x_label, tr("Count"))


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
    return document([centred], tr("Anisotropy"), size)


def observed_against_predicted(observed: Floats, predicted: Floats, size: Size) -> str:
    low, high = min(observed.min(), predicted.min()), max(observed.max(), predicted.max())
    axes = Axes.around(np.array([[low, low], [high, high]]), size)
    diagonal = np.repeat([[min(axes.extent)], [max(axes.extent)]], 2, axis=1)
    shown = slice(None, None, math.ceil(len(observed) / _MOST_MARKS))
    marks = [
        axes.clipped_lines([diagonal], "#888", 1),
        axes.dots(predicted[shown], observed[shown], np.full(_MOST_MARKS, 2.6), "#28343c", 0.65),
    ]
    return axes.svg(marks, tr("Observed against predicted"), tr("Predicted"), tr("Observed"))


def residual_map(
    points: Floats, errors: Floats, traces: Iterable[Floats], in_degrees: bool, size: Size
) -> str:
    """Draw each error as a dot whose area grows with its size, over the fault traces."""
    x_scale = math.cos(math.radians(points[:, 1].mean())) if in_degrees else 1
    axes = Axes.around(points, size, x_scale)
    largest = float(np.abs(errors).max())
    radii = _error_radii(errors, largest)
    shown = np.arange(0, len(errors), math.ceil(len(errors) / _MOST_MARKS))
    over = errors[shown] > 0
    marks = [axes.clipped_lines(traces, "#222", 1.4)]
    for rows, colour in ((shown[~over], UNDER_COLOUR), (shown[over], OVER_COLOUR)):
        marks.append(axes.dots(points[rows, 0], points[rows, 1], radii[rows], colour, 0.65))
    labels = (tr("Longitude"), tr("Latitude")) if in_degrees else ("x", "y")
    chart = axes.svg(marks, tr("Map of the errors"), *labels)
    width, height = size
    scale = _error_scale(largest, height + _SCALE_HEIGHT / 2)
    return document([chart, *scale], tr("Map of the errors"), (width, height + _SCALE_HEIGHT))


def _error_radii(errors: Floats, largest: float) -> Floats:
    return 1.2 + 7 * np.sqrt(np.abs(errors) / (largest or 1))


def _error_scale(largest: float, y: float) -> list[str]:
    """Draw a row of dots, each beside the error that it stands for."""
    errors = np.unique([float(f"{largest * share:.2g}") for share in (0.04, 0.25, 1)])
    marks = [text(LEFT, y + 4, tr("Size of error"), "start")]
    for number, (error, radius) in enumerate(zip(errors, _error_radii(errors, largest))):
        x = LEFT + 120 + 78 * number
        marks.append(f'<circle cx="{x}" cy="{y}" r="{radius:.1f}" fill="#888"/>')
        marks.append(text(x + radius + 5, y + 4, f"{error:g}", "start"))
    return marks
