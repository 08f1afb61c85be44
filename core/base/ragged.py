"""Index arithmetic for items that each own a different number of entries."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .arrays import Indices


def spread(first: Indices, stop: Indices) -> tuple[Indices, Indices]:
    """List every `range(first[i], stop[i])` in turn, with the `i` that each entry belongs to.

    >>> [part.tolist() for part in spread(np.array([5, 0, 2]), np.array([7, 0, 3]))]
    [[0, 0, 2], [5, 6, 2]]
    """
    counts = np.maximum(stop - first, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (first + counts - np.cumsum(counts))[owner]


def run_starts(keys: Indices) -> Indices:
    """Return where each run of equal `keys` begins.

    >>> run_starts(np.array([7, 7, 3, 7])).tolist()
    [0, 2, 3]
    """
    starts = np.ones(len(keys), dtype=bool)
    starts[1:] = keys[1:] != keys[:-1]
    return np.flatnonzero(starts)


def spans(count: int, size: int) -> list[slice]:
    """Cut `count` items into runs of `size`, and a shorter last one."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def even_spans(count: int, size: int) -> list[slice]:
    """Cut `count` items into equal runs of about `size`.

    >>> even_spans(9, 4)
    [slice(0, 5, None), slice(5, 9, None)]
    """
    return spans(count, max(-(-count // max(round(count / size), 1)), 1))


def batches(costs: Indices, budget: int, least: int = 1) -> Iterator[slice]:
    """Cut a list into runs that cost no more than `budget`, or else hold `least` items."""
    total = np.concatenate([[0], np.cumsum(costs)])
    start = 0
    while start < len(costs):
        affordable = int(np.searchsorted(total, total[start] + budget, "right")) - 1
        stop = min(max(affordable, start + least), len(costs))
        yield slice(start, stop)
        start = stop
