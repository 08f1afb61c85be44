"""faultgrid:bspline, multilevel B-splines."""

from __future__ import annotations

from ...core.base.language import tr
from ...core.methods.bspline.method import DRIFT_CHOICES, MOST_LEVELS, BSpline
from ..gridding import GriddingTool
from ..parameters.builders import Parameter, advanced, choice, integer, number


class BSplineTool(GriddingTool):
    tool_id = "bspline"
    title = tr("Multilevel B-spline")
    summary = tr("Grids very many samples quickly, on ever finer lattices.")
    explanation = (
        tr(
            "Fits a coarse bicubic lattice, then ever finer ones to what is left over (Lee, "
            "Wolberg and Shin, 1997). It copes with millions of samples, clusters and survey "
            "lines. It takes no faults."
        ),
        tr(
            "Use fewer levels, or a tolerance, to smooth noisy samples. Outside the samples the "
            "surface levels off, parallel to their trend."
        ),
    )
    keywords = ("interpolate", "grid", "b-spline", "spline", "multilevel", "mba", "lidar")
    method_type = BSpline
    takes_level_list = False

    def method_parameters(self) -> list[Parameter]:
        return [
            integer(
                "LEVELS",
                tr("Levels"),
                tr(
                    "The most lattices to use, up to {most}. The first has one cell, and each "
                    "next one has cells half as wide. Fewer give a smoother surface.",
                    most=MOST_LEVELS,
                ),
                minimum=1,
                default=BSpline.levels,
            ),
            *advanced(
                number(
                    "TOLERANCE",
                    tr("Tolerance"),
                    tr(
                        "Stop once no sample is missed by more than this, in the units of the "
                        "values or of their logarithm. Empty: a billionth of their range."
                    ),
                    minimum=0,
                ),
                choice(
                    "DRIFT",
                    tr("Drift"),
                    tr(
                        "What the surface starts from, and follows far from the samples. linear: "
                        "their least-squares plane. constant: their mean."
                    ),
                    DRIFT_CHOICES,
                ),
            ),
        ]
