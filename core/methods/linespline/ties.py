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
            segment, _, fraction, _ = index.crossings(line[:-1], line[1:])
            crossings = np.sort(across[segment] + fraction * np.diff(across)[segment])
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
            if (
                along.max() < low[0]
                or along.min() > high[0]
                or across[-1] < low[1]
                or across[0] > high[1]
            ):
                continue
            weight = fade((u - np.interp(v, across, along)) / TIE_REACH)
            weight *= fade((v - v.clip(across[0], across[-1])) / TIE_OVERRUN)
            total += weight * np.interp(v, across, excess)
            weights += weight
        return np.asarray(total / np.maximum(weights, 1))
