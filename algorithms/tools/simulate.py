"""faultgrid:simulate, for equally likely maps across faults."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.base.errors import InputError
from ...core.base.feedback import Stage
from ...core.base.language import tr
from ...core.base.limits import MAX_REALISATIONS
from ...core.simulation.realisations import Realisations, check_request
from ...ui.styles.key import MapKey
from ..base import Tool
from ..parameters.builders import Parameter, advanced, integer, number, raster_output
from ..parameters.gridding import read_preparation
from ..reading.area import read_area
from ..run import Run
from ..writing.outputs import Outputs
from ..writing.realisations import check_room, write_realisations
from .kriging import KrigingTool

#: Kriging's inputs that serve only its own outputs, and a neighbourhood, which would draw seams.
_KRIGING_ONLY = (
    "INTERVAL", "LEVELS", "TARGETS", "VALIDATION", "FOLDS", "ERROR_MEASURE", "NEIGHBOURS",
)  # fmt: skip
#: With fewer realisations, the 10th and 90th percentiles rest on one or two of them.
_FEWEST_FOR_SUMMARIES = 20


class SimulateTool(Tool):
    tool_id = "simulate"
    title = tr("Simulation")
    summary = tr("Makes equally likely maps through the samples, with quantiles and probabilities.")
    explanation = (
        tr(
            "Kriging gives one smooth map. This gives many that are as rough as the ground, honour "
            "the samples and step at the faults. Where they differ, the map is unsure."
        ),
        tr(
            "The model is that of the Kriging tool, fitted for you unless you give one. Pass the "
            "realisations to the Area and volume tool for a range of volumes, or give a threshold "
            "for a map of the chance that it is exceeded."
        ),
        tr("Point at a parameter to see its help."),
    )
    keywords = ("simulation", "realisation", "uncertainty", "probability", "stochastic", "risk")
    takes_faults = True

    def parameters(self) -> list[Parameter]:
        shared = [
            each
            for each in KrigingTool().parameters()
            if not each.isDestination() and each.name() not in _KRIGING_ONLY
        ]
        advanced(*(each for each in shared if each.name() == "MODEL_FILE"))
        count = integer(
            "COUNT",
            tr("Realisations"),
            tr("How many maps to make. A hundred give a fair range of volumes."),
            minimum=1,
            default=100,
        )
        count.setMaximum(MAX_REALISATIONS)
        return [
            *shared,
            count,
            number(
                "THRESHOLD",
                tr("Threshold"),
                tr(
                    "The probability raster gives the chance of a value greater than this. For "
                    "depths, that is the chance of lying deeper."
                ),
            ),
            *advanced(
                integer(
                    "SEED",
                    tr("Seed"),
                    tr("A seed gives the same realisations, whatever their number or extent."),
                    minimum=0,
                    default=1,
                )
            ),
            raster_output(
                "OUTPUT",
                tr("Realisations"),
                tr("A .tif file with a band for each realisation. The first is shown."),
                ticked=True,
            ),
            raster_output(
                "OUTPUT_QUANTILES",
                tr("Quantiles"),
                tr(
                    "A .tif file with three bands: the values under which 10, 50 and 90% of the "
                    "realisations lie at each pixel. The median is shown."
                ),
                ticked=True,
            ),
            raster_output(
                "OUTPUT_PROBABILITY",
                tr("Probability"),
                tr("The share of the realisations that exceed the threshold, from 0 to 1."),
            ),
        ]

    def figures(self) -> dict[str, str]:
        return {"SAMPLES_USED": tr("Samples used")}

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        # Whatever can be refused is read before the fit.
        outputs.require_any()
        count, seed = run.integer("COUNT"), run.integer("SEED")
        threshold, preparation = _read_threshold(run, outputs), read_preparation(run)
        is_depth, is_log = run.choice("VALUES") == "depth", preparation.transform == "log"
        method, data, crs, _ = KrigingTool().read_input(run)
        area = read_area(run, data, crs)
        check_request(count, seed, area.grid)
        check_room(outputs, area.grid, crs, count, max(np.size(data.values), 1))
        summed_up = "OUTPUT_QUANTILES" in outputs or "OUTPUT_PROBABILITY" in outputs
        if summed_up and count < _FEWEST_FOR_SUMMARIES:
            run.log.warn(
                tr(
                    "Quantiles and probabilities of fewer than {least} realisations are mostly "
                    "chance. Ask for 100 or more.",
                    least=_FEWEST_FOR_SUMMARIES,
                )
            )

        surface = method.fit(data, preparation, Stage(run.log, 0.05, 0.15))
        realisations = Realisations(surface, count, seed)
        key, writing = (
            MapKey(run.text("FIELD") or "Z", is_depth, is_log),
            Stage(run.log, 0.15, 0.98),
        )
        write_realisations(
            outputs, realisations, surface.samples, area, crs, key, threshold, writing
        )
        return {"SAMPLES_USED": int((~surface.samples.is_control).sum())}


def _read_threshold(run: Run, outputs: Outputs) -> float | None:
    threshold, given, wanted = run.number("THRESHOLD"), "THRESHOLD", "OUTPUT_PROBABILITY"
    if wanted in outputs and threshold is None:
        raise InputError(
            tr("{label} needs {other}.", label=run.label(wanted), other=run.label(given))
        )
    if wanted not in outputs and threshold is not None:
        run.log.warn(
            tr(
                "{label} is unused: {other} is skipped.",
                label=run.label(given),
                other=run.label(wanted),
            )
        )
    return threshold
