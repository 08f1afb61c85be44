"""Ways to deal samples into folds. Each is repeatable."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.language import tr
from ..geometry.footprint import Footprint
from .ground import Ground, in_line, search_tree
from .samples import Samples

_BLOCKS_PER_FOLD = 3
#: Of many samples, so many are predicted, and so many are looked at to find those.
_MOST_SCORED, _MOST_MEASURED = 3000, 20_000
#: Errors differ from place to place, so a figure should rest on this many blocks.
_ENOUGH_BLOCKS = 60
#: A contour is easy to follow through a block one gap wide, so its blocks take in the next ones.
_GAPS_PER_CONTOUR_BLOCK = 2.8
#: The neighbours by which a sample is seen to lie on a contour.
_ON_A_CONTOUR = 6


@dataclass(frozen=True, eq=False)
class HoldOut:
    """A plan for a cross-validation."""

    description: str
    #: Each sample's fold. One below 0 is never held out.
    dealt: Indices
    #: The samples to predict.
    rows: Indices
    #: For each of `rows`, the share of the ground for which it stands; None if all count alike.
    weights: Floats | None = None


def random_folds(count: int, folds: int) -> Indices:
    return np.random.default_rng(0).permutation(count) % folds


def block_folds(points: Floats, folds: int) -> Indices:
    """Hold out square blocks, a few to a fold."""
    side = Footprint.of(points).spacing * np.sqrt(len(points) / (_BLOCKS_PER_FOLD * folds))
    while (block := _numbered(_squares(points, side))).max() + 1 < min(folds, len(points)):
        side /= 1.5
    return random_folds(block.max() + 1, folds)[block]


def needs_blocks(samples: Samples, ground: Ground) -> bool:
    """Tell whether single samples are easier to predict than the map is."""
    return not ground.is_even or _on_contours(samples, ground)


def matched_hold_out(
    samples: Samples, ground: Ground, folds: int, most_held: int | None = None
) -> HoldOut:
    """Hold samples out so that they are as far from the rest as the pixels of `ground` are.

    Random folds predict a clustered sample from its next-door neighbour, which tells nothing of
    the ground between clusters. Matching the distances follows Linnenbrink and others (2024); the
    weights are FaultGrid's own. With `most_held`, at most so many folds are held out, and of many
    samples only some are predicted.
    """
    count, points = len(samples), samples.points
    if needs_blocks(samples, ground):
        side = ground.gap * (_GAPS_PER_CONTOUR_BLOCK if _on_contours(samples, ground) else 1)
        side = min(side, np.ptp(points, axis=0).max() / 3)
        while np.ptp(dealt := _apart(squares := _squares(points, side), folds)) == 0:
            side /= 1.5
        folds = int(dealt.max()) + 1
        groups = _numbered(squares[:: count // _MOST_MEASURED + 1]).max() + 1
        enough = _ENOUGH_BLOCKS
        text = tr("{folds} folds of blocks {side:g} wide", folds=folds, side=float(f"{side:.3g}"))
    else:
        dealt, groups, enough = random_folds(count, folds), count, _MOST_SCORED
        text = tr("{folds} random folds", folds=folds)
    held = folds
    if most_held and most_held < folds:
        held = min(most_held, int(np.ceil(folds * enough / groups)))
        text = tr("{held} of {folds}", held=held, folds=text)
    dealt = np.where(dealt < held, dealt, -1)
    rows = np.flatnonzero(dealt >= 0)
    if len(ground.pixels) == 0:
        return HoldOut(text, dealt, _some(rows, _MOST_SCORED) if most_held else rows)
    if most_held:
        # A random few would miss the lone samples round a large cluster.
        rows = np.union1d(_some(rows, _MOST_MEASURED), ground.nearest[dealt[ground.nearest] >= 0])
    weights = ground.shares(rows, _distances_from_rest(points, dealt, rows))
    if most_held and len(rows) > _MOST_SCORED:
        rows, weights = rows[weights > 0], weights[weights > 0]
    return HoldOut(tr("{folds}, weighted by ground", folds=text), dealt, rows, weights)


def _some(rows: Indices, most: int) -> Indices:
    if len(rows) <= most:
        return rows
    return np.sort(np.random.default_rng(0).choice(rows, most, replace=False))


def _squares(points: Floats, side: float) -> Indices:
    """Return the column and row of each point's block."""
    # The shift keeps the edges of the blocks off the rows of a regular grid.
    return ((points - points.min(axis=0)) / side + 0.0137).astype(np.intp)


def _numbered(squares: Indices) -> Indices:
    return np.unique(squares[:, 0] * 2**31 + squares[:, 1], return_inverse=True)[1]


def _apart(squares: Indices, folds: int) -> Indices:
    """Deal blocks by a knight's move, so that those of one fold do not join into a wider gap."""
    dealt = (squares[:, 0] + round(folds**0.5) * squares[:, 1]) % folds
    return (np.cumsum(np.bincount(dealt) > 0) - 1)[dealt]


def _distances_from_rest(points: Floats, dealt: Indices, rows: Indices) -> Floats:
    distances = np.empty(len(rows))
    for fold in range(dealt.max() + 1):
        held = dealt[rows] == fold
        distances[held] = search_tree(points[dealt != fold]).query(points[rows[held]])[0]
    return distances


def _on_contours(samples: Samples, ground: Ground) -> bool:
    """Tell whether most samples lie along lines of one value."""
    if len(ground.pixels) == 0:
        return False
    near, offsets = ground.neighbourhoods(_ON_A_CONTOUR)
    same = samples.values[near] == samples.values[near[:, :1]]
    level = (same.sum(axis=1) > 2) & in_line(offsets * same[..., None])
    # Rounded soundings repeat too, but now and then they change along their track.
    changing = in_line(offsets) & ~same.all(axis=1)
    return bool(level.mean() > 0.5 and changing.mean() < 0.02)
