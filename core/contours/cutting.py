"""A raster's cells cut along its faults and its edge, a strip of rows at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import binary_dilation
from shapely.geometry import Polygon

from ..base.arrays import Flags, Floats, Indices, as_points
from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.graphs import components
from ..base.language import tr
from ..base.ragged import batches
from .barriers import cell_rows, centres_on, fault_pieces, outline_pieces
from .constants import HALO, PIECE_COST, SIDE_TOLERANCE, STRIP_BUDGET
from .extension import Extension
from .gaps import Gaps
from .mesh import Mesh, build_mesh, cells_around, meshed_cells
from .pixels import Raster


@dataclass(frozen=True)
class CutCells:
    """The cells of a strip, in pixel coordinates whose y counts from its first row."""

    #: Per pixel: whether its centre is in a gap, and whether the surface covers it.
    centre_in_gap: Flags
    mapped: Flags
    #: The cells that are clear of barriers and NoData. The mesh covers the rest of the map.
    plain: Flags
    mesh: Mesh
    face_in_gap: Flags
    extension: Extension


class Cutter:
    """The surface breaks on `faults` and the walls of `gaps`, and carries on across `borders`."""

    def __init__(
        self,
        raster: Raster,
        faults: Sequence[ArrayLike],
        gaps: Sequence[Polygon],
        feedback: Feedback,
        borders: Sequence[Floats] = (),
    ) -> None:
        self._shape, self._gaps = raster.shape, Gaps(gaps, raster)
        #: The faults, in pixel coordinates.
        self.traces = [raster.to_pixels(_trace(fault, n)) for n, fault in enumerate(faults, 1)]
        self._faults = fault_pieces(self.traces + self._gaps.rings, raster, feedback)
        self._borders = fault_pieces([*map(raster.to_pixels, borders)], raster, feedback)

    def windows(self, outline_edges: Indices) -> Iterator[tuple[slice, range]]:
        """Yield each strip's rows of pixels, and the rows of cells in it that it answers for."""
        height, width = self._shape
        piece_rows = cell_rows(np.concatenate([self._faults, self._borders]))
        pieces = np.bincount(piece_rows, minlength=height - 1) + 2 * outline_edges
        for rows in batches(width + PIECE_COST * pieces, STRIP_BUDGET, least=HALO):
            top, bottom = max(rows.start - HALO, 0), min(rows.stop + HALO, height - 1)
            yield slice(top, bottom + 1), range(rows.start - top, rows.stop - top)

    def wider(self, window: slice) -> tuple[slice, slice]:
        """Return the rows that `cut` must be told about, and where `window` lies among them."""
        wider = slice(max(window.start - 1, 0), min(window.stop + 1, self._shape[0]))
        return wider, slice(window.start - wider.start, window.stop - wider.start)

    def cut(self, window: slice, owned: range, valid: Flags, feedback: Feedback) -> CutCells | None:
        """Cut a strip, given the pixels of its `wider` rows with values. None if it is bare."""
        wider, inner = self.wider(window)
        centre_in_gap, mapped = self._gaps.centres(wider), valid.copy()
        if self._gaps.rings:
            # A pixel that a gap has blanked may stick out of it, and lines must reach the wall.
            beside = binary_dilation(valid, np.ones((3, 3), dtype=bool))
            mapped[1:-1, 1:-1] |= (centre_in_gap & beside)[1:-1, 1:-1]
        valid, centre_in_gap, mapped = valid[inner], centre_in_gap[inner], mapped[inner]
        if not mapped[owned.start : owned.stop + 1].any():
            return None
        faults, borders = (
            each[(cell_rows(each) >= window.start) & (cell_rows(each) < window.stop - 1)]
            - window.start * 1j
            for each in (self._faults, self._borders)
        )
        barriers = np.concatenate([faults, outline_pieces(mapped)])
        # Bands stop at the edge of a blanked pixel, though the surface carries on.
        pieces = np.concatenate([barriers, outline_pieces(mapped & ~valid), borders])
        ambiguous = centres_on(faults, valid.shape, SIDE_TOLERANCE)
        cells = meshed_cells(pieces, ambiguous | (mapped & ~valid))
        plain = ~cells & ~cells_around(~valid)
        mesh = build_mesh(pieces, np.arange(len(pieces)) < len(barriers), cells, mapped, feedback)
        in_gap = self._faces_in_gap(mesh, window.start)
        extension = Extension(mesh, valid & ~ambiguous, plain, in_gap, feedback)
        return CutCells(centre_in_gap, mapped, plain, mesh, in_gap, extension)

    def _faces_in_gap(self, mesh: Mesh, top: int) -> Flags:
        """Test one face, the largest, of each part of the mesh that barriers enclose."""
        if not self._gaps.rings:
            return np.zeros(len(mesh.row), dtype=bool)
        passable = (mesh.twin >= 0) & ~mesh.is_barrier
        part = components(mesh.face[passable], mesh.face[mesh.twin[passable]], len(mesh.row))
        by_area = np.argsort(-np.bincount(mesh.face, mesh.fan_areas))
        largest = by_area[np.unique(part[by_area], return_index=True)[1]]
        return self._gaps.hold(mesh.centroids[largest] + top * 1j)[part]


def _trace(fault: ArrayLike, number: int) -> Floats:
    points = as_points(fault)
    if not np.isfinite(points).all():
        raise InputError(
            tr("Fault {number} has a vertex whose coordinates are not finite.", number=number)
        )
    return points
