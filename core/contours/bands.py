"""Filled contour bands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike
from shapely.geometry import MultiPolygon, Polygon

from ..feedback import LOGGED, Feedback, Stage, checkpoint
from .borders import band_borders
from .chains import SegmentPiles
from .levels import AUTOMATIC, Levels
from .marching import level_segments
from .polygons import enclosed
from .raster import Raster
from .surface import Surface


@dataclass(frozen=True)
class ContourBand:
    """All the ground from `lower` up to `upper`."""

    lower: float
    upper: float
    polygon: Polygon | MultiPolygon


def contour_bands(
    values: ArrayLike,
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
    raster = Raster(values, transform)
    ladder = levels.between(raster.low, raster.high)
    surface = Surface(raster, ladder.values, faults, gaps, feedback)
    outlines = SegmentPiles()
    low, high = raster.low, raster.high
    for strip in surface.strips(Stage(feedback, 0, 0.5)):
        faces = strip.face_has_value
        for numbers, segments in level_segments(strip, ladder.values, strip.plain, faces):
            checkpoint(feedback)
            outlines.add(numbers + 1, segments)
            outlines.add(numbers, segments[:, ::-1])
        outlines.add(*band_borders(strip, ladder.values))
        mesh = strip.mesh
        heights = strip.node_values[mesh.start[(faces & strip.owns(mesh.row))[mesh.face]]]
        low, high = heights.min(initial=low), heights.max(initial=high)

    bands = []
    limits = ladder.band_limits(low, high).tolist()
    for number, (lower, upper) in enumerate(zip(limits, limits[1:])):
        checkpoint(feedback, 0.5 + 0.5 * number / len(limits))
        outline = raster.to_map(outlines.take(number))
        polygon = enclosed(outline if raster.pixel_area > 0 else outline[:, ::-1], feedback)
        if polygon is not None:
            bands.append(ContourBand(lower, upper, polygon))
    checkpoint(feedback, 1.0)
    return bands
