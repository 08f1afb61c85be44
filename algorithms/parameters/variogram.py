"""What the analysis tools, kriging and the workbench share: parameters, and reading them."""

from __future__ import annotations

from ...core.base.feedback import Feedback, Stage
from ...core.base.language import tr
from ...core.variography.constraints import MODEL_CHOICES, VariogramConstraints
from ...core.variography.model import MOST_SMOOTHNESS
from ...core.variography.study import Study
from ..reading.crs import Crs
from ..reading.samples import read_map
from ..run import Run
from .builders import Parameter, choice, distance, number
from .gridding import read_preparation
from .kernel import anisotropy_parameters


def model_parameter() -> Parameter:
    return choice(
        "MODEL",
        tr("Variogram model"),
        tr(
            "The shape of the variogram. auto: chosen from the data. Its numbers are fitted, but "
            "for those that you set under Advanced Parameters."
        ),
        MODEL_CHOICES,
    )


def model_numbers() -> list[Parameter]:
    return [
        number(
            "SILL",
            tr("Partial sill"),
            tr(
                "The rise of the variogram above the nugget, in the square of the values' units. "
                "For linear, the slope; for power, the factor. Empty: fitted."
            ),
            minimum=0,
        ),
        distance(
            "RANGE",
            tr("Range"),
            tr(
                "The model's distance parameter along the major axis, as in gstat: the "
                "exponential levels off at about three times this. For power, the exponent. "
                "Empty: fitted."
            ),
        ),
        number(
            "NUGGET",
            tr("Nugget"),
            tr(
                "The variogram's jump at no distance, in the square of the values' units. Empty: "
                "fitted, or 0 if the sill and the range are both set."
            ),
            minimum=0,
        ),
        number(
            "SMOOTHNESS",
            tr("Matérn smoothness"),
            tr(
                "For the matern model: 0.5 is the exponential, and higher is smoother. Empty: "
                "fitted, or 1.5 if the range is set."
            ),
            minimum=0,
            maximum=MOST_SMOOTHNESS,
            decimals=4,
        ),
        *anisotropy_parameters(),
    ]


def read_given(run: Run) -> VariogramConstraints:
    numbers = ("SILL", "RANGE", "NUGGET", "SMOOTHNESS", "AZIMUTH", "RATIO")
    return VariogramConstraints(**run.settings("MODEL", *numbers))


def read_study(run: Run, feedback: Feedback) -> tuple[Study, Crs, str]:
    """Read the variogram tool's input, and prepare it as a gridder would."""
    preparation = read_preparation(run)
    drift = run.choice("DRIFT")
    data, crs, subject = read_map(run, Stage(feedback, 0, 0.6))
    return Study.of(data, preparation, drift, Stage(feedback, 0.6, 1)), crs, subject
