"""A plan fitted to a boundary: transfinite interpolation, untangled from coarse to fine."""

from __future__ import annotations

from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage
from shapely.geometry import LineString, Polygon

from ..base.arrays import Complexes, Floats, Indices, as_points
from ..base.blas_threads import single_threaded_blas
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Stage, followed
from ..base.jobs import run_detached
from ..base.language import tr
from ..geometry.polylines import chainage, length, points_at, subdivide, without_repeats
from .plan import Plan, cell_counts, require_plan_size
from .untangling import distortion, untangled

_DEFAULT_CELLS = 2500
_COARSEST_CELLS = 300
#: Finer plans inherit their smoothness, and are mended only where they fold.
_MOST_SMOOTHED_CELLS = 12_000
#: The plan's corners are those of a few choices that give the best plan of this many cells.
_TRIAL_CELLS = 200
_SHARP_CORNERS = 6
#: In radians: a gentler turn is no corner.
_LEAST_TURN = 0.5
_DIRECTIONS = 120


def fit_plan(
    outline: ArrayLike,
    columns: int | None = None,
    rows: int | None = None,
    feedback: Feedback = LOGGED,
) -> Plan:
    """Fill a boundary with a plan, in which i runs about east and j about north.

    Parameters
    ----------
    outline : (n, 2) array_like
        The vertices of a ring that neither crosses nor touches itself.
    columns, rows : int, optional
        The numbers of cells. One that is left out makes the cells about square; without either,
        there are about 2,500.
    feedback : Feedback, optional
        Takes progress and messages, and may cancel.

    Returns
    -------
    Plan
        Where the boundary is very crooked, some cells may be `Plan.folded`.

    Notes
    -----
    Transfinite interpolation places the inner nodes. They then move to minimise Winslow's energy,
    with a share for even areas and a barrier against folds.

    References
    ----------
    Garanzha, V. and others (2021). Foldover-free maps in 50 lines of code. ACM Transactions on
    Graphics 40(4).
    """
    ring = as_points(outline)
    ring = without_repeats(np.vstack([ring, ring[:1]]))
    if len(ring) < 4 or not Polygon(ring).is_valid:
        raise InputError(
            tr("The boundary must enclose an area, and must not cross or touch itself.")
        )
    require_plan_size(columns or 1, rows or 1)
    ring = ring if Polygon(ring).exterior.is_ccw else ring[::-1]
    # A triangle needs a vertex on a side, for its fourth corner.
    ring = subdivide(ring, length(ring) / 12)

    def trial(sides: list[Floats]) -> float:
        across, up = _counts(sides, None, None)
        shrink = np.sqrt(_TRIAL_CELLS / (across * up))
        counts = max(round(across * shrink), 2), max(round(up * shrink), 2)
        return distortion(_filled(sides, counts, Stage(feedback, 0, 0)), Polygon(ring).area)

    choices = [_widest_corners(ring), *combinations(_sharpest_corners(ring), 4)]
    sides = min((_sides(ring, np.array(corners)) for corners in choices), key=trial)
    counts = _counts(sides, columns, rows)
    require_plan_size(*counts)
    # Each step of untangling a fine plan is one long factorisation.
    nodes = run_detached(lambda relay: _filled(sides, counts, relay), feedback)
    return Plan(np.stack([nodes.real, nodes.imag], axis=2))


def _counts(sides: list[Floats], columns: int | None, rows: int | None) -> tuple[int, int]:
    south, east, north, west = map(length, sides)
    width, height = (south + north) / 2, (east + west) / 2
    return cell_counts(width, height, np.sqrt(width * height / _DEFAULT_CELLS), columns, rows)


@single_threaded_blas()
def _filled(sides: list[Floats], counts: tuple[int, int], feedback: Feedback) -> Complexes:
    levels = [counts]
    while levels[0][0] * levels[0][1] > _COARSEST_CELLS and min(levels[0]) > 4:
        levels.insert(0, ((levels[0][0] + 1) // 2, (levels[0][1] + 1) // 2))
    nodes = np.zeros((2, 2), complex)
    for across, up in followed(levels, feedback):
        zoom = np.divide((up + 1, across + 1), nodes.shape)
        nodes = _within(sides, ndimage.zoom(nodes, zoom, order=1, mode="nearest"))
        nodes = untangled(nodes, across * up <= _MOST_SMOOTHED_CELLS, feedback)
    return nodes


def _sides(ring: Floats, corners: Indices) -> list[Floats]:
    """Cut an anticlockwise ring at four vertices, beginning with the side that runs east."""
    chords = ring[np.roll(corners, -1), 0] - ring[corners, 0]
    corners = np.roll(corners, -int((chords - np.roll(chords, 2)).argmax()))
    count = len(ring) - 1
    return [
        ring[(start + np.arange((end - start) % count + 1)) % count]
        for start, end in zip(corners, np.roll(corners, -1))
    ]


def _sharpest_corners(ring: Floats) -> list[int]:
    """List the vertices at which the ring turns most to the left, ignoring its small details."""
    along, points = chainage(ring), ring[:-1] @ [1, 1j]
    span = Polygon(ring).area / along[-1] / 2
    ahead, behind = (
        points_at(ring, (along[:-1] + way) % along[-1]) @ [1, 1j] for way in (span, -span)
    )
    turns = np.angle((ahead - points) * (points - behind).conj()).round(6)
    chosen: list[int] = []
    while len(chosen) < _SHARP_CORNERS and turns.max() > _LEAST_TURN:
        chosen.append(int(turns.argmax()))
        apart = np.abs(along[:-1] - along[chosen[-1]])
        turns[np.minimum(apart, along[-1] - apart) < span] = 0
    return sorted(chosen)


def _widest_corners(ring: Floats) -> list[int]:
    """List the corners of about the largest quadrilateral on the ring's vertices."""
    points = (ring[:-1] - ring[0]) @ [1, 1j]
    directions = np.exp(2j * np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS)
    outer = np.unique([(points * direction).real.argmax() for direction in directions])
    if len(outer) < 4:
        steps = np.diff(outer, append=outer[0] + len(points))
        outer = np.union1d(outer, (outer + steps // 2) % len(points))
    return outer[_largest_quadrilateral(points[outer])].tolist()


def _largest_quadrilateral(points: Complexes) -> list[int]:
    """Choose four of the points of a convex ring, in order."""
    offsets = points[None] - points[:, None]
    # Twice the area of the triangle a, b, c, which is positive if they are in the ring's order.
    areas = (offsets.conj()[:, :, None] * offsets[:, None, :]).imag
    rows = np.arange(len(points))
    steps = (rows[None] - rows[:, None]) % len(points)
    to_b, to_c = steps[:, :, None], steps[:, None, :]
    areas[(to_b == 0) | (to_b >= to_c)] = -np.inf
    best = areas.max(axis=1)
    first, third = divmod(int((best + best.T).argmax()), len(points))
    second, fourth = int(areas[first, :, third].argmax()), int(areas[third, :, first].argmax())
    return [first, second, third, fourth]


def _divided(side: Floats, count: int) -> Complexes:
    """Place `count` + 1 nodes about evenly along `side`, with one on each marked bend."""
    along = chainage(side)
    spacing = along[-1] / count
    bends = np.array(LineString(side).simplify(spacing / 50).coords) @ [1, 1j]
    steps = np.diff(bends)
    sharpest = np.argsort(-np.abs(np.angle(steps[1:] / steps[:-1])), kind="stable")
    distance_of = dict(zip(side @ [1, 1j], along / spacing))
    pinned = {0: 0.0, count: float(count)}
    for bend in bends[1:-1][sharpest]:
        place = distance_of[bend]
        node = round(place)
        crowded = any(abs(pinned.get(node + step, np.inf) - place) < 0.5 for step in (-1, 1))
        if node not in pinned and not crowded:
            pinned[node] = place
    nodes, places = np.array(sorted(pinned.items())).T
    points = points_at(side, np.interp(np.arange(count + 1), nodes, places) * spacing)
    return np.asarray(points @ [1, 1j], dtype=complex)


def _within(sides: list[Floats], nodes: Complexes) -> Complexes:
    """Move the outer nodes onto `sides`, and the inner ones by transfinite interpolation."""
    rows, columns = np.subtract(nodes.shape, 1)
    south, east, north, west = map(_divided, sides, (columns, rows, columns, rows))
    nodes = nodes + np.linspace(south - nodes[0], north[::-1] - nodes[-1], rows + 1)
    return nodes + np.linspace(west[::-1] - nodes[:, 0], east - nodes[:, -1], columns + 1).T
