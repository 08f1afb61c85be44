"""faultgrid:shepard, the modified quadratic Shepard method."""

from __future__ import annotations

from ...core.base.language import tr
from ...core.methods.shepard.method import LEAST_FIT_NEIGHBOURS, Shepard
from ..gridding import GriddingTool
from ..parameters.builders import Parameter, advanced, integer


class ShepardTool(GriddingTool):
    tool_id = "shepard"
    title = tr("Modified quadratic Shepard")
    summary = tr("Grids dense, precise samples by blending a quadratic through each of them.")
    explanation = (
        tr(
            "Fits a quadratic through each sample and its neighbours, and blends those near each "
            "pixel (Renka, 1988). The surface is smooth and passes through every sample. It suits "
            "dense samples with little noise, and may overshoot between sparse ones."
        ),
        tr(
            "A sample hidden behind a fault does not count. Beyond the reach of all samples, the "
            "nearest quadratics level off, so that every pixel gets a value."
        ),
    )
    keywords = ("interpolate", "grid", "shepard", "renka", "quadratic", "barrier", "fault")
    takes_faults = True
    method_type = Shepard

    def method_parameters(self) -> list[Parameter]:
        return advanced(
            integer(
                "FIT_NEIGHBOURS",
                tr("Neighbours to fit"),
                tr(
                    "How many neighbours each sample's quadratic is fitted to. More are taken "
                    "where these lie along a line."
                ),
                minimum=LEAST_FIT_NEIGHBOURS,
                default=Shepard.fit_neighbours,
            ),
            integer(
                "BLEND_NEIGHBOURS",
                tr("Neighbours to blend"),
                tr("How many neighbours each sample's radius of influence takes in."),
                minimum=1,
                default=Shepard.blend_neighbours,
            ),
        )
