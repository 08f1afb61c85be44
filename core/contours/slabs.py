"""Cut cells into upright slabs, inside which no two pieces of barrier end or cross."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Complexes, Flags, Indices
from ..base.feedback import Feedback, checkpoint
from ..base.ragged import spread
from .barriers import cell_rows, quantised
from .constants import QUANTUM


def untangled(pieces: Complexes, is_barrier: Flags, feedback: Feedback) -> tuple[Complexes, Flags]:
    """Split `pieces` until each is upright or spans one slab, and none crosses another."""
    while True:
        checkpoint(feedback)
        pieces, source = _sliced(pieces)
        is_barrier = is_barrier[source]
        lower, upper = stacked(pieces, cell_rows(pieces))
        crossed = pieces[lower, 1].imag > pieces[upper, 1].imag
        if not crossed.any():
            return pieces, is_barrier
        # A piece takes part in one crossing a round.
        free = crossed & ~np.isin(lower, upper[crossed])
        both = np.concatenate([lower[free], upper[free]])
        meeting = np.tile(_meeting(pieces[lower[free]], pieces[upper[free]]), 2)
        rests = np.column_stack([meeting, pieces[both, 1]])
        pieces[both, 1] = meeting
        pieces = np.sort(np.concatenate([pieces, rests]), axis=1)
        is_barrier = np.concatenate([is_barrier, is_barrier[both]])
        kept = pieces[:, 0] != pieces[:, 1]
        pieces, is_barrier = pieces[kept], is_barrier[kept]


def stacked(pieces: Complexes, rows: Indices) -> tuple[Indices, Indices]:
    """Pair each piece with the next one up in its slab."""
    start, end = pieces.T
    order = np.lexsort((end.imag, start.imag, start.real, rows))
    order = order[(start.real != end.real)[order]]
    lower, upper = order[:-1], order[1:]
    same = (rows[lower] == rows[upper]) & (start.real[lower] == start.real[upper])
    return lower[same], upper[same]


def slab_sides(pieces: Complexes, rows: Indices) -> Complexes:
    """List the sides of the slabs, in order, each as `row + x * 1j`."""
    return np.unique(rows[:, None] + pieces.real * 1j)


def _sliced(pieces: Complexes) -> tuple[Complexes, Indices]:
    """Split each piece at the x of every end in its cell, and say which piece each part is of."""
    rows = cell_rows(pieces)
    sides = slab_sides(pieces, rows)
    first, last = np.searchsorted(sides, rows[:, None] + pieces.real * 1j).T
    source, side = spread(first, np.maximum(last, first + 1))
    parts = pieces[source]
    inner = np.flatnonzero(side > first[source])
    start, span = parts[inner, 0], parts[inner, 1] - parts[inner, 0]
    run = sides[side[inner]].imag - start.real
    parts[inner, 0] = parts[inner - 1, 1] = start + quantised(run / span.real * span)
    return parts, source


def _meeting(lower: Complexes, upper: Complexes) -> Complexes:
    """Return where pieces cross: strictly inside their slab, if it is wide enough for that."""
    before, after = (upper - lower).imag.T
    span = lower[:, 1] - lower[:, 0]
    offset = quantised(before / (before - after) * span)
    inside = lower[:, 0] + np.clip(offset.real, QUANTUM, span.real - QUANTUM) + offset.imag * 1j
    return np.where(span.real > QUANTUM, inside, upper[:, 1])
