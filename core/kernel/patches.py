"""Cover the plane with overlapping patches that shrink where the samples are dense."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices, smoothstep
from ..base.feedback import Feedback, checkpoint
from ..base.ragged import run_starts

#: A patch's weight fades from this share of its side inside its cell to as much outside.
_OVERLAP = 0.18
#: From a cell's centre to the corner of its patch, in sides.
_CORNER = (0.5 + _OVERLAP) * np.sqrt(2)
_DEEPEST = 28
_QUARTERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]], dtype=np.intp)
#: A patch also takes the sample nearest each of these probes, in units of its own samples'
#: radius. They carry the trend in from across empty ground, and from the next survey line.
_PROBES = np.concatenate(
    [
        radius * np.exp(2j * np.pi * (np.arange(count) + turn) / count)
        for radius, count, turn in ((1.35, 10, 0.1), (2.3, 8, 0.6), (5.0, 6, 0.3))
    ]
)
_CELLS_PER_CHECK = 20_000


class Patches:
    """A quadtree whose cells split until the `size` samples nearest each centre fill its patch.

    So a patch holds every sample at which it has weight, and a blend of exact fits is exact.
    """

    def __init__(self, points: Floats, size: int, feedback: Feedback) -> None:
        self._tree, self._size = cKDTree(points, balanced_tree=False), size
        self._origin, self._span = points.min(axis=0), np.ptp(points, axis=0)
        # Most cells should end just short of splitting, or the patches would overlap needlessly.
        typical = 0.85 * np.median(self._radii(points[:: max(len(points) // 500, 1)])) / _CORNER
        side = typical * 2 ** np.ceil(np.log2(1.001 * self._span.max() / typical))
        #: Per level that has patches: the cells' side, their sorted keys, and the first's number.
        self._levels: list[tuple[float, Indices, int]] = []
        centres: list[Floats] = []
        cells: Indices = np.zeros((1, 2), dtype=np.intp)
        for depth in range(_DEEPEST + 1):
            middles = self._origin + (cells + 0.5) * side
            radii = []
            for start in range(0, len(cells), _CELLS_PER_CHECK):
                checkpoint(feedback)
                radii.append(self._radii(middles[start : start + _CELLS_PER_CHECK]))
            done = (np.concatenate(radii) > _CORNER * side) | (depth == _DEEPEST)
            if done.any():
                keys = _keys(*cells[done].T)
                self._levels.append((side, np.sort(keys), sum(map(len, centres))))
                centres.append(middles[done][np.argsort(keys)])
            side /= 2
            cells = (2 * cells[~done, None] + _QUARTERS).reshape(-1, 2)
            cells = cells[(cells * side <= self._span).all(axis=1)]
            if len(cells) == 0:
                break
        self._centres = np.vstack(centres)

    def members(self, patches: Indices) -> Indices:
        """Return a sorted row of samples for each patch, filled up by repeating its last."""
        centres = self._centres[patches]
        distances, nearest = self._tree.query(centres, self._size)
        offsets = distances[:, -1:] * _PROBES
        probes = centres[:, None] + np.stack([offsets.real, offsets.imag], axis=-1)
        rows = np.sort(np.hstack([nearest, self._tree.query(probes)[1]]), axis=1)
        rows[:, 1:] = np.where(rows[:, 1:] == rows[:, :-1], rows[:, -1:], rows[:, 1:])
        return np.sort(rows, axis=1)

    def weights(self, points: Floats) -> tuple[Indices, Indices, Floats]:
        """Return the pairs of point and patch that matter, and weights that sum to 1 per point."""
        axes = np.clip(points - self._origin, 0, self._span).T.copy()
        rows, patches, weights = [], [], []
        for side, keys, first in self._levels:
            # Only the four cells round a point's nearest corner can reach it.
            places = axes / side
            corners = np.rint(places)
            corner_keys = _keys(*corners.astype(np.int64))
            runs = run_starts(corner_keys)
            run = np.repeat(np.arange(len(runs)), np.diff(runs, append=len(points)))
            around = corner_keys[runs] + _keys(*(_QUARTERS - 1).T)[:, None]
            found = np.minimum(np.searchsorted(keys, around), len(keys) - 1)
            exists = keys[found] == around
            some = np.flatnonzero(exists.any(axis=0)[run])
            run, past = run[some], (places - corners).take(some, axis=1)
            x, y = smoothstep((past + _OVERLAP) / (2 * _OVERLAP))
            shares = (np.array([1 - x, x])[:, None] * [1 - y, y]).reshape(4, -1)
            pairs = np.flatnonzero(exists.take(run, axis=1) & (shares > 0))
            rows.append(np.tile(some, 4)[pairs])
            patches.append(first + found.take(run, axis=1).ravel()[pairs])
            weights.append(shares.ravel()[pairs])
        point, weight = np.concatenate(rows), np.concatenate(weights)
        return point, np.concatenate(patches), weight / np.bincount(point, weight)[point]

    def _radii(self, points: Floats) -> Floats:
        return self._tree.query(points, [self._size + 1], workers=-1)[0][:, 0]


def _keys(columns: Indices, rows: Indices) -> Indices:
    return columns * 2**31 + rows
