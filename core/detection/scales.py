"""Coarser versions of the samples: evened out along survey lines, and averaged against noise."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from ..gridding.samples import Samples
from . import constants as const
from .cloud import PointCloud


def leaders(tree: cKDTree, count: int) -> Indices:
    """Group the points: each that is still free claims the free ones among its `count` nearest."""
    leader = np.full(tree.n, -1)
    for row, near in enumerate(tree.query(tree.data, k=count)[1]):
        if leader[row] < 0:
            leader[near[leader[near] < 0]] = row
    return leader


def evened(samples: Samples, feedback: Feedback) -> PointCloud:
    """Thin samples that crowd along lines until their neighbourhoods reach the next lines."""
    points, kept = samples.points, np.arange(len(samples))
    tree = cKDTree(points)
    cell = float(np.median(tree.query(_probes(points), k=[2])[0]))
    while np.quantile(_roundness(tree), const.NARROW_SHARE) < const.NARROWEST:
        checkpoint(feedback)
        cell *= const.THINNING_GROWTH
        kept = np.unique(np.floor(points / cell) @ [1, 1j], return_index=True)[1]
        if len(kept) < const.FEWEST_THINNED:
            raise InputError(
                tr("The samples lie along too few lines. Use the profile tool on each of them.")
            )
        tree = cKDTree(points[kept])
    if len(kept) < len(points):
        feedback.info(
            tr(
                "The samples crowd along lines, so {count:,} of them are used, {cell:.3g} apart.",
                count=len(kept),
                cell=cell,
            )
        )
    return PointCloud(points[kept], samples.values[kept])


def scales(cloud: PointCloud) -> list[PointCloud]:
    """Return `cloud` and, while it is noisy, the means of ever larger groups of its samples."""
    clouds = [cloud]
    while len(cloud.points) >= 4 * const.FEWEST_AVERAGES:
        members = cloud.tree.query(_probes(cloud.points), k=const.NOISE_COUNT)[1]
        noise_share = np.median(cloud.neighbourhoods(members).windows.noise_shares())
        if noise_share < const.NOISY_SHARE:
            break
        table = np.column_stack([cloud.points, cloud.values])
        groups = _halved(table, len(table) // 4)
        table = np.array([group.mean(axis=0) for group in groups])
        cloud = PointCloud(table[:, :2], table[:, 2])
        clouds.append(cloud)
    return clouds


def _halved(table: Floats, groups: int) -> list[Floats]:
    """Split rows into compact groups of equal count, whose means are then equally noisy."""
    if groups == 1:
        return [table]
    table = table[table[:, np.ptp(table[:, :2], axis=0).argmax()].argsort(kind="stable")]
    middle = len(table) * (groups // 2) // groups
    return _halved(table[:middle], groups // 2) + _halved(table[middle:], groups - groups // 2)


def _probes(points: Floats) -> Floats:
    return points[np.linspace(0, len(points) - 1, const.PROBES).astype(np.intp)]


def _roundness(tree: cKDTree) -> Floats:
    near = tree.data[tree.query(_probes(tree.data), k=const.ROUNDNESS_COUNT)[1]]
    spreads = np.linalg.svd(near - near.mean(axis=1, keepdims=True), compute_uv=False)
    return np.asarray(spreads[:, 1] / spreads[:, 0])
