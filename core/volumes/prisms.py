"""The area and volume of prisms whose top and base are planes over a triangle."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Indices


def prism_shares(columns: Floats) -> tuple[Floats, Floats]:
    """Return the share of each triangle that holds rock, and the mean thickness over all of it.

    `columns` is (floors, 3, triangles): the top's height above each of one or two floors, at the
    corners. The rock lies under the top and above every floor.

    >>> [each.tolist() for each in prism_shares(np.array([[[3.0], [-3.0], [-3.0]]]))]
    [[0.25], [0.25]]
    """
    count = columns.shape[2]
    owner, share = np.arange(count), np.ones(count)
    for floor in range(len(columns)):
        columns, owner, share = _where_positive(columns[floor], columns, owner, share)
    covered = np.bincount(owner, share, count)
    thickness = np.bincount(owner, share * columns[0].mean(axis=0), count)
    if len(columns) == 2:
        excess = columns[:1] - columns[1:]
        excess, owner, share = _where_positive(excess[0], excess, owner, share)
        thickness = thickness - np.bincount(owner, share * excess[0].mean(axis=0), count)
    return covered.astype(float), thickness.astype(float)


def _where_positive(
    height: Floats, planes: Floats, owner: Indices, share: Floats
) -> tuple[Floats, Indices, Floats]:
    """Clip triangles to where `height` is above 0.

    The zero line cuts off one corner. What is kept is that corner, or else the whole triangle and
    the corner with a negative share.
    """
    positive = height > 0
    corners = positive.sum(axis=0)
    whole, cut = np.flatnonzero(corners >= 2), np.flatnonzero(corners % 3)
    is_kept = corners[cut] == 1
    order = ((positive[:, cut] == is_kept).argmax(axis=0) + np.arange(3)[:, None]) % 3
    height, turned = height[order, cut], planes[:, order, cut]
    reach = height[0] / (height[0] - height[1:])
    turned[:, 1:] = turned[:, :1] + reach * (turned[:, 1:] - turned[:, :1])
    corner_share = np.where(is_kept, 1, -1) * reach.prod(axis=0) * share[cut]
    return (
        np.concatenate([planes[:, :, whole], turned], axis=2),
        np.append(owner[whole], owner[cut]),
        np.append(share[whole], corner_share),
    )
