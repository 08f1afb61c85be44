"""The heights of a raster at the corners of a plan's cells, each read from its own fault block."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, Indices
from ..base.feedback import Feedback, interruptible
from ..base.graphs import components
from ..base.ragged import spans
from ..faults.neighbours import Neighbours
from ..faults.network import FaultNetwork
from ..geometry.planes import fit_planes
from ..geometry.segments import SIDE_DIRECTION, SegmentIndex
from ..geometry.shapes import rings
from ..raster.grid import GeoTransform
from ..raster.sampler import RasterSampler
from .plan import Plan

#: A corner is read this share of the way to its cell's centre, so from a pixel under the cell.
_INSET = 1e-6
#: In cells: the step of the rule for touching, for a centre that lies on a fault.
_SIDE_STEP = 1e-4 * SIDE_DIRECTION
#: In pixels. Nearer a fault than the first, a pixel may be of either side; nearer than the
#: second, a reading may draw on such a pixel.
_ON_FAULT, _NEAR_FAULT = 0.5, 2.5
#: More pixels are taken until those in sight have this variance, in pixels², in every direction.
_NEIGHBOURS, _LEAST_VARIANCE = (20, 80, 320), 0.1
#: A single row of pixels gives no slope across it.
_THINNEST = 0.03
_POINTS_AT_ONCE = 100_000


class Drape:
    """A plan and the faults that cut it. They follow the cell sides nearest to their traces."""

    def __init__(self, plan: Plan, network: FaultNetwork) -> None:
        self._plan, self._network = plan, network
        self._traces_and_walls = SegmentIndex([*network.faults, *rings(network.gaps)])
        self._centres = plan.centres + _SIDE_STEP * np.sqrt(np.abs(plan.corner_areas).mean() * 4)

    def vertices(self, feedback: Feedback) -> Indices:
        """Number the cells' corners. Those that meet have one number unless faults part them."""
        slots = np.arange(self._centres.size * 2).reshape(*self._plan.shape, 4)
        links = []
        for first, second, touching in (
            (np.s_[:, :-1], np.s_[:, 1:], ([1, 2], [0, 3])),
            (np.s_[:-1], np.s_[1:], ([3, 2], [0, 1])),
        ):
            starts, ends = (self._centres[side].reshape(-1, 2) for side in (first, second))
            joined = self._reach(starts, ends, feedback) == 1
            pairs = zip((first, second), touching)
            links.append(
                [slots[side][..., at].reshape(-1, 2)[joined].ravel() for side, at in pairs]
            )
        one, other = np.hstack(links)
        return components(one, other, slots.size).reshape(slots.shape)

    def heights(self, values: Floats, transform: GeoTransform, feedback: Feedback) -> Floats:
        """Return a raster at each cell's corners. A cell with NoData there or midway is all NaN."""
        sampler = RasterSampler(values, transform)
        corners = self._plan.corners.reshape(-1, 4, 2)
        heights = np.empty((len(corners), 4))
        for rows in _batches(len(corners), _POINTS_AT_ONCE // 4, feedback):
            middle = corners[rows].mean(axis=1, keepdims=True)
            inset = corners[rows] + _INSET * (middle - corners[rows])
            read = sampler(np.hstack([inset, middle]).reshape(-1, 2)).reshape(-1, 5)
            heights[rows] = np.where(np.isnan(read).any(axis=1, keepdims=True), np.nan, read[:, :4])
            feedback.progress(rows.stop / len(corners) / 2)
        if self._network.faults:
            self._mend(heights.reshape(-1), corners.reshape(-1, 2), values, transform, feedback)
        return heights.reshape(*self._plan.shape, 4)

    def _mend(
        self,
        heights: Floats,
        corners: Floats,
        values: Floats,
        transform: GeoTransform,
        feedback: Feedback,
    ) -> None:
        """Replace the heights near faults by planes through the pixels of each cell's own side."""
        matrix = np.reshape(transform, (2, 3))
        pixel = float(np.hypot(*matrix[:, 1:]).max())
        centres = np.repeat(self._centres.reshape(-1, 2), 4, axis=0)
        reach = self._reach(centres, corners, feedback)
        suspect = (reach < 1) | self._near_fault(corners, _NEAR_FAULT * pixel, feedback)
        pending = np.flatnonzero(suspect & np.isfinite(heights))
        if not pending.size:
            return
        # The last point of the cell's own side on the way to the corner.
        anchors = centres[pending] + 0.99 * reach[pending, None] * (corners - centres)[pending]
        anchors, shared = self._merged(anchors, matrix[:, 0], pixel, feedback)
        pixels = np.argwhere(np.isfinite(values))
        places = matrix[:, 0] + (pixels[:, ::-1] + 0.5) @ matrix[:, 1:].T
        trusted = ~self._near_fault(places, _ON_FAULT * pixel * 0.99, feedback)
        levels = values[tuple(pixels[trusted].T)]
        planes = self._planes(anchors, places[trusted], levels, pixel, feedback)[shared]
        offsets = (corners[pending] - anchors[shared]) / pixel
        mended = planes[:, 0] + (planes[:, 1:] * offsets).sum(axis=1)
        heights[pending] = np.where(np.isnan(mended), heights[pending], mended)

    def _merged(
        self, points: Floats, origin: Floats, pixel: float, feedback: Feedback
    ) -> tuple[Floats, Indices]:
        """Round points to lattices too fine to take them across a fault, so that many coincide."""
        clearance = np.empty(len(points))
        for rows in _batches(len(points), _POINTS_AT_ONCE, feedback):
            clearance[rows] = self._network.index.distance(points[rows], pixel) / pixel
        step = pixel * 2 ** np.floor(np.log2(np.clip(clearance, 1e-9, 0.5)))[:, None]
        rounded = np.round((points - origin) / step) * step
        distinct, shared = np.unique(rounded @ [1, 1j], return_inverse=True)
        return origin + np.column_stack([distinct.real, distinct.imag]), shared

    def _planes(
        self, anchors: Floats, places: Floats, levels: Floats, pixel: float, feedback: Feedback
    ) -> Floats:
        """Return the height and slopes at each anchor, from the pixels that it sees; else NaN."""
        planes, pending = np.full((len(anchors), 3), np.nan), np.arange(len(anchors))
        tree = cKDTree(places, balanced_tree=False, compact_nodes=False)
        neighbours = Neighbours(tree, self._network.index)
        for count in (min(each, len(places)) for each in _NEIGHBOURS if len(places)):
            settled = np.zeros(len(pending), bool)
            for rows in _batches(len(pending), _POINTS_AT_ONCE // 4 // count, feedback):
                starts = anchors[pending[rows]]
                near, distances, light = neighbours.in_sight(starts, count)
                offsets = (places[near] - starts[:, None]) / pixel
                weights = light / (1 + (distances / pixel) ** 2)
                fit = fit_planes(offsets, levels[near], weights, _THINNEST)
                planes[pending[rows]] = np.column_stack([fit.heights, fit.slopes])
                settled[rows] = fit.least_variances > _LEAST_VARIANCE
            pending = pending[~settled]
        return planes

    def _near_fault(self, points: Floats, distance: float, feedback: Feedback) -> Flags:
        near = np.zeros(len(points), bool)
        for rows in _batches(len(points), _POINTS_AT_ONCE, feedback):
            near[rows] = self._traces_and_walls.distance(points[rows], distance) < distance
            near[rows] |= self._network.in_gap(points[rows])
        return near

    def _reach(self, starts: Floats, ends: Floats, feedback: Feedback) -> Floats:
        """Return the share of each segment that comes before its first fault; 1 if it has none."""
        reach = np.ones(len(starts))
        for rows in _batches(len(starts), _POINTS_AT_ONCE, feedback):
            segment, _, fraction, _ = self._network.index.crossings(starts[rows], ends[rows])
            np.minimum.at(reach[rows], segment, fraction)
        return reach


def _batches(count: int, size: int, feedback: Feedback) -> Iterator[slice]:
    return interruptible(spans(count, size), feedback)
