"""Faults as ramps: lines of crests, with the width and throw that profiles across them show."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats
from ..base.feedback import Feedback, Stage, checkpoint
from ..geometry.polylines import evenly_along, heading, is_ring, length
from . import constants as const
from .crests import Crests, find_crests
from .found import DetectedBreak, confidence_of
from .lattice import Lattice, bilinear
from .linking import Linker, as_rows, gains

#: The standard deviation, in cells of its scale, of the smoothing that takes a line off the cells.
_LINE_SMOOTHING = 1.5


class _Ramp(NamedTuple):
    """A ramp in cells, with the higher side on its left."""

    line: Floats
    throw: float
    bend: float
    width: float
    evidence: float
    scale: float


def find_ramps(
    lattice: Lattice, samples: int, widest: float, least_step: float, feedback: Feedback
) -> list[DetectedBreak]:
    """Return the ramps up to `widest`, however unsure. Steps under `least_step` are noise."""
    widest /= lattice.cell
    known = np.isfinite(lattice.values)
    ramps = _traced(lattice, known, widest, least_step, Stage(feedback, 0, 0.5))
    even = _least_evidence([ramp.evidence for ramp in ramps], samples)
    sure = [ramp for ramp in ramps if ramp.evidence >= even]
    faulted = _zones(sure, lattice)
    # Where faults crowd, even a median takes them for rough ground. So look again without them.
    if len(sure) >= const.CROWDED_COUNT and faulted.sum() > const.CROWDED_SHARE * known.sum():
        ramps = _traced(lattice, ~faulted, widest, least_step, Stage(feedback, 0.5, 1))
        even = _least_evidence([ramp.evidence for ramp in ramps], samples)
    minor = const.MINOR_THROW * np.median([r.throw for r in ramps if r.evidence >= even] or [0])
    ramps = [
        ramp._replace(evidence=ramp.evidence * const.MINOR_WEIGHT) if ramp.throw < minor else ramp
        for ramp in ramps
    ]
    sure = _spliced([ramp for ramp in ramps if ramp.evidence >= even])
    return [
        DetectedBreak(
            kind="fault",
            points=lattice.to_plane(ramp.line)[:: 1 if np.linalg.det(lattice.axes) > 0 else -1],
            throw=ramp.throw,
            bend=float(ramp.bend / lattice.cell),
            confidence=confidence_of(ramp.evidence, even),
            width=ramp.width * lattice.cell,
        )
        for ramp in [*sure, *(ramp for ramp in ramps if ramp.evidence < even)]
    ]


def _traced(
    lattice: Lattice, unfaulted: Flags, widest: float, least_step: float, feedback: Feedback
) -> list[_Ramp]:
    crests = find_crests(lattice, unfaulted, widest, least_step, Stage(feedback, 0, 0.8))
    linker = Linker(crests)
    # Among crests that are beyond doubt the finest come first, since they are the best placed.
    seeds = np.lexsort(
        (-crests.contrasts, crests.scales, -np.minimum(crests.contrasts, const.PLAIN_CONTRAST))
    )
    seeds = seeds[crests.contrasts[seeds] >= const.SEED_CONTRAST]
    ramps = []
    for number, seed in enumerate(seeds):
        if linker.taken[seed] or linker.tried[seed]:
            continue
        checkpoint(feedback, 0.8 + 0.2 * number / len(seeds))
        path = linker.path_through(seed)
        ramp = _measured(lattice, crests.take(path), widest) if len(path) > 2 else None
        if ramp is None:
            linker.mark(path, linker.tried)
            continue
        linker.mark(path, linker.taken)
        ramps.append(ramp)
        linker.cover(ramp.line, ramp.width)
    return ramps


def _zones(ramps: Sequence[_Ramp], lattice: Lattice) -> Flags:
    """Flag the cells whose slopes, or those of whose flanks, belong to the ramps."""
    zones = np.zeros(lattice.values.shape, bool)
    for ramp in ramps:
        reach = ramp.width / 2 + const.FLANK * ramp.scale
        along = evenly_along(ramp.line, int(2 * length(ramp.line)) + 2) @ [1, 1j]
        normals = 1j * np.exp(1j * np.angle(np.gradient(along)))
        cells = as_rows(along + np.arange(-reach, reach, 0.5)[:, None] * normals).round()
        zones[tuple(cells.astype(int).clip(0, np.array(zones.shape) - 1).T)] = True
    return zones


def _least_evidence(evidences: Sequence[float], samples: int) -> float:
    """Return the lowest bar that keeps the expected share of chance lines small.

    This is Benjamini and Hochberg's rule: the more plain faults a map has, the likelier a faint
    line is one too. It applies only if one line is beyond doubt, to keep unfaulted maps empty.
    """
    ranked = np.sort(evidences)[::-1]
    allowed = np.append(const.FIRST_FALSE_ODDS, const.FALSE_SHARE * np.arange(1, len(ranked)))
    bars = const.CHANCE_EVIDENCE * np.log(samples / const.SAMPLES_PER_CHANCE_LINE / allowed)
    bars = np.maximum(bars, const.CHANCE_EVIDENCE)
    passed = np.flatnonzero(ranked >= bars)
    return float(bars[passed[-1] if 0 in passed else 0])


def _spliced(ramps: list[_Ramp]) -> list[_Ramp]:
    """Join a ramp to one that carries it on, as beyond a crossing or at another scale."""
    if not ramps:
        return []
    starts = cKDTree([ramp.line[0] for ramp in ramps])
    following: dict[int, int] = {}
    for number, ramp in enumerate(ramps):
        reach = const.LONGEST_LINK * ramp.scale
        out = complex(*heading(ramp.line, reach))
        for other in starts.query_ball_point(ramp.line[-1], reach, return_sorted=True):
            onward = -complex(*heading(ramps[other].line[::-1], reach))
            aside = (complex(*(ramps[other].line[0] - ramp.line[-1])) / (out + onward)).imag * 2
            fits = abs(np.angle(onward / out)) < const.MOST_TURN and abs(aside) < 2 * ramp.scale
            if fits and other != number and other not in following.values():
                following[number] = other
                break
    joined, left = [], dict(enumerate(ramps))
    for number in sorted(left, key=set(following.values()).__contains__):
        if number not in left:
            continue
        ramp, last = left.pop(number), number
        while following.get(last) in left:
            last = following[last]
            ramp = _joined(ramp, left.pop(last))
        closes = following.get(last) == number
        joined.append(ramp._replace(line=np.vstack([ramp.line, ramp.line[: int(closes)]])))
    return joined


def _joined(first: _Ramp, second: _Ramp) -> _Ramp:
    head, ahead = first.line, heading(first.line, const.LONGEST_LINK * first.scale)
    # Ends that have passed each other would make a zigzag.
    while len(head) > 2 and (second.line[0] - head[-1]) @ ahead < 2 * first.scale:
        head = head[:-1]
    throw, bend, width = np.average(
        [(ramp.throw, ramp.bend, ramp.width) for ramp in (first, second)],
        axis=0,
        weights=[length(first.line), length(second.line)],
    ).tolist()
    line, evidence = np.vstack([head, second.line]), first.evidence + second.evidence
    return _Ramp(line, throw, bend, width, evidence, second.scale)


def _smoothed(line: Floats, scale: float) -> Floats:
    closed = is_ring(line)
    line = evenly_along(line, int(length(line) / scale) + 2)
    if closed:
        line = ndimage.gaussian_filter1d(line[:-1], _LINE_SMOOTHING, axis=0, mode="wrap")
        return np.vstack([line, line[:1]])
    pad = int(4 * _LINE_SMOOTHING)
    line = np.pad(line, [(pad, pad), (0, 0)], mode="reflect", reflect_type="odd")
    return np.asarray(ndimage.gaussian_filter1d(line, _LINE_SMOOTHING, axis=0)[pad:-pad])


def _median(table: Floats) -> Floats:
    """Return the median of the known values along the first axis, or NaN."""
    ranks = np.asarray(np.isfinite(table).sum(axis=0) // 2)
    return np.asarray(np.take_along_axis(np.sort(table, axis=0), ranks[None], axis=0)[0])


def _measured(lattice: Lattice, path: Crests, widest: float) -> _Ramp | None:
    """Measure a ramp on profiles across it. Return None for a fold or a mere bump."""
    places, scale = as_rows(path.places), float(np.median(path.scales))
    spacing = float(_median(bilinear(lattice.spacings, places)))
    line, step = _smoothed(places, scale), scale / 2
    normals = as_rows(1j * np.exp(1j * np.angle(np.gradient(line @ [1, 1j]))))
    reach = int(min(widest, 3 * const.FLANK * scale) / step) + 4
    across = step * np.arange(-reach, reach + 1)
    profiles = bilinear(lattice.values, line[:, None] + across[:, None] * normals[:, None])
    # The median along the line leaves out the faults that branch from it or pass by.
    slopes = _median(np.gradient(profiles, step, axis=1))
    peak = slopes[reach - 1 : reach + 2].max()
    halves = [_half_width(slopes[reach::way], peak) for way in (-1, 1)]
    seen = step * sum(halves)
    width = np.sqrt(np.maximum(seen**2 - (const.BLUR_OF_SAMPLING * spacing) ** 2, 0))
    if not width <= widest:
        return None
    # The throw is the step between the two sides, each carried on to the line at its own slope.
    levels, dips = [], []
    for way, half in zip((-1, 1), halves):
        foot = reach + way * min(round(1.5 * half + 1), reach - 1)
        dips.append(float(_median(slopes[foot::way][: max(round(2 * half), 5)])))
        levels.append(profiles[:, foot] - dips[-1] * across[foot])
    # The shoulder of a wider slope is steeper than one side only.
    if peak - max(dips) < const.LEAST_SYMMETRY * (peak - min(dips)):
        return None
    throws = levels[1] - levels[0]
    greatest = ndimage.median_filter(np.nan_to_num(throws), 3).max()
    # Where a profile leaves the data, the fault may well go on.
    shown = np.flatnonzero(~(throws <= const.TIP_SHARE * greatest))
    shortest = max(const.SHORTEST_RAMP * spacing, const.LEAST_ASPECT * seen)
    if not (greatest > 0 and len(shown) * scale >= shortest):
        return None
    kept = slice(None) if is_ring(line) else slice(shown[0], shown[-1] + 1)
    throw, evidence = float(_median(throws[kept])), float(gains(path).sum())
    evidence /= 1 + (width / widest / const.DOUBTFUL_WIDTH) ** 2
    # On a wide ramp with an even slope, a fine scale's crest may lie anywhere.
    if seen > 1.5 * const.FLANK * scale and not is_ring(line):
        steep = np.gradient(profiles, step, axis=1) - (peak + max(dips)) / 2
        steep = np.fmax(steep, 0) * (np.abs(across) < seen)
        shifts = steep @ across / np.maximum(steep.sum(axis=1), 1e-300)
        line = line + ndimage.gaussian_filter1d(shifts, _LINE_SMOOTHING)[:, None] * normals
    return _Ramp(line[kept], throw, dips[1] - dips[0], float(width), evidence, scale)


def _half_width(slopes: Floats, peak: float) -> float:
    """Return after how many steps the slope has fallen half way to that of the ground beyond."""
    half = (peak + np.fmin.reduce(slopes)) / 2
    beyond = int(np.argmax(slopes[1:] <= half)) + 1
    before, after = slopes[beyond - 1 : beyond + 1]
    if not before > after:
        return np.inf
    return float(beyond - np.clip((half - after) / (before - after), 0, 1))
