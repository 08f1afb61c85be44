"""A band of one raster, read at the pixel centres of another."""

from __future__ import annotations

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.feedback import Feedback, interruptible
from ...core.base.language import tr
from ...core.base.ragged import spans
from ...core.contours.pixels import Windowed
from ...core.raster.sampler import RasterSampler
from ..run import Run
from .crs import PointMapping
from .rasters import MAX_CELLS_IN_MEMORY, Georeferenced, RasterBand, check_cells, into_raster

#: In pixels: two rasters whose corners differ by less are on one grid.
_SAME_PLACE = 1e-4
_POINTS_AT_ONCE = 20_000


class _Resampled:
    """Sliced like an array. It holds none of the band between reads."""

    def __init__(
        self,
        band: RasterBand,
        onto: Georeferenced,
        to_band: PointMapping | None,
        feedback: Feedback,
    ) -> None:
        self._band, self._onto, self._to_band, self._feedback = band, onto, to_band, feedback

    @property
    def shape(self) -> tuple[int, int]:
        return self._onto.shape

    def __getitem__(self, window: tuple[slice, slice]) -> Floats:
        rows, columns = np.meshgrid(
            *(np.arange(size)[part] + 0.5 for size, part in zip(self.shape, window)), indexing="ij"
        )
        pixels = np.column_stack([np.ones(rows.size), columns.ravel(), rows.ravel()])
        centres = pixels @ np.reshape(self._onto.transform, (2, 3)).T
        sampler, values = RasterSampler(self._band[:, :], self._band.transform), np.empty(rows.size)
        for some in interruptible(spans(rows.size, _POINTS_AT_ONCE), self._feedback):
            places = centres[some]
            values[some] = sampler(places if self._to_band is None else self._to_band(places))
        return values.reshape(rows.shape)


def on_grid_of(run: Run, name: str, bands: list[RasterBand], onto: Georeferenced) -> list[Windowed]:
    """Return the `bands` of the parameter `name` as they are, if they have the pixels of `onto`."""
    own = bands[0]
    to_band = into_raster(run, name, own, onto.crs)
    corners = onto.corners if to_band is None else to_band(onto.corners)
    offset = np.abs(own.corners - corners).max() / own.pixel_size
    if own.shape == onto.shape and offset < _SAME_PLACE:
        return list(bands)
    check_cells(run.label(name), own.shape[0] * own.shape[1], MAX_CELLS_IN_MEMORY)
    run.log.info(
        tr(
            "{label} is read at the pixels of {other}. Its steps at faults are placed only to "
            "within one of its own pixels.",
            label=run.label(name),
            other=run.label("INPUT"),
        )
    )
    return [_Resampled(band, onto, to_band, run.log) for band in bands]
