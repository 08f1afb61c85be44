"""Merge samples that were taken at one place."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Floats, Indices
from ..errors import InputError
from ..feedback import Feedback, counted
from ..geometry.segments import SegmentIndex
from .samples import Samples

DUPLICATE_RULES = ("mean", "median", "minimum", "maximum", "first", "last", "refuse")

_NEIGHBOURS = 8
#: The default merge distance, as a share of the typical distance to those neighbours.
_MERGE_SHARE = 1e-3


def merge_duplicates(
    samples: Samples, rule: str, distance: float | None, faults: SegmentIndex, feedback: Feedback
) -> Samples:
    """Merge samples within `distance` of each other, unless a fault runs between them.

    The result is sorted by position, so that nothing later depends on the order of the rows.
    A merged sample has the further columns of its first member.
    """
    unique, place = np.unique(samples.points @ np.array([1, 1j]), return_inverse=True)
    places = np.column_stack([unique.real, unique.imag])
    tree = cKDTree(places, balanced_tree=False)
    ranks = np.arange(min(_NEIGHBOURS + 1, len(places))) + 1
    if distance is None:
        spread = places[:: max(len(places) // 2000, 1)]
        distance = _MERGE_SHARE * float(np.median(tree.query(spread, k=ranks[-1:])[0]))
    group_of_place = _groups(tree, ranks, distance, faults)
    group = group_of_place[place]
    counts = np.bincount(group)
    repeated = counts > 1
    if repeated.any():
        summary = (
            f"{counted(int(counts[repeated].sum()), 'sample')} at "
            f"{counted(int(repeated.sum()), 'repeated place')} (within {distance:.3g})"
        )
        if rule == "refuse":
            raise InputError(f"There are {summary}. Remove them, or choose a rule to merge them.")
        feedback.info(f"Merged {summary}, taking the {rule}.")
    # Means are taken about a member, which keeps lone samples exact.
    anchors = places[np.unique(group_of_place, return_index=True)[1]]
    shifts = places - anchors[group_of_place]
    shift = np.column_stack([np.bincount(group_of_place, column) for column in shifts.T])
    points = anchors + shift / np.bincount(group_of_place)[:, None]
    columns = samples[np.unique(group, return_index=True)[1]].columns
    return Samples(points, _combined(samples.values, group, counts, rule), columns)


def _groups(tree: cKDTree, ranks: Indices, distance: float, faults: SegmentIndex) -> Indices:
    reach = np.nextafter(distance, np.inf)
    crowded = np.flatnonzero(
        np.isfinite(tree.query(tree.data, k=[2], distance_upper_bound=reach)[0])
    )
    neighbours = tree.query(tree.data[crowded], k=ranks, distance_upper_bound=reach)[1]
    row, rank = np.nonzero((neighbours < tree.n) & (neighbours != crowded[:, None]))
    first, second = crowded[row], neighbours[row, rank]
    joined = np.ones(len(first), dtype=bool)
    joined[faults.crossings(tree.data[first], tree.data[second])[0]] = False
    links = coo_matrix((joined[joined], (first[joined], second[joined])), shape=(tree.n, tree.n))
    return connected_components(links, directed=False)[1]


def _combined(values: Floats, group: Indices, counts: Indices, rule: str) -> Floats:
    by_row = rule in ("first", "last")
    ordered = values[np.argsort(group, kind="stable") if by_row else np.lexsort((values, group))]
    starts = np.cumsum(counts) - counts
    if rule in ("first", "minimum"):
        return ordered[starts]
    if rule in ("last", "maximum"):
        return ordered[starts + counts - 1]
    if rule == "median":
        return (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2
    above_least = ordered - np.repeat(ordered[starts], counts)
    return ordered[starts] + np.add.reduceat(above_least, starts) / counts
