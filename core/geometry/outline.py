"""The outline that one would draw round the samples, beyond which a map is left blank."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import Delaunay
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import linemerge, unary_union

from ..base.arrays import Floats
from ..base.plausibility import stray_places
from .footprint import Footprint
from .polylines import evenly_along, length, subdivide
from .shapes import parts, vertices

# Lengths are shares of the samples' size, which is the diameter of their hull.
#: Of more than `_MOST_POINTS`, one point stands for each square cell of this side.
_CELL = 1 / 200
_MOST_POINTS = 1000
#: Lines are followed with about this many points at most, besides their own vertices.
_MOST_STEPS = 1_000_000
#: The margin is half the usual gap between samples, within these limits. The lower is twice a
#: cell's diagonal, so it covers the points that were thinned out.
_MARGINS = (0.015, 0.06)
#: The outline enters a bay whose mouth is so many usual gaps wide: a missing line is no bay.
_MOUTH_GAPS = 3.0
#: Narrower bays would only make it ragged.
_LEAST_MOUTH = 0.12
#: Two surveys get an outline each if they lie so many of their own sizes apart.
_SEPARATION = 2.0
_LEAST_SURVEY = 10
#: In margins: the width of the smoothing, and what it must leave of the margin at a corner.
_SMOOTHING, _CLEARANCE = 1.5, 0.7


def sample_outline(points: Floats, lines: Sequence[Floats] = ()) -> BaseGeometry:
    """Return a smooth area without holes that holds planar `points` and `lines`, with a margin.

    They must not all be at one place. The area is one polygon, but for a disc round each stray
    and for two surveys that lie far apart.
    """
    if lines:
        places = np.vstack([points, *lines])
        size = Footprint.of(np.delete(places, stray_places(places), axis=0)).size
        step = max(_CELL * size, sum(map(length, lines)) / _MOST_STEPS)
        points = np.vstack([points, *(subdivide(line, step) for line in lines)])
    strays = stray_places(points)
    areas = [_outline(survey) for survey in _surveys(np.delete(points, strays, axis=0))]
    radius = _MARGINS[1] * np.sqrt(max(area.area for area in areas))
    discs = [Point(*place).buffer(radius) for place in np.unique(points[strays], axis=0)]
    return unary_union([*areas, *discs])


def _surveys(points: Floats) -> list[Floats]:
    """Part the points in two if they are two surveys. More clusters than two are one pattern."""
    corners = _corners(Footprint.of(points).hull)
    offsets = corners[:, None] - corners
    first, second = np.unravel_index((offsets**2).sum(axis=2).argmax(), offsets.shape[:2])
    size = np.hypot(*offsets[second, first])
    along = (points - corners[first]) @ (offsets[second, first] / size)
    beyond = along > size / 2
    gap = along[beyond].min() - along[~beyond].max()
    if gap < size * _SEPARATION / (_SEPARATION + 2):
        return [points]
    halves = [points[beyond], points[~beyond]]
    apart = all(
        len(np.unique(half, axis=0)) >= _LEAST_SURVEY
        and gap > _SEPARATION * Footprint.of(half).size
        for half in halves
    )
    return halves if apart else [points]


def _corners(hull: BaseGeometry) -> Floats:
    return vertices(hull.exterior if isinstance(hull, Polygon) else hull)


def _outline(points: Floats) -> Polygon:
    footprint = Footprint.of(points)
    origin, size = points.min(axis=0), footprint.size
    places = _thinned((points - origin) / size)
    if footprint.hull.area < _CELL**2 * size**2 or len(places) < 4:
        edge = LineString((_corners(footprint.hull) - origin) / size)
        gap, mouth = 1 / len(places), _LEAST_MOUTH
    else:
        # Joggling gives every place a triangle, and lets Qhull take a regular grid quickly.
        mesh = Delaunay(places, qhull_options="QJ")
        gap = _usual_gap(mesh)
        mouth = max(_MOUTH_GAPS * gap, _LEAST_MOUTH)
        edge = _carved(mesh, mouth)
    margin = float(np.clip(gap / 2, *_MARGINS))
    ring = vertices(_rounded(edge, margin, mouth).exterior)
    return Polygon(origin + size * ring)


def _thinned(places: Floats) -> Floats:
    """Return distinct places, in an order that does not depend on that of the rows."""
    if len(places) <= _MOST_POINTS:
        return np.unique(places, axis=0)
    side = int(1 / _CELL) + 2
    cells = (places[:, 0] / _CELL).astype(int) * side + (places[:, 1] / _CELL).astype(int)
    counts = np.bincount(cells)
    sums = np.column_stack([np.bincount(cells, places[:, axis]) for axis in (0, 1)])
    return np.round(sums[counts > 0] / counts[counts > 0, None], 9)


def _usual_gap(mesh: Delaunay) -> float:
    """Return the median longest side of the triangles, which on tracks is their spacing.

    By count the densest cluster would decide, and by area the widest bay, so they are weighted by
    the root of their areas.
    """
    corners = mesh.points[mesh.simplices] @ np.array([1, 1j])
    sides = corners - np.roll(corners, 1, axis=1)
    longest = np.abs(sides).max(axis=1)
    order = np.argsort(longest)
    weights = np.cumsum(np.sqrt(np.abs((sides[:, 0].conj() * sides[:, 1]).imag))[order])
    return float(longest[order[np.searchsorted(weights, weights[-1] / 2)]])


def _carved(mesh: Delaunay, mouth: float) -> BaseGeometry:
    """Return the edge of what is left when outer triangles with a side over `mouth` are taken away.

    The longest side goes first. A triangle whose third corner is on the edge already stays, so the
    rest is one piece that holds every place: the chi-shape of Duckham and others (2008).
    """
    places, corners, neighbours = mesh.points, mesh.simplices, mesh.neighbors

    def side(triangle: int, opposite: int) -> tuple[float, int, int, int, int]:
        start, end = corners[triangle, opposite - 2], corners[triangle, opposite - 1]
        return -np.hypot(*(places[start] - places[end])), start, end, triangle, opposite

    waiting = [side(*outer) for outer in np.argwhere(neighbours < 0)]
    heapq.heapify(waiting)
    outside = set(mesh.convex_hull.ravel())
    edges = []
    while waiting:
        minus_length, start, end, triangle, opposite = heapq.heappop(waiting)
        if -minus_length <= mouth or corners[triangle, opposite] in outside:
            edges.append(LineString(places[[start, end]]))
            continue
        outside.add(corners[triangle, opposite])
        for inner in neighbours[triangle, [opposite - 2, opposite - 1]]:
            heapq.heappush(waiting, side(inner, list(neighbours[inner]).index(triangle)))
    return linemerge(edges)


def _rounded(edge: BaseGeometry, margin: float, mouth: float) -> Polygon:
    """Fill the `edge`, round its bays and corners, and leave about `margin` all round it."""
    grown = _filled(edge.buffer(margin))
    radius = min(mouth, 0.5)
    closed = _filled(grown.union(_filled(grown.buffer(radius)).buffer(-radius)))
    ring, step = vertices(closed.exterior), margin / 4
    ring = evenly_along(ring, round(length(ring) / step))[:-1]
    ring = gaussian_filter1d(ring, _SMOOTHING * margin / step, axis=0, mode="wrap")
    smooth = _filled(Polygon(ring).buffer(0))
    if not smooth.contains(edge):
        return closed
    lacking = _CLEARANCE * margin - smooth.exterior.distance(edge)
    return _filled(smooth.buffer(lacking)) if lacking > 0 else smooth


def _filled(area: BaseGeometry) -> Polygon:
    return Polygon(max(parts(area, "Polygon"), key=lambda part: part.area).exterior)
