"""What `measure_volumes` finds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..base.arrays import Floats

#: The percentiles that are called low, median and high.
PERCENTILES = (10, 50, 90)


@dataclass(frozen=True, eq=False)
class ZoneVolume:
    """The rock in one part of the map.

    Attributes
    ----------
    polygon : shapely.Polygon, shapely.MultiPolygon or None
        That part. It is None for the total.
    areas, volumes : ndarray
        For each band: the area of the map under which there is rock, and its volume.
    """

    polygon: BaseGeometry | None
    areas: Floats
    volumes: Floats

    @property
    def area(self) -> float:
        """The mean area of the bands."""
        return float(self.areas.mean())

    @property
    def volume(self) -> float:
        """The mean volume of the bands."""
        return float(self.volumes.mean())

    @property
    def percentiles(self) -> tuple[float, float, float]:
        """The volumes under which 10, 50 and 90% of the bands lie: the oil industry's P90 first."""
        low, median, high = np.percentile(self.volumes, PERCENTILES).tolist()
        return low, median, high


@dataclass(frozen=True, eq=False)
class Volumes:
    """Areas and volumes, in total and by part. Make them with `measure_volumes`.

    Attributes
    ----------
    total : ZoneVolume
        The whole map; or, if zones were given, all the ground that they cover.
    zones : list of ZoneVolume
        The zones as given; or else the fault blocks, largest first.
    in_gaps : ZoneVolume or None
        What the fault blocks leave of the total, if there are fault polygons and no zones.
    levels : ndarray
        Closely spaced values, from the highest ground down.
    areas_above, base_areas_above : ndarray of shape (bands, levels)
        The area in which the surface, and the base if there is one, lies above each of `levels`.
    """

    total: ZoneVolume
    zones: list[ZoneVolume]
    in_gaps: ZoneVolume | None
    levels: Floats
    areas_above: Floats
    base_areas_above: Floats | None

    def scaled(self, area_factor: float, volume_factor: float) -> Volumes:
        """Return the same in other units."""

        def zone(own: ZoneVolume) -> ZoneVolume:
            return ZoneVolume(own.polygon, own.areas * area_factor, own.volumes * volume_factor)

        return Volumes(
            zone(self.total),
            list(map(zone, self.zones)),
            self.in_gaps and zone(self.in_gaps),
            self.levels,
            self.areas_above * area_factor,
            None if self.base_areas_above is None else self.base_areas_above * area_factor,
        )
