"""The groups of samples on which settings are chosen, so that the cost of that stays bounded."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...base.arrays import Floats, Indices

#: Up to this many samples all take part, in blocks that shrink as there are more of them.
_ALL_UP_TO = 3000
_LARGEST_BLOCK = 600
_SMALLEST_LIMIT = 280
_PAIRS = 400_000
#: Beyond it, this many neighbourhoods of this size stand for the rest.
_NEIGHBOURHOODS, _NEIGHBOURHOOD_SIZE = 12, 96
#: Tracks are quiet in most places and wild where they turn or cross, so it takes more of them.
_OF_CROWDED = 48, 56
#: The entries of the matrices that are worked on together.
_STACK_ENTRIES = 130_000


def choose_blocks(points: Floats, focus: Floats, crowded: bool = False) -> list[Indices]:
    """Return compact groups of rows. Where only some are taken, more are added at `focus`."""
    if len(points) <= _ALL_UP_TO:
        return split(points, min(_LARGEST_BLOCK, max(_PAIRS // len(points), _SMALLEST_LIMIT)))
    count, size = _OF_CROWDED if crowded else (_NEIGHBOURHOODS, _NEIGHBOURHOOD_SIZE)
    focus = _spread(focus, _NEIGHBOURHOODS)
    thinned = points[:: max(len(points) // _ALL_UP_TO, 1)]
    middles = np.array([thinned[rows[len(rows) // 2]] for rows in split(thinned, size + 4)])
    seeds = np.vstack([focus, _spread(middles, count)])
    # Every other one reaches wider through fewer samples: on survey lines, across to the next.
    every = [1 if number % 2 or number < len(focus) else 8 for number in range(len(seeds))]
    trees = {step: cKDTree(points[::step], balanced_tree=False) for step in set(every)}
    return [np.sort(trees[step].query(seed, size)[1]) * step for seed, step in zip(seeds, every)]


def stacked(blocks: list[Indices]) -> list[Indices]:
    """Gather blocks of one size as the rows of a few tables, each of which is a job."""
    stacks: list[Indices] = []
    for size in sorted({len(rows) for rows in blocks}):
        alike = np.array([rows for rows in blocks if len(rows) == size])
        stacks += np.array_split(alike, min(-(-alike.size * size // _STACK_ENTRIES), len(alike)))
    return stacks


def _spread(rows: Floats, most: int) -> Floats:
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]


def split(points: Floats, largest: int) -> list[Indices]:
    """Return compact groups of rows, none with more than `largest`."""
    if len(points) <= largest:
        return [np.arange(len(points))]
    # Rounded, so that a change of units cannot reorder the samples of a regular grid.
    points = ((points - points.min(axis=0)) / np.ptp(points, axis=0).max()).round(9)
    blocks = [np.arange(len(points))]
    while len(blocks[0]) > largest:
        blocks = [half for rows in blocks for half in _halves(points[rows], rows)]
    return blocks


def _halves(points: Floats, rows: Indices) -> list[Indices]:
    axis = int(np.ptp(points[:, 1]) > 1.001 * np.ptp(points[:, 0]))
    return np.array_split(rows[np.argsort(points[:, axis], kind="stable")], 2)
