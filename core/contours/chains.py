"""Join directed segments into lines."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from ..base.arrays import Complexes, Indices
from ..base.ragged import run_starts


def joined(segments: Complexes) -> list[Complexes]:
    """Join segments end to start. Two that run opposite ways between the same points cancel."""
    if len(segments) == 0:
        return []
    points, ends = np.unique(segments.ravel(), return_inverse=True)
    start, end = _net(ends[0::2], ends[1::2], len(points))
    if len(start) == 0:
        return []
    order, heads = _walk(_successors(start, end, len(points)))
    stops = np.append(heads[1:], len(order))
    path = points[np.insert(start[order], stops, end[order[stops - 1]])]
    return np.split(path, (heads + np.arange(len(heads)))[1:])


def _net(start: Indices, end: Indices, size: int) -> tuple[Indices, Indices]:
    """Return the links that remain after cancelling, sorted by their start."""
    pairs = np.minimum(start, end) * size + np.maximum(start, end)
    pairs, which = np.unique(pairs, return_inverse=True)
    surplus = np.bincount(which, np.sign(end - start), len(pairs)).astype(np.intp)
    lesser, greater = np.divmod(pairs, size)
    links = np.where(surplus > 0, pairs, greater * size + lesser)
    return np.divmod(np.sort(np.repeat(links, np.abs(surplus))), size)


def _successors(start: Indices, end: Indices, size: int) -> Indices:
    """Follow the n-th link into each point by the n-th link out of it, or by -1."""
    leaving, arriving = np.bincount(start, minlength=size), np.bincount(end, minlength=size)
    turn = np.empty_like(end)
    order = np.argsort(end, kind="stable")
    turn[order] = np.arange(len(end)) - (np.cumsum(arriving) - arriving)[end[order]]
    return np.where(turn < leaving[end], (np.cumsum(leaving) - leaving)[end] + turn, -1)


def _one_link_each(targets: Indices) -> csr_matrix:
    """Return the graph that leads from each item to its target, already in compressed form."""
    count = len(targets)
    rows = np.arange(count + 1, dtype=np.int32)
    return csr_matrix((np.ones(count), targets.astype(np.int32), rows), (count, count))


def _walk(successor: Indices) -> tuple[Indices, Indices]:
    """Return the links in order of travel, line after line, and where each line begins."""
    count = len(successor)
    linked = np.flatnonzero(successor >= 0)
    onward = _one_link_each(np.where(successor < 0, np.arange(count), successor))
    line = csgraph.connected_components(onward, directed=False)[1]
    # A ring may end anywhere; an open line must end at its loose end.
    tails = np.unique(line, return_index=True)[1]
    loose = np.flatnonzero(successor < 0)
    tails[line[loose]] = loose
    heads = successor[tails]
    unreached = np.flatnonzero(np.bincount(successor[linked], minlength=count) == 0)
    heads[line[unreached]] = unreached

    # Hooking each line to the next makes one path, which a single search puts in order.
    following = successor.copy()
    following[tails] = np.roll(heads, -1)
    path = _one_link_each(following)
    order = csgraph.breadth_first_order(path, heads[0], return_predecessors=False)
    return order, run_starts(line[order])
