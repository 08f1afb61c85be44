"""A mesh of convex faces over the cells near barriers, with separate nodes on either side."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Complexes, Flags, Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..base.graphs import components, find
from ..base.ragged import spread
from .barriers import cell_rows
from .slabs import slab_sides, stacked, untangled


@dataclass(frozen=True)
class Mesh:
    """Directed edges, each with its face on the left."""

    #: The position of each node.
    points: Complexes
    #: Per edge: its two nodes, its face, the opposite edge or -1, and whether it is on a barrier.
    start: Indices
    end: Indices
    face: Indices
    twin: Indices
    is_barrier: Flags
    #: Per face: the row of its cell, and the flat index of the pixel under it.
    row: Indices
    pixel: Indices

    @cached_property
    def lengths(self) -> Floats:
        return np.abs(self.points[self.end] - self.points[self.start])

    @cached_property
    def centroids(self) -> Complexes:
        """The mean position of each face's nodes."""
        return self.face_means(self.points.real) + self.face_means(self.points.imag) * 1j

    @cached_property
    def fan_areas(self) -> Floats:
        """Per edge: the area of the triangle between it and its face's centroid."""
        centroids = self.centroids[self.face]
        start, end = self.points[self.start] - centroids, self.points[self.end] - centroids
        return (start.conj() * end).imag / 2

    def face_means(self, at_nodes: Floats) -> Floats:
        return np.bincount(self.face, at_nodes[self.start]) / np.bincount(self.face)


def meshed_cells(pieces: Complexes, ambiguous: Flags) -> Flags:
    """Mark the cells that a barrier cuts, or that get a new node on their outline from one."""
    height, width = ambiguous.shape
    cells = cells_around(ambiguous)
    ends, rows = pieces.ravel(), np.repeat(cell_rows(pieces), 2)
    for column in (np.floor(ends.real), np.ceil(ends.real) - 1):
        for row in (rows - 1, rows, rows + 1):
            cells[np.clip(row, 0, height - 2), np.clip(column, 0, width - 2).astype(np.intp)] = True
    return cells


def cells_around(marked: Flags) -> Flags:
    """Mark the cells that have a marked centre at a corner."""
    return marked[:-1, :-1] | marked[:-1, 1:] | marked[1:, :-1] | marked[1:, 1:]


def build_mesh(
    pieces: Complexes, is_barrier: Flags, cells: Flags, mapped: Flags, feedback: Feedback
) -> Mesh:
    """Cut `cells` along `pieces` and keep the faces that lie on `mapped` pixels."""
    pieces, is_barrier = untangled(pieces, is_barrier, feedback)
    corners, row = _trapezoids(pieces, cells)
    middle = corners.mean(axis=1) + (0.5 + 0.5j)
    pixel = middle.imag.astype(np.intp) * mapped.shape[1] + middle.real.astype(np.intp)
    kept = mapped.ravel()[pixel]
    checkpoint(feedback)

    # Vertices of dropped faces count too: the mesh then does not depend on what is dropped.
    vertices = np.unique(np.concatenate([corners.ravel(), pieces.ravel()]))
    corner = np.searchsorted(vertices, corners[kept])
    sides = np.column_stack([corner.ravel(), np.roll(corner, -1, axis=1).ravel()])
    side, start, end, on_barrier = _edges(
        vertices, sides, np.searchsorted(vertices, pieces[is_barrier])
    )
    face, count = side // 4, len(vertices)
    checkpoint(feedback)

    twin = find(start * count + end, end * count + start)
    following = find(face * count + start, face * count + end)
    passable = np.flatnonzero((twin >= 0) & ~on_barrier)
    node = components(passable, following[twin[passable]], len(start))
    points = vertices[start[np.unique(node, return_index=True)[1]]]
    return Mesh(points, node, node[following], face, twin, on_barrier, row[kept], pixel[kept])


def _trapezoids(pieces: Complexes, cells: Flags) -> tuple[Complexes, Indices]:
    """Return the anticlockwise corners and the row of every stretch of slab between two pieces."""
    row, column = np.nonzero(cells)
    rows = cell_rows(pieces)
    spans = np.concatenate([pieces, column[:, None] + np.array([0j, 1])])
    sides = slab_sides(spans, np.concatenate([rows, row]))
    _, slab = spread(*np.searchsorted(sides, [row + column * 1j, row + (column + 1) * 1j]))
    slab_row = sides[slab].real.astype(np.intp)
    floors = np.column_stack([sides[slab].imag, sides[slab + 1].imag]) + slab_row[:, None] * 1j

    pieces = np.concatenate([pieces, floors, floors + 1j])
    rows = np.concatenate([rows, slab_row, slab_row])
    lower, upper = stacked(pieces, rows)
    apart = (pieces[lower] != pieces[upper]).any(axis=1)
    lower, upper = lower[apart], upper[apart]
    return np.column_stack([pieces[lower], pieces[upper, ::-1]]), rows[lower]


def _edges(
    vertices: Complexes, sides: Indices, barriers: Indices
) -> tuple[Indices, Indices, Indices, Flags]:
    """Split the sides of faces at the vertices on them; return each edge's side, ends and kind."""
    x, y = vertices.real, vertices.imag
    # Only a piece slants, and the faces on its two sides already share their corners.
    slanted = np.flatnonzero((np.diff(x[sides]) != 0) & (np.diff(y[sides]) != 0))
    keys, barred = (
        np.sort(ends, axis=1) @ [len(vertices), 1] for ends in (sides[slanted], barriers)
    )
    found = [(slanted, sides[slanted, 0], sides[slanted, 1], np.isin(keys, barred))]
    for fixed, moving in ((x, y), (y, x)):
        order = np.lexsort((moving, fixed))
        rank = np.argsort(order)
        covers = np.sort(rank[barriers[fixed[barriers[:, 0]] == fixed[barriers[:, 1]]]], axis=1)
        opened, closed = (np.bincount(ranks, minlength=len(order)) for ranks in covers.T)
        blocked = np.cumsum(opened - closed) > 0

        chosen = np.flatnonzero(fixed[sides[:, 0]] == fixed[sides[:, 1]])
        first, last = rank[sides[chosen]].T
        owner, step = spread(np.minimum(first, last), np.maximum(first, last))
        back = (first > last)[owner]
        found.append((chosen[owner], order[step + back], order[step + ~back], blocked[step]))
    side, start, end, on_barrier = (np.concatenate(column) for column in zip(*found))
    return side, start, end, on_barrier
