"""Follow breaks across the map, from the places where they are plainest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.feedback import Feedback, Stage, checkpoint
from ..geometry.polylines import heading, is_ring, length
from .ground import Ground, Walls
from .scan import COUNTS, scan, scan_centres
from .search import Clues, search_onward

#: The log-likelihood gain that starts a trace, and the one that carries it on.
_SEED_GAIN, _ONWARD_GAIN = 13.0, 6.0
#: The gain at which a break carries a trace on although its kind or its sign has changed.
_PLAIN_GAIN = 20.0
#: The length of a step and of the shortest trace, in sample spacings.
_STRIDE, _SHORTEST = 1.5, 4.0
#: After so many steps that turn less than this, in radians, the steps grow by this factor.
_STRAIGHT_STEPS, _SLIGHT_TURN, _HASTE = 5, 0.25, 2.0
#: How many steps in a row may show nothing, as where an unknown fault crosses.
_BLIND_STEPS = 4
#: A break that turns further than this after such steps, in radians, is another one.
_MOST_BLIND_TURN = 0.45
_ROUNDS = 4
_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


@dataclass(frozen=True, eq=False)
class Track:
    line: Floats
    #: The gain beyond what chance gives, summed over neighbourhoods that share no samples.
    evidence: float
    #: What was seen at the start and at the end.
    ends: tuple[Clues, Clues]


def find_tracks(
    ground: Ground, known: Walls, least_evidence: float, feedback: Feedback
) -> list[Track]:
    """Trace the plainest breaks, then look again beside them for those that they masked.

    No track starts beside the `known` ones, but it may run along them.
    """
    tracks: list[Track] = []
    failures: list[Floats] = []
    centres = everywhere = scan_centres(ground)
    for number in range(_ROUNDS):
        stage = Stage(feedback, 1 - 0.25**number, 1 - 0.25 ** (number + 1))
        walls = Walls([track.line for track in tracks])
        clues = scan(ground, centres, walls, Stage(stage, 0, 0.7))
        seeds = clues.take(np.flatnonzero(clues.gains >= _SEED_GAIN))
        untried = Walls(failures).nearest(seeds.points)[0] > seeds.radii / 2
        untried &= walls.nearest(seeds.points)[0] > seeds.radii / 2
        untried &= known.nearest(seeds.points)[0] > 1.4 * seeds.radii
        fresh = []
        while untried.any():
            checkpoint(stage, 1 - 0.3 * float(untried.mean()))
            first = np.flatnonzero(untried)[:1]
            untried[first] = False
            track = _Follower(ground, walls, feedback).both_ways(seeds.take(first))
            if len(track.line) < 2:
                continue
            clearance = Walls([track.line]).nearest(seeds.points)[0] / seeds.radii
            shortest = _SHORTEST * np.median(ground.spacing(track.line))
            if track.evidence >= least_evidence and length(track.line) >= shortest:
                tracks.append(track)
                fresh.append(track.line)
                walls = Walls([track.line for track in tracks])
                untried &= clearance > 1.4
            else:
                failures.append(track.line)
                untried &= clearance > 0.5
        centres = _beside(ground, everywhere, Walls(fresh))
        if not any(map(len, centres.values())):
            break
    for number, track in enumerate(tracks):
        others = Walls([other.line for other in tracks if other is not track])
        tips = track.line[[0, -1]]
        # A break that was unknown at the time may have stopped this one.
        if (others.nearest(tips)[0] < _BLIND_STEPS * _STRIDE * ground.spacing(tips)).any():
            tracks[number] = _Follower(ground, others, feedback).resumed(track)
    return tracks


def _beside(ground: Ground, centres: dict[int, Floats], walls: Walls) -> dict[int, Floats]:
    return {
        count: places[walls.nearest(places)[0] < 1.5 * ground.tree.query(places, [count])[0][:, 0]]
        for count, places in centres.items()
    }


@dataclass(frozen=True)
class _Follower:
    ground: Ground
    walls: Walls
    feedback: Feedback

    def both_ways(self, seed: Clues) -> Track:
        return self.resumed(Track(seed.points, (seed.gains[0] - _SEED_GAIN) / 2, (seed, seed)))

    def resumed(self, track: Track) -> Track:
        """Carry both ends on as far as they go."""
        for side in (1, -1):
            if len(track.line) > 1 and is_ring(track.line):
                break
            ahead = side * track.ends[1].normals[0] @ _QUARTER_TURN
            if len(track.line) > 1:
                ahead = heading(track.line, 3 * float(self.ground.spacing(track.line[-1])))
            line, evidence, last = self._extended(track, ahead)
            track = Track(line[::-1], evidence, (last, track.ends[0]))
        return track

    def _extended(self, track: Track, ahead: Floats) -> tuple[Floats, float, Clues]:
        line, evidence, last = list(track.line), track.evidence, track.ends[1]
        point, blind, straight = line[-1], 0, 0
        while blind <= (_BLIND_STEPS if evidence > _ONWARD_GAIN else 1):
            checkpoint(self.feedback)
            spacing = float(self.ground.spacing(point))
            stride = _STRIDE * spacing * (_HASTE if straight >= _STRAIGHT_STEPS else 1)
            point = point + stride * ahead
            if not self.ground.covers(point) or self._retraces(point, ahead, spacing):
                break
            if len(line) > 5:
                gaps = np.hypot(*(np.array(line[:-4]) - point).T)
                if gaps.min() < stride:
                    line += line[:1] if gaps[0] < 2 * stride else []
                    break
            normal = ahead @ _QUARTER_TURN
            clue = self._clue(point, normal * np.sign(normal @ last.normals[0]), last, blind > 0)
            if clue is None:
                # After a long step, go back and try a short one.
                if straight >= _STRAIGHT_STEPS:
                    point = line[-1]
                else:
                    blind += 1
                straight = 0
                continue
            # Neighbourhoods overlap, so each counts for the share of it that is new.
            evidence += (clue.gains[0] - _ONWARD_GAIN) * min(stride / (2 * clue.radii[0]), 1)
            along, chord = clue.normals[0] @ _QUARTER_TURN, clue.points[0] - line[-1]
            ahead = 2 * along * np.sign(along @ ahead) + chord / np.hypot(*chord)
            ahead /= np.hypot(*ahead)
            straight = straight + 1 if abs(clue.normals[0] @ normal) > np.cos(_SLIGHT_TURN) else 0
            point, last, blind = clue.points[0], clue, 0
            line.append(point)
        return np.array(line), evidence, last

    def _retraces(self, point: Floats, ahead: Floats, spacing: float) -> bool:
        distance, direction = self.walls.nearest(point[None])
        return bool(distance[0] < 1.2 * spacing and abs(direction[0] @ ahead) > 0.85)

    def _clue(self, point: Floats, normal: Floats, last: Clues, after_gap: bool) -> Clues | None:
        """Return the break at `point`, if it is like the `last` one or plain in its own right."""
        best, kinked = None, bool(last.kinked[0])
        least = (_ONWARD_GAIN + _SEED_GAIN) / 2 if after_gap else _ONWARD_GAIN
        for count in COUNTS:
            if count > len(self.ground.points):
                break
            members, complete = self.ground.neighbours(point[None], count, self.walls)
            if not complete[0]:
                break
            patch = self.ground.patches(members)
            for kind in (kinked, not kinked):
                clue = search_onward(patch, point, normal, kind, 2.5 if kind == kinked else 8)
                alike = kind == kinked and clue.signs[0] == last.signs[0]
                veers = after_gap and clue.normals[0] @ normal < np.cos(_MOST_BLIND_TURN)
                if clue.gains[0] >= max(least, 0 if alike else _PLAIN_GAIN) and not veers:
                    best, least = clue, clue.gains[0]
                if least >= (_SEED_GAIN if alike else _PLAIN_GAIN):
                    return best
        return best
