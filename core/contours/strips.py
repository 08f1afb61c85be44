"""The broken surface that a raster and its faults describe, built a strip of rows at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from shapely.geometry import Polygon

from ..base.arrays import Flags, Floats, Indices
from ..base.feedback import Feedback, checkpoint, counted
from ..base.language import tr
from .constants import LEVEL_TOLERANCE, MOST_SPAN_IN_LEVELS
from .cutting import Cutter
from .levels import Levels
from .mesh import Mesh
from .pixels import Raster


@dataclass(frozen=True)
class Strip:
    """Some rows of the surface, in pixel coordinates whose y counts from the row `top`."""

    top: int
    #: The rows of cells that this strip answers for; the others are its halo.
    rows: range
    #: Per pixel: its value, and whether its centre is in a gap.
    values: Floats
    centre_in_gap: Flags
    #: The cells that are clear of barriers and NoData. The mesh covers the rest of the map.
    plain: Flags
    mesh: Mesh
    node_values: Floats
    centroid_values: Floats
    face_in_gap: Flags

    def owns(self, rows: ArrayLike) -> Flags:
        return np.greater_equal(rows, self.rows.start) & np.less(rows, self.rows.stop)

    @property
    def face_has_value(self) -> Flags:
        return np.isfinite(self.values.ravel()[self.mesh.pixel])


class FaultedRaster:
    """A raster with its barriers, to be contoured at `levels`."""

    def __init__(
        self,
        raster: Raster,
        levels: Levels,
        faults: Sequence[ArrayLike],
        gaps: Sequence[Polygon],
        feedback: Feedback,
    ) -> None:
        self.raster, self.scan = raster, raster.scan(feedback)
        extremes = self.scan.low, self.scan.high
        self.band_levels = self.line_levels = levels.between(*extremes)
        if self.scan.has_flat_floor:
            # Its edge is a line, such as a coast, but parts no bands.
            self.line_levels = levels.including_ends(*extremes)
        self._warn_of_missed_levels(feedback)
        self._cutter = Cutter(raster, faults, gaps, feedback)

    def strips(self, feedback: Feedback) -> Iterator[Strip]:
        previous = None
        for window, owned in self._cutter.windows(self.scan.outline_edges):
            first, stop = window.start + owned.start, window.start + owned.stop
            checkpoint(feedback, first / self.raster.shape[0])
            if not self.scan.has_values[max(first - 1, 0) : stop + 2].any():
                previous = None
                continue
            previous = self._strip(window, owned, previous, feedback)
            if previous is not None:
                yield previous

    def _warn_of_missed_levels(self, feedback: Feedback) -> None:
        chosen = self.line_levels
        if not self.scan.has_values.any():
            feedback.warn(tr("There are no contours: every pixel is NoData."))
        elif len(chosen.values) == 0:
            feedback.warn(
                tr(
                    "There are no contours: no level crosses the raster, which runs from "
                    "{low:.8g} to {high:.8g}.",
                    low=self.scan.low,
                    high=self.scan.high,
                )
            )
        elif chosen.beyond:
            feedback.warn(
                tr(
                    "Skipped {levels} outside the raster, which runs from {low:.8g} to {high:.8g}.",
                    levels=counted(len(chosen.beyond), "level"),
                    low=self.scan.low,
                    high=self.scan.high,
                )
            )

    def _strip(
        self, window: slice, owned: range, previous: Strip | None, feedback: Feedback
    ) -> Strip | None:
        wider, inner = self._cutter.wider(window)
        values = self.raster.window(wider)
        cut = self._cutter.cut(window, owned, ~np.isnan(values), feedback)
        if cut is None:
            return None
        values, mesh = self._snapped(values[inner]), cut.mesh
        heights = self._snapped(cut.extension(values))
        if previous is not None:
            # Lines join across the seam only if both strips have the very same values on it.
            agreed = previous.node_values[_seam_nodes(previous.mesh, previous.rows.stop)]
            heights[_seam_nodes(mesh, owned.start)] = agreed
        centroids = self._snapped(mesh.face_means(heights))
        cells = cut.centre_in_gap, cut.plain
        return Strip(window.start, owned, values, *cells, mesh, heights, centroids, cut.face_in_gap)

    def _snapped(self, values: Floats) -> Floats:
        """Move values that miss a level by rounding onto it, or plateaus would fill with lines."""
        levels = self.line_levels.values
        if len(levels) == 0:
            return values
        spacing = np.diff(levels).min(initial=max(np.abs(levels).max(), 1))
        span = min(self.scan.high - self.scan.low, MOST_SPAN_IN_LEVELS * spacing)
        nearest = levels[np.searchsorted((levels[:-1] + levels[1:]) / 2, values)]
        margin = LEVEL_TOLERANCE * span + 8 * np.spacing(np.abs(nearest))
        at_level = np.abs(values - nearest) <= margin
        if self.scan.is_single:
            at_level |= values == nearest.astype(np.float32)
        return np.where(at_level, nearest, values)


def _seam_nodes(mesh: Mesh, y: int) -> Indices:
    """List the nodes at height `y` in an order that every strip agrees on."""
    edges = np.flatnonzero(mesh.points[mesh.start].imag == y)
    start, end = mesh.points[mesh.start[edges]], mesh.points[mesh.end[edges]]
    return mesh.start[edges[np.lexsort((end.imag, end.real, start.real))]]
