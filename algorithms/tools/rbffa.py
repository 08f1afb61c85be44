"""faultgrid:rbffa, radial basis functions that honour faults."""

from __future__ import annotations

from typing import Any

from ...core.base.language import tr
from ...core.methods.rbffa import DRIFT_CHOICES, KERNEL_CHOICES, RBFFA
from ..gridding import GriddingTool
from ..parameters.builders import Parameter, advanced, choice, distance, flag, number, raster
from ..parameters.kernel import anisotropy_parameters, zone_parameter
from ..reading.crs import Crs
from ..reading.rasters import read_raster_function
from ..run import Run


class RBFFATool(GriddingTool):
    tool_id = "rbffa"
    title = tr("Grid with faults (RBFFA)")
    summary = tr("Grids points or contours into a surface that breaks at faults, and contours it.")
    explanation = (
        tr(
            "Fits a smooth surface that jumps at faults, and contours it up to them. Choose the "
            "samples, the value field and the faults; everything else is optional."
        ),
        tr(
            "Faults may end inside the map, branch, cross or close, and may be lines or fault "
            "polygons. They need no attributes: the throw is found from the samples, and dies out "
            "towards a free tip."
        ),
        tr(
            "Settings left empty are chosen from the data and written to the log. The report "
            "shows how well each sample is predicted from the others."
        ),
        tr(
            "The method is radial basis functions with an auxiliary function (Izquierdo, 2021), "
            "here built from the fault lines."
        ),
        tr("Point at a parameter to see its help."),
    )
    keywords = ("interpolate", "grid", "fault", "rbf", "spline", "horizon", "structure map")
    takes_faults = takes_creases = offers_variance = True
    takes_errors = takes_bounds = takes_breaklines = takes_guides = True
    method_type = RBFFA

    def method_parameters(self) -> list[Parameter]:
        return advanced(
            choice(
                "KERNEL",
                tr("Kernel"),
                tr(
                    "The radial function, which sets how smooth the surface is. auto: the one "
                    "that suits the samples best. Within a family, a higher number is smoother."
                ),
                KERNEL_CHOICES,
            ),
            distance(
                "SUPPORT",
                tr("Support"),
                tr("How far a sample's influence reaches. Empty: chosen from the data."),
            ),
            distance(
                "LIFT",
                tr("Lift"),
                tr(
                    "How much farther apart two places count when a fault lies between them. With "
                    "an auxiliary raster, the factor on its values. Empty: chosen from the data."
                ),
            ),
            flag(
                "SEALED",
                tr("Sealed faults"),
                tr(
                    "Make the lift equal the support, so that little or no influence crosses a "
                    "fault. Each block then needs enough samples of its own. It cannot be "
                    "combined with a lift or an auxiliary raster."
                ),
            ),
            zone_parameter(),
            number(
                "SMOOTHING",
                tr("Smoothing"),
                tr(
                    "The variance of the noise over that of the signal. 0 passes exactly through "
                    "the samples. Empty: chosen from the data."
                ),
                minimum=0,
            ),
            choice(
                "DRIFT",
                tr("Drift"),
                tr(
                    "The regional trend, which the surface follows far from the samples. auto: a "
                    "plane, damped as far as the samples leave it in doubt."
                ),
                DRIFT_CHOICES,
            ),
            *anisotropy_parameters(chosen_when_empty=True),
            raster(
                "AUXILIARY",
                tr("Auxiliary raster"),
                tr(
                    "Replaces the function built from the faults: a raster that jumps and bends "
                    "where the surface should. Every band is one more coordinate. It must cover "
                    "the samples."
                ),
            ),
        )

    def further_settings(self, run: Run, crs: Crs) -> dict[str, Any]:
        if not run.is_set("AUXILIARY"):
            return {}
        return {"auxiliary": read_raster_function(run, "AUXILIARY", crs)}
