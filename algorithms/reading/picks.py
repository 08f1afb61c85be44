"""A table of wells with a field for each horizon."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Feedback, counted
from ...core.base.language import tr
from ...core.base.limits import check_point_count
from ...core.base.plausibility import ABSURD
from ...core.gridding.map_data import MapData
from ..run import Run
from .attributes import as_numbers, as_texts, named_field
from .crs import Crs, ellipsoid_of
from .faults import read_faults_and_creases
from .features import points_of, read_rows
from .missing import Missing, field_origin


def read_picks(run: Run, crs: Crs, feedback: Feedback) -> tuple[MapData, dict[str, Floats]]:
    """Return the wells with their names and faults, and the picks of each of FIELDS."""
    source, horizons = run.features("INPUT"), _horizons(run)
    named = [run.text("NAME_FIELD")] if run.is_set("NAME_FIELD") else []
    fields = [named_field(source, name) for name in [*horizons, *named]]
    check_point_count(source.featureCount())
    rows = read_rows(source, fields, points_of, feedback)
    points = np.array([part[:2] if part else (np.nan, np.nan) for part in rows.parts])
    points = np.where(np.abs(points) < ABSURD, points, np.nan).reshape(-1, 2)
    if not np.isfinite(points).all(axis=1).any():
        raise InputError(tr("{label} has no points.", label=run.label("INPUT")))
    picks = {}
    for name, attributes in zip(horizons, rows.attributes):
        numbers = as_numbers(attributes, name, feedback)
        if numbers.unread:
            feedback.warn(
                tr(
                    "Took {picks} in field '{name}' as missing, for text such as '{example}'.",
                    picks=counted(len(numbers.unread), "pick"),
                    name=name,
                    example=numbers.unread[0],
                )
            )
        picks[name] = Missing.of(run).screened(numbers.values, field_origin(name), feedback, points)
    texts = as_texts(rows.attributes[-1]) if named else [""] * len(points)
    wells = MapData(
        points,
        faults=read_faults_and_creases(run, crs)[0],
        ellipsoid=ellipsoid_of(crs),
        names=[text or feature_id for text, feature_id in zip(texts, rows.feature_ids)],
        is_depth=run.choice("VALUES") == "depth",
    )
    return wells, picks


def _horizons(run: Run) -> list[str]:
    names, label = run.field_names("FIELDS"), run.label("FIELDS")
    if len(names) == 1 and run.features("INPUT").fields().lookupField(names[0]) < 0:
        # QGIS splits a list at semicolons, but people write commas.
        names = [name.strip() for name in names[0].split(",")]
    repeated = [name for name, count in Counter(map(str.lower, names)).items() if count > 1]
    if repeated:
        raise InputError(tr("{label} lists '{name}' twice.", label=label, name=repeated[0]))
    return names
