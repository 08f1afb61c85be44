"""faultgrid:detectfaults, faults and creases from samples or from a raster."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterBand, QgsProcessingParameterFeatureSink, QgsWkbTypes

from ...core.base.errors import InputError
from ...core.base.feedback import Stage
from ...core.base.language import tr
from ...core.detection.faults import DEFAULT_CONFIDENCE, detect_faults, detect_raster_faults
from ...core.detection.found import DetectedBreak
from ...ui.styles.breaks import DETECTED_TRACES
from ..base import Tool
from ..parameters.builders import (
    LINES,
    Parameter,
    advanced,
    distance,
    explained,
    flag,
    number,
    raster,
)
from ..parameters.contours import values_parameter
from ..parameters.gridding import record_parameters, sample_parameters
from ..reading.crs import Crs, ellipsoid_of
from ..reading.rasters import read_raster
from ..reading.samples import read_map
from ..run import Run
from ..writing.outputs import Outputs
from ..writing.vectors import Features, fields_of, line_geometry


class DetectFaultsTool(Tool):
    tool_id = "detectfaults"
    title = tr("Detect faults")
    summary = tr(
        "Finds faults and creases in scattered samples or a raster, and draws them as lines."
    )
    explanation = (
        tr(
            "Draws a line wherever the values step (a fault) or their slope does (a crease). "
            "Give the result to 'Grid with faults' as its faults: it reads the field 'kind'."
        ),
        tr(
            "It takes either samples or a gridded horizon, and works best from about a thousand "
            "samples up. A fault may be a sharp step or a ramp. It must be some five sample "
            "spacings long, and stand out from the noise and the relief beside it. Any long, "
            "narrow slope looks like a fault, so check the lines before use."
        ),
        tr("The detector is FaultGrid's own."),
    )
    keywords = ("fault", "crease", "discontinuity", "edge", "lineament", "scarp", "breakline")

    def parameters(self) -> list[Parameter]:
        confidence = number(
            "MIN_CONFIDENCE",
            tr("Least confidence"),
            tr(
                "From 0 to 1. Raise it to keep only the plainest lines; lower it to see faint "
                "ones, and some that are due to chance."
            ),
            minimum=0.01,
            maximum=1,
            decimals=2,
            default=DEFAULT_CONFIDENCE,
        )
        samples, *value_field = sample_parameters()
        samples.setFlags(samples.flags() | Parameter.Flag.FlagOptional)
        band = explained(
            QgsProcessingParameterBand("BAND", tr("Band"), 1, "RASTER", optional=True),
            tr("The band that holds the surface. Empty: the first."),
        )
        widest = distance(
            "MAX_WIDTH",
            tr("Greatest width"),
            tr("A wider slope is a fold. Empty: a sixteenth of the map, or two sample spacings."),
        )
        return [
            samples,
            *value_field,
            raster(
                "RASTER",
                tr("Gridded horizon"),
                tr("A raster to search, in place of the samples."),
            ),
            values_parameter(),
            number(
                "MIN_THROW",
                tr("Least throw"),
                tr(
                    "Faults that step by less are left out. In the units of the values. Empty: "
                    "1% of their range."
                ),
                minimum=0,
            ),
            flag(
                "FIND_CREASES",
                tr("Find creases too"),
                tr("Also draw the lines along which only the slope changes."),
                default=True,
            ),
            *advanced(confidence, widest, band, *record_parameters()),
            explained(
                QgsProcessingParameterFeatureSink("OUTPUT", tr("Detected faults"), LINES),
                tr(
                    "Lines with their 'kind' (fault or crease), the median 'throw' and change of "
                    "slope ('bend') across them, and a 'confidence' from 0 to 1. The lower values "
                    "lie to the right of a fault's direction, and 'downthrown' names the side "
                    "that is down. 'width' is the distance over which a fault's step is spread."
                ),
            ),
        ]

    def figures(self) -> dict[str, str]:
        return {"FAULT_COUNT": tr("Faults found"), "CREASE_COUNT": tr("Creases found")}

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        outputs.require_any()
        traces, crs = _detected(run)
        fields = fields_of(
            kind=str, throw=float, bend=float, confidence=float, downthrown=str, width=float
        )
        sides = {"fault": "left" if run.choice("VALUES") == "depth" else "right"}
        rows = (
            (
                line_geometry(t.points),
                [t.kind, t.throw, t.bend, t.confidence, sides.get(t.kind), t.width],
            )
            for t in traces
        )
        features = Features(fields, QgsWkbTypes.Type.LineString, crs, rows)
        outputs.write_features("OUTPUT", features, DETECTED_TRACES)
        faults = sum(trace.kind == "fault" for trace in traces)
        return {"FAULT_COUNT": faults, "CREASE_COUNT": len(traces) - faults}


def _detected(run: Run) -> tuple[list[DetectedBreak], Crs]:
    if run.is_set("INPUT") == run.is_set("RASTER"):
        raise InputError(
            tr(
                "Give either {samples} or {raster}, and leave the other empty.",
                samples=run.label("INPUT"),
                raster=run.label("RASTER"),
            )
        )
    settings: dict[str, Any] = {
        "creases": run.flag("FIND_CREASES"),
        "min_throw": run.number("MIN_THROW"),
        "min_confidence": run.number("MIN_CONFIDENCE") or DEFAULT_CONFIDENCE,
        "max_width": run.number("MAX_WIDTH"),
        "feedback": Stage(run.log, 0.05, 0.98),
    }
    if run.is_set("INPUT"):
        data, crs, _ = read_map(run, Stage(run.log, 0, 0.05))
        return detect_faults(data, **settings), crs
    horizon = read_raster(run, "RASTER", run.integer("BAND") if run.is_set("BAND") else 1)
    settings["ellipsoid"] = ellipsoid_of(horizon.crs)
    return detect_raster_faults(horizon.values[0], horizon.transform, **settings), horizon.crs
