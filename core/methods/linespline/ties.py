"""What tie lines add between the traverses. Distances are in line spacings."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import Feedback, checkpoint
from ...geometry.segments import SegmentIndex
from .constants import TIE_OVERRUN, TIE_REACH, TIE_STEP
from .sections import fade
from .tracks import Track


class Ties:
    """The departures of the ties from the surface of the traverses.

    Each tie is first levelled to the traverses where it crosses them, so that it leaves them as
    they are and a level error makes no stripe.
    """

    def __init__(
        self,
        ties: Sequence[Track],
        traverses: Sequence[Floats],
        base: Callable[[Floats], Floats],
        feedback: Feedback,
    ) -> None:
        index = SegmentIndex(traverses if ties else [])
        self._tables, misties = [], [np.empty(0)]
        for tie in ties:
            checkpoint(feedback)
            across = np.union1d(np.arange(tie.start, tie.end, TIE_STEP), tie.value.x)
            across = across[across <= tie.end]
            line = np.column_stack([tie.position(across), across])
            crossings = index.crossings_along(line, across)
            across = np.union1d(across, crossings)
            along, values = tie.at(across)
            excess = values - base(np.column_stack([along, across]))
            if len(crossings):
                misties.append(np.interp(crossings, across, excess))
                excess -= np.interp(across, crossings, misties[-1])
            self._tables.append((across, along, excess))
        #: Tie less traverse, at each crossing.
        self.misties = np.concatenate(misties)

    def __call__(self, places: Floats) -> Floats:
        total, weights = np.zeros((2, len(places)))
        low, high = places.min(axis=0) - TIE_REACH, places.max(axis=0) + TIE_REACH
        u, v = places.T
        for across, along, excess in self._tables:
            if (low > (along.max(), across[-1])).any() or (high < (along.min(), across[0])).any():
                continue
            weight = fade((u - np.interp(v, across, along)) / TIE_REACH)
            weight *= fade((v - v.clip(across[0], across[-1])) / TIE_OVERRUN)
            total += weight * np.interp(v, across, excess)
            weights += weight
        return np.asarray(total / np.maximum(weights, 1))
