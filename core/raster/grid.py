"""The layout of an output raster."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Extent, Floats
from ..base.errors import InputError
from ..base.language import tr
from ..base.limits import MAX_CELLS
from ..base.round_steps import round_step

#: GDAL's geotransform: x of the corner, x per column, x per row, then the same three for y.
GeoTransform = tuple[float, float, float, float, float, float]

# Along the longer side: about what a screen shows.
_MOST_DEFAULT_PIXELS = 1000
# An extent that overhangs a whole number of pixels by less than this does so through rounding.
_PIXEL_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Grid:
    """Square pixels in rows from north to south. A pixel holds the value at its centre.

    Parameters
    ----------
    west, north : float
        The map coordinates of the outer corner of the first pixel.
    pixel_size : float
        The side of a pixel, in map units.
    columns, rows : int
        The numbers of pixels from west to east and from north to south.
    """

    west: float
    north: float
    pixel_size: float
    columns: int
    rows: int

    @classmethod
    def covering(cls, extent: Extent, pixel_size: float | None = None) -> Grid:
        """Cover `extent` from its north-west corner, growing it east and south to whole pixels.

        Parameters
        ----------
        extent : tuple of float
            West, south, east and north.
        pixel_size : float, optional
            In map units. The default is 1, 2, 2.5 or 5 times a power of ten, and puts 500 to 1,000
            pixels on the long side.

        Returns
        -------
        Grid

        Examples
        --------
        >>> Grid.covering((0, 0, 25, 12), pixel_size=10).extent
        (0.0, -8.0, 30.0, 12.0)
        >>> Grid.covering((0, 0, 7300, 4000)).pixel_size
        10.0
        """
        west, south, east, north = map(float, extent)
        width, height = east - west, north - south
        if not (0 <= width < math.inf and 0 <= height < math.inf):
            raise InputError(
                tr(
                    "The extent must be finite, with west <= east and south <= north; it is "
                    "{extent}.",
                    extent=extent,
                )
            )
        if pixel_size is None:
            pixel_size = _round_pixel_size(max(width, height))
        if not 0 < pixel_size < math.inf:
            raise InputError(
                tr(
                    "The pixel size must be more than 0; it is {pixel_size:g}.",
                    pixel_size=pixel_size,
                )
            )
        # Floats until the check is passed: an absurd pixel size overflows to infinity.
        columns, rows = (
            max(1.0, float(np.ceil(side / pixel_size - _PIXEL_TOLERANCE)))
            for side in (width, height)
        )
        if columns * rows > MAX_CELLS:
            raise InputError(
                tr(
                    "A pixel size of {pixel_size:g} gives {columns:,.0f} x {rows:,.0f} = "
                    "{count:,.0f} cells; the limit is {limit:,}. Use a larger pixel size or a "
                    "smaller extent.",
                    pixel_size=pixel_size,
                    columns=columns,
                    rows=rows,
                    count=columns * rows,
                    limit=MAX_CELLS,
                )
            )
        return cls(west, north, float(pixel_size), int(columns), int(rows))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return self.rows, self.columns

    @property
    def cells(self) -> int:
        return self.rows * self.columns

    @property
    def extent(self) -> Extent:
        """West, south, east and north, at the outer edges of the pixels."""
        south = self.north - self.rows * self.pixel_size
        return self.west, south, self.west + self.columns * self.pixel_size, self.north

    @property
    def transform(self) -> GeoTransform:
        """GDAL's geotransform: (west, pixel_size, 0, north, 0, -pixel_size)."""
        return self.west, self.pixel_size, 0.0, self.north, 0.0, -self.pixel_size

    def centres(self, rows: slice = slice(None), columns: slice = slice(None)) -> Floats:
        """Return the pixel centres of the grid, or of a window of it, row by row."""
        x = self.west + (np.arange(*columns.indices(self.columns)) + 0.5) * self.pixel_size
        y = self.north - (np.arange(*rows.indices(self.rows)) + 0.5) * self.pixel_size
        return np.column_stack([np.tile(x, len(y)), np.repeat(y, len(x))])


def _round_pixel_size(long_side: float) -> float:
    if long_side == 0:
        raise InputError(tr("The extent is a single point. Give a larger extent or a pixel size."))
    smallest = long_side / (_MOST_DEFAULT_PIXELS + _PIXEL_TOLERANCE)
    return float(round_step(smallest, "up", quarters=True))
