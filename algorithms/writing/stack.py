"""The rasters of a stack: a band for each horizon, and for each interval."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from tempfile import TemporaryFile

import numpy as np

from ...core.base.feedback import Feedback, Stage
from ...core.base.language import tr
from ...core.raster.evaluation import Tile, evaluate_tiles
from ...core.raster.grid import Grid
from ...core.raster.spool import Spool
from ...core.stacks.stack import HorizonStack
from ...ui.styles.key import MapKey
from ...ui.styles.stacks import stack_style
from ...ui.styles.surfaces import SURFACE_HEIGHT, VARIANCE_HEIGHT
from ..reading.area import Area
from ..reading.crs import Crs
from .outputs import Outputs
from .rasters import Layout


def check_stack(outputs: Outputs, grid: Grid, crs: Crs, horizons: int) -> None:
    """Refuse, before the fit, a format that cannot hold the bands."""
    outputs.check_raster("OUTPUT", Layout.of(grid, crs, horizons))
    outputs.check_raster("OUTPUT_THICKNESS", Layout.of(grid, crs, horizons - 1))


def write_stack(
    outputs: Outputs, stack: HorizonStack, area: Area, crs: Crs, is_depth: bool, feedback: Feedback
) -> None:
    names, grid = stack.names, area.grid
    intervals = [tr("{upper} to {lower}", upper=a, lower=b) for a, b in zip(names, names[1:])]
    evaluated = evaluate_tiles(
        stack, grid, area.mask, Stage(feedback, 0, 0.95), value_shape=(len(names),)
    )
    with closing(evaluated), ExitStack() as files:
        spools = [Spool(grid.shape, files.enter_context(TemporaryFile())) for _ in names]
        # The least and the greatest value of each horizon, and then of each thickness.
        low, high = np.full((2, 2 * len(names) - 1), np.nan)
        for tile in evaluated:
            for number, spool in enumerate(spools):
                spool.add(tile.values[..., number])
            values = np.dstack([tile.values, np.abs(np.diff(tile.values))])
            low = np.fmin(low, np.fmin.reduce(values, axis=(0, 1)))
            high = np.fmax(high, np.fmax.reduce(values, axis=(0, 1)))
        if math.isnan(low[0]):
            feedback.warn(
                tr("Every pixel is NoData. Check the extent, the mask and the pixel size.")
            )
        spans = list(zip(low.tolist(), high.tolist()))
        if "OUTPUT" in outputs:
            keys = [MapKey(name, is_depth, span=span) for name, span in zip(names, spans)]
            style = stack_style(keys, SURFACE_HEIGHT)
            outputs.write_raster("OUTPUT", grid, crs, _bands(spools), style, names)
        if "OUTPUT_THICKNESS" in outputs:
            keys = [MapKey(name, span=span) for name, span in zip(intervals, spans[len(names) :])]
            tiles, style = _thicknesses(_bands(spools)), stack_style(keys, VARIANCE_HEIGHT)
            outputs.write_raster("OUTPUT_THICKNESS", grid, crs, tiles, style, intervals)


def _bands(spools: Sequence[Spool]) -> Iterator[Tile]:
    for tiles in zip(*(spool.tiles() for spool in spools)):
        yield tiles[0]._replace(values=np.array([tile.values for tile in tiles]))


def _thicknesses(horizons: Iterable[Tile]) -> Iterator[Tile]:
    return (tile._replace(values=np.abs(np.diff(tile.values, axis=0))) for tile in horizons)
