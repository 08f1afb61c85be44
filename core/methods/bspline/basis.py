"""Bicubic B-splines on a lattice of control points: their values, and their refinement."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...base.arrays import Floats


class Basis:
    """The 16 B-splines at each of some positions, given in cells on a lattice of some `shape`.

    Each is a product of one of four along x and one of four along y. Only those factors are formed.
    """

    def __init__(self, x: Floats, y: Floats, shape: tuple[int, ...]) -> None:
        column, row = (
            np.minimum(np.maximum(axis.astype(np.int32), 0), count - 4)
            for axis, count in zip((x, y), shape)
        )
        self._stride = shape[1]
        # Along x there is a row for each spline, and along y a row for each position.
        self._x, along_y = np.empty((4, len(x))), np.empty((len(x), 4))
        _cubics(x - column, self._x)
        _cubics(y - row, along_y.T)
        corners = column * self._stride + row
        #: The positions touch only this run of the flattened control points.
        self.band = slice(int(corners.min()), int(corners.max()) + 3 * self._stride + 4)
        touched = np.empty((len(x), 4), np.int32)
        for step, places in enumerate(touched.T):
            np.add(corners, step - self.band.start, out=places)
        starts = np.arange(0, touched.size + 1, 4, dtype=np.int32)
        length = self.band.stop - self.band.start - 3 * self._stride
        self._y = sparse.csr_matrix((along_y.ravel(), touched.ravel(), starts), (len(x), length))

    def heights(self, controls: Floats) -> Floats:
        band, length = controls.ravel()[self.band], self._y.shape[1]
        heights = np.zeros(self._x.shape[1])
        for step, along_x in enumerate(self._x):
            heights += along_x * (self._y @ band[step * self._stride :][:length])
        return heights

    def sums(self, misfits: Floats, counts: Floats, with_weights: bool) -> list[Floats]:
        """Add up the weighted proposals for each control point of the band, and perhaps weights."""
        x, y = self._x * self._x, self._y.data * self._y.data
        norms = x.sum(axis=0) * (y[0::4] + y[1::4] + y[2::4] + y[3::4])
        x *= counts
        # The splines along y, once for each of those along x.
        rows = self._y.indices + self._stride * np.arange(4, dtype=np.int32)[:, None]
        starts = np.arange(0, rows.size + 1, 4, dtype=np.int32)
        shape = self.band.stop - self.band.start, x.size
        spread = sparse.csc_matrix((np.empty(rows.size), rows.ravel(), starts), shape)
        weights = []
        if with_weights:
            spread.data.reshape(4, -1)[:] = y
            weights = [spread @ x.ravel()]
        x *= self._x
        x *= misfits / norms
        spread.data.reshape(4, -1)[:] = y * self._y.data
        return [spread @ x.ravel(), *weights]


def _cubics(t: Floats, out: Floats) -> None:
    """Write the four cubic B-splines at the share `t` of the way across a cell."""
    for share, outer, inner in ((t, 3, 1), (1 - t, 0, 2)):
        square = share * share
        np.multiply(square, share / 6, out=out[outer])
        np.add(square * (share / 2 - 1), 2 / 3, out=out[inner])


def refined(controls: Floats) -> Floats:
    """Return the control points of the same surface on cells half as wide."""
    for axis in (1, 0):
        shape = list(controls.shape)
        shape[axis] = 2 * shape[axis] - 3
        finer = np.empty(shape)
        old, new = controls.swapaxes(0, axis), finer.swapaxes(0, axis)
        middles, knots = new[0::2], new[1::2]
        np.add(old[:-1], old[1:], out=middles)
        middles *= 0.5
        np.add(middles[:-1], middles[1:], out=knots)
        knots *= 0.5
        knots += old[1:-1]
        knots *= 0.5
        controls = finer
    return controls
