"""Control samples count for the ground that they cover, and not for how densely they are drawn."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.thinning import evenly_spread
from ..gridding.samples import Samples

#: So many are kept however few the wells, to show the breaklines and the shape between the wells.
_LEAST_KEPT = 40
_RUN = 5


def thinned_control(samples: Samples, with_runs: bool = False) -> Samples:
    """Return the wells, and an even spread of about as many control samples.

    `with_runs` keeps each one's neighbours too. They show the corners of a drawn line, which a very
    smooth kernel turns into wild swings if its scale was chosen without them.
    """
    kept = ~samples.is_control
    if kept.all() or not kept.any():
        return samples
    control = np.flatnonzero(~kept)
    points = samples.points[control]
    spread = evenly_spread(points, max(int(kept.sum()), _LEAST_KEPT))
    if with_runs:
        spread = cKDTree(points).query(points[spread], min(_RUN, len(points)))[1]
    kept[control[spread]] = True
    return samples[kept]
