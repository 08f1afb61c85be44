"""The control and the breaklines of a run, in the samples' CRS."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback
from ...core.base.language import tr
from ...core.gridding.map_data import MapData
from ..run import Run
from .attributes import named_field, value_field
from .crs import Crs, reproject, reprojection
from .missing import Missing
from .samples import read_samples


def with_control_layers(run: Run, data: MapData, crs: Crs, feedback: Feedback) -> MapData:
    control = _read(run, "CONTROL", "CONTROL_FIELD", crs, feedback)
    breaklines = _read(run, "BREAKLINES", "BREAKLINE_FIELD", crs, feedback)
    if breaklines and all(len(table) == 1 for table in breaklines):
        raise InputError(
            tr(
                "{label} must be lines. Give points as {other}.",
                label=run.label("BREAKLINES"),
                other=run.label("CONTROL"),
            )
        )
    return replace(data, control=control, breaklines=breaklines) if control or breaklines else data


def _read(run: Run, name: str, field_name: str, crs: Crs, feedback: Feedback) -> list[Floats]:
    """Return rows of x, y and value for each line, and one such row for each point."""
    if not run.is_set(name):
        if run.is_set(field_name):
            raise InputError(
                tr("{label} needs {other}.", label=run.label(field_name), other=run.label(name))
            )
        return []
    source, field = run.features(name), run.text(field_name)
    if field:
        named_field(source, field, run.label(name))
    value_field(source, field, field_name)
    read = read_samples(source, field, feedback, missing=Missing.of(run, name), takes_bounds=False)
    transform = reprojection(run, name, source.sourceCrs(), crs)
    points, *lines = (
        np.column_stack([reproject(table[:, :2], transform), table[:, 2]]) if len(table) else table
        for table in (np.column_stack([read.points, read.values]), *read.lines)
    )
    tables = [*points[:, None], *lines]
    if not any(np.isfinite(table).all(axis=1).any() for table in tables):
        raise InputError(
            tr("{label} has no place in the samples' CRS. Check its own.", label=run.label(name))
        )
    return tables
