"""Let strands that lie far apart share a coordinate, so that the lift stays small."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..base.arrays import Floats, Indices
from ..base.feedback import Feedback, interruptible
from ..geometry.polylines import evenly_along

_FEWEST_COLUMNS, _MOST_COLUMNS = 24, 256
#: Strands need to be told apart only among about this many neighbouring samples.
_SAMPLES_IN_REACH = 2500
_STATIONS = 12


def shared(
    strands: Sequence[Floats],
    sheets: Sequence[Floats],
    weights: Floats,
    sample_count: int,
    feedback: Feedback,
    kinds: Indices | None = None,
) -> tuple[list[Floats], list[list[int]]]:
    """Return a sheet for each coordinate, and its strands with the weightiest first.

    Each strand's density is scaled by its weight over that one's. Only those of a kind share.
    """
    wanted = _SAMPLES_IN_REACH * len(strands) // sample_count
    count = int(np.clip(wanted, _FEWEST_COLUMNS, _MOST_COLUMNS))
    if len(strands) <= count:
        return list(sheets), [[number] for number in range(len(strands))]
    kinds = np.zeros(len(strands), np.intp) if kinds is None else kinds
    groups: list[list[int]] = []
    for kind in np.unique(kinds):
        alike = np.flatnonzero(kinds == kind)
        share = -(-count * len(alike) // len(strands))
        column = _columns(
            [strands[number] for number in alike.tolist()], weights[alike], share, feedback
        )
        groups += [alike[column == number].tolist() for number in range(share)]
    ranked = [sorted(group, key=lambda number: -weights[number]) for group in groups]
    joined = [
        np.vstack([_closed_off(sheets[n] * [1, 1, weights[n] / weights[lead]]) for n in group])
        for group, (lead, *_) in zip(groups, ranked)
    ]
    return joined, ranked


def _columns(strands: Sequence[Floats], weights: Floats, count: int, feedback: Feedback) -> Indices:
    """Give each strand, the weightiest first, the column whose strands keep furthest from it."""
    stations = np.array([evenly_along(strand, _STATIONS) for strand in strands])
    everyone = stations.reshape(-1, 2)
    tree, middles = cKDTree(everyone), stations[:, _STATIONS // 2]
    column, load = np.full(len(strands), -1), np.zeros(count)
    for number in interruptible(np.argsort(-weights.round(9), kind="stable").tolist(), feedback):
        # Among the stations of so many strands, most columns that have any strand are seen.
        reach = tree.query(middles[number], [min(_STATIONS * count, tree.n)])[0][0]
        reach += np.hypot(*(stations[number] - middles[number]).T).max()
        found = np.array(tree.query_ball_point(middles[number], reach, return_sorted=False))
        found = found[column[found // _STATIONS] >= 0]
        distances = cdist(stations[number], everyone[found]).min(axis=0)
        clearance = np.full(count, np.inf)
        np.minimum.at(clearance, column[found // _STATIONS], distances)
        column[number] = np.lexsort((load, -clearance))[0]
        load[column[number]] += 1
    return column


def _closed_off(sheet: Floats) -> Floats:
    """End a sheet with no density, so that the link to the next one carries none."""
    bare = sheet * [1, 1, 0]
    return np.vstack([bare[:1], sheet, bare[-1:]])
