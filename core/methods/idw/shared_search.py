"""The nearest samples of many points that lie close together, from one search for each bundle."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Flags, Floats, Indices
from ...base.ragged import spans
from ...faults.neighbours import MOST_TRIED, BlockNeighbours, Nearest
from ...faults.visibility import REACH_FACTOR, Viewsheds
from ...gridding.bundles import Bundles

#: A bundle's centre finds so many samples more than are wanted. Each must be a power of two.
_SPARE, _SPARE_BESIDE_FAULTS = 16, 32
#: The share of a bundle's points that must be left over for it to try the greater number.
_WORTH_ANOTHER_SEARCH = 0.3
#: In data sizes. Much farther out the barriers end, and a point may see into another block.
_FARTHEST = 5
#: For fewer points, or fewer samples for each, single searches are as quick.
_FEWEST_POINTS, _FEWEST_WANTED = 256, 3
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
    #: The light of each of the nearest in sight, and 0 for the others.
    light: Floats | Flags
    rows: Indices
    #: Flags the points whose nearest samples are certain, and without a tie.
    is_settled: Flags


def shared_nearest(
    search: BlockNeighbours, points: Floats, count: int, radius: float = np.inf
) -> Iterator[Candidates]:
    """Find the `count` nearest samples in sight, for those `points` where sharing a search pays.

    A point may come more than once, or never. The `radius` limits nothing here, but a small one
    makes single searches the quicker.
    """
    if len(points) < _FEWEST_POINTS or count < _FEWEST_WANTED:
        return
    probes = points[np.linspace(0, len(points) - 1, _PROBES).astype(np.intp)]
    distances = search.in_block(probes, count + _SPARE).distances
    distances = distances[np.isfinite(distances[:, -1])]
    if len(distances) == 0 or np.median(distances[:, count // 2]) > radius:
        return
    ring = np.median(distances[:, -1] - distances[:, count - 1])
    bundles = Bundles(points, _WIDTH_IN_RINGS * ring, 1, _MOST_SIDE)
    if bundles.size == 1:
        return
    pending = np.arange(len(bundles))
    for spare in (_SPARE, _SPARE_BESIDE_FAULTS):
        found = search.in_block(bundles.centres[pending], count + spare)
        reach = found.distances[:, -1]
        usable = np.flatnonzero(reach < _FARTHEST * search.barriers.footprint.size)
        is_clear = ~search.barriers.index.may_come_within(
            bundles.centres[pending[usable]], reach[usable]
        )
        clear, shaded = usable[is_clear], usable[~is_clear]
        yield from _candidates(search, bundles, pending[clear], found.of(clear), count)
        # The search for single points gives up at this many, and the two must agree.
        if len(shaded) == 0 or count + spare > MOST_TRIED * count:
            return
        pending, is_open = pending[shaded], []
        for each in _candidates(search, bundles, pending, found.of(shaded), count, is_shaded=True):
            is_open.append((~each.is_settled).mean(axis=0) > _WORTH_ANOTHER_SEARCH)
            yield each
        pending = pending[np.concatenate(is_open)]


def _candidates(
    search: BlockNeighbours,
    bundles: Bundles,
    chosen: Indices,
    found: Nearest,
    count: int,
    is_shaded: bool = False,
) -> Iterator[Candidates]:
    """Pick the nearest for the `chosen` bundles from what was `found` at their centres."""
    tried, (east, north) = found.samples.shape[1], search.points.T
    if is_shaded:
        views, origins = _views(search, bundles, chosen, found)
    for span in spans(len(chosen), _PAIRS_AT_ONCE // (bundles.size * tried) + 1):
        some, samples = chosen[span], found.samples[span].T.copy()[:, None]
        x, y = bundles.x[some].T.copy(), bundles.y[some].T.copy()
        squares = _squared_distances(east[samples], north[samples], x, y)
        with np.errstate(over="ignore"):
            rounded = squares.astype(np.float32)
        if is_shaded:
            light = np.ones((len(some), tried, bundles.size))
            places = search.barriers.sided(np.stack([x.T, y.T], axis=2))
            views.dim(light, places, origins[span])
            light = light.transpose(1, 2, 0)
            rounded[light == 0] = np.inf
        limit = _last_wanted(rounded, tried - count)
        is_nearest = rounded <= limit
        # Rounding keeps the order, so the right number of flags proves them right.
        is_settled = is_nearest.view(np.uint8).sum(axis=0, dtype=np.uint16) == count
        middles = bundles.centres[some].T
        off_centre = np.sqrt(_squared_distances(middles[0], middles[1], x, y))
        is_settled &= np.sqrt(limit + 1e-37) * (1 + 1e-6) + off_centre < found.distances[span, -1]
        shares = is_nearest * light if is_shaded else is_nearest
        yield Candidates(samples, squares, shares, bundles.rows[some].T, is_settled)


def _views(
    search: BlockNeighbours, bundles: Bundles, chosen: Indices, found: Nearest
) -> tuple[Viewsheds, Indices]:
    """Return the views from the samples that were found, and the view of each entry."""
    samples, origins = np.unique(found.samples, return_inverse=True)
    radii = np.hypot(np.ptp(bundles.x[chosen], axis=1), np.ptp(bundles.y[chosen], axis=1)) / 2
    distances = (found.distances + radii[:, None]).ravel()
    reach, order = np.empty(len(samples)), np.argsort(distances)
    reach[origins.ravel()[order]] = distances[order]
    views = Viewsheds(search.barriers.index, search.points[samples], reach * REACH_FACTOR)
    return views, origins.reshape(found.samples.shape)


def _squared_distances(east: Floats, north: Floats, x: Floats, y: Floats) -> Floats:
    across, up = east - x, north - y
    across *= across
    up *= up
    across += up
    return across


def _last_wanted(squares: NDArray[np.float32], spare: int) -> NDArray[np.float32]:
    """Return the greatest but `spare` along the first axis, if it is among the last 2 `spare`.

    That is the median of those last. Batcher's bitonic network sorts their two halves for all
    points at once, several times as fast as `np.partition`.
    """
    shape = squares.shape[1:]
    window = np.zeros((2 * spare, squares[0].size), np.float32)
    window[-len(squares) :] = squares[-2 * spare :].reshape(-1, window.shape[1])
    other = np.empty_like(window)
    for merged in range(spare.bit_length() - 1):
        for half in 2 ** np.arange(merged, -1, -1):
            old, new = (each.reshape(-1, 2, half, window.shape[1]) for each in (window, other))
            way = -1 if half == 2**merged else 1
            np.minimum(old[:, 0], old[:, 1, ::way], out=new[:, 0])
            np.maximum(old[:, 0], old[:, 1, ::way], out=new[:, 1, ::way])
            window, other = other, window
    lower = np.minimum(window[:spare], window[: spare - 1 : -1], out=other[:spare])
    return np.asarray(lower.max(axis=0).reshape(shape))
