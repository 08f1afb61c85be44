"""Evaluating a surface on the grid once, for its raster, its variance and its contours."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from tempfile import TemporaryFile

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.feedback import Feedback, Stage
from ...core.base.language import tr
from ...core.contours import Levels
from ...core.contours.sampled_range import SampledRange
from ...core.geometry.shapes import Mask
from ...core.gridding.bounds import detection_limit, known_values
from ...core.gridding.map_data import MapData
from ...core.gridding.map_surface import MapSurface
from ...core.gridding.samples import LOWER, UPPER
from ...core.raster.evaluation import Tile, evaluate_tiles
from ...core.raster.spool import Spool
from ...ui.styles.key import MapKey
from ...ui.styles.surfaces import SURFACE, VARIANCE, surface_style
from ..reading.area import Area, read_area
from ..reading.crs import Crs
from ..run import Run
from .contours import Contouring
from .outputs import Outputs
from .rasters import Layout

_RASTERS = ("OUTPUT", "OUTPUT_VARIANCE")
_CONTOURS = ("OUTPUT_CONTOURS", "OUTPUT_BANDS")
#: Overshoot past this share of the samples' range is a warning, not a note.
_NOTABLE_OVERSHOOT = 0.25
#: Less would be printed as 0%.
_LEAST_OVERSHOOT = 0.005
#: Enough to find a trend's range to well within a notable overshoot.
_PROBES_A_SIDE = 60


def checked_area(run: Run, outputs: Outputs, data: MapData, crs: Crs) -> Area | None:
    """Read the grid and its mask, if any output needs them, and refuse what cannot be written."""
    if not any(name in outputs for name in (*_RASTERS, *_CONTOURS)):
        return None
    area = read_area(run, data, crs)
    for name in _RASTERS:
        outputs.check_raster(name, Layout.of(area.grid, crs))
    return area


def write_grid(
    outputs: Outputs,
    surface: MapSurface,
    area: Area,
    crs: Crs,
    levels: Levels,
    key: MapKey,
    feedback: Feedback,
) -> None:
    grid = area.grid
    wants_contours = any(name in outputs for name in _CONTOURS)
    wants_variance = "OUTPUT_VARIANCE" in outputs
    share = 0.8 if wants_contours else 1
    # Contours of the clipped pixels would put a zero edge on their staircase.
    whole, floor = surface.below_zero_edge(), 0.0 if surface.has_zero_edge else None
    function, shape = (whole.with_variance, (2,)) if wants_variance else (whole, ())
    evaluated = evaluate_tiles(
        function, grid, area.mask, Stage(feedback, 0, share), value_shape=shape
    )
    known, limit = known_values(surface.samples), detection_limit(surface.samples)
    with closing(evaluated), TemporaryFile() as value_file, TemporaryFile() as variance_file:
        values, variances = Spool(grid.shape, value_file), Spool(grid.shape, variance_file)
        guided = surface.guided_range(_probes(area, surface))
        # Levels and colours cover what the guides account for, as they do the samples.
        borne_out = np.append(known, guided or ())
        seen = SampledRange(grid, surface.samples.points, borne_out, key.logarithmic, limit)
        tiles = _noted(
            _without_variance(evaluated, variances) if wants_variance else evaluated,
            seen,
            values if wants_contours else None,
            floor,
        )
        if "OUTPUT" in outputs:
            # The span is known only once the tiles are written, so it is read as the layer loads.
            style = SURFACE._replace(
                apply=lambda layer: surface_style(replace(key, span=seen.span)).apply(layer)
            )
            outputs.write_raster("OUTPUT", grid, crs, tiles, style)
        else:
            deque(tiles, maxlen=0)
        if wants_variance:
            outputs.write_raster("OUTPUT_VARIANCE", grid, crs, variances.tiles(), VARIANCE)
        _report_range(seen.low, seen.high, surface, guided, feedback)
        if seen.low < limit:
            feedback.info(
                tr(
                    "Values under {limit:g} are below all that was detected, and say no more than "
                    "that. MINIMUM can cut them off.",
                    limit=limit,
                )
            )
        if wants_contours:
            if not math.isnan(seen.low):
                levels = replace(levels, span=seen.span, logarithmic=key.logarithmic)
                key = replace(key, span=seen.span)
            levels = replace(levels, floor=floor)
            contouring = Contouring(
                values, grid.transform, crs, levels, surface.breaks, surface.gaps, key
            )
            contouring.write(outputs, "OUTPUT_CONTOURS", Stage(feedback, share, 1))
            if levels.is_automatic:
                _report_uncontoured(seen, feedback)


def _probes(area: Area, surface: MapSurface) -> Floats:
    """Return the centres of evenly spread pixels that are neither blanked nor masked."""
    every = slice(None, None, max(area.grid.shape) // _PROBES_A_SIDE + 1)
    points = area.grid.centres(every, every)
    points = points[~surface.is_blanked(points)]
    return points if area.mask is None else points[Mask(area.mask).covers(points)]


def _without_variance(tiles: Iterable[Tile], variances: Spool) -> Iterator[Tile]:
    """Pass on the values, and keep the variances until the surface's raster is written."""
    for rows, columns, pairs in tiles:
        variances.add(pairs[..., 1])
        yield Tile(rows, columns, pairs[..., 0])


def _noted(
    tiles: Iterable[Tile], seen: SampledRange, values: Spool | None, floor: float | None
) -> Iterator[Tile]:
    """Pass on the tiles, cut off at any `floor`, and note their range. A spool gets them uncut."""
    for tile in tiles:
        if values is not None:
            values.add(tile.values)
        cut = tile if floor is None else tile._replace(values=np.maximum(tile.values, floor))
        seen.add(cut)
        yield cut


def _report_uncontoured(seen: SampledRange, feedback: Feedback) -> None:
    low, high = seen.span
    if low > seen.low or high < seen.high:
        feedback.info(
            tr(
                "The contours cover {low:.6g} to {high:.6g}, the range on the sampled ground. "
                "Give an INTERVAL to contour the extrapolated values too.",
                low=low,
                high=high,
            )
        )


def _report_range(
    low: float,
    high: float,
    surface: MapSurface,
    guided: tuple[float, float] | None,
    feedback: Feedback,
) -> None:
    if math.isnan(low):
        feedback.warn(tr("Every pixel is NoData. Check the extent, the mask and the pixel size."))
        return
    samples = surface.samples
    known = known_values(samples)
    least, most = known.min(), known.max()
    sentences = [
        tr(
            "The grid runs from {low:.6g} to {high:.6g}, "
            "the samples from {least:.6g} to {most:.6g}.",
            low=low,
            high=high,
            least=least,
            most=most,
        )
    ]
    if guided is not None:
        least, most = min(least, guided[0]), max(most, guided[1])
        sentences.append(
            tr(
                "With the trend or the given throws, they account for {least:.6g} to {most:.6g}.",
                least=least,
                most=most,
            )
        )
    # To run on past a bound, on its open side, is no overshoot.
    lowest = np.fmin(samples.column(LOWER), least).min()
    highest = np.fmax(samples.column(UPPER), most).max()
    overshoot = max(lowest - low, high - highest) / (most - least) if most > least else 0
    if overshoot >= _LEAST_OVERSHOOT:
        sentences.append(tr("It overshoots them by {share:.0%} of their range.", share=overshoot))
    if overshoot > _NOTABLE_OVERSHOOT or (overshoot >= _LEAST_OVERSHOOT and low < 0 <= least):
        sentences.append(
            tr("A MASK, MINIMUM or MAXIMUM can limit that.")
            if surface.has_outline
            else tr("BLANK, a MASK, MINIMUM or MAXIMUM can limit that.")
        )
        if low < 0 < least:
            sentences.append(tr("The log TRANSFORM keeps the values positive."))
        feedback.warn(" ".join(sentences))
    else:
        feedback.info(" ".join(sentences))
