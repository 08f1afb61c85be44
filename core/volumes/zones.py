"""The areas for which volumes are told apart: fault blocks, or the user's polygons."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree
from shapely.geometry import LineString, Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import polygonize, unary_union
from shapely.prepared import prep
from shapely.validation import explain_validity

from ..base.arrays import Complexes, Flags, Floats, Indices
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint, interruptible
from ..base.jobs import run_detached
from ..base.language import tr
from ..base.ragged import spans
from ..contours.constants import CELLS_PER_READ
from ..contours.pixels import Raster, as_xy
from ..geometry.shapes import contains, moved, parts, rings

#: In pixels: a fault that ends this near to the map's edge, or to another, closes a block.
_LONGEST_OPENING = 1.5
#: In pixels: a smaller block is a corner that a fault cuts off the map's stepped edge.
_LEAST_BLOCK = 4
_PLACES_AT_ONCE = 250_000


def checked_zones(zones: Sequence[BaseGeometry]) -> list[BaseGeometry]:
    for number, zone in enumerate(zones, 1):
        if getattr(zone, "geom_type", None) not in ("Polygon", "MultiPolygon") or zone.is_empty:
            raise InputError(tr("Zone {number} is not a polygon with an area.", number=number))
        if not zone.is_valid:
            reason = explain_validity(zone)
            raise InputError(
                tr("Zone {number} is not valid: {reason}.", number=number, reason=reason)
            )
    return list(zones)


def fault_blocks(
    raster: Raster, traces: Sequence[Complexes], gaps: Sequence[Polygon], feedback: Feedback
) -> list[Polygon]:
    """Return the parts into which faults and gaps cut the pixels with values, largest first."""
    runs = _runs(raster, feedback)
    holes = [moved(gap, lambda points: as_xy(raster.to_pixels(points))) for gap in gaps]
    # With ragged NoData, one union can take many seconds.
    blocks = run_detached(lambda relay: _blocks(runs, holes, traces, relay), feedback)
    return [
        moved(block, lambda xy: as_xy(raster.to_map(xy[:, 0] + 1j * xy[:, 1])))
        for block in interruptible(blocks, feedback)
    ]


def _runs(raster: Raster, feedback: Feedback) -> Floats:
    """Return the bounds of each row's runs of pixels with values, in pixel coordinates."""
    height, width = raster.shape
    runs = []
    for rows in interruptible(spans(height, max(CELLS_PER_READ // width, 1)), feedback):
        row, column = np.nonzero(np.diff(np.isnan(raster.window(rows)), axis=1))
        y = row[::2] + rows.start
        runs.append(np.column_stack([column[::2], y - 1, column[1::2], y]) + 0.5)
    return np.vstack(runs)


def _blocks(
    runs: Floats, holes: Sequence[Polygon], traces: Sequence[Complexes], feedback: Feedback
) -> list[Polygon]:
    outline = unary_union([box(*run) for run in interruptible(runs.tolist(), feedback)]).simplify(0)
    checkpoint(feedback)
    ground = outline.difference(unary_union([each.buffer(0) for each in holes]))
    lines = [*rings(parts(ground, "Polygon")), *(as_xy(_lengthened(each)) for each in traces)]
    checkpoint(feedback)
    noded = unary_union([LineString(line) for line in lines if len(line) > 1])
    inside = prep(ground)
    faces = interruptible(polygonize(list(parts(noded))), feedback)
    blocks = [each for each in faces if inside.contains(each.representative_point())]
    blocks.sort(key=lambda block: (-round(block.area, 6), block.bounds))
    return [block for block in blocks if block.area >= _LEAST_BLOCK] or blocks[:1]


def _lengthened(trace: Complexes) -> Complexes:
    if len(trace) < 2 or trace[0] == trace[-1]:
        return trace
    ends = trace[[0, -1]]
    beyond = ends + _LONGEST_OPENING * np.exp(1j * np.angle(ends - trace[[1, -2]]))
    return np.concatenate([beyond[:1], trace, beyond[1:]])


def zone_members(zones: Sequence[BaseGeometry], places: Floats, feedback: Feedback) -> csr_matrix:
    """Return a row for each zone, with 1 at the `places` in it. Zones may overlap."""
    return _as_rows(_places_in(zones, places, feedback), len(places))


def block_members(
    blocks: Sequence[Polygon], places: Floats, in_gap: Flags, feedback: Feedback
) -> csr_matrix:
    """Like `zone_members`, but each place outside the gaps is in one block: the nearest."""
    block = np.full(len(places), -1)
    for number, members in enumerate(_places_in(blocks, places, feedback)):
        block[members] = number
    placed, stray = np.flatnonzero(block >= 0), np.flatnonzero((block < 0) & ~in_gap)
    checkpoint(feedback)
    if len(stray) and len(placed):
        tree = cKDTree(places[placed], balanced_tree=False, compact_nodes=False)
        block[stray] = block[placed[tree.query(places[stray])[1]]]
    else:
        block[stray] = 0
    block[in_gap] = -1
    return _as_rows([np.flatnonzero(block == n) for n in range(len(blocks))], len(places))


def _places_in(zones: Sequence[BaseGeometry], places: Floats, feedback: Feedback) -> list[Indices]:
    order = np.argsort(places[:, 1], kind="stable")
    x, y = places[order].T
    found = []
    for zone in zones:
        west, south, east, north = zone.bounds
        first, stop = np.searchsorted(y, [south, north])
        near = order[first:stop][(x[first:stop] >= west) & (x[first:stop] <= east)]
        inside = np.zeros(len(near), bool)
        for some in interruptible(spans(len(near), _PLACES_AT_ONCE), feedback):
            inside[some] = contains(zone, places[near[some]])
        found.append(near[inside])
    return found


def _as_rows(members: Sequence[Indices], count: int) -> csr_matrix:
    columns = np.concatenate([np.zeros(0, np.intp), *members])
    starts = np.cumsum([0, *map(len, members)])
    return csr_matrix((np.ones(len(columns)), columns, starts), (len(members), count))
