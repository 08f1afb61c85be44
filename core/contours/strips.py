"""The broken surface that a raster and its faults describe, built a strip of rows at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import binary_dilation
from shapely.geometry import Polygon

from ..base.arrays import Complexes, Flags, Floats, Indices, as_points
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint, counted
from ..base.graphs import components
from ..base.language import tr
from ..base.ragged import batches
from .barriers import cell_rows, centres_on, fault_pieces, outline_pieces
from .constants import (
    HALO,
    LEVEL_TOLERANCE,
    MOST_SPAN_IN_LEVELS,
    PIECE_COST,
    SIDE_TOLERANCE,
    STRIP_BUDGET,
)
from .extension import node_values
from .gaps import Gaps
from .levels import Levels
from .mesh import Mesh, build_mesh, cells_around, meshed_cells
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
        self._gaps = Gaps(gaps, raster)
        traces = [raster.to_pixels(_trace(fault, n)) for n, fault in enumerate(faults, 1)]
        self._pieces = fault_pieces(traces + self._gaps.rings, raster, feedback)

    def strips(self, feedback: Feedback) -> Iterator[Strip]:
        height, width = self.raster.shape
        piece_rows = cell_rows(self._pieces)
        pieces = np.bincount(piece_rows, minlength=height - 1) + 2 * self.scan.outline_edges
        previous = None
        for rows in batches(width + PIECE_COST * pieces, STRIP_BUDGET, least=HALO):
            checkpoint(feedback, rows.start / height)
            if not self.scan.has_values[max(rows.start - 1, 0) : rows.stop + 2].any():
                previous = None
                continue
            top, bottom = max(rows.start - HALO, 0), min(rows.stop + HALO, height - 1)
            faults = self._pieces[(piece_rows >= top) & (piece_rows < bottom)] - top * 1j
            owned = range(rows.start - top, rows.stop - top)
            previous = self._strip(slice(top, bottom + 1), owned, faults, previous, feedback)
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

    def _read(self, window: slice) -> tuple[Floats, Flags, Flags]:
        """Return the pixels of some rows, which are centred in a gap, and which are mapped."""
        wider = slice(max(window.start - 1, 0), min(window.stop + 1, self.raster.shape[0]))
        values, in_gap = self.raster.window(wider), self._gaps.centres(wider)
        mapped = ~np.isnan(values)
        if self._gaps.rings:
            # A pixel that a gap has blanked may stick out of it, and lines must reach the wall.
            beside = binary_dilation(mapped, np.ones((3, 3), dtype=bool))
            mapped[1:-1, 1:-1] |= (in_gap & beside)[1:-1, 1:-1]
        rows = slice(window.start - wider.start, window.stop - wider.start)
        return values[rows], in_gap[rows], mapped[rows]

    def _strip(
        self,
        window: slice,
        owned: range,
        faults: Complexes,
        previous: Strip | None,
        feedback: Feedback,
    ) -> Strip | None:
        values, centre_in_gap, mapped = self._read(window)
        if not mapped[owned.start : owned.stop + 1].any():
            return None
        values, valid = self._snapped(values), ~np.isnan(values)
        barriers = np.concatenate([faults, outline_pieces(mapped)])
        # Bands stop at the edge of a blanked pixel, though the surface carries on.
        pieces = np.concatenate([barriers, outline_pieces(mapped & ~valid)])
        ambiguous = centres_on(faults, valid.shape, SIDE_TOLERANCE)
        cells = meshed_cells(pieces, ambiguous | (mapped & ~valid))
        plain = ~cells & ~cells_around(~valid)
        mesh = build_mesh(pieces, np.arange(len(pieces)) < len(barriers), cells, mapped, feedback)

        in_gap = self._faces_in_gap(mesh, window.start)
        heights = node_values(mesh, values, valid & ~ambiguous, plain, in_gap, feedback)
        heights = self._snapped(heights)
        if previous is not None:
            # Lines join across the seam only if both strips have the very same values on it.
            agreed = previous.node_values[_seam_nodes(previous.mesh, previous.rows.stop)]
            heights[_seam_nodes(mesh, owned.start)] = agreed
        centroids = self._snapped(mesh.face_means(heights))
        return Strip(
            window.start, owned, values, centre_in_gap, plain, mesh, heights, centroids, in_gap
        )

    def _faces_in_gap(self, mesh: Mesh, top: int) -> Flags:
        """Test one face, the largest, of each part of the mesh that barriers enclose."""
        if not self._gaps.rings:
            return np.zeros(len(mesh.row), dtype=bool)
        passable = (mesh.twin >= 0) & ~mesh.is_barrier
        part = components(mesh.face[passable], mesh.face[mesh.twin[passable]], len(mesh.row))
        start, end = (
            mesh.points[nodes] - mesh.centroids[mesh.face] for nodes in (mesh.start, mesh.end)
        )
        by_area = np.argsort(-np.bincount(mesh.face, (start.conj() * end).imag))
        largest = by_area[np.unique(part[by_area], return_index=True)[1]]
        return self._gaps.hold(mesh.centroids[largest] + top * 1j)[part]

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


def _trace(fault: ArrayLike, number: int) -> Floats:
    points = as_points(fault)
    if not np.isfinite(points).all():
        raise InputError(
            tr("Fault {number} has a vertex whose coordinates are not finite.", number=number)
        )
    return points


def _seam_nodes(mesh: Mesh, y: int) -> Indices:
    """List the nodes at height `y` in an order that every strip agrees on."""
    edges = np.flatnonzero(mesh.points[mesh.start].imag == y)
    start, end = mesh.points[mesh.start[edges]], mesh.points[mesh.end[edges]]
    return mesh.start[edges[np.lexsort((end.imag, end.real, start.real))]]
