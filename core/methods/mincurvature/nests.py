"""Nests: a few samples so close together, beside the others, that their slope is mostly noise."""

from __future__ import annotations

import numpy as np

from ...base.graphs import components
from ...faults.barriers import Barriers
from ...gridding.ground import search_tree
from ...gridding.samples import Samples

#: In mean sample spacings: the longest link in a nest, and its greatest radius. Tracks are longer.
_LINK, _RADIUS = 0.05, 0.1
_LINKS_PER_SAMPLE = 5
#: A larger group is a survey in its own right. So is a third of all the samples.
_MOST_MEMBERS = 50


def nest_means(samples: Samples, barriers: Barriers) -> Samples:
    """Replace each nest by its mean, so that twin wells that disagree do not tilt the plate."""
    points, count, spacing = samples.points, len(samples), barriers.footprint.spacing
    ranks = 2 + np.arange(_LINKS_PER_SAMPLE)
    near = search_tree(points).query(points, ranks, distance_upper_bound=_LINK * spacing)[1]
    first, second = np.nonzero(near < count)[0], near[near < count]
    linked = ~barriers.index.crossed(points[first], points[second])
    group = components(first[linked], second[linked], count)
    sizes = np.bincount(group)
    means = np.array([np.bincount(group, row) for row in (*points.T, samples.values)], float).T
    means /= sizes[:, None]
    is_nest = (sizes > 1) & (sizes <= np.clip(count / 3, 2, _MOST_MEMBERS))
    is_nest[group[np.hypot(*(points - means[group, :2]).T) > _RADIUS * spacing]] = False
    alone = ~is_nest[group]
    return Samples(points[alone], samples.values[alone]) + Samples(
        means[is_nest, :2], means[is_nest, 2]
    )
