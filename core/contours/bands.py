"""Filled contour bands."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike
from shapely.geometry import MultiPolygon, Polygon

from ..base.feedback import LOGGED, Feedback, Stage, checkpoint
from .borders import band_borders
from .levels import AUTOMATIC, Levels
from .marching import level_segments
from .polygons import enclosed
from .raster import Pixels, Raster
from .segment_store import segment_store
from .surface import Surface


@dataclass(frozen=True)
class ContourBand:
    """All the ground from `lower` up to `upper`."""

    lower: float
    upper: float
    polygon: Polygon | MultiPolygon


def contour_bands(
    values: Pixels,
    transform: Sequence[float],
    levels: Levels = AUTOMATIC,
    faults: Sequence[ArrayLike] = (),
    gaps: Sequence[Polygon] = (),
    feedback: Feedback = LOGGED,
) -> list[ContourBand]:
    """Tile the valid pixels with the bands between the lines of `contour_lines`, in rising order.

    >>> bands = contour_bands([[1, 3]], (0, 10, 0, 10, 0, -10), Levels(interval=2))
    >>> [(band.lower, band.upper, band.polygon.area) for band in bands]
    [(0.0, 2.0, 100.0), (2.0, 4.0, 100.0)]
    """
    return list(each_contour_band(values, transform, levels, faults, gaps, feedback))


def each_contour_band(
    values: Pixels,
    transform: Sequence[float],
    levels: Levels = AUTOMATIC,
    faults: Sequence[ArrayLike] = (),
    gaps: Sequence[Polygon] = (),
    feedback: Feedback = LOGGED,
) -> Generator[ContourBand, None, None]:
    """Yield the bands of `contour_bands`, holding only one in memory."""
    raster = Raster(values, transform)
    surface = Surface(raster, levels, faults, gaps, Stage(feedback, 0, 0.05))
    ladder, low, high = surface.ladder, surface.survey.low, surface.survey.high
    with segment_store() as outlines:
        for strip in surface.strips(Stage(feedback, 0.05, 0.5)):
            faces = strip.face_has_value
            for numbers, segments in level_segments(strip, ladder.values, strip.plain, faces):
                checkpoint(feedback)
                outlines.add(numbers + 1, segments)
                outlines.add(numbers, segments[:, ::-1])
            outlines.add(*band_borders(strip, ladder.values))
            mesh = strip.mesh
            heights = strip.node_values[mesh.start[(faces & strip.owns(mesh.row))[mesh.face]]]
            low, high = heights.min(initial=low), heights.max(initial=high)

        limits = ladder.band_limits(low, high).tolist()
        for number, (lower, upper) in enumerate(zip(limits, limits[1:])):
            checkpoint(feedback, 0.5 + 0.5 * number / len(limits))
            outline = raster.to_map(outlines.take(number))
            polygon = enclosed(outline if raster.pixel_area > 0 else outline[:, ::-1], feedback)
            if polygon is not None:
                yield ContourBand(lower, upper, polygon)
    checkpoint(feedback, 1.0)
