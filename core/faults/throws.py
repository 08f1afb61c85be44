"""The throw along faults, read off any surface that steps on them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import Polygon

from ..base.arrays import Floats
from ..geometry.polylines import stations_along
from ..geometry.segments import SegmentIndex
from ..geometry.shapes import rings
from .network import FaultNetwork

#: A fault is cut into this many equal parts, whose throws just fit a shapefile's text field.
PARTS = 20
#: A part takes the median of this many readings, so that one at a junction does not spoil it.
_READINGS = 3
#: A throw below this share of the fault's greatest is a tip or a wobble, and has no side.
FAINT_SHARE = 0.1
#: A fault zone bends the surface up to this many of its widths from the fault.
ZONE_REACH = 1.5
#: The second reading on each side, which gives the slope, is this many times as far out.
_FARTHER = 1.5


@dataclass(frozen=True, eq=False)
class Throws:
    """The throws of one fault."""

    #: For each of its equal parts, how far the right side lies below the left; NaN if unknown.
    along: Floats

    @property
    def mean(self) -> float:
        known = np.abs(self.along[np.isfinite(self.along)])
        return float(known.mean()) if len(known) else np.nan

    @property
    def greatest(self) -> float:
        return float(np.fmax.reduce(np.abs(self.along)))

    def downthrown(self, least: float) -> str | None:
        """Return "left", "right" or "both", or None if the throw never exceeds `least`."""
        if not self.greatest > least:
            return None
        clear = self.along[np.abs(self.along) > FAINT_SHARE * self.greatest]
        return "right" if clear.min() > 0 else "left" if clear.max() < 0 else "both"


def measure_throws(
    heights: Callable[[Floats], Floats],
    faults: Sequence[Floats],
    gaps: Sequence[Polygon],
    clearance: float,
    blur: float = 0.0,
) -> list[Throws]:
    """Compare `heights` on the two sides of each fault, `clearance` from it or its gap's walls.

    Where the step is spread to `blur` beyond them, the slopes farther out are carried back to
    them, so that the dip of the beds is not taken for throw.
    """
    if not faults:
        return []
    stations, lefts = map(np.vstack, zip(*(stations_along(f, PARTS * _READINGS) for f in faults)))
    starts, outward = np.vstack([stations, stations]), np.vstack([lefts, -lefts])
    walls = _wall_distances(starts, outward, gaps)
    starts = starts + (walls + clearance)[:, None] * outward
    if blur > 0:
        reach = np.full(len(starts), blur)
        # Readings stay on this side of the next fault.
        others = SegmentIndex([*faults, *rings(gaps)])
        room = _first_crossings(others, starts, outward, 2 * _FARTHER * reach)
        reach = np.fmin(reach, room / (2 * _FARTHER))
        places = [starts + (share * reach)[:, None] * outward for share in (1, _FARTHER)]
        near, far = np.split(heights(np.vstack(places)), 2)
        sides = near + (near - far) / (_FARTHER - 1)
    else:
        sides = heights(starts)
    left, right = sides.reshape(2, len(faults), PARTS, _READINGS)
    medians = np.ma.median(np.ma.masked_invalid(left - right), axis=2)
    return [Throws(along) for along in np.ma.filled(medians, np.nan)]


def _wall_distances(starts: Floats, outward: Floats, gaps: Sequence[Polygon]) -> Floats:
    """Return how far each ray runs inside a gap."""
    distances = np.zeros(len(starts))
    inside = FaultNetwork(gaps=tuple(gaps)).in_gap(starts)
    if inside.any():
        longest = np.full(inside.sum(), max(gap.length for gap in gaps))
        walls = SegmentIndex(rings(gaps))
        distances[inside] = _first_crossings(walls, starts[inside], outward[inside], longest)
    return np.nan_to_num(distances)


def _first_crossings(lines: SegmentIndex, starts: Floats, outward: Floats, reach: Floats) -> Floats:
    """Return the distance along each ray to the first line within its `reach`, or NaN."""
    ray, _, fraction, _ = lines.crossings(starts, starts + reach[:, None] * outward)
    distances = np.full(len(starts), np.nan)
    np.fmin.at(distances, ray, fraction * reach[ray])
    return distances
