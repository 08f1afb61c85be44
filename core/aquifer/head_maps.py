"""Heads between the wells, by thin-plate spline."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.feedback import Feedback, Quiet, Stage
from ..gridding.map_data import MapData
from ..methods.rbf import RBF
from .cells import Cells


def head_map(
    cells: Cells, wells: Floats, heads: Floats, feedback: Feedback
) -> Callable[[Floats | Indices], Floats]:
    """Return a function from rows and columns, which may be fractions, to heads."""
    measured = np.isfinite(heads)
    data = MapData(cells.position(wells[measured]) * cells.spacing, heads[measured])
    surface = RBF(kernel="thin_plate", smoothing=0).fit(data, feedback=Quiet(Stage(feedback, 0, 0)))
    return lambda places: surface(places * cells.spacing)
