"""faultgrid:volume, the area and volume under a surface, up to the faults."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from qgis.core import QgsProcessingParameterBand, QgsWkbTypes

from ...core.base.errors import InputError
from ...core.base.feedback import Stage, counted
from ...core.base.language import tr
from ...core.volumes.measuring import measure_volumes
from ...core.volumes.results import Volumes, ZoneVolume
from ...core.volumes.units import LENGTHS, UNITS, Unit
from ...ui.reports.volume import VolumePage, amount, percentile_note
from ...ui.styles.zones import ZONES
from ..base import Tool
from ..parameters.builders import (
    POLYGONS,
    TABLE,
    Parameter,
    advanced,
    choice,
    explained,
    field,
    html_report,
    layer,
    layer_output,
    nodata_parameter,
    number,
    raster,
)
from ..parameters.contours import vertical_parameter
from ..parameters.faults import fault_polygons_parameter, faults_parameter
from ..reading.crs import Crs, ellipsoid_of
from ..reading.faults import read_raster_breaks
from ..reading.rasters import RasterBand, open_bands
from ..reading.resampled import on_grid_of
from ..reading.volume_units import read_volume_units
from ..reading.zones import read_zones
from ..run import Run
from ..writing.outputs import Outputs
from ..writing.vectors import Features, fields_of, multipolygon_geometry, plain_table

#: The log lists this many zones; the table has them all.
_MOST_LOGGED = 12


class VolumeTool(Tool):
    tool_id = "volume"
    title = tr("Area and volume")
    summary = tr("Measures what lies under a surface and above a level or a base, by fault block.")
    explanation = (
        tr(
            "Gives the area and volume under a surface and above a level, such as a fluid contact; "
            "above a base surface; or above both. Each side of a fault is measured up to the fault "
            "itself. The total is split by fault block, or by your own polygons."
        ),
        tr(
            "A raster of many bands is taken as equally likely surfaces, and gives a range. LOW is "
            "the 10th percentile, which the oil industry calls P90. HIGH is the 90th, its P10."
        ),
        tr(
            "For what lies over a surface and under a level, such as the water in a lake, choose "
            "the opposite of what the values are."
        ),
        tr("Point at a parameter to see its help."),
    )
    keywords = ("volume", "area", "grv", "gross rock", "volumetrics", "contact", "cut", "fill")
    text_figures = ("VOLUME_UNIT", "AREA_UNIT")

    def parameters(self) -> list[Parameter]:
        return [
            raster(
                "INPUT",
                tr("Surface"),
                tr("The top of the volume: one band, or a band for each realisation."),
                optional=False,
            ),
            vertical_parameter(),
            number(
                "LEVEL",
                tr("Level"),
                tr(
                    "Only what lies above this counts. It has the units and the sign of the "
                    "surface's values. Empty: all that lies above the base."
                ),
            ),
            raster(
                "BASE",
                tr("Base surface"),
                tr(
                    "Only what lies above this counts. It has the units of the surface, any pixel "
                    "size, and one band or as many as the surface."
                ),
            ),
            faults_parameter(),
            layer(
                "ZONES",
                tr("Zones"),
                tr(
                    "Polygons to measure, such as licences. The total is then that of the ground "
                    "that they cover. Empty: the whole map, by fault block."
                ),
                [POLYGONS],
            ),
            *_unit_parameters(),
            *advanced(
                _band("BAND", tr("Band of the surface"), "INPUT"),
                _band("BASE_BAND", tr("Band of the base"), "BASE"),
                field(
                    "ZONE_FIELD",
                    tr("Zone name field"),
                    tr("Polygons that share a name are one zone. Empty: each feature is a zone."),
                    "ZONES",
                ),
                fault_polygons_parameter(),
                nodata_parameter(),
            ),
            layer_output(
                "OUTPUT",
                tr("Volumes"),
                tr(
                    "A row and a polygon for each fault block or zone, with the fields 'zone', "
                    "'area', 'volume', 'low', 'median', 'high', 'area_unit' and 'unit'."
                ),
                POLYGONS,
                ticked=True,
            ),
            *advanced(
                layer_output(
                    "OUTPUT_BY_BAND",
                    tr("Volume of each band"),
                    tr("A table of each band's total: 'band', 'area' and 'volume'."),
                    TABLE,
                )
            ),
            html_report(
                tr("One HTML page with the volumes, area against depth, and any histogram."),
                ticked=True,
            ),
        ]

    def figures(self) -> dict[str, str]:
        return {
            "VOLUME": tr("Volume (the mean, of many bands)"),
            "VOLUME_LOW": tr("Low volume (10th percentile; the oil industry's P90)"),
            "VOLUME_MEDIAN": tr("Median volume (P50)"),
            "VOLUME_HIGH": tr("High volume (90th percentile; the oil industry's P10)"),
            "AREA": tr("Area (the mean, of many bands)"),
            "VOLUME_UNIT": tr("Unit of volume"),
            "AREA_UNIT": tr("Unit of area"),
        }

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        level, is_depth = run.number("LEVEL"), run.choice("VALUES") == "depth"
        if level is None and not run.is_set("BASE"):
            labels = {"level": run.label("LEVEL"), "base": run.label("BASE")}
            raise InputError(tr("A volume needs a floor: give {level}, {base}, or both.", **labels))
        if run.is_set("BASE_BAND") and not run.is_set("BASE"):
            labels = {"label": run.label("BASE_BAND"), "other": run.label("BASE")}
            raise InputError(tr("{label} needs {other}.", **labels))
        bands, base = _open(run, "INPUT", "BAND"), None
        top = bands[0]
        if run.is_set("BASE"):
            base = on_grid_of(run, "BASE", _open(run, "BASE", "BASE_BAND"), top)
        units, zones = read_volume_units(run, top), read_zones(run, top)
        network, joins = read_raster_breaks(run, top, Stage(run.log, 0, 0.05))
        volumes = measure_volumes(
            bands,
            top.transform,
            level,
            base,
            is_depth=is_depth,
            faults=[*network.breaks, *joins],
            gaps=network.gaps,
            zones=list(zones.values()),
            ellipsoid=ellipsoid_of(top.crs),
            area_scale=units.area_scale,
            feedback=Stage(run.log, 0.05, 0.98),
        ).scaled(units.area_factor, units.volume_factor)

        total, unit, named = volumes.total, units.unit, _named(volumes, list(zones))
        _log(run, total, named, unit)
        if "OUTPUT" in outputs:
            rows = _zone_features(named, unit, top.crs)
            outputs.write_features("OUTPUT", rows, ZONES)
        if "OUTPUT_BY_BAND" in outputs:
            pairs = zip(total.areas.tolist(), total.volumes.tolist())
            by_band = [(number, *pair) for number, pair in enumerate(pairs, 1)]
            fields = fields_of(band=int, area=float, volume=float)
            outputs.write_features("OUTPUT_BY_BAND", plain_table(fields, by_band))
        if "REPORT" in outputs:
            page = VolumePage(volumes, named, level, is_depth, unit, units.value_name)
            subject = run.raster("INPUT").name()
            outputs.write_text("REPORT", page.html(self.title, subject, run.log.entries))
        return {
            "VOLUME": total.volume,
            **dict(zip(("VOLUME_LOW", "VOLUME_MEDIAN", "VOLUME_HIGH"), total.percentiles)),
            "AREA": total.area,
            "VOLUME_UNIT": unit.volume_name,
            "AREA_UNIT": unit.area_name,
        }


def _unit_parameters() -> list[Parameter]:
    return [
        choice(
            "VALUE_UNITS",
            tr("Unit of the values"),
            tr("auto: that of the raster's CRS, or metres for longitude and latitude."),
            ("auto", *LENGTHS),
        ),
        choice(
            "UNITS",
            tr("Unit of volume"),
            tr(
                "auto: the cube of the CRS's unit, or cubic metres for longitude and latitude. "
                "With acre_feet and barrels, areas are in acres."
            ),
            ("auto", *UNITS),
        ),
    ]


def _band(name: str, label: str, raster_name: str) -> Parameter:
    return explained(
        QgsProcessingParameterBand(name, label, None, raster_name, optional=True),
        tr("One band, such as a horizon of a stack. Empty: every band, as realisations."),
    )


def _open(run: Run, name: str, band_name: str) -> list[RasterBand]:
    bands = open_bands(run, name, run.optional_integer(band_name))
    # Realisations have no names, or differ only by a number.
    if len({re.sub(r"\d+", "", band.description) for band in bands}) > 1:
        run.log.warn(
            tr(
                "The bands of {label} are taken as equally likely surfaces, but have names such as "
                "'{first}' and '{last}'. If they are horizons, choose one with {band}.",
                label=run.label(name),
                first=bands[0].description,
                last=bands[-1].description,
                band=run.label(band_name),
            )
        )
    return bands


def _named(volumes: Volumes, zone_names: Sequence[str]) -> dict[str, ZoneVolume]:
    count = len(volumes.zones)
    blocks = [tr("Block {number}", number=number) for number in range(1, count + 1)]
    named = dict(zip(zone_names or (blocks if count > 1 else [tr("Map")]), volumes.zones))
    if volumes.in_gaps is not None:
        named[tr("Fault polygons")] = volumes.in_gaps
    return named


def _log(run: Run, total: ZoneVolume, named: Mapping[str, ZoneVolume], unit: Unit) -> None:
    def described(name: str, zone: ZoneVolume) -> str:
        return tr(
            "{name}: {volume} {unit}, under {area} {area_unit}.",
            name=name,
            volume=amount(zone.volume),
            unit=unit.volume_name,
            area=amount(zone.area),
            area_unit=unit.area_name,
        )

    if len(total.volumes) == 1:
        run.log.info(described(tr("Total"), total))
    else:
        bands = counted(len(total.volumes), "band")
        run.log.info(described(tr("Mean of {bands}", bands=bands), total))
        low, median, high = map(amount, total.percentiles)
        figures = {"low": low, "median": median, "high": high, "unit": unit.volume_name}
        run.log.info(tr("Low {low}, median {median}, high {high} {unit}.", **figures))
        run.log.info(percentile_note())
    if 1 < len(named) <= _MOST_LOGGED:
        for name, zone in named.items():
            run.log.info(described(name, zone))


def _zone_features(named: Mapping[str, ZoneVolume], unit: Unit, crs: Crs) -> Features:
    numbers = dict.fromkeys(("area", "volume", "low", "median", "high"), float)
    fields = fields_of(zone=str, **numbers, area_unit=str, unit=str)
    rows = [
        (
            multipolygon_geometry(zone.polygon),
            [name, zone.area, zone.volume, *zone.percentiles, unit.area_name, unit.volume_name],
        )
        for name, zone in named.items()
    ]
    return Features(fields, QgsWkbTypes.Type.MultiPolygon, crs, rows)
