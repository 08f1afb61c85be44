"""Contour lines and filled bands of a raster, broken at faults.

Inside this package a point is a complex number and a set of segments is an (n, 2) complex array.
"""

from .bands import ContourBand, contour_bands
from .levels import Levels
from .lines import ContourLine, contour_lines

__all__ = ["ContourBand", "ContourLine", "Levels", "contour_bands", "contour_lines"]
