"""faultgrid:linespline, splines along and across survey lines."""

from __future__ import annotations

from typing import ClassVar

from ...core.base.language import tr
from ...core.gridding.samples import LINE
from ...core.methods.linespline.method import ACROSS_CHOICES, GEOMETRIES, LineSpline
from ..gridding import GriddingTool
from ..parameters.builders import Parameter, advanced, choice, distance, field
from ..parameters.kernel import azimuth_parameter


class LineSplineTool(GriddingTool):
    tool_id = "linespline"
    title = tr("Splines along survey lines")
    summary = tr("Grids flight lines, ship tracks and traverses, along the lines and then across.")
    explanation = (
        tr(
            "For samples that lie close together along roughly parallel lines. It fits a spline "
            "along each line and then splines across them. That scheme and the straight geometry "
            "are from González Casanova (1983); the parametric geometry, the tension, the slants "
            "and the levelling of tie lines are FaultGrid's own."
        ),
        tr(
            "The lines may have any heading, wander, and come in segments. Tie lines are "
            "recognised, levelled to the traverses, and add their detail between them."
        ),
    )
    keywords = ("interpolate", "grid", "bidirectional", "flight", "track", "magnetic", "survey")
    method_type = LineSpline
    label_fields: ClassVar = {LINE: "LINE_FIELD"}

    def method_parameters(self) -> list[Parameter]:
        return [
            field(
                "LINE_FIELD",
                tr("Line field"),
                tr(
                    "The name or number of each point's line or segment. Empty: the lines are "
                    "found from the order of the points."
                ),
            ),
            distance(
                "SMOOTHING_LENGTH",
                tr("Smoothing length"),
                tr(
                    "Along each line, waves of this length are halved and shorter ones removed. "
                    "Empty: no smoothing."
                ),
            ),
            *advanced(
                choice(
                    "GEOMETRY",
                    tr("Line geometry"),
                    tr(
                        "parametric: follow each line's true course. straight: move its samples "
                        "onto a fitted straight line, which suits poor positions."
                    ),
                    GEOMETRIES,
                ),
                choice(
                    "ACROSS",
                    tr("Curve across the lines"),
                    tr(
                        "cubic: the plain cubic spline. auto: add tension and follow slanting "
                        "features, if that predicts held-out lines better."
                    ),
                    ACROSS_CHOICES,
                ),
                azimuth_parameter(
                    tr("Heading of the traverses"),
                    tr("In degrees clockwise from north. Empty: the heading of most lines."),
                ),
            ),
        ]
