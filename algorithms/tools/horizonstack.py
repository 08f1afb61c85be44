"""faultgrid:horizonstack, several horizons from one table of wells."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.base.feedback import Stage
from ...core.base.language import tr
from ...core.stacks.fitting import fit_picks
from ...core.stacks.picks import Picks
from ..base import Tool
from ..parameters.builders import POINTS, Parameter, advanced, fields, layer, raster_output
from ..parameters.contours import vertical_parameter
from ..parameters.faults import fault_settings, faults_parameter
from ..parameters.gridding import area_parameters, preparation_settings, read_preparation
from ..parameters.guides import throw_parameters, trend_parameter
from ..reading.area import read_area
from ..reading.crs import declared
from ..reading.guides import with_guides
from ..reading.picks import read_picks
from ..run import Run
from ..writing.faults import write_faults
from ..writing.outputs import Outputs
from ..writing.stack import check_stack, write_stack

#: The gridders' parameters that mean nothing for a stack.
_UNUSED = ("TARGETS", "LINE_SPACING", "TRANSFORM", "MINIMUM", "MAXIMUM")


class HorizonStackTool(Tool):
    tool_id = "horizonstack"
    title = tr("Stack of horizons")
    summary = tr("Grids several horizons from one table of wells, so that they never cross.")
    explanation = (
        tr(
            "Takes wells with a field for each horizon, in which picks may be missing. The "
            "horizons tie the wells, share the faults, never cross, and pinch out where picks "
            "coincide. A well informs the horizons that it lacks too, above and below its picks."
        ),
        tr(
            "The result has a band for each horizon; choose one in the layer's Styles menu. It "
            "goes straight into 'Layered 3D mesh', 'Contour with faults' and 'Area and volume'."
        ),
        tr("Point at a parameter to see its help."),
    )
    keywords = ("horizon", "stack", "tops", "picks", "isochore", "isopach", "conformable", "fault")

    def parameters(self) -> list[Parameter]:
        shared = [*area_parameters(), *advanced(*throw_parameters(), *preparation_settings())]
        return [
            layer("INPUT", tr("Wells"), tr("A point for each well."), [POINTS], optional=False),
            fields(
                "FIELDS",
                tr("Horizon fields, from the top down"),
                tr(
                    "Two or more; drag them into order. An empty value is a missing pick. Where a "
                    "unit is absent, give its top and its base the same value."
                ),
                "INPUT",
                optional=False,
            ),
            vertical_parameter(),
            faults_parameter(),
            trend_parameter(),
            *(each for each in shared if each.name() not in _UNUSED),
            raster_output(
                "OUTPUT",
                tr("Horizons"),
                tr("A GeoTIFF with a named band for each horizon, from the top down."),
                ticked=True,
            ),
            raster_output(
                "OUTPUT_THICKNESS",
                tr("Thicknesses"),
                tr("A GeoTIFF with a band for each interval: its vertical thickness, 0 or more."),
            ),
            *advanced(*fault_settings()),
        ]

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        outputs.require_any()
        preparation, crs = read_preparation(run), declared(run.features("INPUT").sourceCrs())
        wells, picked = read_picks(run, crs, Stage(run.log, 0, 0.03))
        picks = Picks.of(wells, picked, run.log)
        picks = replace(picks, wells=with_guides(run, picks.wells, crs))
        area = read_area(run, picks.wells, crs)
        check_stack(outputs, area.grid, crs, len(picked))

        stack = fit_picks(picks, None, preparation, Stage(run.log, 0.03, 0.6))
        if "OUTPUT" in outputs or "OUTPUT_THICKNESS" in outputs:
            write_stack(outputs, stack, area, crs, wells.is_depth, Stage(run.log, 0.6, 0.98))
        if "OUTPUT_FAULTS" in outputs:
            reference = stack.reference_surface
            throws = reference.throws(wells.is_depth, Stage(run.log, 0.98, 0.99))
            relief = float(np.ptp(reference.samples.values))
            write_faults(outputs, stack.traces_over(area.grid, area.mask), throws, relief, crs)
        return {}
