"""Merge samples that were taken at one place."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint, counted
from ..base.graphs import components
from ..base.language import tr
from ..base.listing import MOST_NAMED, listed
from ..geometry.segments import SegmentIndex
from .bounds import plain_stand_ins
from .naming import Naming, largest
from .samples import ERROR, LOWER, UPPER, Samples

DUPLICATE_RULES = ("mean", "median", "minimum", "maximum", "first", "last", "refuse")
_AVERAGES = ("mean", "median")

#: Enough to reach past a few repeats of one place, to the samples around it.
_NEIGHBOURS = 8
_BATCH = 20_000
#: The default merge distance, as a share of the typical distance to those neighbours.
_MERGE_SHARE = 1e-3
#: Samples at one place disagree if they differ by this share of the range of all the values,
#: which is about a contour interval.
_DISAGREEMENT = 0.05


def merge_duplicates(
    samples: Samples,
    rule: str,
    distance: float | None,
    faults: SegmentIndex,
    feedback: Feedback,
    naming: Naming | None = None,
) -> Samples:
    """Merge samples within `distance` of each other, unless a fault runs between them.

    The result is sorted by position, so that nothing later depends on the order of the rows.
    A merged sample has its members' errors and bounds combined, and the further columns of the
    first. With `naming`, the samples that disagree at one place are named in a warning.
    """
    order = _by_position(samples.points)
    points = samples.points.take(order, axis=0)
    is_new = np.append(True, (np.diff(points[:, 0]) != 0) | (np.diff(points[:, 1]) != 0))
    places = points if is_new.all() else points[is_new]
    checkpoint(feedback)
    if distance is None:
        distance = _MERGE_SHARE * _typical_distance(places)
        checkpoint(feedback)
    leader = _leaders(places, distance, faults, feedback)
    leads = leader == np.arange(len(places))
    group_of_place = (np.cumsum(leads) - 1)[leader]
    group = group_of_place[np.cumsum(is_new) - 1]
    counts = np.bincount(group)
    repeated = counts > 1
    # Only the few samples that share a place need sorting again.
    shared = np.flatnonzero(repeated[group])
    shared = shared[np.argsort(order[shared])]
    rows, sharers = order[shared], (np.cumsum(repeated) - 1)[group[shared]]
    samples = _reconciled(samples, rows, sharers) if rule in _AVERAGES else samples
    if repeated.any():
        found = {
            "samples": counted(int(counts[repeated].sum()), "sample"),
            "places": counted(int(repeated.sum()), "repeated place"),
            "distance": distance,
        }
        if rule == "refuse":
            raise InputError(
                tr(
                    "There are {samples} at {places} (within {distance:.3g}): {which}. Remove "
                    "them, or choose a rule to merge them.",
                    which=(naming or Naming()).listed(samples, rows[np.lexsort((rows, sharers))]),
                    **found,
                )
            )
        feedback.info(
            tr(
                "Merged {samples} at {places} (within {distance:.3g}), taking the {rule}.",
                rule=rule,
                **found,
            )
        )
        # Whoever chose another rule expects the values to differ.
        if naming is not None and rule in _AVERAGES:
            _warn_of_disagreement(samples, rows, sharers, naming, feedback)
    checkpoint(feedback)
    firsts = order[is_new][leads]
    firsts[repeated] = rows[np.unique(sharers, return_index=True)[1]]
    values = samples.values[firsts].astype(float)
    values[repeated] = _combined(samples.values[rows], sharers, counts[repeated], rule)
    # Means are taken about a member, which keeps lone samples exact.
    merged = places.compress(leads, axis=0).astype(float)
    led = np.flatnonzero(~leads)
    sizes = np.bincount(group_of_place)[group_of_place[led], None]
    shifts = np.zeros_like(merged)
    np.add.at(shifts, group_of_place[led], (places[led] - places[leader[led]]) / sizes)
    columns = {name: column[firsts] for name, column in samples.columns.items()}
    if repeated.any() and ERROR in columns:
        errors, means = _combined_errors(samples[rows], sharers, counts[repeated], rule)
        columns[ERROR][repeated] = errors
        values[repeated] = np.where(np.isnan(means), values[repeated], means)
    if repeated.any() and LOWER in columns:
        lower, upper = _combined_bounds(samples[rows], sharers, counts[repeated], rule)
        bounds = np.where(lower == upper, np.nan, [lower, upper])
        columns[LOWER][repeated], columns[UPPER][repeated] = bounds
        values[repeated] = np.where(
            np.isnan(lower), values[repeated], plain_stand_ins(lower, upper)
        )
    return Samples(merged + shifts, values, columns)


def _reconciled(samples: Samples, rows: Indices, group: Indices) -> Samples:
    """Let a bounded sample beside measured ones count as their mean, moved inside its bounds."""
    if LOWER not in samples.columns or len(rows) == 0:
        return samples
    members = samples[rows]
    measured = ~members.is_bounded
    counts = np.bincount(group, measured)[group]
    means = np.bincount(group, members.values * measured)[group] / np.maximum(counts, 1)
    inside = np.clip(means, members.columns[LOWER], members.columns[UPPER])
    values = samples.values.copy()
    values[rows] = np.where(measured | (counts == 0), members.values, inside)
    return replace(samples, values=values)


def _combined_errors(
    members: Samples, group: Indices, counts: Indices, rule: str
) -> tuple[Floats, Floats]:
    """Return each group's error, and its weighted mean if the rule and its errors call for one."""
    errors, no_means = np.nan_to_num(members.columns[ERROR]), np.full(len(counts), np.nan)
    if rule not in _AVERAGES:
        by_value = rule in ("minimum", "maximum")
        order = np.lexsort((members.values * by_value, group))
        ends = np.cumsum(counts) - (counts if rule in ("first", "minimum") else 1)
        return errors[order[ends]], no_means
    if rule == "median":
        return np.sqrt(np.bincount(group, errors**2)) / counts, no_means
    is_exact = (errors == 0) & ~members.is_bounded
    has_exact, has_errors = (np.bincount(group, flags) > 0 for flags in (is_exact, errors > 0))
    precisions = np.divide(1, errors**2, out=np.zeros(len(errors)), where=errors > 0)
    weights = np.where(has_exact[group], is_exact, precisions)
    totals = np.where(has_errors, np.bincount(group, weights), np.nan)
    means = np.bincount(group, weights * members.values) / totals
    return np.where(has_exact, 0, totals**-0.5), means


def _combined_bounds(
    members: Samples, group: Indices, counts: Indices, rule: str
) -> tuple[Floats, Floats]:
    """Return each group's bounds, which meet or are NaN where it has a value."""
    bounds = members.columns[LOWER], members.columns[UPPER]
    lows, highs = np.where(members.is_bounded, bounds, members.values)
    if rule in _AVERAGES:
        # All the bounds hold; where they cannot, the value lies in the gap between them.
        ends = _combined(lows, group, counts, "maximum"), _combined(highs, group, counts, "minimum")
        lower, upper = np.sort(ends, axis=0)
        has_value = np.bincount(group, ~members.is_bounded) > 0
        return np.where(has_value, np.nan, lower), np.where(has_value, np.nan, upper)
    return _combined(lows, group, counts, rule), _combined(highs, group, counts, rule)


def _warn_of_disagreement(
    samples: Samples, rows: Indices, group: Indices, naming: Naming, feedback: Feedback
) -> None:
    ordered = rows[np.lexsort((samples.values[rows], group))]
    counts = np.bincount(group)
    lowest, highest = ordered[np.cumsum(counts) - counts], ordered[np.cumsum(counts) - 1]
    spreads = samples.values[highest] - samples.values[lowest]
    count = int((spreads > _DISAGREEMENT * np.ptp(samples.values)).sum())
    if count == 0:
        return

    def described(place: int) -> str:
        ends = lowest[place], highest[place]
        first, second = (naming.label(samples, row) for row in ends)
        pair = {"first": first, "low": samples.values[ends[0]], "high": samples.values[ends[1]]}
        if first == second:
            return tr("{first} has both {low:.6g} and {high:.6g}", **pair)
        return tr("{first} has {low:.6g} and {second} has {high:.6g}", second=second, **pair)

    pairs = map(described, largest(spreads, min(count, MOST_NAMED)))
    feedback.warn(
        tr(
            "The merged samples disagree at {places}: {pairs}.",
            places=counted(count, "repeated place"),
            pairs=listed(pairs, count),
        )
    )


def _by_position(points: Floats) -> Indices:
    """Return the order by x, and then by y."""
    order = np.argsort(points[:, 0])
    x = points[:, 0][order]
    same = x[1:] == x[:-1]
    tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
    order[tied] = order[tied][np.argsort(x[tied] + 1j * points[:, 1][order[tied]], kind="stable")]
    return order


def _ranks(places: Floats) -> Indices:
    return np.arange(min(_NEIGHBOURS + 1, len(places))) + 1


def _typical_distance(places: Floats) -> float:
    # Large leaves make a tree that is quick to build, for few queries.
    tree = cKDTree(places, leafsize=256, balanced_tree=False, compact_nodes=False)
    spread = places[:: max(len(places) // 2000, 1)]
    return float(np.median(tree.query(spread, k=_ranks(places)[-1:])[0]))


def _close_places(places: Floats, distance: float) -> Indices:
    """List the sorted places that may have another within `distance`, without a tree.

    Two such places lie in one run of close x, and in one run of close y within that.
    """
    x, y = places.T
    reach = distance * (1 + 1e-9)
    run = np.cumsum(np.append(False, np.diff(x) > reach))
    height = 2 * (np.ptp(y) + reach) or 1.0
    keys = run + (y - y.min()) / height
    order = np.argsort(keys, kind="stable")
    close = np.diff(keys[order]) <= reach / height + 4 * np.spacing(run[-1] + 1.0)
    return np.sort(order[np.append(close, False) | np.append(False, close)])


def _leaders(places: Floats, distance: float, faults: SegmentIndex, feedback: Feedback) -> Indices:
    """Return for each place the first of those that it merges with."""
    leader = np.arange(len(places))
    close_places = _close_places(places, distance)
    checkpoint(feedback)
    if len(close_places):
        group = _groups(places[close_places], distance, faults, feedback)
        leader[close_places] = close_places[np.unique(group, return_index=True)[1]][group]
    return leader


def _groups(places: Floats, distance: float, faults: SegmentIndex, feedback: Feedback) -> Indices:
    tree = cKDTree(places, balanced_tree=False)
    reach = np.nextafter(distance, np.inf)
    pairs = []
    for start in range(0, tree.n, _BATCH):
        checkpoint(feedback)
        batch = places[start : start + _BATCH]
        neighbours = tree.query(batch, k=_ranks(places), distance_upper_bound=reach)[1]
        row, rank = np.nonzero(neighbours < tree.n)
        pair = np.column_stack([start + row, neighbours[row, rank]])
        pair = pair[pair[:, 0] != pair[:, 1]]
        pairs.append(pair[~faults.crossed(places[pair[:, 0]], places[pair[:, 1]])])
    first, second = np.vstack(pairs).T
    return components(first, second, tree.n)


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
