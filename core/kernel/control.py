"""Control samples count for the ground that they cover, and not for how densely they are drawn."""

from __future__ import annotations

import numpy as np

from ..geometry.thinning import evenly_spread
from ..gridding.samples import Samples

#: So many are kept however few the wells, to show the breaklines and the shape between the wells.
_LEAST_KEPT = 40


def thinned_control(samples: Samples) -> Samples:
    """Return the wells, and an even spread of about as many control samples."""
    kept = ~samples.is_control
    if kept.all() or not kept.any():
        return samples
    control = np.flatnonzero(~kept)
    kept[control[evenly_spread(samples.points[control], max(int(kept.sum()), _LEAST_KEPT))]] = True
    return samples[kept]
