"""faultgrid:linespline, splines along and across survey lines."""

from __future__ import annotations

from collections.abc import Mapping

from ...core.base.language import tr
from ...core.gridding.samples import LINE
from ...core.methods.linespline.method import ACROSS_CHOICES, GEOMETRIES, LineSpline
from ..gridding import GriddingTool
from ..parameters.builders import Parameter, advanced, choice, distance, fields, number
from ..reading.crs import Crs
from ..run import Run


class LineSplineTool(GriddingTool):
    tool_id = "linespline"
    title = tr("Splines along survey lines")
    summary = tr("Grids flight lines, ship tracks and traverses, along the lines and then across.")
    explanation = (
        tr(
            "For samples that lie close together along roughly parallel lines. It fits a spline "
            "along each line and then splines across them (González Casanova, 1983)."
        ),
        tr(
            "The lines may have any heading, wander, and come in segments. Tie lines are "
            "recognised, levelled to the traverses, and add their detail between them."
        ),
    )
    keywords = ("interpolate", "grid", "bidirectional", "flight", "track", "magnetic", "survey")

    def method_parameters(self) -> list[Parameter]:
        return [
            fields(
                "LINE_FIELD",
                tr("Line field"),
                tr(
                    "The name or number of each point's line or segment. Empty: the lines are "
                    "found from the order of the points."
                ),
                "INPUT",
                several=False,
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
                number(
                    "AZIMUTH",
                    tr("Heading of the traverses"),
                    tr("In degrees clockwise from north. Empty: the heading of most lines."),
                    minimum=-360,
                    maximum=360,
                    decimals=2,
                ),
            ),
        ]

    def sample_labels(self, run: Run) -> Mapping[str, str]:
        return {LINE: run.text("LINE_FIELD")} if run.is_set("LINE_FIELD") else {}

    def method(self, run: Run, crs: Crs) -> LineSpline:
        return LineSpline(
            geometry=run.choice("GEOMETRY"),
            smoothing_length=run.number("SMOOTHING_LENGTH") or 0.0,
            azimuth=run.number("AZIMUTH"),
            across=run.choice("ACROSS"),
        )
