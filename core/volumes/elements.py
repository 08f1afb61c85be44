"""The pieces over which a strip's surface is summed: whole cells, and triangles near barriers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Flags, Floats
from ..contours.cutting import CutCells
from .prisms import prism_shares

#: The heights at the corners of the cells, (4, cells), and of the triangles, (3, triangles).
Corners = tuple[Floats, Floats]


class Elements:
    """The cells come first and then the triangles, in every array of one entry for each."""

    def __init__(self, cut: CutCells, owned: range, valid: Flags) -> None:
        self._mesh, self._extension = cut.mesh, cut.extension
        mesh, width = cut.mesh, valid.shape[1]
        # In a filled gap the ramp counts. Beside a blank one, the ground runs up to the wall.
        is_filled = (valid & cut.centre_in_gap).sum() >= (cut.mapped & ~valid).sum()
        faces = valid.ravel()[mesh.pixel] if is_filled else ~cut.face_in_gap
        faces &= (mesh.row >= owned.start) & (mesh.row < owned.stop)
        edges = np.flatnonzero(faces[mesh.face])
        self._face, self._start, self._end = mesh.face[edges], mesh.start[edges], mesh.end[edges]
        row, column = np.nonzero(cut.plain[owned.start : owned.stop])
        row += owned.start
        self._corners = row * width + column + np.array([[0], [1], [width + 1], [width]])

        #: In pixels: a point inside each element, and its area.
        self.places = np.append(column + row * 1j + (0.5 + 0.5j), mesh.centroids[self._face])
        self.areas = np.append(np.ones(len(row)), mesh.fan_areas[edges])
        self.in_gap = np.append(cut.centre_in_gap[row, column], cut.face_in_gap[self._face])
        #: The elements on the edge of the map.
        self.rim = len(row) + np.flatnonzero((mesh.is_barrier & (mesh.twin < 0))[edges])

    def corners(self, values: Floats) -> Corners:
        """Read a strip's pixels, with each side continued up to the barriers."""
        values = values - _curvature(values) / 12
        nodes = self._extension(values)
        middles = self._mesh.face_means(nodes)[self._face]
        triangles = np.array([nodes[self._start], nodes[self._end], middles])
        return values.ravel().take(self._corners), triangles


def _curvature(values: Floats) -> Floats:
    """Return the sum of the second differences, where three in a row bear them out.

    A chord lies under a dome by a twelfth of its second difference on average, which would lose
    0.5% of a dome 22 pixels across. The least of three is 0 at a step, a kink or a plateau's edge.
    """
    total = np.zeros(values.shape)
    for heights, sums in ((values, total), (values.T, total.T)):
        bends = np.diff(heights, 2, axis=0)
        bends[np.isnan(bends)] = 0
        least = np.minimum(np.minimum(bends[:-2], bends[1:-1]), bends[2:])
        most = np.maximum(np.maximum(bends[:-2], bends[1:-1]), bends[2:])
        sums[2:-2] += np.maximum(least, np.minimum(most, 0))
    return total


def mean_heights(corners: Corners) -> Floats:
    return np.concatenate([each.mean(axis=0) for each in corners])


def rock_shares(columns: Sequence[Corners]) -> Floats:
    """Return each element's share that holds rock, and its mean thickness, as two rows.

    `columns` are the top's heights above one floor or two.
    """
    return np.hstack([_shares([each[kind] for each in columns]) for kind in (0, 1)])


def _shares(columns: list[Floats]) -> Floats:
    """Cut up only the elements in which the top meets a floor, or the floors meet."""
    least = np.minimum(*columns) if len(columns) == 2 else columns[0]
    is_full = least.min(axis=0) > 0
    is_empty = np.any([each.max(axis=0) <= 0 for each in columns], axis=0)
    if len(columns) == 2:
        is_full &= (columns[0] <= columns[1]).all(axis=0) | (columns[0] >= columns[1]).all(axis=0)
    shares = np.array([is_full, is_full * least.mean(axis=0)])
    mixed = np.flatnonzero(~(is_full | is_empty))
    corners = np.array([each[:, mixed] for each in columns])
    if corners.shape[1] == 3:
        shares[:, mixed] = prism_shares(corners)
    else:
        # Four triangles about the cell's mean enclose the same volume as the bilinear surface.
        middles = np.broadcast_to(corners.mean(axis=1, keepdims=True), corners.shape)
        fans = np.stack([corners, np.roll(corners, -1, axis=1), middles], axis=1)
        quarters = prism_shares(fans.reshape(len(columns), 3, 4 * len(mixed)))
        shares[:, mixed] = np.reshape(quarters, (2, 4, len(mixed))).mean(axis=1)
    return shares
