"""Contours of rasters that are never whole in memory."""

import io
import tracemalloc

import numpy as np
from numpy.testing import assert_array_equal
from shapely.geometry import box

from faultgrid.core.contours import (
    Levels,
    contour_bands,
    contour_lines,
    cutting,
    pixels,
    segment_store,
)
from faultgrid.core.raster.evaluation import tile_windows
from faultgrid.core.raster.spool import Spool


class Slope:
    """Each pixel holds its row's number. Only what is asked for is made."""

    def __init__(self, rows):
        self.shape = rows, 100

    def __getitem__(self, window):
        rows, columns = (np.arange(*span.indices(size)) for span, size in zip(window, self.shape))
        return np.add.outer(rows, 0.0 * columns)


def test_a_spool_on_disk_gives_the_contours_of_the_array(monkeypatch):
    y, x = np.mgrid[:150, :140]
    values = np.sin(x / 30) + np.cos(y / 20) + (x > 70)
    values[60:90, 20:40] = values[128:130] = np.nan
    settings = (0, 1, 0, 0, 0, 1), Levels(count=4), [[(71, -9), (71, 200)]], [box(25, 55, 33, 95)]
    lines, bands = contour_lines(values, *settings), contour_bands(values, *settings)

    spool = Spool(values.shape, io.BytesIO())
    for window in tile_windows(values.shape):
        spool.add(values[window])
    assert_array_equal(spool[100:149, 3:135], values[100:149, 3:135])
    monkeypatch.setattr(pixels, "CELLS_PER_READ", 1000)
    monkeypatch.setattr(segment_store, "BYTES_IN_MEMORY", 1)
    spooled = contour_lines(spool, *settings)
    assert [line.points.tolist() for line in spooled] == [line.points.tolist() for line in lines]
    assert contour_bands(spool, *settings) == bands


def test_memory_does_not_grow_with_the_rows(monkeypatch):
    monkeypatch.setattr(pixels, "CELLS_PER_READ", 20_000)
    monkeypatch.setattr(cutting, "STRIP_BUDGET", 100_000)
    peaks = []
    for rows in (600, 3600):
        tracemalloc.start()
        (line,) = contour_lines(Slope(rows), (0, 1, 0, 0, 0, 1), Levels(values=[rows - 10]))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert set(line.points[:, 1]) == {rows - 9.5}
    # Less than two bytes for each further pixel.
    assert peaks[1] - peaks[0] < 2 * 3000 * 100
