"""Take samples from lines that carry values, such as digitised contours."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint, counted
from ..base.language import tr
from ..faults.network import FaultNetwork
from ..geometry.footprint import Footprint
from ..geometry.polylines import chainage, cut, is_ring, length, subdivide
from .samples import LINE, Samples

_MOST_SAMPLES = 5_000_000
#: Limits of the default spacing, in data sizes, for very dense and very sparse lines.
_USUAL_SPACINGS = np.array([1 / 2000, 1 / 30])
#: A vertex within this share of the snap distance of a fault was meant to lie on it.
_ON_FAULT_SHARE = 0.1


def sample_lines(
    lines: Sequence[Floats], spacing: float | None, network: FaultNetwork, feedback: Feedback
) -> Samples:
    """Return samples about `spacing` apart along `lines`, whose rows are x, y and value.

    The default spacing is half the mean distance between the lines. Ends that overshoot a fault are
    cut off, since they would carry one block's value into the next.
    """
    total = sum(map(length, lines))
    if spacing is None:
        footprint = Footprint.of(np.vstack(lines)[:, :2])
        spacing = float(np.clip(footprint.hull.area / total / 2, *footprint.size * _USUAL_SPACINGS))
    if total / spacing > _MOST_SAMPLES:
        raise InputError(
            tr(
                "A line spacing of {spacing:g} gives about {count:,.0f} samples, and the limit is "
                "{limit:,}. Use a wider spacing.",
                spacing=spacing,
                count=total / spacing,
                limit=_MOST_SAMPLES,
            )
        )
    rows, numbers, overshoots = [], [], 0
    for number, line in enumerate(lines):
        checkpoint(feedback)
        pieces, dropped = _between_faults(line, network)
        rows += [_thinned(piece, spacing) for piece in pieces]
        numbers += [float(number)] * len(pieces)
        overshoots += dropped
    table = np.vstack(rows)
    feedback.info(
        tr(
            "Took {samples} from {lines}, at most {spacing:.4g} apart.",
            samples=counted(len(table), "sample"),
            lines=counted(len(lines), "line"),
            spacing=spacing,
        )
    )
    if overshoots:
        feedback.info(
            tr("Cut off {ends} that overshot a fault.", ends=counted(overshoots, "line end"))
        )
    return Samples(table[:, :2], table[:, 2], {LINE: np.repeat(numbers, list(map(len, rows)))})


def _between_faults(line: Floats, network: FaultNetwork) -> tuple[list[Floats], int]:
    """Return the pieces that faults cut `line` into, kept clear of them, and the stubs dropped."""
    if not network.faults:
        return [line], 0
    along, snap = chainage(line), network.snap_distance
    cuts = [0.0, *network.index.crossings_along(line, along), along[-1]]
    spans = np.diff(cuts)
    kept = np.flatnonzero(spans >= min(snap, spans.max()))
    pieces = [cut(line, cuts[number], cuts[number + 1]) for number in kept]
    margin = snap * _ON_FAULT_SHARE
    for number, piece in enumerate(pieces):
        total = length(piece)
        on_fault = network.index.distance(piece[[0, -1], :2], margin) < margin
        start, end = on_fault * min(2 * margin, total / 3)
        pieces[number] = cut(piece, start, total - end)
    return pieces, len(spans) - len(kept)


def _thinned(line: Floats, spacing: float) -> Floats:
    """Keep drawn vertices where possible: they lie on the true curve, and chords do not."""
    closed = is_ring(line)
    if closed:
        spacing = min(spacing, length(line) / 4)
    line = subdivide(line, spacing)
    along = chainage(line)
    kept = [0]
    while kept[-1] < len(line) - 1:
        furthest = np.searchsorted(along, along[kept[-1]] + spacing * (1 + 1e-5), "right") - 1
        kept.append(max(int(furthest), kept[-1] + 1))
    return line[kept[:-1] if closed else kept]
