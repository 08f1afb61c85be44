"""faultgrid:contour, contours of any raster that end on faults."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsProcessingParameterBand

from ...core.base.feedback import Stage
from ...core.base.language import tr
from ...core.contours.raster_throws import raster_throws
from ...core.faults.traces import Trace
from ...ui.styles.key import MapKey
from ..base import Tool
from ..parameters.builders import (
    Parameter,
    advanced,
    explained,
    flag,
    integer,
    nodata_parameter,
    number,
    raster,
)
from ..parameters.contours import (
    bands_parameter,
    interval_parameter,
    levels_parameter,
    lines_parameter,
    read_levels,
    values_parameter,
)
from ..parameters.faults import fault_polygons_parameter, faults_output, faults_parameter
from ..reading.faults import SNAP_PIXELS, read_raster_breaks
from ..reading.rasters import open_bands
from ..run import Run
from ..writing.contours import Contouring, write_contours
from ..writing.faults import write_faults
from ..writing.outputs import Outputs


class ContourTool(Tool):
    tool_id = "contour"
    title = tr("Contour with faults")
    summary = tr("Draws contours of a raster that end on faults, as lines and filled bands.")
    explanation = (
        tr(
            "Contours any raster. Where a fault is given, each side is contoured from its own "
            "values, so contours end on the fault and do not bunch along it."
        ),
        tr(
            "Leave the interval empty for about 20 round levels. A number of levels, or a list of "
            "them, is under Advanced Parameters. A list wins over an interval, and an interval "
            "over a number."
        ),
        tr(
            "To contour a raster from rbffa again, give that run's 'Faults as used' "
            "(OUTPUT_FAULTS) as the faults."
        ),
        tr("Point at a parameter to see its help."),
    )
    keywords = ("contour", "isoline", "isoband", "fault", "structure map", "filled")

    def parameters(self) -> list[Parameter]:
        return [
            raster(
                "INPUT",
                tr("Raster"),
                tr("The surface to contour. Its NoData, scale and offset are honoured."),
                optional=False,
            ),
            explained(
                QgsProcessingParameterBand("BAND", tr("Band"), 1, "INPUT", optional=True),
                tr("The band that holds the surface. Empty: the first."),
            ),
            flag(
                "ALL_BANDS",
                tr("Contour every band"),
                tr(
                    "For a stack of horizons. The outputs get the fields 'band' and 'name', and "
                    "their legends a tick box for each band."
                ),
                optional=True,
            ),
            values_parameter(),
            faults_parameter(),
            interval_parameter(),
            *advanced(
                integer(
                    "COUNT",
                    tr("Number of levels"),
                    tr(
                        "In place of an interval: this many levels, evenly spaced between the "
                        "lowest and the highest value. An interval or a list of levels wins over "
                        "it."
                    ),
                    minimum=1,
                ),
                levels_parameter(),
                number(
                    "BASE", tr("Base level"), tr("The level from which intervals count. Empty: 0.")
                ),
                integer(
                    "INDEX_EVERY",
                    tr("Index contour every"),
                    tr(
                        "One level in this many is flagged 'is_index', and drawn heavier. "
                        "Empty: 5, or 4 where that gives rounder levels."
                    ),
                    minimum=1,
                ),
                number(
                    "SNAP_DISTANCE",
                    tr("Fault snap distance"),
                    tr(
                        "A fault that stops short of another, or overshoots it, by less than this "
                        "is joined to it. In the raster's units. Empty: {pixels} pixels, and "
                        "farther where the raster steps along the join.",
                        pixels=SNAP_PIXELS,
                    ),
                    minimum=0,
                ),
                fault_polygons_parameter(),
                nodata_parameter(),
            ),
            lines_parameter("OUTPUT"),
            bands_parameter(),
            faults_output(),
        ]

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        outputs.require_any()
        levels = read_levels(run)
        every, chosen = run.flag("ALL_BANDS"), run.integer("BAND") if run.is_set("BAND") else 1
        if every and chosen != 1:
            labels = {"label": run.label("BAND"), "other": run.label("ALL_BANDS")}
            run.log.warn(tr("{label} is ignored, because {other} is set.", **labels))
        layer, is_depth = run.raster("INPUT"), run.choice("VALUES") == "depth"
        bands = open_bands(run, "INPUT", None if every else chosen)
        # In a model, an earlier step's temporary raster is named after its parameter.
        name = "" if re.fullmatch(r"OUTPUT(_[A-Z]+)*", layer.name()) else layer.name()
        band, keys = bands[0], [MapKey(name or bands[0].description, is_depth)]
        if every:
            keys = [
                MapKey(each.description or tr("Band {number}", number=n), is_depth, band=n)
                for n, each in enumerate(bands, 1)
            ]
        elif layer.bandCount() > 1:
            keys = [MapKey(band.description or name, is_depth)]
            run.log.info(
                tr(
                    "Contouring band {number} of {count}. For all of them, set {label}.",
                    number=chosen,
                    count=layer.bandCount(),
                    label=run.label("ALL_BANDS"),
                )
            )
        network, joins = read_raster_breaks(run, band, Stage(run.log, 0, 0.05))
        breaks = [*network.breaks, *joins]
        surfaces = [
            Contouring(each, band.transform, band.crs, levels, breaks, network.gaps, key)
            for each, key in zip(bands, keys)
        ]
        scan = write_contours(surfaces, outputs, "OUTPUT", Stage(run.log, 0.05, 0.98), every)[
            0
        ].scan
        if "OUTPUT_FAULTS" in outputs:
            traces = [
                *(Trace("fault", line) for line in network.faults),
                *(Trace("prolongation", line) for line in joins),
            ]
            measuring = Stage(run.log, 0.98, 0.99)
            throws = raster_throws(band, band.transform, network, is_depth, measuring)
            write_faults(outputs, traces, throws, scan.high - scan.low, band.crs)
        return {}
