"""A fitted stack of horizons."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry

from ..base.arrays import Floats, as_points
from ..faults.traces import Trace
from ..geometry.segments import SegmentIndex
from ..gridding.map_surface import MapSurface
from ..raster.grid import Grid
from .completion import stacked
from .units import Unit

#: As a share of the wells' extent: lines that are closer are one.
_SAME_LINE = 1e-4


class HorizonStack:
    """Horizons that never cross. Make one with `fit_stack`; threads may share it.

    Call it on (n, 2) points for a column of values for each horizon.

    Attributes
    ----------
    names : list of str
        The horizons, from the top down.
    reference : int
        The index of the one from which the others hang.
    """

    def __init__(
        self,
        names: Sequence[str],
        reference: int,
        surface: MapSurface,
        units: Sequence[Unit],
        downward: int,
    ) -> None:
        self.names = list(names)
        self.reference, self._downward = reference, downward
        self.reference_surface, self.units = surface, list(units)

    def __call__(self, points: ArrayLike) -> Floats:
        """Return the horizons at `points`, from the top down; NaN where the map has no value."""
        places = as_points(points)
        terms = np.full((len(places), len(self.names)), np.nan)
        terms[:, -1] = self._downward * self.reference_surface(places)
        mapped = np.isfinite(terms[:, -1])
        for column, thickness in enumerate(self.units):
            terms[mapped, column] = thickness(places[mapped])
        terms[np.isnan(terms).any(axis=1)] = np.nan
        return self._downward * stacked(terms, self.reference)

    def thicknesses(self, points: ArrayLike) -> Floats:
        """Return a column of vertical thicknesses at `points` for each interval."""
        return np.abs(np.diff(self(points), axis=1))

    @cached_property
    def breaks(self) -> list[Floats]:
        """The lines on which every horizon's contours end."""
        own = self.reference_surface.breaks
        return [*own, *self._besides(own, (each.surface.breaks for each in self.units))]

    @property
    def gaps(self) -> list[Polygon]:
        """The fault polygons."""
        return self.reference_surface.gaps

    def traces_over(self, grid: Grid, mask: BaseGeometry | None) -> list[Trace]:
        """Return the cleaned faults, and their prolongations as far as the map has values."""
        own = self.reference_surface.traces_over(grid, mask)
        prolonged = (
            [line for kind, line in each.surface.traces if kind == "prolongation"]
            for each in self.units
        )
        further = self._besides([line for _, line in own], prolonged)
        return [*own, *(Trace("prolongation", line) for line in further)]

    def _besides(self, known: list[Floats], others: Iterable[list[Floats]]) -> list[Floats]:
        """A unit with fewer wells may carry a fault on where the reference lets it end."""
        tolerance = _SAME_LINE * np.ptp(self.reference_surface.samples.points, axis=0).max()
        found: list[Floats] = []
        for lines in filter(None, others):
            index = SegmentIndex([*known, *found])
            middles = np.array([line[:2].mean(axis=0) for line in lines])
            is_new = index.distance(middles, 2 * tolerance) > tolerance
            found += [line for line, new in zip(lines, is_new) if new]
        return found
