"""faultgrid:detectfaults, faults and creases from the samples alone."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFeatureSink, QgsWkbTypes

from ...core.base.feedback import Stage
from ...core.base.language import tr
from ...core.detection.faults import DEFAULT_CONFIDENCE, detect_faults
from ...ui.styles.breaks import DETECTED_TRACES
from ..base import Tool
from ..parameters.builders import LINES, Parameter, advanced, explained, flag, number
from ..parameters.contours import values_parameter
from ..parameters.gridding import record_parameters, sample_parameters
from ..reading.samples import read_map
from ..run import Run
from ..writing.outputs import Outputs
from ..writing.vectors import Features, fields_of, line_geometry


class DetectFaultsTool(Tool):
    tool_id = "detectfaults"
    title = tr("Detect faults")
    summary = tr("Finds faults and creases in scattered samples, and draws them as lines.")
    explanation = (
        tr(
            "Draws a line wherever the values step (a fault) or their slope does (a crease). "
            "Give the result to 'Grid with faults' as its faults: it reads the field 'kind'."
        ),
        tr(
            "It works best from about a thousand samples up. A fault must be some five sample "
            "spacings long, and stand out from the noise and the relief beside it. A slope "
            "narrower than the spacing looks like a fault too, so check the lines before use."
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
        return [
            *sample_parameters(),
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
            *advanced(confidence, values_parameter(), *record_parameters()),
            explained(
                QgsProcessingParameterFeatureSink("OUTPUT", tr("Detected faults"), LINES),
                tr(
                    "Lines with their 'kind' (fault or crease), the median 'throw' and change of "
                    "slope ('bend') across them, and a 'confidence' from 0 to 1. The lower values "
                    "lie to the right of a fault's direction, and 'downthrown' names the side "
                    "that is down."
                ),
            ),
        ]

    def figures(self) -> dict[str, str]:
        return {"FAULT_COUNT": tr("Faults found"), "CREASE_COUNT": tr("Creases found")}

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        outputs.require_any()
        data, crs, _ = read_map(run, Stage(run.log, 0, 0.05))
        traces = detect_faults(
            data,
            creases=run.flag("FIND_CREASES"),
            min_throw=run.number("MIN_THROW"),
            min_confidence=run.number("MIN_CONFIDENCE") or DEFAULT_CONFIDENCE,
            feedback=Stage(run.log, 0.05, 0.98),
        )
        fields = fields_of(kind=str, throw=float, bend=float, confidence=float, downthrown=str)
        sides = {"fault": "left" if run.choice("VALUES") == "depth" else "right"}
        rows = (
            (line_geometry(t.points), [t.kind, t.throw, t.bend, t.confidence, sides.get(t.kind)])
            for t in traces
        )
        features = Features(fields, QgsWkbTypes.Type.LineString, crs, rows)
        outputs.write_features("OUTPUT", features, DETECTED_TRACES)
        faults = sum(trace.kind == "fault" for trace in traces)
        return {"FAULT_COUNT": faults, "CREASE_COUNT": len(traces) - faults}
