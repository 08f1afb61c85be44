"""faultgrid:rbf, the thin-plate spline and other radial basis functions."""

from __future__ import annotations

from ...core.base.language import tr
from ...core.methods.rbf import KERNEL_CHOICES, RBF
from ..gridding import GriddingTool
from ..parameters.builders import Parameter, advanced, choice, distance, number
from ..parameters.kernel import anisotropy_parameters, drift_parameters


class RBFTool(GriddingTool):
    tool_id = "rbf"
    title = tr("Radial basis functions")
    summary = tr("Grids with a thin-plate spline or another radial basis function.")
    explanation = (
        tr(
            "Fits a smooth surface with no breaks. The thin-plate spline bends least, and suits "
            "most data. For very smooth data the multiquadric is more accurate."
        ),
        tr(
            "Smoothing and shape are chosen from the data unless you set them. Set the smoothing "
            "to 0 to pass exactly through every sample."
        ),
        tr("For faults, use Grid with faults (RBFFA)."),
    )
    keywords = ("interpolate", "grid", "rbf", "thin plate", "spline", "multiquadric")
    takes_errors = True
    method_type = RBF

    def method_parameters(self) -> list[Parameter]:
        return [
            choice(
                "KERNEL",
                tr("Kernel"),
                tr("The radial function. In a family, a higher number after the c is smoother."),
                KERNEL_CHOICES,
            ),
            number(
                "SMOOTHING",
                tr("Smoothing"),
                tr(
                    "Added to the diagonal of the kernel matrix. 0 passes exactly through the "
                    "samples. Empty: chosen from the data, and 0 unless they show noise."
                ),
                minimum=0,
            ),
            *advanced(
                distance(
                    "SHAPE",
                    tr("Shape"),
                    tr(
                        "The length that distances are divided by; for Wendland and Wu kernels, "
                        "the support. The first four kernels have none. Empty: chosen from the "
                        "data."
                    ),
                ),
                number(
                    "EXPONENT",
                    tr("Polyharmonic exponent"),
                    tr(
                        "The power of the distance in the polyharmonic kernel, times the "
                        "logarithm if it is even. Empty: 5."
                    ),
                    minimum=0,
                    maximum=5,
                    decimals=3,
                ),
                *drift_parameters(),
                *anisotropy_parameters(),
            ),
        ]
