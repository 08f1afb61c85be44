"""Turn the closed outline of an area into valid polygons."""

from __future__ import annotations

from itertools import compress

import numpy as np
from shapely.geometry import MultiLineString, MultiPolygon, Polygon
from shapely.ops import polygonize, unary_union

from ..base.arrays import Complexes, Floats
from ..base.feedback import Feedback, checkpoint
from ..base.ragged import batches, spread
from .chains import joined
from .constants import PAIRS_PER_BATCH
from .pixels import as_xy


def enclosed(outline: Complexes, feedback: Feedback) -> Polygon | MultiPolygon | None:
    """Return the area on the left of the segments of `outline`, if there is any."""
    rings = joined(outline)
    if not rings:
        return None
    noded = unary_union(MultiLineString([as_xy(ring) for ring in rings]))
    faces = list(polygonize(list(getattr(noded, "geoms", [noded]))))
    tolerance = 16 * float(np.spacing(np.abs(outline).max()))
    probes = np.array([_probe(face, tolerance, feedback) for face in faces])
    parts = list(compress(faces, _windings(outline, probes, feedback) > 0))
    if not parts:
        return None
    area = MultiPolygon(parts) if len(parts) > 1 else parts[0]
    return area if area.is_valid else unary_union(parts)


def _probe(face: Polygon, tolerance: float, feedback: Feedback) -> complex:
    """Return a point inside `face`, and not in a spike so thin that rounding decides its side."""
    checkpoint(feedback)
    point = face.representative_point()
    if face.boundary.distance(point) < tolerance:
        core = face.buffer(-face.area / face.length / 4)
        if not core.is_empty:
            point = core.representative_point()
    return complex(*point.coords[0])


def _windings(outline: Complexes, probes: Complexes, feedback: Feedback) -> Floats:
    """Count how often `outline` turns anticlockwise round each probe."""
    order = np.argsort(probes.imag)
    first, stop = np.searchsorted(probes.imag[order], np.sort(outline.imag, axis=1)).T
    windings = np.zeros(len(probes))
    for batch in batches(stop - first, PAIRS_PER_BATCH):
        checkpoint(feedback)
        segment, rank = spread(first[batch], stop[batch])
        start, end = (outline[batch][segment] - probes[order[rank], None]).T
        rise = np.sign(end.imag - start.imag)
        passes_right = (start.real * end.imag - start.imag * end.real) * rise > 0
        windings += np.bincount(order[rank], rise * passes_right, len(probes))
    return windings
