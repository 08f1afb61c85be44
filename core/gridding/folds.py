"""Ways to deal samples into folds. Each is repeatable, and depends on positions alone."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..geometry.footprint import Footprint
from ..geometry.shapes import contains

_BLOCKS_PER_FOLD = 3
_MAP_NODES_PER_SIDE = 70
_MOST_MEASURED = 2000
_QUANTILES = np.linspace(0.05, 0.95, 19)


def random_folds(count: int, folds: int) -> Indices:
    return np.random.default_rng(0).permutation(count) % folds


def block_folds(points: Floats, folds: int) -> Indices:
    """Hold out square blocks, a few to a fold."""
    side = Footprint.of(points).spacing * np.sqrt(len(points) / (_BLOCKS_PER_FOLD * folds))
    while len(np.unique(dealt := _by_blocks(points, side, folds))) < min(folds, len(points)):
        side /= 1.5
    return dealt


def distance_matched_folds(points: Floats, folds: int) -> Indices:
    """Hold out blocks of the size that leaves a sample as far from the rest as a pixel is.

    Random folds predict a clustered sample from its next-door neighbour, which tells nothing of
    the ground between clusters. After Linnenbrink and others (2024), who call it kNNDM.
    """
    footprint = Footprint.of(points)
    best = random_folds(len(points), folds)
    nodes = _map_nodes(footprint)
    if len(nodes) == 0:
        return best
    wanted = np.quantile(cKDTree(points, balanced_tree=False).query(nodes)[0], _QUANTILES)

    def shortfall(dealt: Indices) -> float:
        return float(np.mean(wanted - np.quantile(_held_out_distances(points, dealt), _QUANTILES)))

    side, short = wanted.mean(), shortfall(best)
    while short > 0.1 * wanted.mean() and side < footprint.size / 4:
        dealt = _by_blocks(points, side, folds)
        nearer = shortfall(dealt) if dealt.any() else np.inf
        if abs(nearer) < short:
            best, short = dealt, nearer
        elif nearer < 0:
            break
        side *= 1.5
    return best


def area_weights(points: Floats) -> Floats:
    """Weigh each sample by the ground nearest to it, softened so that none decides alone."""
    footprint = Footprint.of(points)
    rank = min(4, len(points) - 1)
    area = cKDTree(points, balanced_tree=False).query(points, [rank + 1])[0][:, 0] ** 2
    even = rank / np.pi * footprint.spacing**2
    weights = area / (area + even / 2)
    return weights / weights.mean()


def _by_blocks(points: Floats, side: float, folds: int) -> Indices:
    # The shift keeps the edges of the blocks off the rows of a regular grid.
    column, row = np.floor((points - points.min(axis=0)) / side + 0.0137).astype(np.int64).T
    block = np.unique(column * 2**31 + row, return_inverse=True)[1]
    return random_folds(block.max() + 1, folds)[block]


def _map_nodes(footprint: Footprint) -> Floats:
    west, south, east, north = footprint.hull.bounds
    # Random, since a lattice could fall in step with the samples.
    shares = np.random.default_rng(0).random((_MAP_NODES_PER_SIDE**2, 2))
    nodes = [west, south] + shares * [east - west, north - south]
    return nodes[contains(footprint.hull, nodes)]


def _held_out_distances(points: Floats, dealt: Indices) -> Floats:
    distances = []
    for fold in np.unique(dealt)[:4]:
        held = points[dealt == fold]
        tree = cKDTree(points[dealt != fold], balanced_tree=False)
        distances.append(tree.query(held[:: max(len(held) // _MOST_MEASURED, 1)])[0])
    return np.concatenate(distances)
