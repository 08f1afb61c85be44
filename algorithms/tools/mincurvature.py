"""faultgrid:mincurvature, minimum curvature with tension, faults and creases."""

from __future__ import annotations

from ...core.base.language import tr
from ...core.methods.mincurvature.method import MinimumCurvature
from ..gridding import GriddingTool
from ..parameters.builders import Parameter, advanced, distance, number


class MinimumCurvatureTool(GriddingTool):
    tool_id = "mincurvature"
    title = tr("Minimum curvature")
    summary = tr("Grids the surface that bends least, breaking it at faults.")
    explanation = (
        tr(
            "Bends a thin plate through the samples (Briggs, 1974). The plate is slit along the "
            "faults and hinged along the creases. Add tension if it overshoots between samples."
        ),
        tr(
            "It is solved on a lattice of its own that covers the samples, so the extent and the "
            "pixel size do not change the surface. A block without samples continues the block "
            "next to it."
        ),
    )
    keywords = ("interpolate", "grid", "spline", "tension", "surface", "barrier", "fault")
    takes_faults = takes_creases = True
    method_type = MinimumCurvature

    def method_parameters(self) -> list[Parameter]:
        tension = number(
            "TENSION",
            tr("Tension"),
            tr(
                "From 0, a stiff plate and the smoothest surface, to 1, a membrane with a peak "
                "at each sample. Try 0.25 against overshoot."
            ),
            minimum=0,
            maximum=1,
            decimals=3,
            default=MinimumCurvature.tension,
        )
        cell_size = distance(
            "CELL_SIZE",
            tr("Lattice cell size"),
            tr(
                "The spacing of the lattice on which the surface is solved; not the pixel size. "
                "Smaller shows finer detail and takes longer. Empty: chosen from the samples."
            ),
        )
        return [tension, *advanced(cell_size)]
