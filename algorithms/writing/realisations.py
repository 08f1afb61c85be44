"""Making realisations once, for their own raster and for those that sum them up."""

from __future__ import annotations

import shutil
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile, gettempdir
from typing import IO

import numpy as np

from ...core.base.errors import InputError
from ...core.base.feedback import Feedback
from ...core.base.language import tr
from ...core.contours.sampled_range import SampledRange
from ...core.gridding.bounds import detection_limit, known_values
from ...core.gridding.samples import Samples
from ...core.raster.evaluation import Tile
from ...core.raster.grid import Grid
from ...core.simulation.realisations import Realisations, batch_size
from ...core.simulation.summaries import PERCENTILES, exceedance, quantiles
from ...ui.styles.key import MapKey
from ...ui.styles.simulation import band_style, probability_style
from ..reading.area import Area
from ..reading.crs import Crs
from .outputs import Outputs
from .rasters import Layout

_BYTES_PER_VALUE = 8


def check_room(outputs: Outputs, grid: Grid, crs: Crs, count: int, samples: int) -> None:
    """Refuse rasters that their formats or their disks cannot hold. Call it before the fit."""
    bands = {"OUTPUT": count, "OUTPUT_QUANTILES": len(PERCENTILES), "OUTPUT_PROBABILITY": 1}
    for name, number in bands.items():
        outputs.check_raster(name, Layout.of(grid, crs, number))
    folders = [outputs.path("OUTPUT").parent] if "OUTPUT" in outputs else []
    folders += [Path(gettempdir())] if count > batch_size(samples) else []
    needed = _BYTES_PER_VALUE * count * grid.cells
    for folder in folders:
        if needed > (free := shutil.disk_usage(folder).free):
            raise InputError(
                tr(
                    "The realisations need {needed:.3g} GB, but the disk of {folder} has "
                    "{free:.3g} GB free. Ask for fewer, or use a larger pixel size.",
                    needed=needed / 1e9,
                    folder=folder,
                    free=free / 1e9,
                )
            )


def write_realisations(
    outputs: Outputs,
    realisations: Realisations,
    samples: Samples,
    area: Area,
    crs: Crs,
    key: MapKey,
    threshold: float | None,
    feedback: Feedback,
) -> None:
    grid, count = area.grid, realisations.count
    known, limit = known_values(samples), detection_limit(samples)
    seen = SampledRange(grid, samples.points, known, key.logarithmic, limit)
    with closing(realisations.tiles(grid, area.mask, feedback)) as made, TemporaryFile() as file:
        summaries = _Summaries(file, threshold, seen)
        tiles = summaries.noted(made)

        def spanned() -> MapKey:
            """The span is known only once the tiles are written, so it is read as layers load."""
            return replace(key, span=seen.span)

        if "OUTPUT" in outputs:
            titles = [tr("Realisation {number}", number=n) for n in range(1, count + 1)]
            style = band_style(spanned, 1, titles[0])
            outputs.write_raster("OUTPUT", grid, crs, tiles, style, titles)
        else:
            deque(tiles, maxlen=0)
        if "OUTPUT_QUANTILES" in outputs:
            titles = [tr("Low (10th percentile)"), tr("Median"), tr("High (90th percentile)")]
            tiles = summaries.tiles(slice(len(titles)))
            style = band_style(spanned, 2, titles[1])
            outputs.write_raster("OUTPUT_QUANTILES", grid, crs, tiles, style, titles)
        if "OUTPUT_PROBABILITY" in outputs and threshold is not None:
            style = probability_style(key.name, threshold)
            outputs.write_raster("OUTPUT_PROBABILITY", grid, crs, summaries.tiles(-1), style)
    if np.isnan(seen.low):
        feedback.warn(tr("Every pixel is NoData. Check the extent, the mask and the pixel size."))


class _Summaries:
    """Keeps the quantiles of each tile, then any probability, in `file` until they are written."""

    def __init__(self, file: IO[bytes], threshold: float | None, seen: SampledRange) -> None:
        self._file, self._threshold, self._seen = file, threshold, seen
        self._windows: list[tuple[slice, slice]] = []

    def noted(self, tiles: Iterable[Tile]) -> Iterator[Tile]:
        for tile in tiles:
            bands = list(quantiles(tile.values))
            for band in bands:
                self._seen.add(tile._replace(values=band))
            if self._threshold is not None:
                bands.append(exceedance(tile.values, self._threshold))
            np.save(self._file, bands)
            self._windows.append((tile.rows, tile.columns))
            yield tile

    def tiles(self, bands: int | slice) -> Iterator[Tile]:
        self._file.seek(0)
        return (Tile(*window, np.load(self._file)[bands]) for window in self._windows)
