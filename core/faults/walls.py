"""Lines that block the view, ready to be searched."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry import MultiLineString
from shapely.ops import linemerge, unary_union

from ..base.arrays import Flags, Floats, Indices
from ..base.ragged import spread
from ..geometry.discs import Discs
from ..geometry.footprint import Footprint
from ..geometry.shapes import parts, vertices

_DISCS_PER_SIZE = 50


class Walls:
    """Line segments that meet only at their ends."""

    def __init__(self, lines: Sequence[Floats], footprint: Footprint) -> None:
        noded = list(parts(unary_union(MultiLineString([line.tolist() for line in lines]))))
        # Without the vertices of straight stretches, densifying a line changes nothing.
        straight = footprint.tolerance / 100
        merged = [
            vertices(line.simplify(straight, preserve_topology=False))
            for line in parts(linemerge(noded))
        ]
        corners = [line @ [1, 1j] for line in merged]
        self.starts = np.concatenate([np.empty(0, complex), *(line[:-1] for line in corners)])
        self.ends = np.concatenate([np.empty(0, complex), *(line[1:] for line in corners)])
        # A long segment is found by several small discs, where one would cover the map.
        along = self.ends - self.starts
        counts = np.ceil(np.minimum(np.abs(along) / footprint.size, 1) * _DISCS_PER_SIZE).astype(
            int
        )
        self._segment, place = spread(np.zeros_like(counts), counts)
        step = (along / counts)[self._segment]
        middles = self.starts[self._segment] + (place + 0.5) * step
        self._discs = Discs(np.column_stack([middles.real, middles.imag]), np.abs(step) / 2)

    def __len__(self) -> int:
        return len(self.starts)

    def may_come_within(self, points: Floats, reach: Floats) -> Flags:
        """Flag the points with a wall within their reach, and a few more."""
        return self._discs.may_meet(points, reach)

    def within(self, origins: Floats, reach: Floats) -> tuple[Indices, Indices]:
        """Return the pairs of an origin and a segment that comes within its reach."""
        origin, disc = self._discs.meeting(origins, reach)
        origin, segment = np.divmod(np.unique(origin * len(self) + self._segment[disc]), len(self))
        start = self.starts[segment] - (origins @ [1, 1j])[origin]
        along = self.ends[segment] - self.starts[segment]
        close = np.abs(start + along * np.clip(-(start / along).real, 0, 1)) <= reach[origin]
        return origin[close], segment[close]
