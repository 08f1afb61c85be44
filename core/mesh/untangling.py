"""Moving the inner nodes of a plan until no cell folds.

The energy is Winslow's, with a share for even areas. Its barrier at zero area starts soft and is
hardened step by step, after Garanzha and others (2021), "Foldover-free maps in 50 lines of code".
Points are complex numbers here.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from scipy.sparse import bsr_matrix, csr_matrix, identity, kron

from ..base.arrays import Complexes, Flags, Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..base.graphs import factorise
from .plan import at_corners

_EVEN_AREAS = 0.3
_MOST_STEPS = 120
#: Folds that need more nodes than this to move are past mending.
_MOST_FREE_NODES = 40_000
#: The multiples of a Newton step that are tried.
_SHARES = np.array([0, 1 / 64, 1 / 16, 1 / 4, 1 / 2, 1, 2, 4])
#: Shares of the energy: a step that gains less hardens the barrier, or ends the work.
_SLOW, _SETTLED = 0.03, 1e-3
#: The softness of the barrier once nothing folds, as a share of a cell's area.
_HARD = 1e-4


def untangled(nodes: Complexes, everywhere: bool, feedback: Feedback) -> Complexes:
    """Smooth anticlockwise `nodes`: `everywhere`, or only round the folds. Some may remain."""
    inner, triangles = _triangles(nodes)
    if not triangles.size:
        return nodes
    flat = nodes.ravel().copy()
    for reach in (3, 6, 12, 24):
        areas = _areas(flat, triangles)
        if areas.min() > 0 and not everywhere:
            break
        folds = np.full(nodes.shape, everywhere)
        folds.flat[triangles[0, areas <= 0]] = True
        free = (ndimage.maximum_filter(folds, 2 * reach + 1) & inner).ravel()
        if free.sum() > _MOST_FREE_NODES:
            break
        near = triangles[:, free[triangles].any(axis=0)]
        used, local = np.unique(near, return_inverse=True)
        flat[used] = _relaxed(flat[used], local.reshape(near.shape), free[used], feedback)
        if everywhere:
            break
    return flat.reshape(nodes.shape)


def distortion(nodes: Complexes, area: float) -> float:
    """Score a plan that should cover `area`: the least is best, and folds count heavily."""
    _, triangles = _triangles(nodes)
    scaled = (nodes.ravel() - nodes[0, 0]) / np.sqrt(area / np.subtract(nodes.shape, 1).prod())
    covered = _areas(scaled, triangles).mean()
    return _Energy(scaled, triangles, _HARD).total / triangles.shape[1] * (1 + 5 * abs(covered - 1))


def _triangles(nodes: Complexes) -> tuple[Flags, Indices]:
    """Return the inner nodes, and the triangle at each cell's corner that has one of them."""
    numbers = at_corners(np.arange(nodes.size).reshape(nodes.shape))
    triangles = np.stack([numbers, np.roll(numbers, -1, 2), np.roll(numbers, 1, 2)])
    inner = np.pad(np.ones(np.subtract(nodes.shape, 2), bool), 1)
    return inner, triangles[:, inner.ravel()[triangles].any(axis=0)]


def _areas(points: Complexes, triangles: Indices) -> Floats:
    corner, after, before = points[triangles]
    return ((after - corner).conj() * (before - corner)).imag


def _relaxed(points: Complexes, triangles: Indices, free: Flags, feedback: Feedback) -> Complexes:
    """Take Newton steps, and harden the barrier whenever they gain little."""
    unit = np.sqrt(np.abs(_areas(points, triangles).mean()))
    scaled = (points - points[0]) / unit
    sides = _sides_by_moves(triangles, free)
    softness = max(-_areas(scaled, triangles).min() / 2, _HARD)
    for _ in range(_MOST_STEPS):
        checkpoint(feedback)
        energy = _Energy(scaled, triangles, softness)
        gradient, curvature = energy.derivatives()
        factors = factorise(sides.T @ curvature @ sides)
        move = np.zeros_like(scaled)
        move[free] = -factors.solve(sides.T @ gradient).view(complex)
        totals = [_Energy(scaled + share * move, triangles, softness).total for share in _SHARES]
        scaled = scaled + _SHARES[np.argmin(totals)] * move
        least, gain = _areas(scaled, triangles).min(), 1 - min(totals) / energy.total
        if softness <= _HARD and gain < _SETTLED:
            break
        if least > 0:
            softness = _HARD
        elif gain < _SLOW:
            softness = max(softness / 2, _HARD)
    return np.where(free, scaled * unit + points[0], points)


def _sides_by_moves(triangles: Indices, free: Flags) -> csr_matrix:
    """Return the derivatives of each triangle's two sides by the x and y of the free points."""
    corner, *ends = triangles
    rows = np.tile(np.arange(2 * len(corner)), 2)
    columns = np.append(np.column_stack(ends), np.repeat(corner, 2))
    signs = np.repeat([1.0, -1.0], 2 * len(corner))
    by_points = csr_matrix((signs, (rows, columns)), (2 * len(corner), len(free)))[:, free]
    return kron(by_points, identity(2), "csr")


class _Energy:
    def __init__(self, points: Complexes, triangles: Indices, softness: float) -> None:
        corner, after, before = points[triangles]
        self._u, self._v = u, v = after - corner, before - corner
        self._area = area = (u.conj() * v).imag
        self._root = np.hypot(area, softness)
        # The barrier is (area + root) / 2, in a form that does not cancel below zero.
        doubled = self._root + np.abs(area)
        self._barrier = np.where(area > 0, doubled, softness**2 / doubled) / 2
        stretch = (u * u.conj() + v * v.conj()).real
        self._each = ((1 - _EVEN_AREAS) * stretch + _EVEN_AREAS * (area**2 + 1)) / self._barrier
        self.total = float(self._each.sum())

    def derivatives(self) -> tuple[Floats, bsr_matrix]:
        """Return the gradient by the sides, and the part of the Hessian that is always positive."""
        sides = np.column_stack([self._u, self._v]).view(float)
        area_by_sides = np.column_stack([-1j * self._v, 1j * self._u]).view(float)
        area, root, barrier = (each[:, None] for each in (self._area, self._root, self._barrier))
        for_shape, for_area = 2 * (1 - _EVEN_AREAS) / barrier, 2 * _EVEN_AREAS / barrier
        gradient = (
            for_shape * sides + (for_area * area - self._each[:, None] / root) * area_by_sides
        )
        stretch = (sides**2).sum(axis=1, keepdims=True)
        along = for_shape * stretch + for_area * ((root - area) ** 2 + 1)
        half = along / (2 * root**2) * area_by_sides - for_shape / root * sides
        blocks = half[:, :, None] * area_by_sides[:, None]
        blocks = blocks + blocks.transpose(0, 2, 1) + for_shape[:, None] * np.eye(4)
        count = len(blocks)
        return gradient.ravel(), bsr_matrix((blocks, np.arange(count), np.arange(count + 1)))
