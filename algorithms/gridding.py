"""The base of every gridding tool: layers in, a method fitted, outputs written."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from ..core.base.errors import InputError
from ..core.base.feedback import Stage
from ..core.base.language import tr
from ..core.contours import Levels
from ..core.gridding.map_data import MapData
from ..core.gridding.method import Method
from ..ui.reports.gridding import gridding_report
from ..ui.styles.maps import FAULTS, POINTS
from .base import Tool
from .parameters import gridding as shared
from .parameters import validation as validating
from .parameters.builders import Parameter, advanced
from .parameters.contours import bands_parameter, interval_parameter, lines_parameter
from .parameters.faults import (
    creases_parameter,
    fault_settings,
    faults_parameter,
    read_faults_and_creases,
    trace_features,
)
from .parameters.grid_outputs import checked_area, write_grid
from .parameters.targets import read_targets
from .reading.crs import Crs, declared, ellipsoid_of
from .reading.samples import read_samples
from .run import Run
from .writing.outputs import Outputs


class GriddingTool(Tool):
    """A subclass describes itself, and gives `method_parameters` and `method`."""

    takes_faults: ClassVar[bool] = False
    takes_creases: ClassVar[bool] = False
    offers_contours: ClassVar[bool] = False
    offers_variance: ClassVar[bool] = False

    def method_parameters(self) -> list[Parameter]:
        """List the method's own parameters, with the expert ones marked `advanced`."""
        raise NotImplementedError

    def method(self, run: Run, crs: Crs) -> Method:
        """Build the core's method from those parameters. `crs` is the input's."""
        raise NotImplementedError

    def sample_columns(self, run: Run) -> Mapping[str, str]:
        """Name the field of numbers behind each further column that the method reads."""
        return {}

    def sample_labels(self, run: Run) -> Mapping[str, str]:
        """The same for fields of any type, whose distinct values are numbered."""
        return {}

    def parameters(self) -> list[Parameter]:
        contours = lines_parameter("OUTPUT_CONTOURS")
        return [
            *shared.sample_parameters(),
            *([faults_parameter()] if self.takes_faults else []),
            *([creases_parameter()] if self.takes_creases else []),
            *([interval_parameter()] if self.offers_contours else []),
            *shared.area_parameters(),
            *self.method_parameters(),
            *advanced(*shared.preparation_settings()),
            shared.raster_output(),
            *([shared.variance_output()] if self.offers_variance else []),
            *([contours, bands_parameter()] if self.offers_contours else []),
            shared.points_output(),
            *(advanced(*fault_settings()) if self.takes_faults else []),
            *advanced(*validating.validation_parameters()),
            shared.report_output(),
        ]

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        super().initAlgorithm(configuration)
        for output in validating.figure_outputs():
            self.addOutput(output)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        # Whatever can be refused is read before the fit, which may take minutes.
        outputs.require_any(*(output.name() for output in self.destinationParameterDefinitions()))
        preparation = shared.read_preparation(run)
        cross_validation = validating.read_cross_validation(run)
        levels = Levels(interval=run.number("INTERVAL"))
        source = run.features("INPUT")
        crs = declared(source.sourceCrs())
        method = self.method(run, crs)
        samples = read_samples(
            source,
            run.text("FIELD"),
            Stage(run.log, 0, 0.05),
            self.sample_columns(run),
            self.sample_labels(run),
        )
        faults, creases = read_faults_and_creases(run, crs)
        data = MapData(
            points=samples.points,
            values=samples.values,
            lines=samples.lines,
            faults=faults,
            creases=creases,
            ellipsoid=ellipsoid_of(crs),
            columns=samples.columns,
        )
        area = checked_area(run, outputs, data, crs)
        targets = read_targets(run, crs) if _wants_estimates(run, outputs) else None

        surface = method.fit(data, preparation, Stage(run.log, 0.05, 0.4))
        validation = surface.cross_validate(cross_validation, Stage(run.log, 0.4, 0.45))
        validating.log_validation(validation, run.log)

        if area is not None:
            write_grid(outputs, surface, area, crs, levels, Stage(run.log, 0.45, 0.95))
        if targets is not None:
            estimates = targets.with_estimates(
                surface, self.offers_variance, Stage(run.log, 0.95, 0.99)
            )
            outputs.write_features("OUTPUT_POINTS", estimates, POINTS)
        if "OUTPUT_FAULTS" in outputs:
            outputs.write_features("OUTPUT_FAULTS", trace_features(surface, crs), FAULTS)
        if "OUTPUT_RESIDUALS" in outputs:
            residuals = validating.residual_features(validation, crs)
            outputs.write_features("OUTPUT_RESIDUALS", residuals, POINTS)
        if "REPORT" in outputs:
            subject = f"{source.sourceName()}: {run.text('FIELD') or 'Z'}"
            page = gridding_report(
                self.title, subject, surface, validation, run.log.entries, crs.isGeographic()
            )
            outputs.write_text("REPORT", page)
        return validating.figures(validation, len(surface.samples))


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
