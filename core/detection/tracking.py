"""Follow breaks across the map, from the places where they are plainest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.feedback import Feedback, Stage, checkpoint
from ..geometry.polylines import is_ring, length
from ..geometry.segments import SegmentIndex
from . import constants as const
from .cloud import PointCloud
from .scan import scan, scan_centres
from .search import LocalBreaks, search_onward

_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


@dataclass(frozen=True, eq=False)
class TrackedLine:
    line: Floats
    #: The gain beyond what chance gives, summed over neighbourhoods that share no samples.
    evidence: float
    #: What was seen at the start and at the end.
    ends: tuple[LocalBreaks, LocalBreaks]


def find_tracks(
    cloud: PointCloud, known: SegmentIndex, least_evidence: float, feedback: Feedback
) -> list[TrackedLine]:
    """Trace the plainest breaks, then look again beside them for those that they masked.

    No track starts beside the `known` ones, but it may run along them.
    """
    tracks: list[TrackedLine] = []
    failures: list[Floats] = []
    centres = everywhere = scan_centres(cloud)
    for number in range(const.SCAN_ROUNDS):
        stage = Stage(feedback, 1 - 0.25**number, 1 - 0.25 ** (number + 1))
        traces = SegmentIndex([track.line for track in tracks])
        breaks = scan(cloud, centres, traces, Stage(stage, 0, 0.7))
        seeds = breaks.take(np.flatnonzero(breaks.gains >= const.SEED_GAIN))
        untried = _clear(seeds, SegmentIndex(failures), const.SEED_CLEARANCE)
        untried &= _clear(seeds, traces, const.SEED_CLEARANCE)
        untried &= _clear(seeds, known, const.TRACE_CLEARANCE)
        fresh = []
        while untried.any():
            checkpoint(stage, 1 - 0.3 * float(untried.mean()))
            first = np.flatnonzero(untried)[:1]
            untried[first] = False
            seed = seeds.take(first)
            start = TrackedLine(seed.points, (seed.gains[0] - const.SEED_GAIN) / 2, (seed, seed))
            track = _Follower(cloud, traces, feedback).resumed(start)
            if len(track.line) < 2:
                continue
            shortest = const.SHORTEST * np.median(cloud.spacing(track.line))
            if track.evidence >= least_evidence and length(track.line) >= shortest:
                tracks.append(track)
                fresh.append(track.line)
                traces = SegmentIndex([track.line for track in tracks])
                untried &= _clear(seeds, SegmentIndex([track.line]), const.TRACE_CLEARANCE)
            else:
                failures.append(track.line)
                untried &= _clear(seeds, SegmentIndex([track.line]), const.SEED_CLEARANCE)
        centres = _beside(cloud, everywhere, SegmentIndex(fresh))
        if not any(map(len, centres.values())):
            break
    for number, track in enumerate(tracks):
        others = SegmentIndex([other.line for other in tracks if other is not track])
        tips = track.line[[0, -1]]
        # A break that was unknown at the time may have stopped this one.
        if (others.distance(tips) < const.BLIND_STEPS * const.STRIDE * cloud.spacing(tips)).any():
            tracks[number] = _Follower(cloud, others, feedback).resumed(track)
    return tracks


def _clear(seeds: LocalBreaks, lines: SegmentIndex, radii: float) -> Flags:
    return lines.distance(seeds.points, radii * seeds.radii) > radii * seeds.radii


def _beside(
    cloud: PointCloud, centres: dict[int, Floats], traces: SegmentIndex
) -> dict[int, Floats]:
    beside = {}
    for count, places in centres.items():
        reach = const.RESCAN_RADII * cloud.tree.query(places, [count])[0][:, 0]
        beside[count] = places[traces.distance(places, reach) < reach]
    return beside


@dataclass(frozen=True)
class _Follower:
    cloud: PointCloud
    traces: SegmentIndex
    feedback: Feedback

    def resumed(self, track: TrackedLine) -> TrackedLine:
        """Carry both ends on as far as they go."""
        for side in (1, -1):
            if len(track.line) > 1 and is_ring(track.line):
                break
            ahead = side * track.ends[1].normals[0] @ _QUARTER_TURN
            if len(track.line) > 1:
                ahead = self.cloud.heading(track.line)
            line, evidence, last = self._extended(track, ahead)
            track = TrackedLine(line[::-1], evidence, (last, track.ends[0]))
        return track

    def _extended(self, track: TrackedLine, ahead: Floats) -> tuple[Floats, float, LocalBreaks]:
        line, evidence, last = list(track.line), track.evidence, track.ends[1]
        point, blind, straight = line[-1], 0, 0
        while blind <= (const.BLIND_STEPS if evidence > const.ONWARD_GAIN else 1):
            checkpoint(self.feedback)
            spacing = float(self.cloud.spacing(point))
            hurried = straight >= const.STRAIGHT_STEPS
            stride = const.STRIDE * spacing * (const.STRIDE_GROWTH if hurried else 1)
            point = point + stride * ahead
            if not self.cloud.covers(point) or self._retraces(point, ahead, spacing):
                break
            if len(line) > 5:
                distances = np.hypot(*(np.array(line[:-4]) - point).T)
                if distances.min() < stride:
                    line += line[:1] if distances[0] < 2 * stride else []
                    break
            normal = ahead @ _QUARTER_TURN
            facing = normal * np.sign(normal @ last.normals[0])
            local = self._local_break(point, facing, last, blind > 0)
            if local is None:
                # After a long step, go back and try a short one.
                if hurried:
                    point = line[-1]
                else:
                    blind += 1
                straight = 0
                continue
            # Neighbourhoods overlap, so each counts for the share of it that is new.
            evidence += (local.gains[0] - const.ONWARD_GAIN) * min(stride / (2 * local.radii[0]), 1)
            along, chord = local.normals[0] @ _QUARTER_TURN, local.points[0] - line[-1]
            ahead = const.STRIKE_WEIGHT * along * np.sign(along @ ahead) + chord / np.hypot(*chord)
            ahead /= np.hypot(*ahead)
            steady = abs(local.normals[0] @ normal) > np.cos(const.SLIGHT_TURN)
            straight = straight + 1 if steady else 0
            point, last, blind = local.points[0], local, 0
            line.append(point)
        return np.array(line), evidence, last

    def _retraces(self, point: Floats, ahead: Floats, spacing: float) -> bool:
        if len(self.traces) == 0:
            return False
        (distance,), (segment,) = self.traces.nearest(point[None])
        along = self.traces.ends[segment] - self.traces.starts[segment]
        parallel = abs(along @ ahead) > const.PARALLEL_COSINE * np.hypot(*along)
        return bool(parallel and distance < const.SAME_TRACE * spacing)

    def _local_break(
        self, point: Floats, normal: Floats, last: LocalBreaks, after_blind: bool
    ) -> LocalBreaks | None:
        """Return the break at `point`, if it is like the `last` one or plain in its own right."""
        best, kinked = None, bool(last.kinked[0])
        least = (const.ONWARD_GAIN + const.SEED_GAIN) / 2 if after_blind else const.ONWARD_GAIN
        for count in const.SCAN_COUNTS:
            if count > len(self.cloud.points):
                break
            members, complete = self.cloud.neighbours(point[None], count, self.traces)
            if not complete[0]:
                break
            neighbourhood = self.cloud.neighbourhoods(members)
            for kind in (kinked, not kinked):
                promising = const.PROMISING_ALIKE if kind == kinked else const.PROMISING_UNLIKE
                local = search_onward(neighbourhood, point, normal, kind, promising)
                alike = kind == kinked and local.signs[0] == last.signs[0]
                veers = after_blind and local.normals[0] @ normal < np.cos(const.MOST_BLIND_TURN)
                if local.gains[0] >= max(least, 0 if alike else const.PLAIN_GAIN) and not veers:
                    best, least = local, local.gains[0]
                if least >= (const.SEED_GAIN if alike else const.PLAIN_GAIN):
                    return best
        return best
