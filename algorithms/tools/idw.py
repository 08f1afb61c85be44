"""faultgrid:idw, inverse distance weighting."""

from __future__ import annotations

from typing import ClassVar

from ...core.base.language import tr
from ...core.methods.idw.method import FEW_SAMPLES, IDW, MOST_POWER, USUAL_NEIGHBOURS
from ...core.methods.idw.surface import POWER
from ..gridding import GriddingTool
from ..parameters.builders import (
    Parameter,
    advanced,
    distance,
    field,
    flag,
    integer,
    number,
)


class IDWTool(GriddingTool):
    tool_id = "idw"
    title = tr("Inverse distance (IDW)")
    summary = tr("Grids by a mean of the samples in sight, weighted by inverse distance.")
    explanation = (
        tr(
            "Passes through every sample and, unless slopes are used, never leaves their range. "
            "It is flat at each sample, which shows as rings in the contours."
        ),
        tr(
            "A sample hidden behind a fault does not count. Its weight fades towards the edge of "
            "the shadow, so no false step runs on from a fault's tip. A block without samples "
            "continues the block next to it."
        ),
    )
    keywords = ("interpolate", "grid", "idw", "inverse distance", "shepard", "barrier", "fault")
    takes_faults = True
    method_type = IDW
    column_fields: ClassVar = {POWER: "POWER_FIELD"}

    def method_parameters(self) -> list[Parameter]:
        return [
            number(
                "POWER",
                tr("Power"),
                tr("The weight is 1 over the distance to this power. Higher favours near samples."),
                minimum=0,
                maximum=MOST_POWER,
                decimals=3,
                default=IDW.power,
            ),
            integer(
                "NEIGHBOURS",
                tr("Neighbours"),
                tr(
                    "How many of the nearest samples count. 0: all. Empty: all if there are at "
                    "most {few}, and otherwise {usual}.",
                    few=FEW_SAMPLES,
                    usual=USUAL_NEIGHBOURS,
                ),
                minimum=0,
            ),
            distance(
                "RADIUS",
                tr("Search radius"),
                tr(
                    "Samples farther away do not count, and a pixel with none nearer is NoData. "
                    "Empty: no limit."
                ),
            ),
            *advanced(
                field(
                    "POWER_FIELD",
                    tr("Power field"),
                    tr(
                        "Gives each point a power of its own; one without a value takes the "
                        "power above. Distances then count in mean sample spacings."
                    ),
                ),
                flag(
                    "FIRST_ORDER",
                    tr("Use slopes"),
                    tr(
                        "First-order weighting: each sample gives a plane with the slope of its "
                        "neighbours. This removes the flat spots, but may overshoot."
                    ),
                ),
            ),
        ]
