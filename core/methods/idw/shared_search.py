"""The nearest samples of many points that lie close together, from one search for each bundle."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Flags, Floats, Indices
from ...base.ragged import spans
from ...faults.neighbours import BlockNeighbours
from ...gridding.bundles import Bundles

#: A bundle's centre finds so many samples more than are wanted. It must be a power of two.
_SPARE = 16
#: Fewer points are searched one by one.
_FEWEST_POINTS = 256
_PROBES = 15
#: A bundle is so many times as wide as the ring of the spare samples. Wider, they often fall short.
_WIDTH_IN_RINGS = 1.4
_MOST_SIDE = 8
_PAIRS_AT_ONCE = 200_000


class Candidates(NamedTuple):
    """The axes are candidate, point in its bundle, and bundle. Each array has the last few."""

    #: The middle axis has one entry.
    samples: Indices
    squared_distances: Floats
    is_nearest: Flags
    rows: Indices
    #: Flags the points whose nearest samples are certain: without a tie, and with no fault near.
    is_settled: Flags


def shared_nearest(search: BlockNeighbours, points: Floats, count: int) -> Iterator[Candidates]:
    """Flag the `count` nearest samples of those of `points` for which sharing a search pays."""
    if len(points) < _FEWEST_POINTS:
        return
    probes = points[np.linspace(0, len(points) - 1, _PROBES).astype(np.intp)]
    distances = search.in_block(probes, count + _SPARE).distances
    distances = distances[np.isfinite(distances[:, -1])]
    if len(distances) == 0:
        return
    ring = np.median(distances[:, -1] - distances[:, count - 1])
    bundles = Bundles(points, _WIDTH_IN_RINGS * ring, 1, _MOST_SIDE)
    if bundles.size == 1:
        return
    found = search.in_block(bundles.centres, count + _SPARE)
    reach = found.distances[:, -1]
    clear = np.flatnonzero(np.isfinite(reach))
    clear = clear[~search.barriers.index.may_come_within(bundles.centres[clear], reach[clear])]
    for span in spans(len(clear), _PAIRS_AT_ONCE // (bundles.size * (count + _SPARE)) + 1):
        some = clear[span]
        samples = found.samples[some].T.copy()[:, None]
        x, y, (east, north) = bundles.x[some].T.copy(), bundles.y[some].T.copy(), search.points.T
        squares = _squared_distances(east[samples], north[samples], x, y)
        with np.errstate(over="ignore"):
            rounded = squares.astype(np.float32)
        limit = _last_wanted(rounded)
        is_nearest = rounded <= limit
        # Rounding keeps the order, so the right number of flags proves them right.
        is_settled = is_nearest.view(np.uint8).sum(axis=0, dtype=np.uint16) == count
        middles = bundles.centres[some].T
        off_centre = np.sqrt(_squared_distances(middles[0], middles[1], x, y))
        is_settled &= np.sqrt(limit + 1e-37) * (1 + 1e-6) + off_centre < reach[some]
        yield Candidates(samples, squares, is_nearest, bundles.rows[some].T, is_settled)


def _squared_distances(east: Floats, north: Floats, x: Floats, y: Floats) -> Floats:
    across, up = east - x, north - y
    across *= across
    up *= up
    across += up
    return across


def _last_wanted(squares: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return the greatest but `_SPARE` along the first axis, if it is among the last 2 `_SPARE`.

    That is the median of those last. Batcher's bitonic network sorts their two halves for all
    points at once, several times as fast as `np.partition`.
    """
    shape = squares.shape[1:]
    window = np.zeros((2 * _SPARE, squares[0].size), np.float32)
    window[-len(squares) :] = squares[-2 * _SPARE :].reshape(-1, window.shape[1])
    spare = np.empty_like(window)
    for merged in range(_SPARE.bit_length() - 1):
        for half in 2 ** np.arange(merged, -1, -1):
            old, new = (each.reshape(-1, 2, half, window.shape[1]) for each in (window, spare))
            way = -1 if half == 2**merged else 1
            np.minimum(old[:, 0], old[:, 1, ::way], out=new[:, 0])
            np.maximum(old[:, 0], old[:, 1, ::way], out=new[:, 1, ::way])
            window, spare = spare, window
    lower = np.minimum(window[:_SPARE], window[: _SPARE - 1 : -1], out=spare[:_SPARE])
    return np.asarray(lower.max(axis=0).reshape(shape))
