"""Join directed segments into lines."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ..arrays import Complexes, Indices
from .graphs import components, graph


def joined(segments: Complexes) -> list[Complexes]:
    """Join segments end to start. Two that run opposite ways between the same points cancel."""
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
    forward = graph(start, end, size)
    net = (forward - forward.T).tocoo()
    copies = np.maximum(net.data, 0).astype(np.intp)
    return np.repeat(net.row, copies).astype(np.intp), np.repeat(net.col, copies).astype(np.intp)


def _successors(start: Indices, end: Indices, size: int) -> Indices:
    """Follow the n-th link into each point by the n-th link out of it, or by -1."""
    leaving, arriving = np.bincount(start, minlength=size), np.bincount(end, minlength=size)
    turn = np.empty_like(end)
    order = np.argsort(end, kind="stable")
    turn[order] = np.arange(len(end)) - (np.cumsum(arriving) - arriving)[end[order]]
    return np.where(turn < leaving[end], (np.cumsum(leaving) - leaving)[end] + turn, -1)


def _walk(successor: Indices) -> tuple[Indices, Indices]:
    """Return the links in order of travel, line after line, and where each line begins."""
    count = len(successor)
    linked = np.flatnonzero(successor >= 0)
    line = components(linked, successor[linked], count)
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
    path = graph(np.arange(count), following, count)
    order = csgraph.breadth_first_order(path, heads[0], return_predecessors=False)
    return order, np.flatnonzero(np.diff(line[order], prepend=-1))
