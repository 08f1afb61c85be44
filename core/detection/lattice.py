"""The horizon on square cells, from scattered samples or from any raster."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull, Delaunay

from ..base.arrays import Flags, Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from ..base.ragged import spans
from ..geometry.frames import Frame, LocalFrame
from . import constants as const
from .cloud import PointCloud

#: The search holds some twenty arrays of 32-bit numbers, so this many cells take about 700 MB.
MOST_CELLS = 9_000_000
_CELLS_PER_STEP = 500_000


@dataclass(frozen=True, eq=False)
class Lattice:
    """Values at the places ``origin + (row, column) @ axes``, with NaN for none."""

    values: Floats
    origin: Floats
    axes: Floats
    #: The distance between the measurements about each cell, in cells.
    spacings: Floats

    @property
    def cell(self) -> float:
        return float(np.hypot(*self.axes[0]))

    @cached_property
    def spacing(self) -> float:
        """The typical distance between the measurements, in the plane."""
        return self.cell * float(np.median(self.spacings[np.isfinite(self.values)]))

    @property
    def area(self) -> float:
        return self.cell**2 * int(np.isfinite(self.values).sum())

    @property
    def outline(self) -> Floats:
        """The convex hull of the cells that have values, as a ring in the plane."""
        known = np.isfinite(self.values)
        rim = np.argwhere(known & ~ndimage.binary_erosion(known))
        corners = rim[ConvexHull(rim).vertices]
        return self.to_plane(np.vstack([corners, corners[:1]]))

    def to_plane(self, places: Floats) -> Floats:
        return self.origin + places @ self.axes

    def to_cells(self, points: Floats) -> Floats:
        return (points - self.origin) @ np.linalg.inv(self.axes)


def bilinear(values: Floats | Flags, places: Floats) -> Floats:
    """Interpolate at rows and columns, which lie along the last axis of `places`."""
    return np.asarray(
        ndimage.map_coordinates(values, np.moveaxis(places, -1, 0), float, order=1, cval=np.nan)
    )


def lattice_of_samples(cloud: PointCloud, feedback: Feedback) -> Lattice:
    """Interpolate linearly, which adds no overshoot that could pass for a fault."""
    points, values = _calmed(cloud)
    # Along the samples' own axes, so that a slanting strip wastes no cells.
    turn = np.linalg.eigh(np.cov(points.T))[1].T
    turned = points @ turn.T
    spacings = cloud.spacing(points)
    sides = np.ptp(turned, axis=0)
    # Clusters, and samples in their hundreds of thousands, must not make the lattice huge.
    most = min(16 * len(points), _CELLS_PER_STEP + 2 * len(points))
    cell = max(float(np.median(spacings)) / const.CELLS_PER_SPACING, np.sqrt(sides.prod() / most))
    shape = tuple((sides / cell).astype(int) + 2)
    lattice = Lattice(np.empty(shape), turned.min(axis=0) @ turn, cell * turn, np.empty(shape))
    checkpoint(feedback)
    mesh = Delaunay(lattice.to_cells(points))
    table = np.column_stack([values, spacings / cell])
    longest = const.LONGEST_SIDE * table[mesh.simplices, 1].min(axis=1)
    sound = _longest_sides(mesh) < np.maximum(longest, _widest_gap(mesh))
    for rows in spans(shape[0], _CELLS_PER_STEP // shape[1] + 1):
        checkpoint(feedback)
        found = _linear(mesh, table, sound, _places(rows, shape[1]).reshape(-1, 2))
        lattice.values[rows], lattice.spacings[rows] = found.T.reshape(2, -1, shape[1])
    return lattice


def lattice_of_raster(values: Floats, matrix: Floats, frame: Frame, feedback: Feedback) -> Lattice:
    """Take a raster whose `matrix` turns 1, row and column into the map's x and y."""
    values = _bridged(_without_spikes(values))
    middle = np.array(values.shape) / 2
    cross = frame.to_plane(matrix[0] + (middle + np.array([[0, 0], [1, 0], [0, 1]])) @ matrix[1:])
    axes = cross[1:] - cross[0]
    sides = np.hypot(*axes.T)
    if not isinstance(frame, LocalFrame) and np.allclose(
        axes @ axes.T / sides[0] ** 2, np.eye(2), atol=0.01
    ):
        return Lattice(values, matrix[0], matrix[1:], np.ones(values.shape, np.float32))
    turn = np.array([axes[0], axes[0] @ [[0, 1], [-1, 0]]]) / sides[0]
    outline = np.stack(np.meshgrid(*(np.linspace(0, n - 1, 9) for n in values.shape)), axis=-1)
    turned = frame.to_plane(matrix[0] + outline.reshape(-1, 2) @ matrix[1:]) @ turn.T
    extent = np.ptp(turned, axis=0)
    cell = max(np.sqrt(abs(np.linalg.det(axes))), np.sqrt(extent.prod() / MOST_CELLS))
    shape = tuple((extent / cell).astype(int) + 1)
    spacings = np.full(shape, max(sides.max() / cell, 1.0), np.float32)
    lattice = Lattice(np.empty(shape), turned.min(axis=0) @ turn, cell * turn, spacings)
    centre = matrix[0] + middle @ matrix[1:]
    for rows in spans(shape[0], _CELLS_PER_STEP // shape[1] + 1):
        checkpoint(feedback)
        points = frame.to_map(lattice.to_plane(_places(rows, shape[1]).reshape(-1, 2)))
        if isinstance(frame, LocalFrame):
            points[:, 0] -= 360 * np.round((points[:, 0] - centre[0]) / 360)
        places = (points - matrix[0]) @ np.linalg.inv(matrix[1:])
        lattice.values[rows] = bilinear(values, places).reshape(-1, shape[1])
    return lattice


def reduced(values: Floats, matrix: Floats, feedback: Feedback) -> tuple[Floats, Floats]:
    """Average a raster in square blocks, if it has too many cells to search."""
    side = int(np.ceil(np.sqrt(values.size / MOST_CELLS)))
    if side == 1:
        return values, matrix
    feedback.info(
        tr(
            "The raster is large, so it is averaged in blocks of {side} by {side} pixels.",
            side=side,
        )
    )
    rows, columns = (size // side for size in values.shape)
    blocks = values[: rows * side, : columns * side].reshape(rows, side, columns, side)
    origin = matrix[0] + (side - 1) / 2 * matrix[1:].sum(axis=0)
    return blocks.mean(axis=(1, 3)), np.array([origin, *(side * matrix[1:])])


def _spikes(values: Floats, neighbours: Floats) -> Flags:
    """Flag the values far outside the range of their neighbours, less its two extremes."""
    ranked = np.sort(neighbours)
    low, high = ranked[..., 1], ranked[..., -2]
    return np.asarray(np.maximum(values - high, low - values) > const.SPIKE_RANGES * (high - low))


def _without_spikes(values: Floats) -> Floats:
    padded = np.pad(values, 1, mode="reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, (3, 3))
    around = np.arange(9).reshape(3, 3) != 4
    strips = spans(len(values), _CELLS_PER_STEP // values.shape[1] + 1)
    spikes = np.vstack([_spikes(values[rows], windows[rows][..., around]) for rows in strips])
    return np.where(spikes, np.nan, values)


def _calmed(cloud: PointCloud) -> tuple[Floats, Floats]:
    """Drop spikes, and average samples so close that their noise would make a steep slope."""
    distances, near = cloud.tree.query(cloud.points, k=9)
    sound = ~_spikes(cloud.values, cloud.values[near[:, 1:]])
    close = (distances < const.TWINS * cloud.spacing(cloud.points)[:, None]) & sound[near]
    close, near = close[sound], near[sound]
    table = np.column_stack([cloud.points, cloud.values])
    means = np.einsum("nk,nkj->nj", close / close.sum(axis=1, keepdims=True), table[near])
    return means[:, :2], means[:, 2]


def _places(rows: slice, columns: int) -> Floats:
    return np.moveaxis(np.mgrid[rows, :columns], 0, -1).astype(float)


def _bridged(values: Floats) -> Floats:
    """Fill narrow holes: a fault's gap is often left blank, and the throw lies across it."""
    empty = np.isnan(values)
    widest = const.WIDEST_SHARE * np.sqrt(np.count_nonzero(~empty))
    sums, weights = np.zeros((2, empty.sum()))
    holes = np.nonzero(empty)
    for axis, size in enumerate(values.shape):
        ranks = np.expand_dims(np.arange(size, dtype=np.int32), 1 - axis)
        before = np.maximum.accumulate(np.where(empty, -1, ranks), axis)[holes]
        flipped = np.flip(np.where(empty, size, ranks), axis)
        after = np.flip(np.minimum.accumulate(flipped, axis), axis)[holes]
        span = after - before
        narrow = (before >= 0) & (after < size) & (span <= 1.5 * widest + 1)
        first, last = (
            np.moveaxis(values, axis, 0)[end[narrow], holes[1 - axis][narrow]]
            for end in (before, after)
        )
        share = ((holes[axis] - before) / span)[narrow]
        # The shorter way across counts for more.
        weights[narrow] += span[narrow] ** -2.0
        sums[narrow] += span[narrow] ** -2.0 * (first + share * (last - first))
    filled = values.copy()
    filled[holes] = sums / np.where(weights > 0, weights, np.nan)
    return filled


def _longest_sides(mesh: Delaunay) -> Floats:
    corners = (mesh.points @ [1, 1j])[mesh.simplices]
    return np.asarray(np.abs(corners - np.roll(corners, 1, axis=1)).max(axis=1))


def _widest_gap(mesh: Delaunay) -> float:
    return float(const.WIDEST_SHARE * np.sqrt(np.ptp(mesh.points, axis=0).prod()))


def _linear(mesh: Delaunay, table: Floats, sound: Flags, places: Floats) -> Floats:
    triangles: Indices = mesh.find_simplex(places)
    affine = mesh.transform[triangles]
    shares = np.einsum("nij,nj->ni", affine[:, :2], places - affine[:, 2])
    shares = np.column_stack([shares, 1 - shares.sum(axis=1)])
    found = np.einsum("ni,nij->nj", shares, table[mesh.simplices[triangles]])
    found[(triangles < 0) | ~sound[triangles]] = np.nan
    return np.asarray(found)
