"""From a map's raw input to the problem that a method solves."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint, counted
from ..base.language import tr
from ..base.limits import check_point_count
from ..base.listing import MOST_NAMED, listed
from ..faults.given_throws import in_logarithms, with_throws, without_steps_of
from ..faults.network import FaultNetwork, as_shapes, check_fault_size
from ..geometry.footprint import Footprint
from ..geometry.frames import LocalFrame
from ..geometry.polylines import without_repeats
from .bounds import log_bounds, require_anchor, with_stand_ins, with_zero_edge
from .control import with_control
from .line_samples import sample_lines
from .map_data import MapData, Preparation
from .merging import merge_duplicates
from .naming import Naming, label
from .samples import ERROR, LINE, LOWER, ROW, UPPER, Samples, transformed
from .surface import Problem
from .trend import planar_trend


def prepare(data: MapData, preparation: Preparation, feedback: Feedback) -> Problem:
    """Project, clean and merge the input, and log all that is left out."""
    faults, creases = as_shapes(data.faults), as_shapes(data.creases)
    creases += as_shapes([line[:, :2] for line in data.breakline_tables if len(line) > 1])
    check_fault_size([*faults, *creases])
    check_point_count(len(data.places))
    warn_of_strays(data, feedback)
    frame = data.frame
    if isinstance(frame, LocalFrame):
        feedback.info(tr("The samples are in degrees. Distances in the fit are in metres."))
    places = frame.to_plane(data.mapped_places)
    faults = [frame.shape_to_plane(shape) for shape in faults]
    network = FaultNetwork.build(
        faults,
        [frame.shape_to_plane(shape) for shape in creases],
        around=places,
        snap_distance=preparation.snap_distance,
        polygons=preparation.fault_polygons,
        feedback=feedback,
    )
    if data.given_throws:
        network = with_throws(network, faults, data.given_throws, frame, data.is_depth, feedback)
    checkpoint(feedback, 0.4)
    samples, naming = _gathered(data, preparation, network, feedback)
    if network.faults:
        samples = _off_faults(samples, naming, network, Footprint.of(places).tolerance, feedback)
    checkpoint(feedback, 0.6)
    samples = _checked_columns(samples, preparation, naming, feedback)
    _check_values(samples, preparation, feedback)
    rule, distance = preparation.duplicates, preparation.merge_distance
    samples = merge_duplicates(samples, rule, distance, network.index, feedback, naming)
    if preparation.zero_edge:
        is_point = naming.records[samples.columns[ROW].astype(int)] < len(data.point_table)
        samples = with_zero_edge(samples, is_point, naming, feedback)
    samples = with_control(samples, data, preparation, network, naming, feedback)
    is_log = preparation.transform == "log"
    require_anchor(samples)
    drawn_zero = any((table[:, 2] <= 0).any() for table in data.control_tables)
    if preparation.zero_edge and samples.values.min() > 0 and not drawn_zero:
        feedback.warn(tr("Zero edge: no sample is 0, so the map is only cut off at 0."))
    samples = with_stand_ins(samples, is_log, preparation.zero_edge, network.index, feedback)
    checkpoint(feedback, 0.9)
    outline = data.outline(preparation.blank)
    if is_log:
        network = in_logarithms(network, samples.points, samples.values)
    trend = None
    if data.trend is not None:
        trend = planar_trend(data.trend, samples, network, naming, feedback)
        values = transformed(samples, is_log).values
        network = without_steps_of(trend, network, samples.points, values, feedback)
    checkpoint(feedback, 1.0)
    return Problem(samples, network, frame, naming, outline, trend)


def warn_of_strays(data: MapData, feedback: Feedback) -> None:
    if len(data.strays) == 0:
        return
    names, records = data.record_names, data.records()
    labels = (
        label(names[records[row]] if names else None, data.places[row], data.frame, placed=True)
        for row in data.strays[:MOST_NAMED]
    )
    feedback.warn(
        tr(
            "Far from all the other samples: {strays}. A wrong position stretches the map and "
            "coarsens its pixels: correct it, or filter the record out.",
            strays=listed(labels, len(data.strays)),
        )
    )


def _gathered(
    data: MapData, preparation: Preparation, network: FaultNetwork, feedback: Feedback
) -> tuple[Samples, Naming]:
    given = len(data.point_table) + sum(map(len, data.line_tables))
    drawn = [np.reshape(each, (-1, 3)) for each in (*data.control, *data.breaklines)]
    unusable = sum(int((~np.isfinite(table.astype(float))).any(axis=1).sum()) for table in drawn)
    if unusable := unusable + given - len(data.places):
        skipped = counted(unusable, "point")
        feedback.warn(tr("Skipped {skipped} without a finite position and value.", skipped=skipped))
    tidy = [without_repeats(line) for line in data.line_tables]
    table = data.point_table
    usable = np.flatnonzero(np.isfinite(table).all(axis=1))
    samples = Samples(table[:, :2], table[:, 2], data.point_columns)[usable]
    dots = np.vstack([table[:0], *(line for line in tidy if len(line) == 1)])
    samples += Samples(dots[:, :2], dots[:, 2])
    samples = replace(samples, points=data.frame.to_plane(samples.points))
    lines = [
        np.column_stack([data.frame.to_plane(line[:, :2]), line[:, 2]])
        for line in tidy
        if len(line) > 1
    ]
    sizes = np.array([len(line) for line in tidy])
    records = [usable, len(table) + np.flatnonzero(sizes == 1)]
    if lines:
        taken = sample_lines(lines, preparation.line_spacing, network, feedback)
        records.append(len(table) + np.flatnonzero(sizes > 1)[taken.columns[LINE].astype(int)])
        samples += taken
    columns = {**samples.columns, ROW: np.arange(len(samples), dtype=float)}
    naming = Naming(data.frame, data.record_names, np.concatenate(records))
    return replace(samples, columns=columns), naming


def _off_faults(
    samples: Samples, naming: Naming, network: FaultNetwork, tolerance: float, feedback: Feedback
) -> Samples:
    """Leave out samples that belong to neither side: on the wrong one, each would be a spike."""
    in_gap = network.in_gap(samples.points)
    on_fault = ~in_gap & (network.index.distance(samples.points, tolerance) <= tolerance)
    if in_gap.any():
        lost = counted(int(in_gap.sum()), "sample")
        which = naming.listed(samples, np.flatnonzero(in_gap))
        feedback.warn(
            tr("Left out {samples} inside a fault polygon: {which}.", samples=lost, which=which)
        )
    if on_fault.any():
        lost = counted(int(on_fault.sum()), "sample")
        which = naming.listed(samples, np.flatnonzero(on_fault))
        feedback.warn(
            tr("Left out {samples} exactly on a fault: {which}.", samples=lost, which=which)
        )
    kept = samples[~(in_gap | on_fault)]
    if len(kept) == 0:
        raise InputError(
            tr(
                "Every sample lies on a fault or inside a fault polygon. Check that the samples "
                "and the faults are different layers, and that polygons are read as you mean them."
            )
        )
    return kept


def _checked_columns(
    samples: Samples, preparation: Preparation, naming: Naming, feedback: Feedback
) -> Samples:
    """Refuse errors and bounds that cannot be, and leave only those that say something."""
    if not samples.columns.keys() & {ERROR, LOWER}:
        return samples
    errors, lower, upper = (samples.column(name) for name in (ERROR, LOWER, UPPER))
    if len(wrong := np.flatnonzero((errors < 0) | np.isinf(errors))):
        raise InputError(
            tr(
                "An error is a standard deviation, so it must be finite and not negative. Check "
                "{which}.",
                which=naming.listed(samples, wrong),
            )
        )
    if len(wrong := np.flatnonzero(lower > upper)):
        raise InputError(
            tr(
                "The lower bound is above the upper one at {which}. Both go by the numbers, for "
                "depths too.",
                which=naming.listed(samples, wrong),
            )
        )
    columns = dict(samples.columns)
    if LOWER in columns:
        columns[LOWER], columns[UPPER] = np.where(lower == upper, np.nan, [lower, upper])
    if ERROR in columns:
        columns[ERROR] = np.where(lower < upper, np.nan, errors)
        uncertain = counted(int((columns[ERROR] > 0).sum()), "sample")
        feedback.info(tr("With an error of their own: {samples}.", samples=uncertain))
    samples = replace(samples, columns=columns)
    says_nothing = (preparation.transform == "log") & (lower <= 0) & (upper == np.inf)
    if says_nothing.any() and not says_nothing.all():
        feedback.info(
            tr(
                "Left out {samples} known only to be positive, as the log transform assumes.",
                samples=counted(int(says_nothing.sum()), "sample"),
            )
        )
        samples = samples[~says_nothing]
    log_bounds(samples, feedback)
    return samples


def _check_values(samples: Samples, preparation: Preparation, feedback: Feedback) -> None:
    values = samples.values
    if preparation.transform == "log" and values.min() <= 0:
        raise InputError(
            tr(
                "The log transform needs positive values, but it found zero or less in {samples} "
                "(the least is {least:g}). Replace them, or set a minimum instead of the "
                "transform.",
                samples=counted(int((values <= 0).sum()), "sample"),
                least=values.min(),
            )
        )
    low, high = replace(preparation, zero_edge=False).bounds
    outside = int((((values < low) | (values > high)) & ~samples.is_bounded).sum())
    if outside:
        feedback.warn(
            tr("The bounds cut off the value of {samples}.", samples=counted(outside, "sample"))
        )
