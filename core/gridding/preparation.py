"""From a map's raw input to the problem that a method solves."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint, counted
from ..base.language import tr
from ..base.limits import check_point_count
from ..faults.network import FaultNetwork, as_shapes, check_fault_size
from ..geometry.footprint import Footprint
from ..geometry.polylines import without_repeats
from .line_samples import sample_lines
from .map_data import MapData, Preparation
from .merging import merge_duplicates
from .samples import ROW, Samples
from .surface import Problem


def prepare(data: MapData, preparation: Preparation, feedback: Feedback) -> Problem:
    """Project, clean and merge the input, and log all that is left out."""
    faults, creases = as_shapes(data.faults), as_shapes(data.creases)
    check_fault_size([*faults, *creases])
    check_point_count(len(data.places))
    frame = data.frame
    places = frame.to_plane(data.places)
    network = FaultNetwork.build(
        [frame.shape_to_plane(shape) for shape in faults],
        [frame.shape_to_plane(shape) for shape in creases],
        around=places,
        snap_distance=preparation.snap_distance,
        polygons=preparation.fault_polygons,
        feedback=feedback,
    )
    checkpoint(feedback, 0.4)
    samples = _gathered(data, preparation, network, feedback)
    if network.faults:
        samples = _off_faults(samples, network, Footprint.of(places).tolerance, feedback)
    checkpoint(feedback, 0.6)
    _check_values(samples, preparation, feedback)
    samples = merge_duplicates(
        samples, preparation.duplicates, preparation.merge_distance, network.index, feedback
    )
    checkpoint(feedback, 1.0)
    return Problem(samples, network, frame)


def _gathered(
    data: MapData, preparation: Preparation, network: FaultNetwork, feedback: Feedback
) -> Samples:
    given = np.vstack([data.point_table, *data.line_tables])
    if len(given) > len(data.places):
        skipped = counted(len(given) - len(data.places), "point")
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
    if lines:
        samples += sample_lines(lines, preparation.line_spacing, network, feedback)
    return replace(samples, columns={**samples.columns, ROW: np.arange(len(samples), dtype=float)})


def _off_faults(
    samples: Samples, network: FaultNetwork, tolerance: float, feedback: Feedback
) -> Samples:
    """Leave out samples that belong to neither side: on the wrong one, each would be a spike."""
    in_gap = network.in_gap(samples.points)
    on_fault = ~in_gap & (network.index.distance(samples.points, tolerance) <= tolerance)
    if in_gap.any():
        lost = counted(int(in_gap.sum()), "sample")
        feedback.warn(tr("Left out {samples} inside a fault polygon.", samples=lost))
    if on_fault.any():
        lost = counted(int(on_fault.sum()), "sample")
        feedback.warn(tr("Left out {samples} exactly on a fault.", samples=lost))
    kept = samples[~(in_gap | on_fault)]
    if len(kept) == 0:
        raise InputError(
            tr(
                "Every sample lies on a fault or inside a fault polygon. Check that the samples "
                "and the faults are different layers, and that polygons are read as you mean them."
            )
        )
    return kept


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
    low, high = preparation.bounds
    outside = int(((values < low) | (values > high)).sum())
    if outside:
        feedback.warn(
            tr("The bounds cut off the value of {samples}.", samples=counted(outside, "sample"))
        )
