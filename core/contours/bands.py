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
from .pixels import Pixels, Raster
from .polygons import enclosed
from .segment_store import segment_store
from .strips import FaultedRaster


@dataclass(frozen=True)
class ContourBand:
    """All the ground between two levels.

    Attributes
    ----------
    lower, upper : float
        The band holds the values from `lower` up to, but not including, `upper`. The last band
        holds the highest value too.
    polygon : shapely.Polygon or shapely.MultiPolygon
        Valid, and in map coordinates.
    """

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
    """Tile the pixels that have values with the bands between the lines of `contour_lines`.

    Parameters
    ----------
    values : array_like of shape (rows, columns)
        The value at each pixel's centre. NaN, infinite and masked values are NoData.
    transform : sequence of 6 floats
        GDAL's geotransform, such as `Grid.transform`.
    levels : Levels, optional
        The default is about 20 levels at a round interval.
    faults : sequence of (n, 2) arrays, optional
        Lines on which the contours end, such as `MapSurface.breaks`.
    gaps : sequence of shapely.Polygon, optional
        Fault polygons, such as `MapSurface.gaps`. Bands cover them where their pixels have values.
    feedback : Feedback, optional
        Receives progress and messages, and may cancel.

    Returns
    -------
    list of ContourBand
        In rising order, without those that cover no ground.

    Examples
    --------
    >>> bands = contour_bands([[1, 3]], (0, 10, 0, 10, 0, -10), Levels(interval=2))
    >>> [(band.lower, band.upper, band.polygon.area) for band in bands]
    [(0.0, 2.0, 100.0), (2.0, 4.0, 100.0)]
    """
    raster = Raster(values, transform)
    faulted = FaultedRaster(raster, levels, faults, gaps, Stage(feedback, 0, 0.05))
    return list(each_contour_band(faulted, Stage(feedback, 0.05, 1)))


def each_contour_band(
    faulted: FaultedRaster, feedback: Feedback
) -> Generator[ContourBand, None, None]:
    """Yield the bands of `contour_bands`, holding only one in memory."""
    raster, chosen = faulted.raster, faulted.band_levels
    with segment_store() as outlines:
        for strip in faulted.strips(Stage(feedback, 0, 0.5)):
            faces = strip.face_has_value
            for numbers, segments in level_segments(strip, chosen.values, strip.plain, faces):
                checkpoint(feedback)
                outlines.add(numbers + 1, segments)
                outlines.add(numbers, segments[:, ::-1])
            outlines.add(*band_borders(strip, chosen.values))

        limits = chosen.band_limits(faulted.scan.low, faulted.scan.high).tolist()
        for number, (lower, upper) in enumerate(zip(limits, limits[1:])):
            checkpoint(feedback, 0.5 + 0.5 * number / len(limits))
            outline = raster.to_map(outlines.take(number))
            polygon = enclosed(outline if raster.pixel_area > 0 else outline[:, ::-1], feedback)
            if polygon is not None:
                yield ContourBand(lower, upper, polygon)
    checkpoint(feedback, 1.0)
