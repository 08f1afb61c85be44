"""faultgrid:variogram, the experimental variogram and a model fitted to it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsWkbTypes,
)

from ...core.base.errors import InputError
from ...core.base.feedback import Stage
from ...core.base.language import tr
from ...core.variography.constraints import VariogramConstraints
from ...core.variography.experimental import LAGS, TOLERANCE, Experimental
from ...core.variography.fitting import FITS, rank_models
from ...core.variography.kriging_model import KrigingModel
from ...core.variography.model import Variogram
from ...core.variography.model_file import VariogramFile
from ...core.variography.pairs import Pairs
from ...core.variography.study import DRIFTS, Study
from ...ui.reports.analysis import variogram_report
from ...ui.reports.charts import variogram_chart
from ..base import Tool
from ..parameters.builders import (
    LINES,
    TABLE,
    Parameter,
    advanced,
    choice,
    distance,
    file_output,
    html_report,
    integer,
    layer_output,
    number,
    text,
)
from ..parameters.faults import creases_parameter, fault_settings, faults_parameter
from ..parameters.gridding import preparation_settings, sample_parameters
from ..parameters.variogram import model_numbers, model_parameter, read_given, read_study
from ..reading.crs import Crs
from ..run import Run
from ..writing.outputs import Outputs
from ..writing.vectors import Features, fields_of, line_geometry, plain_table

_MOST_DIRECTIONS = 36
_MOST_CLOUD_PAIRS = 100_000
#: Shared settings that act on a surface, of which there is none here.
_FOR_SURFACES = ("MINIMUM", "MAXIMUM", "MAX_DISTANCE", "GAP_FILL", "OUTPUT_FAULTS")


class VariogramTool(Tool):
    tool_id = "variogram"
    title = tr("Variogram")
    summary = tr("Measures the variogram, by direction and within fault blocks, and fits a model.")
    explanation = (
        tr(
            "Measures how the difference between samples grows with their distance. Pairs with a "
            "fault between them are left out. With a drift, it is the variogram of the residuals."
        ),
        tr(
            "It then fits models, and chooses one by how well kriging with it predicts the "
            "samples. The Kriging tool reads the model file."
        ),
        tr("To adjust a model by eye, open Plugins > FaultGrid > Variogram Workbench."),
    )
    keywords = ("semivariogram", "geostatistics", "kriging", "anisotropy", "cloud", "nugget")
    text_figures = ("FITTED_MODEL",)

    def parameters(self) -> list[Parameter]:
        shared = [*preparation_settings(), *fault_settings()]
        return [
            *sample_parameters(),
            faults_parameter(),
            integer(
                "LAGS",
                tr("Number of lags"),
                tr("How many classes of equal width the distances are put in."),
                minimum=1,
                default=LAGS,
            ),
            distance(
                "CUTOFF",
                tr("Largest distance"),
                tr("Where the last lag ends. Empty: a third of the diagonal of the samples."),
            ),
            text(
                "DIRECTIONS",
                tr("Directions"),
                tr(
                    "Azimuths in degrees clockwise from north, such as 0, 45, 90, 135, for a "
                    "variogram along each. Empty: one of all directions together."
                ),
            ),
            model_parameter(),
            *advanced(
                number(
                    "TOLERANCE",
                    tr("Angular tolerance"),
                    tr("How many degrees a pair may lie off a direction. Empty: 22.5."),
                    minimum=0,
                    maximum=90,
                    decimals=2,
                ),
                choice(
                    "DRIFT",
                    tr("Drift"),
                    tr("The regional trend to take off first. Use the same when kriging."),
                    DRIFTS,
                ),
                choice(
                    "FIT",
                    tr("Fit by"),
                    tr(
                        "least_squares follows the experimental variogram. likelihood uses the "
                        "samples themselves, and minds the short distances most. auto tries both."
                    ),
                    FITS,
                ),
                *model_numbers(),
                creases_parameter(),
                *(each for each in shared if each.name() not in _FOR_SURFACES),
            ),
            *_destinations(),
        ]

    def figures(self) -> dict[str, str]:
        return {
            "FITTED_MODEL": tr("Fitted model"),
            "FITTED_SILL": tr("Fitted partial sill"),
            "FITTED_RANGE": tr("Fitted range"),
            "FITTED_NUGGET": tr("Fitted nugget"),
            "FITTED_SMOOTHNESS": tr("Fitted Matérn smoothness"),
            "FITTED_AZIMUTH": tr("Fitted anisotropy azimuth"),
            "FITTED_RATIO": tr("Fitted anisotropy ratio"),
            "RMS_ERROR": tr("Cross-validation RMS error"),
        }

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        given, fit, lags = read_given(run), run.choice("FIT"), run.integer("LAGS")
        directions, tolerance = _read_directions(run), run.number("TOLERANCE")
        tolerance = TOLERANCE if tolerance is None else tolerance
        study, crs, subject = read_study(run, Stage(run.log, 0, 0.2))
        pairs = Pairs.of(study, run.number("CUTOFF"), Stage(run.log, 0.2, 0.5))
        tables = [Experimental.of(pairs, lags, azimuth, tolerance) for azimuth in directions]
        if not all(map(len, tables)):
            run.log.warn(
                tr("A variogram has no pairs. Raise the largest distance or the tolerance.")
            )
        ranking = rank_models(study, pairs, given, fit, lags, Stage(run.log, 0.5, 0.9))
        model = ranking[0].variogram
        for label, value in ranking[0].described().items():
            run.log.info(f"{label}: {value}.")

        if "OUTPUT" in outputs:
            outputs.write_features("OUTPUT", _lag_table(tables, model))
        if "OUTPUT_CLOUD" in outputs:
            outputs.write_features("OUTPUT_CLOUD", _cloud(run, study, pairs, crs))
        if "OUTPUT_MODEL" in outputs:
            saved = VariogramFile(model, study.drift, run.choice("TRANSFORM"))
            outputs.write_text("OUTPUT_MODEL", saved.text)
        if "OUTPUT_PLOT" in outputs:
            outputs.write_text("OUTPUT_PLOT", variogram_chart(tables, model, pairs.cutoff))
        if "REPORT" in outputs:
            page = variogram_report(subject, ranking, pairs, tables, lags, run.log.entries)
            outputs.write_text("REPORT", page)
        return _figures(ranking[0])


def _destinations() -> list[Parameter]:
    return [
        layer_output(
            "OUTPUT",
            tr("Experimental variogram"),
            tr(
                "A table with a row for each direction and lag: 'azimuth' (NULL for all "
                "directions), 'pairs', their mean 'distance', their semivariance 'gamma', and "
                "the 'model' there."
            ),
            TABLE,
            ticked=True,
        ),
        file_output(
            "OUTPUT_MODEL",
            tr("Variogram model file"),
            tr("The fitted model as JSON, for the Kriging tool and the workbench."),
            tr("Variogram models (*.json)"),
            ticked=True,
        ),
        file_output(
            "OUTPUT_PLOT",
            tr("Plot"),
            tr("The experimental variogram and the model, as an SVG picture."),
            tr("SVG files (*.svg)"),
        ),
        layer_output(
            "OUTPUT_CLOUD",
            tr("Variogram cloud"),
            tr(
                "A line for each pair of samples, with its 'distance', 'azimuth' and "
                "semivariance 'gamma'. Of more than {most:,} pairs, that many are drawn.",
                most=_MOST_CLOUD_PAIRS,
            ),
            LINES,
        ),
        html_report(
            tr("One HTML page with the plots, and each model tried with its score."),
            ticked=True,
        ),
    ]


def _read_directions(run: Run) -> Sequence[float | None]:
    if not run.is_set("DIRECTIONS"):
        return [None]
    azimuths = run.numbers("DIRECTIONS")
    if len(azimuths) > _MOST_DIRECTIONS:
        raise InputError(tr("Give {most} directions at most.", most=_MOST_DIRECTIONS))
    return azimuths


def _lag_table(tables: Sequence[Experimental], model: Variogram) -> Features:
    rows = []
    for table in tables:
        curve = model.across(table.distances, table.azimuth, table.tolerance)
        columns = [table.pairs, table.distances, table.semivariances, curve]
        rows += [[table.azimuth, *numbers] for numbers in np.column_stack(columns).tolist()]

    fields = fields_of(azimuth=float, pairs=float, distance=float, gamma=float, model=float)
    return plain_table(fields, rows)


def _cloud(run: Run, study: Study, pairs: Pairs, crs: Crs) -> Features:
    cloud = pairs.thinned(_MOST_CLOUD_PAIRS)
    if len(cloud) < len(pairs):
        run.log.info(tr("The cloud holds a draw of {count:,} pairs.", count=len(cloud)))
    ends = [study.problem.frame.to_map(study.points[rows]) for rows in (cloud.first, cloud.second)]
    numbers = np.column_stack([cloud.distances, cloud.azimuths, cloud.semivariances]).tolist()
    rows = zip(map(line_geometry, np.stack(ends, axis=1)), numbers)
    fields = fields_of(distance=float, azimuth=float, gamma=float)
    return Features(fields, QgsWkbTypes.Type.LineString, crs, rows)


def _figures(kriging: KrigingModel) -> dict[str, Any]:
    given = VariogramConstraints.of(kriging.variogram)
    fitted = {f"FITTED_{name.upper()}": value for name, value in vars(given).items()}
    return {**fitted, "RMS_ERROR": kriging.validation.rms_error}
