"""The throws of faults, read off a raster that may be too large to hold."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..base.feedback import Feedback, checkpoint
from ..faults.network import FaultNetwork
from ..faults.throws import Throws, measure_throws
from ..raster.sampler import RasterSampler
from .constants import SIDE_PIXELS, SIDE_TOLERANCE, THROW_BLUR, WINDOW_SIDE
from .pixels import Pixels, Raster, as_xy


def raster_throws(
    values: Pixels,
    transform: Sequence[float],
    network: FaultNetwork,
    is_depth: bool,
    feedback: Feedback,
) -> list[Throws]:
    """Measure the raster's step along each fault of `network`."""
    raster = Raster(values, transform)

    def heights(points: Floats) -> Floats:
        pixels, found = as_xy(raster.to_pixels(points)), np.full(len(points), np.nan)
        inside = np.flatnonzero(((pixels > 0) & (pixels < raster.shape[::-1])).all(axis=1))
        windows, window = np.unique(pixels[inside] // WINDOW_SIDE, axis=0, return_inverse=True)
        for number, corner in enumerate(WINDOW_SIDE * windows.astype(int)):
            checkpoint(feedback, number / len(windows))
            left, top = np.maximum(corner - SIDE_PIXELS, 0).tolist()
            right, bottom = (corner + WINDOW_SIDE + SIDE_PIXELS).tolist()
            part = raster.window(slice(top, bottom), slice(left, right))
            some = inside[window.ravel() == number]
            found[some] = RasterSampler(part, (left - 0.5, 1, 0, top - 0.5, 0, 1))(pixels[some])
        return -found if is_depth else found

    clearance, blur = SIDE_TOLERANCE * raster.pixel_size, THROW_BLUR * raster.pixel_size
    return measure_throws(heights, network.faults, network.gaps, clearance, blur)
