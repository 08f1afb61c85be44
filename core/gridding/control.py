"""Control and breaklines: samples that shape a surface beside the wells, and yield to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from ..base.feedback import Feedback, Quiet, counted
from ..base.language import tr
from ..faults.network import FaultNetwork
from ..geometry.footprint import Footprint
from ..geometry.polylines import length, subdivide, without_repeats
from ..geometry.segments import SegmentIndex
from ..geometry.shapes import contains
from .line_samples import sample_lines
from .map_data import MapData, Preparation
from .merging import merge_duplicates
from .misties import Misties
from .naming import Naming
from .samples import CONTROL, PULL, Samples, transformed

#: In the map's size: the limits of the default spacing along control lines, and along breaklines.
_CONTOUR_SPACINGS, _BREAKLINE_SPACINGS = np.array([[1 / 500, 1 / 60], [1 / 500, 1 / 120]])
#: Breaklines count up to so many map sizes from the map, since a river layer may span a country.
_BREAKLINE_REACH = 0.5
#: In the same unit, control further away than this is probably misplaced.
_FAR = 2.0
#: A control point is at a well within this share of the wells' spacing.
_AT_A_WELL = 0.02


def with_control(
    wells: Samples,
    data: MapData,
    preparation: Preparation,
    network: FaultNetwork,
    naming: Naming,
    feedback: Feedback,
) -> Samples:
    """Add samples from the control and the breaklines to the merged `wells`."""
    if not (data.control_tables or data.breakline_tables):
        return wells
    footprint = Footprint.of(data.frame.to_plane(data.mapped_places))
    spacing = Footprint.of(wells.points).spacing if len(wells) > 1 else footprint.size
    is_log = preparation.transform == "log"
    added = Samples(np.empty((0, 2)), np.empty(0))
    covered, pulls = np.zeros(len(wells), bool), np.zeros(len(wells))
    for is_breakline, tables in ((True, data.breakline_tables), (False, data.control_tables)):
        if not tables:
            continue
        layer = tr("Breaklines") if is_breakline else tr("Control")
        planar = [np.column_stack([data.frame.to_plane(t[:, :2]), t[:, 2]]) for t in tables]
        if is_breakline:
            planar = _near_the_map(planar, footprint, feedback)
        limits = footprint.size * (_BREAKLINE_SPACINGS if is_breakline else _CONTOUR_SPACINGS)
        step = preparation.line_spacing or _default_step(planar, footprint, spacing, limits)
        control = _sampled(planar, step, network, footprint.tolerance, layer, feedback)
        if len(control) == 0:
            continue
        _check(control, wells, is_log, layer, feedback)
        control = transformed(control, is_log)
        tie = Misties(
            transformed(wells, is_log), control, network.index, spacing, is_breakline, feedback
        )
        control, pull = tie.flexed(footprint.size)
        pulls = np.where(np.abs(pull) > np.abs(pulls), pull, pulls)
        if is_log:
            control = replace(control, values=np.exp(control.values))
        tie.log(layer, naming, is_log)

        has_lines = any(len(table) > 1 for table in planar)
        clearance = step / 2 if has_lines else _AT_A_WELL * spacing
        crowded = _within(control, added, clearance, network.index)
        crowded |= _within(control, wells[~wells.is_bounded], clearance, network.index)
        control = control[~crowded]
        # Control on a bounded well obeys the bounds by now, and says more than they do.
        near = _within(wells, control, min(clearance, _AT_A_WELL * spacing), network.index)
        covered |= wells.is_bounded & near
        added += control
    if len(added) == 0:
        return wells
    if pulls.any():
        wells = replace(wells, columns={**wells.columns, PULL: pulls})
    return wells[~covered] + Samples(added.points, added.values, {CONTROL: np.ones(len(added))})


def _near_the_map(
    lines: Sequence[Floats], footprint: Footprint, feedback: Feedback
) -> list[Floats]:
    area = footprint.hull.buffer(_BREAKLINE_REACH * footprint.size)
    kept = []
    for line in lines:
        line = subdivide(line, _BREAKLINE_REACH * footprint.size) if len(line) > 1 else line
        inside = contains(area, line[:, :2])
        ends = np.flatnonzero(np.diff(inside)) + 1
        kept += np.split(line, ends)[int(not inside[0]) :: 2]
    if not kept:
        feedback.warn(tr("The breaklines lie far outside the samples. Check their CRS."))
    return kept


def _default_step(
    tables: Sequence[Floats], footprint: Footprint, spacing: float, limits: Floats
) -> float:
    """Return half the mean distance between the lines, or between the wells if that is less."""
    between = footprint.hull.area / (sum(map(length, tables)) or 1.0)
    return float(np.clip(min(between or spacing, spacing) / 2, *limits))


def _sampled(
    tables: Sequence[Floats],
    step: float,
    network: FaultNetwork,
    tolerance: float,
    layer: str,
    feedback: Feedback,
) -> Samples:
    tidy = [without_repeats(table) for table in tables]
    dots = np.vstack([np.empty((0, 3)), *(table for table in tidy if len(table) == 1)])
    samples = Samples(dots[:, :2], dots[:, 2])
    if lines := [table for table in tidy if len(table) > 1]:
        taken = sample_lines(lines, step, network, Quiet(feedback))
        samples += Samples(taken.points, taken.values)
        feedback.info(
            tr(
                "{layer}: took {samples} from {lines}, at most {spacing:.4g} apart.",
                layer=layer,
                samples=counted(len(taken), "sample"),
                lines=counted(len(lines), "line"),
                spacing=step,
            )
        )
    lost = network.in_gap(samples.points)
    lost |= network.index.distance(samples.points, tolerance) <= tolerance
    if lost.any():
        feedback.info(
            tr(
                "{layer}: left out {samples} on a fault or inside a fault polygon.",
                layer=layer,
                samples=counted(int(lost.sum()), "sample"),
            )
        )
    if lost.all():
        return samples[~lost]
    # Lines that meet, such as a river and its tributary, would put two samples almost on one place.
    distance = step / 4 if lines else None
    return merge_duplicates(samples[~lost], "mean", distance, network.index, Quiet(feedback))


def _check(control: Samples, wells: Samples, is_log: bool, layer: str, feedback: Feedback) -> None:
    low, high = control.values.min(), control.values.max()
    if is_log and low <= 0:
        raise InputError(
            tr(
                "{layer}: the log transform needs positive values, but the least is {least:g}.",
                layer=layer,
                least=low,
            )
        )
    own, theirs = Footprint.of(control.points), Footprint.of(wells.points)
    if own.hull.distance(theirs.hull) > _FAR * max(own.size, theirs.size):
        feedback.warn(
            tr(
                "{layer}: far from all the samples, which stretches the map. Check the CRS.",
                layer=layer,
            )
        )
    least, most = wells.values.min(), wells.values.max()
    if max(low - most, least - high) > _FAR * max(high - low, most - least) > 0:
        feedback.warn(
            tr(
                "{layer}: the values run from {low:.6g} to {high:.6g}, but the samples from "
                "{least:.6g} to {most:.6g}. Check the field, the units and the sign.",
                layer=layer,
                low=low,
                high=high,
                least=least,
                most=most,
            )
        )


def _within(samples: Samples, others: Samples, reach: float, faults: SegmentIndex) -> Flags:
    """Flag the samples whose nearest of `others` is within `reach` and in sight."""
    if len(samples) == 0 or len(others) == 0:
        return np.zeros(len(samples), bool)
    distances, nearest = cKDTree(others.points).query(samples.points, distance_upper_bound=reach)
    near = np.isfinite(distances)
    near[near] = ~faults.crossed(samples.points[near], others.points[nearest[near]])
    return np.asarray(near)
