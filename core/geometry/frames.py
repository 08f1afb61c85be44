"""The planar frame in which distances are measured."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from pyproj import Geod
from shapely.geometry.base import BaseGeometry

from ..base.arrays import Extent, Flags, Floats
from ..base.errors import InputError
from ..base.language import tr
from .polylines import subdivide
from .shapes import contains, moved, parts, rings

#: Lines are cut this finely to be projected: a chord strays by the square of its length.
_PIECES_PER_SPAN = 100
#: Data that leave no wider interval of longitude empty go round the world.
_WIDEST_INTERVAL_ROUND_THE_WORLD = 90


class Frame:
    """Planar coordinates, which are used as they are."""

    def unwrap(self, points: Floats) -> Floats:
        return points

    def to_plane(self, points: Floats) -> Floats:
        return points

    def to_map(self, points: Floats) -> Floats:
        return points

    def north(self, points: Floats) -> Floats:
        """Return the unit vector in the plane that points north at each of the planar `points`."""
        return np.tile([0.0, 1.0], (len(points), 1))

    def shape_to_plane(self, shape: BaseGeometry) -> BaseGeometry:
        return shape

    def line_to_map(self, line: Floats) -> Floats:
        return line

    def extent_of(self, area: BaseGeometry) -> Extent:
        """Return the extent on the map of polygons in the plane."""
        return area.bounds  # type: ignore[no-any-return]


@dataclass(frozen=True)
class LocalFrame(Frame):
    """Longitude and latitude as metres east and north of a centre (azimuthal equidistant).

    It uses `Geod` alone: pyproj's `CRS` and `Transformer` can crash QGIS from a worker thread.
    """

    geod: Geod
    longitude: float
    latitude: float
    #: The data's span in degrees, but at least one over which a line's curvature would show.
    span: float
    #: The map runs from 180 degrees west of this longitude to 180 degrees east of it.
    map_middle: float

    @classmethod
    def around(cls, points: Floats, ellipsoid: tuple[float, float]) -> LocalFrame:
        if off_the_globe(points[:, 0], points[:, 1]).any():
            raise InputError(
                tr(
                    "The CRS is in degrees, but the coordinates are not longitudes and latitudes. "
                    "Assign the layer its true CRS."
                )
            )
        # The data begin east of the widest interval between their longitudes.
        longitudes = points[np.argsort(points[:, 0] % 360), 0]
        intervals = np.diff(longitudes % 360, append=longitudes[0] % 360 + 360)
        west, width = longitudes[(intervals.argmax() + 1) % len(intervals)], 360 - intervals.max()
        south, north = points[:, 1].min(), points[:, 1].max()
        geod = Geod(a=ellipsoid[0], b=ellipsoid[1])
        # Data that circle a pole have their middle there.
        circling = width > 180 and south * north > 0 and min(abs(south), abs(north)) > 45
        latitude = np.copysign(90, north) if circling else (south + north) / 2
        longitude = map_middle = west + width / 2
        if circling or 360 - width <= _WIDEST_INTERVAL_ROUND_THE_WORLD:
            # No cut would make the map much narrower, so it keeps the input's own.
            least, most = points[:, 0].min(), points[:, 0].max()
            fitting = [
                middle for middle in (0, 180) if middle - 180 <= least <= most <= middle + 180
            ]
            map_middle = fitting[0] if fitting else (least + most) / 2
        return cls(geod, longitude, latitude, max(width, north - south, 0.5), map_middle)

    def unwrap(self, points: Floats) -> Floats:
        """Move longitudes by whole revolutions to lie on the map."""
        revolutions = np.round((points[:, 0] - self.map_middle) / 360)
        return np.column_stack([points[:, 0] - 360 * revolutions, points[:, 1:]])

    def to_plane(self, points: Floats) -> Floats:
        azimuth, _, distance = self.geod.inv(*self._centres(points), *points.T.copy())
        angle = np.radians(azimuth)
        return np.column_stack([distance * np.sin(angle), distance * np.cos(angle)])

    def to_map(self, points: Floats) -> Floats:
        azimuth, distance = np.degrees(np.arctan2(*points.T)), np.hypot(*points.T)
        longitude, latitude, _ = self.geod.fwd(*self._centres(points), azimuth, distance)
        return self.unwrap(np.column_stack([longitude, latitude]))

    def north(self, points: Floats) -> Floats:
        outward, back, _ = self.geod.inv(*self._centres(points), *self.to_map(points).T.copy())
        # The line from the centre is straight in the plane, and has turned on the globe.
        angle = np.radians(outward - back + 180)
        return np.column_stack([np.sin(angle), np.cos(angle)])

    def shape_to_plane(self, shape: BaseGeometry) -> BaseGeometry:
        def project(line: Floats) -> Floats:
            # A line that is straight in degrees is curved in the plane.
            line = _unbroken(self.unwrap(line[np.isfinite(line).all(axis=1)]))
            return self.to_plane(subdivide(line, self.span / _PIECES_PER_SPAN))

        return moved(shape, project)

    def line_to_map(self, line: Floats) -> Floats:
        longest = np.radians(self.span / _PIECES_PER_SPAN) * self.geod.a
        return _unbroken(self.to_map(subdivide(line, longest)))

    def extent_of(self, area: BaseGeometry) -> Extent:
        edge = np.vstack([self.line_to_map(ring) for ring in rings(parts(area))])
        (west, south), (east, north) = edge.min(axis=0), edge.max(axis=0)
        poles = np.array([[self.longitude, -90.0], [self.longitude, 90.0]])
        has_south, has_north = contains(area, self.to_plane(poles))
        if has_south or has_north or west < self.map_middle - 180 or east > self.map_middle + 180:
            west, east = self.map_middle - 180, self.map_middle + 180
        return west, -90.0 if has_south else south, east, 90.0 if has_north else north

    def _centres(self, points: Floats) -> tuple[Floats, Floats]:
        return np.full(len(points), self.longitude), np.full(len(points), self.latitude)


def off_the_globe(longitudes: Floats, latitudes: Floats) -> Flags:
    return (np.abs(latitudes) > 90) | (np.abs(longitudes) > 540)


def _unbroken(line: Floats) -> Floats:
    """Let a line run on past the edge of the map, where it would leap to the other edge."""
    leaps = np.round(np.diff(line[:, 0], prepend=line[:1, 0]) / 360)
    return np.column_stack([line[:, 0] - 360 * np.cumsum(leaps), line[:, 1]])
