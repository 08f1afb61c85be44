"""Nests: a few samples so close together, beside the others, that their slope is mostly noise."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from ...base.arrays import Flags, Floats, Indices
from ...base.feedback import Feedback, Stage, checkpoint
from ...base.graphs import components
from ...base.jobs import run_jobs
from ...faults.barriers import Barriers
from ...gridding.samples import Samples

#: In mean sample spacings: the longest link in a nest, and its greatest radius. Tracks are longer.
_LINK, _RADIUS = 0.05, 0.1
_LINKS_PER_SAMPLE = 5
#: A larger group is a survey in its own right. So is a third of all the samples.
_MOST_MEMBERS = 50
_QUERIES_PER_JOB = 16_000


class Nests:
    """Samples, how close each is to the next, and the means that stand for their nests."""

    def __init__(self, samples: Samples, barriers: Barriers, feedback: Feedback) -> None:
        checkpoint(feedback)
        self.samples, points = samples, samples.points
        self.tree = _tree(points)
        distances, nearest = _neighbours(self.tree, points, [2], np.inf, feedback)
        #: The distance from each sample to its nearest neighbour.
        self.apart, self._nearest = distances[:, 0], nearest[:, 0]
        reach = _LINK * barriers.footprint.spacing
        close = np.flatnonzero(self.apart < reach)
        ranks = range(2, 2 + _LINKS_PER_SAMPLE)
        near = _neighbours(self.tree, points[close], ranks, reach, feedback)[1]
        found = near < len(points)
        links = close[np.nonzero(found)[0]], near[found]
        #: With a mean in place of each nest, so that twins that disagree do not tilt the plate.
        self.means, self._is_alone = _means(samples, *links, barriers)

    def typical_distance(self, feedback: Feedback) -> float:
        """Return the median distance from one of the `means` to the next."""
        points, alone = self.means.points, np.flatnonzero(self._is_alone)
        distances = np.append(self.apart[alone], np.zeros(len(points) - len(alone)))
        # Only the nests, and the samples that were nearest to one, need another search.
        is_stale = np.ones(len(points), bool)
        is_stale[: len(alone)] = ~self._is_alone[self._nearest[alone]]
        if is_stale.any():
            found = _neighbours(_tree(points), points[is_stale], [2], np.inf, feedback)
            distances[is_stale] = found[0][:, 0]
        return float(np.median(distances))


def _tree(points: Floats) -> cKDTree:
    return cKDTree(points, balanced_tree=False, compact_nodes=False)


def _neighbours(
    tree: cKDTree, points: Floats, ranks: Sequence[int], reach: float, feedback: Feedback
) -> tuple[Floats, Indices]:
    query = partial(tree.query, k=list(ranks), distance_upper_bound=reach)
    jobs = np.array_split(points, len(points) // _QUERIES_PER_JOB + 1)
    distances, samples = zip(*run_jobs(query, jobs, Stage(feedback, 0, 0)))
    return np.vstack(distances), np.vstack(samples)


def _means(
    samples: Samples, first: Indices, second: Indices, barriers: Barriers
) -> tuple[Samples, Flags]:
    """Return the samples that are in no nest, followed by the means; and flag the former."""
    points, count, spacing = samples.points, len(samples), barriers.footprint.spacing
    linked = ~barriers.index.crossed(points[first], points[second])
    group = components(first[linked], second[linked], count)
    sizes = np.bincount(group)
    means = np.array([np.bincount(group, row) for row in (*points.T, samples.values)], float).T
    means /= sizes[:, None]
    is_nest = (sizes > 1) & (sizes <= np.clip(count / 3, 2, _MOST_MEMBERS))
    is_nest[group[np.hypot(*(points - means[group, :2]).T) > _RADIUS * spacing]] = False
    alone = ~is_nest[group]
    nests = Samples(means[is_nest, :2], means[is_nest, 2])
    return Samples(points.compress(alone, axis=0), samples.values[alone]) + nests, alone
