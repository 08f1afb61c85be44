"""TREND, and the throws that the fault layer gives."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsProcessingFeedback

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.gridding.map_data import MapData
from ...core.gridding.trend import TrendRaster
from ..run import Run, RunLog
from .attributes import as_numbers, as_texts, named_field
from .crs import Crs
from .faults import is_fault
from .missing import Missing, field_origin
from .rasters import into_raster, open_bands
from .shapes import read_shapes_with_fields

#: What the fault layer's field of names may be called.
_NAME_FIELDS = ("name", "fault", "fault_name", "nombre")


def with_guides(run: Run, data: MapData, crs: Crs) -> MapData:
    """Add the trend and the throws, where the tool has them, to the `data` of a run."""
    if run.is_set("TREND"):
        data = replace(data, trend=read_trend(run, crs))
    if run.is_set("THROW_FIELD") or run.is_set("DOWNTHROWN_FIELD"):
        data = _with_throws(run, data, crs)
    return data


def read_trend(run: Run, crs: Crs) -> TrendRaster:
    """Open TREND for points in `crs`. Its pixels are read when they are needed."""
    bands = open_bands(run, "TREND", None, limit=None)
    layer = run.raster("TREND").name()
    names = [
        band.description or tr("{layer}, band {number}", layer=layer, number=number)
        for number, band in enumerate(bands, 1)
    ]
    to_raster = into_raster(run, "TREND", bands[0], crs)
    return TrendRaster(bands, bands[0].transform, names if len(bands) > 1 else [layer], to_raster)


def _with_throws(run: Run, data: MapData, crs: Crs) -> MapData:
    chosen = [name for name in ("THROW_FIELD", "DOWNTHROWN_FIELD") if run.is_set(name)]
    if not run.is_set("FAULTS"):
        raise InputError(
            tr("{label} needs {other}.", label=run.label(chosen[0]), other=run.label("FAULTS"))
        )
    source = run.features("FAULTS")
    fields = {name: named_field(source, run.text(name), run.label("FAULTS")) for name in chosen}
    fields["kind"] = source.fields().lookupField("kind")
    fields["name"] = next(
        (at for at in map(source.fields().lookupField, _NAME_FIELDS) if at >= 0), -1
    )
    # What there is to say of the shapes was said when `data` was read.
    quiet = replace(run, log=RunLog(QgsProcessingFeedback(False)))
    rows = read_shapes_with_fields(quiet, "FAULTS", crs, list(fields.values()))
    columns = dict(zip(fields, rows.attributes))
    kept = [row for row, kind in enumerate(as_texts(columns["kind"])) if is_fault(kind)]
    columns = {name: [column[row] for row in kept] for name, column in columns.items()}
    names = as_texts(columns["name"])
    return replace(
        data,
        faults=[rows.parts[row] for row in kept],
        throws=_sizes(run, columns["THROW_FIELD"]) if "THROW_FIELD" in columns else (),
        downthrown=as_texts(columns.get("DOWNTHROWN_FIELD", ())),
        fault_names=[name or rows.feature_ids[row] for name, row in zip(names, kept)],
        is_depth=run.choice("VALUES") == "depth",
    )


def _sizes(run: Run, attributes: list[object]) -> list[float]:
    field = run.text("THROW_FIELD")
    numbers = as_numbers(attributes, field, run.log)
    if numbers.unread:
        raise InputError(
            tr(
                "{label} must hold numbers, or be empty; field '{field}' has '{text}'.",
                label=run.label("THROW_FIELD"),
                field=field,
                text=numbers.unread[0],
            )
        )
    missing = Missing.of(run, "FAULTS")
    return list(missing.screened(numbers.values, field_origin(field), run.log))
