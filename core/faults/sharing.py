"""Let strands that lie far apart share a coordinate, so that the lift stays small."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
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
        column = _columns([strands[number] for number in alike.tolist()], weights[alike], share)
        groups += [alike[column == number].tolist() for number in range(share)]
    ranked = [sorted(group, key=lambda number: -weights[number]) for group in groups]
    joined = [
        np.vstack([_closed_off(sheets[n] * [1, 1, weights[n] / weights[lead]]) for n in group])
        for group, (lead, *_) in zip(groups, ranked)
    ]
    return joined, ranked


def _columns(strands: Sequence[Floats], weights: Floats, count: int) -> Indices:
    """Give each strand, the weightiest first, the column whose strands keep furthest from it."""
    stations = np.array([evenly_along(strand, _STATIONS) for strand in strands])
    tree = cKDTree(stations.reshape(-1, 2))
    column, load = np.full(len(strands), -1), np.zeros(count)
    for number in np.argsort(-weights.round(9), kind="stable"):
        distances, found = tree.query(stations[number], _STATIONS * count)
        theirs = column[found // _STATIONS]
        clearance = np.full(count, np.inf)
        np.minimum.at(clearance, theirs[theirs >= 0], distances[theirs >= 0])
        column[number] = np.lexsort((load, -clearance))[0]
        load[column[number]] += 1
    return column


def _closed_off(sheet: Floats) -> Floats:
    """End a sheet with no density, so that the link to the next one carries none."""
    bare = sheet * [1, 1, 0]
    return np.vstack([bare[:1], sheet, bare[-1:]])
