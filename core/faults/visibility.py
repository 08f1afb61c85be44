"""What can be seen past a set of lines, with soft edges to their shadows.

Plain line of sight makes a sample vanish at once along the edge of each shadow, which draws false
steps out from every tip and bend of a fault. Here its light fades on the lit side of that edge,
so it is continuous off the lines themselves, and still exactly 0 wherever the sample is hidden.

It is 0 where `SegmentIndex.crossed` is true, given points that `Footprint.sided` has moved. That
test gives no soft edge, and took 8 times as long for 200 samples, 40,000 pixels and five faults.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Complexes, Flags, Floats, Indices, smoothstep
from ..base.feedback import LOGGED, Feedback, checkpoint
from ..base.ragged import spans, spread
from ..geometry.segments import SegmentIndex

#: The angle, at the corner that casts a shadow, over which light returns in full.
_PENUMBRA = np.radians(40)
#: Directions from all origins are sorted as one number: the origin's times this, plus the angle.
_TURN = 8.0
#: Just short of due west, by more than those sorted numbers round.
_LAST_ANGLE = np.pi - 1e-8
#: A smaller relative change of depth is a bend in one line, which casts no shadow.
_LEAST_JUMP = 1e-4
#: Widens a distance so that rounding cannot leave out what lies exactly that far.
REACH_FACTOR = 1.001
_SEGMENTS_PER_BATCH = _ORIGINS_PER_BATCH = 100_000


class Viewsheds:
    """The nearest line in every direction from each origin, out to that origin's reach."""

    def __init__(
        self, lines: SegmentIndex, origins: Floats, reach: Floats, feedback: Feedback = LOGGED
    ) -> None:
        self._origins = origins @ [1, 1j]
        #: Flags the origins that have any line within reach.
        self.obstructed: Flags = np.zeros(len(origins), dtype=bool)
        tables = [(np.array([-_TURN]), np.zeros(1, complex), np.zeros(1))]
        start, count = 0, max(1, _SEGMENTS_PER_BATCH // max(len(lines), 1))
        is_near = np.zeros(len(origins), dtype=bool)
        for span in spans(len(origins), _ORIGINS_PER_BATCH):
            checkpoint(feedback)
            is_near[span] = lines.may_come_within(origins[span], reach[span])
        near = np.flatnonzero(is_near)
        while start < len(near):
            checkpoint(feedback)
            batch = near[start : start + count]
            origin, segment = lines.within(origins[batch], reach[batch])
            origin = batch[origin]
            self.obstructed[origin] = True
            first, last = (
                end.view(complex)[segment, 0] - self._origins[origin]
                for end in (lines.starts, lines.ends)
            )
            tables.append(_sectors(origin, first, last))
            start += count
            count = max(1, min(8 * count, count * _SEGMENTS_PER_BATCH // (len(origin) + 1)))
        #: A sector runs from its key to the next. Its line is where `Re(normal * offset)` is 1.
        self._keys, self._normals, angles = map(np.concatenate, zip(*tables))
        self._find_shadow_edges(angles)

    def light(self, origin: Indices, points: Floats) -> Floats:
        """Return how well each point is seen from its origin, from 0 (hidden) to 1."""
        offset = points[:, 0] + 1j * points[:, 1] - self._origins[origin]
        # Due west belongs to the last sector, not to the keys before the next origin's first.
        key = origin * _TURN + np.minimum(np.arctan2(offset.imag, offset.real), _LAST_ANGLE)
        sector = np.searchsorted(self._keys, key, "right") - 1
        light = ((self._normals[sector] * offset).real < 1).astype(float)
        lit = np.flatnonzero(light * self._edge_counts[sector])
        sector = sector[lit]
        counts = self._edge_counts[sector]
        pair, edge = self._edges_of(sector)
        turned = offset[lit][pair] * self._inverse_corners[edge] - 1
        bend = np.arctan2(turned.imag, turned.real) * self._lit_sides[edge] / _PENUMBRA
        # A point in front of the corner, or on its dark side, is not in this penumbra.
        bend = np.where(bend < -1e-6, 1, np.clip(bend, 0, 1))
        if len(lit):
            light[lit] = smoothstep(np.minimum.reduceat(bend, np.cumsum(counts) - counts))
        return light

    def dim(self, weights: Floats, points: Floats, origins: Indices) -> None:
        """Multiply in place a matrix with a row per origin and a column per point by the light.

        All three may have a further first axis, for a stack of such matrices.
        """
        rows = np.flatnonzero(self.obstructed[origins])
        if len(rows) == 0:
            return
        count = weights.shape[-1]
        places = (points[..., 0] + 1j * points[..., 1]).reshape(-1, count)
        centres = places.mean(axis=1)
        radii = np.abs(places - centres[:, None]).max(axis=1) * REACH_FACTOR
        layer, origins = rows // origins.shape[-1], origins.take(rows)
        dark, bright = self._decided(origins, centres[layer], radii[layer])
        weights[np.unravel_index(rows[dark], weights.shape[:-1])] = 0
        mixed = ~(dark | bright)
        where = np.unravel_index(rows[mixed], weights.shape[:-1])
        part = np.ascontiguousarray(weights[where])
        pairs = np.flatnonzero(part > 0)
        row, column = np.divmod(pairs, count)
        seen = places.take(layer[mixed][row] * count + column).view(float).reshape(-1, 2)
        part.ravel()[pairs] *= self.light(origins[mixed][row], seen)
        weights[where] = part

    def _decided(self, origins: Indices, centre: Complexes, radius: Floats) -> tuple[Flags, Flags]:
        """Flag the origins from which their disc is wholly dark, and wholly lit."""
        offset = centre - self._origins[origins]
        angle, half = np.angle(offset), _half_angle(radius, offset)
        around = np.abs(angle) + half >= _LAST_ANGLE
        low, high = np.where(around, [[-np.pi], [_LAST_ANGLE]], [angle - half, angle + half])
        first, stop = (
            np.searchsorted(self._keys, origins * _TURN + end, "right") for end in (low, high)
        )
        row, sector = spread(first - 1, stop)
        normals = self._normals[sector]
        depth, margin = (normals * offset[row]).real, np.abs(normals) * radius[row]
        dark = np.bincount(row, depth - margin <= 1, len(origins)) == 0
        bright = np.bincount(row, depth + margin >= 1, len(origins)) == 0
        row, sector = row[bright[row]], sector[bright[row]]
        pair, edge = self._edges_of(sector)
        row, inverse = row[pair], self._inverse_corners[edge]
        turned = offset[row] * inverse - 1
        bend = np.angle(turned) * self._lit_sides[edge]
        half = _half_angle(radius[row] * np.abs(inverse), turned)
        clear = np.abs(bend - _PENUMBRA / 2) > _PENUMBRA / 2 + half
        bright[row[~clear]] = False
        return dark, bright

    def _edges_of(self, sectors: Indices) -> tuple[Indices, Indices]:
        """List the shadow edges that dim `sectors`, with the place in `sectors` of each."""
        starts = self._edge_starts[sectors]
        place, entry = spread(starts, starts + self._edge_counts[sectors])
        return place, self._edges[entry]

    def _find_shadow_edges(self, angles: Floats) -> None:
        """Find the corners where the depth jumps, and list for each sector those that dim it."""
        origin = np.rint(self._keys / _TURN).astype(np.intp)
        opening = np.flatnonzero(angles < np.pi)[1:]
        closing = np.searchsorted(self._keys, origin[opening] * _TURN + np.pi) - 1
        before = np.where(angles[opening] == -np.pi, closing, opening - 1)
        direction = np.exp(1j * angles[opening])
        earlier, later = ((self._normals[side] * direction).real for side in (before, opening))
        nearness = np.maximum(earlier, later)
        jumps = np.abs(later - earlier) > _LEAST_JUMP * np.abs(nearness)
        jumps &= nearness > 0
        self._inverse_corners = (nearness / direction)[jumps]
        self._lit_sides = np.sign(earlier - later)[jumps]
        origin, angle = origin[opening[jumps]], angles[opening[jumps]]
        low = angle - _PENUMBRA * (self._lit_sides < 0)
        edges, sectors = [], []
        for wrap in (-2 * np.pi, 0, 2 * np.pi):
            first, last = (np.clip(end + wrap, -np.pi, np.pi) for end in (low, low + _PENUMBRA))
            begin = np.searchsorted(self._keys, origin * _TURN + first, "right") - 1
            end = np.searchsorted(self._keys, origin * _TURN + last)
            edge, sector = spread(begin, np.where(last > first, end, begin))
            edges.append(edge)
            sectors.append(sector)
        sector = np.concatenate(sectors)
        self._edges = np.concatenate(edges)[np.argsort(sector, kind="stable")]
        self._edge_counts = np.bincount(sector, minlength=len(self._keys))
        self._edge_starts = np.cumsum(self._edge_counts) - self._edge_counts


def _half_angle(radius: Floats, offset: Complexes) -> Floats:
    """Return half the angle that a disc at `offset` fills; from inside, more than any angle."""
    distance = np.abs(offset)
    sine = radius / np.maximum(np.maximum(distance, radius), np.finfo(float).tiny)
    return np.where(distance > radius, np.arcsin(sine), 2 * np.pi)


def _sectors(
    origin: Indices, first: Complexes, last: Complexes
) -> tuple[Floats, Complexes, Floats]:
    """Return the key, nearest line and opening angle of each sector, given segments as offsets."""
    area = (first.conj() * last).imag
    origin, first, last, area = (column[area != 0] for column in (origin, first, last, area))
    normal = 1j * (last - first).conj() / area
    low, high = np.angle(np.where(area > 0, [first, last], [last, first]))
    # A segment due west is cut in two there; an inversion by rounding alone is not such a one.
    wraps = low - high > 1
    origin, normal = np.append(origin, origin[wraps]), np.append(normal, normal[wraps])
    low = np.append(low, np.full(wraps.sum(), -np.pi))
    high = np.append(np.where(wraps, np.pi, high), high[wraps])
    each = np.unique(origin)
    angles = np.concatenate([low, high, np.repeat([-np.pi, np.pi], len(each))])
    keys = np.concatenate([origin, origin, each, each]) * _TURN + angles
    keys, source, place = np.unique(keys, return_index=True, return_inverse=True)
    angles = angles[source]
    begin, end = place[: len(low)], place[len(low) : 2 * len(low)]
    segment, sector = spread(begin, end)
    middle = np.exp(0.5j * (angles + np.roll(angles, -1)))
    nearness = (normal[segment] * middle[sector]).real
    nearest = np.zeros(len(keys))
    # Several times as fast as `np.maximum.at` on numpy 1.
    nearer = np.arange(len(sector))
    while len(nearer := nearer[nearness[nearer] > nearest[sector[nearer]]]):
        nearest[sector[nearer]] = nearness[nearer]
    wins = nearness == nearest[sector]
    normals = np.zeros(len(keys), complex)
    normals[sector[wins]] = normal[segment[wins]]
    kept = (normals != np.roll(normals, 1)) | (np.abs(angles) == np.pi)
    return keys[kept], normals[kept], angles[kept]
