"""The base of every gridding tool: layers in, a method fitted, outputs written."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..core.base.errors import InputError
from ..core.base.feedback import Stage
from ..core.base.language import tr
from ..core.gridding.cross_validation import CrossValidation
from ..core.gridding.map_data import MapData
from ..core.gridding.method import Method
from ..ui.reports.gridding import gridding_report
from ..ui.styles.key import MapKey
from .base import Tool
from .parameters.builders import Parameter, advanced
from .parameters.contours import (
    bands_parameter,
    interval_parameter,
    levels_parameter,
    lines_parameter,
    read_levels,
    values_parameter,
)
from .parameters.faults import creases_parameter, fault_settings, faults_parameter
from .parameters.gridding import (
    area_parameters,
    points_output,
    preparation_settings,
    read_preparation,
    report_output,
    sample_parameters,
    surface_output,
    validation_parameters,
    variance_output,
)
from .parameters.guides import throw_parameters, trend_parameter
from .parameters.knowledge import (
    KNOWLEDGE_FIELDS,
    bound_parameters,
    breakline_parameters,
    control_parameters,
    error_parameter,
)
from .reading.control import with_control_layers
from .reading.crs import Crs, declared
from .reading.guides import with_guides
from .reading.samples import read_map
from .reading.targets import read_targets
from .run import Run
from .writing.faults import write_faults
from .writing.fit_results import (
    estimate_features,
    log_validation,
    residual_features,
)
from .writing.grid import checked_area, write_grid
from .writing.outputs import Outputs


class GriddingTool(Tool):
    """A subclass describes itself, and gives `method_type` and `method_parameters`."""

    #: The core's method. Its settings are named as the tool's parameters, in lower case.
    method_type: ClassVar[type[Method]]
    #: For each further column that the method reads, the parameter that names its field of numbers.
    column_fields: ClassVar[Mapping[str, str]] = {}
    #: The same for fields of any type, whose distinct values are numbered.
    label_fields: ClassVar[Mapping[str, str]] = {}
    takes_creases: ClassVar[bool] = False
    takes_errors: ClassVar[bool] = False
    #: Fields of bounds, and a zero edge. Every tool reads bounds that are written as text.
    takes_bounds: ClassVar[bool] = False
    takes_breaklines: ClassVar[bool] = False
    takes_guides: ClassVar[bool] = False
    offers_variance: ClassVar[bool] = False
    #: Whether LEVELS lists contour levels. If not, the name is that of a setting of the method.
    takes_level_list: ClassVar[bool] = True

    def method_parameters(self) -> list[Parameter]:
        """List the method's own parameters, with the expert ones marked `advanced`."""
        raise NotImplementedError

    def further_settings(self, run: Run, crs: Crs) -> dict[str, Any]:
        """Read the method's settings that come from files. `crs` is the input's."""
        return {}

    def parameters(self) -> list[Parameter]:
        return [
            *sample_parameters(),
            values_parameter(),
            *([faults_parameter()] if self.takes_faults else []),
            *(advanced(creases_parameter()) if self.takes_creases else []),
            *(advanced(*throw_parameters(), trend_parameter()) if self.takes_guides else []),
            interval_parameter(),
            *area_parameters(),
            *self.method_parameters(),
            *advanced(*control_parameters()),
            *(advanced(*breakline_parameters()) if self.takes_breaklines else []),
            *(advanced(error_parameter()) if self.takes_errors else []),
            *(advanced(*bound_parameters()) if self.takes_bounds else []),
            *(advanced(levels_parameter()) if self.takes_level_list else []),
            *advanced(*preparation_settings()),
            surface_output(),
            *([variance_output()] if self.offers_variance else []),
            lines_parameter("OUTPUT_CONTOURS"),
            bands_parameter(),
            *advanced(points_output()),
            *(advanced(*fault_settings()) if self.takes_faults else []),
            *advanced(*validation_parameters()),
            report_output(),
        ]

    def figures(self) -> dict[str, str]:
        return {
            "RMS_ERROR": tr("Cross-validation RMS error"),
            "MEAN_ABSOLUTE_ERROR": tr("Cross-validation mean absolute error"),
            "MEAN_ERROR": tr("Cross-validation mean error"),
            "SAMPLES_USED": tr("Samples used"),
        }

    def read_input(self, run: Run) -> tuple[Method, MapData, Crs, str]:
        """Return the method, all that it is to fit, the CRS of that, and what reports call it."""
        settings = run.settings(*(each.name() for each in self.method_parameters()))
        settings |= self.further_settings(run, declared(run.features("INPUT").sourceCrs()))
        method = self.method_type(**settings)
        columns = _chosen(run, {**self.column_fields, **KNOWLEDGE_FIELDS})
        labels = _chosen(run, self.label_fields)
        data, crs, subject = read_map(run, Stage(run.log, 0, 0.05), columns, labels)
        data = with_control_layers(run, data, crs, Stage(run.log, 0.05, 0.05))
        data = with_guides(run, data, crs)
        return method, data, crs, subject

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        # Whatever can be refused is read before the fit, which may take minutes.
        outputs.require_any()
        preparation = read_preparation(run)
        cross_validation = CrossValidation(run.choice("VALIDATION"), run.integer("FOLDS"))
        levels = read_levels(run, self.takes_level_list)
        key = MapKey(
            run.text("FIELD") or "Z",
            run.choice("VALUES") == "depth",
            preparation.transform == "log",
        )
        method, data, crs, subject = self.read_input(run)
        area = checked_area(run, outputs, data, crs)
        targets = read_targets(run, crs) if _wants_estimates(run, outputs) else None

        surface = method.fit(data, preparation, Stage(run.log, 0.05, 0.4))
        validation = surface.cross_validate(cross_validation, Stage(run.log, 0.4, 0.45))
        log_validation(validation, surface, run.log)

        if area is not None:
            write_grid(outputs, surface, area, crs, levels, key, Stage(run.log, 0.45, 0.95))
        if targets is not None:
            estimates = estimate_features(
                targets, surface, self.offers_variance, Stage(run.log, 0.95, 0.98)
            )
            outputs.write_features("OUTPUT_POINTS", estimates)
        if "OUTPUT_FAULTS" in outputs:
            traces = surface.traces if area is None else surface.traces_over(area.grid, area.mask)
            throws = surface.throws(key.is_depth, Stage(run.log, 0.98, 0.99))
            write_faults(outputs, traces, throws, float(np.ptp(surface.samples.values)), crs)
        if "OUTPUT_RESIDUALS" in outputs:
            names = surface.sample_names if run.is_set("NAME_FIELD") else None
            outputs.write_features("OUTPUT_RESIDUALS", residual_features(validation, crs, names))
        if "REPORT" in outputs:
            page = gridding_report(
                self.title, subject, surface, validation, run.log.entries, crs.isGeographic()
            )
            outputs.write_text("REPORT", page)
        return {
            "RMS_ERROR": validation.rms_error,
            "MEAN_ABSOLUTE_ERROR": validation.mean_absolute_error,
            "MEAN_ERROR": validation.mean_error,
            "SAMPLES_USED": int((~surface.samples.is_control).sum()),
        }


def _chosen(run: Run, fields: Mapping[str, str]) -> dict[str, str]:
    return {column: run.text(name) for column, name in fields.items() if run.is_set(name)}


def _wants_estimates(run: Run, outputs: Outputs) -> bool:
    if "OUTPUT_POINTS" in outputs and not run.is_set("TARGETS"):
        raise InputError(
            tr(
                "{label} needs {other}.",
                label=run.label("OUTPUT_POINTS"),
                other=run.label("TARGETS"),
            )
        )
    if run.is_set("TARGETS") and "OUTPUT_POINTS" not in outputs:
        run.log.warn(
            tr(
                "{label} is unused: {other} is skipped.",
                label=run.label("TARGETS"),
                other=run.label("OUTPUT_POINTS"),
            )
        )
    return "OUTPUT_POINTS" in outputs
