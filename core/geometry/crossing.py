"""Which of very many long segments cross a fault."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Flags, Floats, Indices

_LEAF = 4


class FaultTree:
    """The faults' segments in nested boxes.

    A pair of samples may span a third of the map, so the faults near it are too many to list, as
    `SegmentIndex` would. Here it goes down only the boxes that it passes through.
    """

    def __init__(self, segments: Floats) -> None:
        low, high = segments.min(axis=(0, 1)), segments.max(axis=(0, 1))
        # Widened, so that rounding cannot make a flat box miss.
        self._middle, self._half = (low + high) / 2, (high - low) / 2 + 1e-6 * (high - low).max()
        self._segments, self._halves = segments, []
        if len(segments) > _LEAF:
            order = np.argsort(segments.sum(axis=1)[:, self._half.argmax()], kind="stable")
            self._halves = [FaultTree(segments[rows]) for rows in np.array_split(order, 2)]

    @classmethod
    def of(cls, faults: Sequence[Floats]) -> FaultTree:
        return cls(np.vstack([np.stack([line[:-1], line[1:]], axis=1) for line in faults]))

    def crossed(self, starts: Floats, ends: Floats) -> Flags:
        flags = np.zeros(len(starts), dtype=bool)
        table = np.vstack([(starts + ends).T, (ends - starts).T]) / 2
        self._mark(table, np.arange(len(starts)), flags)
        return flags

    def _mark(self, table: Floats, rows: Indices, flags: Flags) -> None:
        x, y, across, up = table
        x, y, (wide, tall) = x - self._middle[0], y - self._middle[1], self._half
        width, height = np.abs(across), np.abs(up)
        touching = np.flatnonzero(
            (np.abs(x) <= width + wide)
            & (np.abs(y) <= height + tall)
            & (np.abs(x * up - y * across) <= wide * height + tall * width)
            & ~flags[rows]
        )
        if len(touching) == 0:
            return
        table, rows = table.take(touching, axis=1), rows[touching]
        for half in self._halves:
            half._mark(table, rows, flags)
        if not self._halves:
            flags[rows] = self._crosses_own(table)

    def _crosses_own(self, table: Floats) -> Flags:
        x, y, across, up = table
        (east, north), (next_east, next_north) = self._segments.transpose(1, 2, 0)[..., None]
        first = across * (north - y) - up * (east - x)
        second = across * (next_north - y) - up * (next_east - x)
        middle = (next_east - east) * (y - north) - (next_north - north) * (x - east)
        apart = (first > 0) != (second > 0)
        return np.asarray((apart & (np.abs(middle) <= np.abs(first - second))).any(axis=0))
