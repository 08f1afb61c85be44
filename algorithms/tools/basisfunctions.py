"""faultgrid:basisfunctions, trend surfaces."""

from __future__ import annotations

from ...core.base.language import tr
from ...core.methods.basisfunctions.families import FAMILIES
from ...core.methods.basisfunctions.method import BasisFunctions
from ..gridding import GriddingTool
from ..parameters.builders import Parameter, advanced, choice, integer, number


class BasisFunctionsTool(GriddingTool):
    tool_id = "basisfunctions"
    title = tr("Trend surface (basis functions)")
    summary = tr("Fits a polynomial, trigonometric or exponential surface by least squares.")
    explanation = (
        tr(
            "Fits a sum of a few functions, to show the regional trend. It does not pass through "
            "the samples unless there is a function for each."
        ),
        tr(
            "The functions are products in x and y. With a rate along x or y they are functions "
            "of the one variable v = a·x + b·y instead: its powers, sin kv and cos kv, or exp(-kv)."
        ),
    )
    keywords = ("trend", "polynomial", "regression", "fourier", "regional", "m-functional")
    method_type = BasisFunctions

    def method_parameters(self) -> list[Parameter]:
        return [
            choice("FAMILY", tr("Family"), tr("The kind of functions to add up."), FAMILIES),
            integer(
                "DEGREE",
                tr("Degree"),
                tr(
                    "The highest power, or the highest multiple k. 1 gives a polynomial's plane. "
                    "Empty: the lowest that predicts left-out samples about as well as any."
                ),
                minimum=0,
            ),
            *advanced(
                integer(
                    "TERMS",
                    tr("Number of functions"),
                    tr("Keep only the first so many, in order of degree. Empty: all."),
                    minimum=1,
                ),
                number("X_RATE", tr("Rate along x"), tr("a in v = a·x + b·y, per unit of length.")),
                number("Y_RATE", tr("Rate along y"), tr("b in v = a·x + b·y, per unit of length.")),
            ),
        ]
