"""faultgrid:upd, the power-of-distance estimator."""

from __future__ import annotations

from ...core.base.language import tr
from ...core.methods.upd import ERROR_MEASURES, UPD
from ..gridding import GriddingTool
from ..parameters.builders import Parameter, advanced, choice, distance, number
from ..parameters.kernel import drift_parameters


class UPDTool(GriddingTool):
    tool_id = "upd"
    title = tr("Power of distance (UPD)")
    summary = tr("Interpolates exactly with a power of the distance, and maps a measure of error.")
    explanation = (
        tr(
            "Passes through every sample with the kernel (d² + δ²) to the power q/2. It needs no "
            "variogram: the power q and the offset δ are chosen from the data unless you set them."
        ),
        tr(
            "The variance output holds one of two measures of error. The kriging form depends on "
            "where the samples are, and is a true variance only if the kernel is the variogram of "
            "the values. Yamamoto's measure depends on how much the nearby values differ."
        ),
    )
    keywords = ("interpolate", "grid", "power", "distance", "multiquadric", "yamamoto")
    offers_variance = True
    method_type = UPD

    def method_parameters(self) -> list[Parameter]:
        return [
            choice(
                "ERROR_MEASURE",
                tr("Measure of error"),
                tr(
                    "What the variance outputs hold. kriging_form: in units of distance to the "
                    "power q. yamamoto: in the square of the values' units."
                ),
                ERROR_MEASURES,
            ),
            *advanced(
                number(
                    "POWER",
                    tr("Power"),
                    tr(
                        "q: not 0, 2, 4, 6 or 8. Below 0 the surface returns to the drift away "
                        "from the samples. Empty: chosen from 0.5, 1 and 1.5."
                    ),
                    minimum=-9,
                    maximum=9,
                    decimals=3,
                ),
                distance(
                    "OFFSET",
                    tr("Offset"),
                    tr("δ, which rounds the surface at the samples. Empty: chosen from the data."),
                ),
                *drift_parameters(),
            ),
        ]
