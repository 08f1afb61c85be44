"""Close the openings between faults that the raster shows to be no openings.

A gridder joins a fault to the one that it stops short of, within a distance that depends on its
samples. The raster does not record that distance, but it does step along each join that was made.
It also carries on a fault that stops near the edge of the data.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Complexes, Floats
from ..base.feedback import Feedback, Quiet, checkpoint, counted
from ..base.language import tr
from ..faults.cleaning import clean
from ..geometry.polylines import heading, is_ring
from ..geometry.segments import SegmentIndex
from .constants import HEADING_LENGTH, LEAST_CONTRAST, LONGEST_RUN_OFF, SIDE_PIXELS, SNAP_SHARES
from .pixels import Pixels, Raster


def stepping_joins(
    values: Pixels, transform: Sequence[float], faults: Sequence[Floats], feedback: Feedback
) -> list[Floats]:
    """Return the short lines to add to clean `faults`: those along which the raster steps."""
    raster = Raster(values, transform)
    diagonal = float(abs(np.diff(raster.to_map(np.array([0, complex(*raster.shape[::-1])])))[0]))
    tolerance = 10 * raster.tolerance * raster.pixel_size
    joins: list[Floats] = []
    for share in SNAP_SHARES if faults else ():
        lines = [*faults, *joins]
        known = SegmentIndex(lines)
        strands = clean(lines, share * diagonal, Quiet(feedback))
        segments = np.vstack([np.stack([line[:-1], line[1:]], axis=1) for line in strands])
        for segment in segments[known.distance(segments.mean(axis=1), tolerance) > tolerance]:
            checkpoint(feedback)
            if _steps(raster, raster.to_pixels(segment)):
                joins.append(segment)
    for line in faults:
        checkpoint(feedback)
        for end in () if is_ring(line) else (line, line[::-1]):
            joins += _run_off(raster, end, diagonal)
    if joins:
        feedback.info(
            tr(
                "Closed {openings} at the ends of faults, where the raster steps.",
                openings=counted(len(joins), "opening"),
            )
        )
    return joins


def _run_off(raster: Raster, line: Floats, diagonal: float) -> list[Floats]:
    """Carry the line straight on past the raster's edge, if that is near and the raster steps."""
    ahead = heading(line, HEADING_LENGTH * diagonal)
    ray = np.array([line[-1], line[-1] + LONGEST_RUN_OFF * diagonal * ahead])
    ends = raster.to_pixels(ray)
    rows, columns = raster.shape  # with a border of one pixel
    margins = [ends.real, ends.imag, columns - 1 - ends.real, rows - 1 - ends.imag]
    start, end = np.min(margins, axis=0) - 0.5
    # So close to the edge there may be no row of pixels to tell by, and nothing to spoil.
    return [ray] if end < 0 < start and (start < 2 or _steps(raster, ends)) else []


def _steps(raster: Raster, ends: Complexes) -> bool:
    """Compare the differences across a segment with those between the next pixels out."""
    corners = np.array([ends.imag, ends.real])
    start = np.maximum(np.floor(corners.min(axis=1)).astype(int) - SIDE_PIXELS, 0)
    stop = np.minimum(np.ceil(corners.max(axis=1)).astype(int) + SIDE_PIXELS + 1, raster.shape)
    if (stop <= start).any():
        return False
    values = raster.window(*map(slice, start, stop))
    along, across = corners - start[:, None]
    if abs(along[1] - along[0]) < abs(across[1] - across[0]):
        values, along, across = values.T, across, along
    order = np.argsort(along)
    rows = np.arange(np.ceil(along.min()), along.max())
    before = np.floor(np.interp(rows, along[order], across[order]))
    columns = before[:, None] + np.arange(1 - SIDE_PIXELS, 1 + SIDE_PIXELS)
    inside = (rows >= 0) & (rows < len(values))
    inside &= (columns[:, 0] >= 0) & (columns[:, -1] < values.shape[1])
    profiles = values[rows[inside, None].astype(int), columns[inside].astype(int)]
    profiles = profiles[np.isfinite(profiles).all(axis=1)]
    if len(profiles) == 0:
        return False
    rises = np.diff(profiles)
    beside = np.delete(rises, SIDE_PIXELS - 1, axis=1)
    slope = np.median(beside, axis=1)
    jump = abs(np.median(rises[:, SIDE_PIXELS - 1] - slope))
    scatter = np.median(np.abs(beside - slope[:, None]))
    # Values stored in 32 bits, or as whole numbers, step by their rounding alone.
    rounding = 1.0 if (profiles % 1 == 0).all() else 2.0**-22 * np.abs(profiles).max()
    return bool(jump > LEAST_CONTRAST * scatter + rounding)
