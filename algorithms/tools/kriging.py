"""faultgrid:kriging, with its variance and across faults."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFile

from ...core.base.errors import InputError
from ...core.base.language import tr
from ...core.methods.kriging import DRIFT_CHOICES, ERROR_MEASURES, MOST_NEIGHBOURS, Kriging
from ...core.variography.constraints import VariogramConstraints
from ...core.variography.model import Variogram
from ...core.variography.model_file import VariogramFile
from ..gridding import GriddingTool
from ..parameters.builders import Parameter, advanced, choice, explained, flag, integer
from ..parameters.kernel import mean_parameter, zone_parameter
from ..parameters.variogram import model_numbers, model_parameter, read_given
from ..reading.crs import Crs
from ..run import Run


class KrigingTool(GriddingTool):
    tool_id = "kriging"
    title = tr("Kriging")
    summary = tr("Kriges points or contours, with a variance raster and across faults.")
    explanation = (
        tr(
            "Simple, ordinary or universal kriging. Choose the samples and the value field: the "
            "variogram is fitted for you, anisotropy included, and written to the log."
        ),
        tr(
            "To use your own variogram, choose a model and set its numbers under Advanced "
            "Parameters, or give a model file from the Variogram tool or the variogram workbench."
        ),
        tr(
            "With faults the surface jumps across them, and the variance rises where a fault "
            "hides the nearest samples. How much each fault separates is found from the samples."
        ),
    )
    keywords = ("interpolate", "grid", "geostatistics", "variogram", "variance", "fault")
    takes_faults = takes_creases = offers_variance = True
    takes_errors = takes_bounds = takes_breaklines = takes_guides = True
    method_type = Kriging

    def method_parameters(self) -> list[Parameter]:
        model_file = QgsProcessingParameterFile(
            "MODEL_FILE",
            tr("Variogram model file"),
            optional=True,
            fileFilter=tr("Variogram models (*.json)"),
        )
        return [
            model_parameter(),
            explained(
                model_file,
                tr(
                    "A model saved by the Variogram tool or the workbench. Leave the model at "
                    "auto, and its numbers empty."
                ),
            ),
            choice(
                "DRIFT",
                tr("Drift"),
                tr(
                    "The regional trend. constant: ordinary kriging. linear or quadratic: "
                    "universal kriging. known_mean: simple kriging."
                ),
                DRIFT_CHOICES,
            ),
            *advanced(
                mean_parameter(),
                *model_numbers(),
                zone_parameter(),
                flag(
                    "FILTER_NUGGET",
                    tr("Filter out the nugget"),
                    tr(
                        "Take the nugget as an error of measurement. The surface then no longer "
                        "jumps to each sample's value at its place, and the variance is that of "
                        "the value without the error."
                    ),
                ),
                integer(
                    "NEIGHBOURS",
                    tr("Nearest samples"),
                    tr(
                        "Use exactly this many nearest samples, up to {most}, as other kriging "
                        "programs do. 0: all of them, which is smoother and suits any number.",
                        most=MOST_NEIGHBOURS,
                    ),
                    minimum=0,
                    default=0,
                ),
                choice(
                    "ERROR_MEASURE",
                    tr("Measure of error"),
                    tr(
                        "What the variance outputs hold. variance: from where the samples are. "
                        "yamamoto: from how much the nearby values differ."
                    ),
                    ERROR_MEASURES,
                    optional=True,
                ),
            ),
        ]

    def further_settings(self, run: Run, crs: Crs) -> dict[str, Any]:
        return {"variogram": _read_model_file(run)} if run.is_set("MODEL_FILE") else {}


def _read_model_file(run: Run) -> Variogram:
    if read_given(run) != VariogramConstraints():
        raise InputError(
            tr(
                "{file} holds the whole model. Leave {model} at auto and its numbers empty, or "
                "leave out the file.",
                file=run.label("MODEL_FILE"),
                model=run.label("MODEL"),
            )
        )
    saved = VariogramFile.read(run.algorithm.parameterAsFile(run.values, "MODEL_FILE", run.context))
    used = {
        "DRIFT": (saved.drift, run.choice("DRIFT").replace("known_mean", "constant")),
        "TRANSFORM": (saved.transform, run.choice("TRANSFORM")),
    }
    for name, (fitted, chosen) in used.items():
        if fitted != chosen:
            run.log.warn(
                tr(
                    "The model was fitted with {setting} at {fitted}, but here it is {chosen}. "
                    "Set the same, or the variance will be wrong.",
                    setting=run.label(name),
                    fitted=fitted,
                    chosen=run.choice(name),
                )
            )
    return saved.variogram
