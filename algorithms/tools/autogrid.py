"""faultgrid:autogrid, which compares the methods and grids with the best."""

from __future__ import annotations

from ...core.base.language import tr
from ...core.methods.autogrid.method import AutoGrid
from ..gridding import GriddingTool
from ..parameters.builders import Parameter, advanced, flag


class AutoGridTool(GriddingTool):
    tool_id = "autogrid"
    title = tr("Grid with the best method")
    summary = tr("Cross-validates the suitable methods, and grids with the best or with a blend.")
    explanation = (
        tr(
            "Start here if you do not know which method suits your data. Each method that can "
            "honour your faults is fitted, and tested on samples that it was not given. The log "
            "and the report show the ranking."
        ),
        tr(
            "Samples are held out as far from the others as the map's pixels are, so clusters and "
            "survey lines do not flatter a method."
        ),
    )
    keywords = ("interpolate", "grid", "automatic", "compare", "cross-validation", "best")
    takes_faults = takes_creases = True
    takes_errors = takes_bounds = takes_breaklines = takes_guides = True
    method_type = AutoGrid

    def method_parameters(self) -> list[Parameter]:
        return advanced(
            flag(
                "BLEND",
                tr("Allow a blend"),
                tr(
                    "Grid with a weighted mean of the first three in the ranking, where that beats "
                    "the first alone. Off: always the first."
                ),
                default=True,
            )
        )
