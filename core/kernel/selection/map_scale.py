"""Choose settings at the scale of the map, and not at that of the sampling pattern.

Neighbours a metre apart on one track share that track's error, and a search takes it for
structure. What matters to a map is the distance from a typical pixel to its nearest sample.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ...base.arrays import Floats, Indices
from ...base.feedback import Feedback, Stage
from ...geometry.thinning import one_per_cell
from ...gridding.ground import ground_of
from ..constraints import Constraints
from ..embedding import Embedding
from ..functions import Kernel
from .choice import MATERNS, Choice, Selection

#: In median distances from a pixel to a sample. Parallel tracks lie four of those apart.
_CELL = 2.0
#: Samples are crowded if thinning keeps less than this share. Of a random scatter it keeps 2/3.
_CROWDED = 0.4
#: Fewer than this say too little by themselves.
_LEAST_KEPT = 20
#: Wells crowd in the middle of any field, but a few dozen close ones do not outvote the rest.
_LEAST_DROPPED = 150


def choose(
    points: Floats,
    values: Floats,
    errors: Floats,
    embedding: Embedding,
    fixed: Constraints,
    feedback: Feedback,
    kernels: Mapping[str, Kernel] = MATERNS,
) -> Choice:
    """Choose the main kernel from an even spread of the samples, and a short one from them all.

    `errors` are the samples' error variances.
    """
    may_be_crowded = fixed.nested and len(points) > _LEAST_KEPT + _LEAST_DROPPED
    kept, side = _thinned(points, feedback) if may_be_crowded else (np.empty(0, dtype=np.intp), 0.0)
    if not _LEAST_KEPT <= len(kept) < min(_CROWDED * len(points), len(points) - _LEAST_DROPPED):
        return Selection(points, values, embedding, fixed, feedback, kernels, errors=errors).best()
    select = partial(Selection, embedding=embedding, kernels=kernels, crowded=True)
    noisy = replace(fixed, smoothing=None)
    first, second = Stage(feedback, 0, 0.6), Stage(feedback, 0.6, 1)
    broad = select(points[kept], values[kept], errors=errors[kept], fixed=noisy, feedback=first)
    whole = select(points, values, errors=errors, fixed=fixed, feedback=second)
    return whole.refined(broad.best(), side)


def _thinned(points: Floats, feedback: Feedback) -> tuple[Indices, float]:
    """Return the rows of an even spread of the points, and its spacing."""
    distances = ground_of(points, feedback).distances
    if len(distances) == 0:
        return np.arange(len(points)), 0.0
    side = _CELL * float(np.median(distances))
    # The shift keeps the edges of the cells off the rows of a regular grid.
    return one_per_cell(points, points.min(axis=0) - 0.137 * side, side), side
