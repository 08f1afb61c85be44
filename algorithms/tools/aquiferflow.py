"""faultgrid:aquiferflow, the heads in an aquifer of known conductivity."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ...core.aquifer.aquifer import SECONDS_PER_DAY
from ...core.aquifer.flow import Flow, WaterBalance, require_flow_size, simulate_flow
from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Quiet, Stage
from ...core.base.language import tr
from ...ui.styles.cells import DRY_CELLS
from ...ui.styles.surfaces import QUANTITY, SURFACE
from ..base import Tool
from ..parameters.aquifer import (
    boundary_parameters,
    number_and_raster,
    pumping_parameters,
    recharge_parameters,
    shape_parameters,
    steps_parameter,
)
from ..parameters.builders import (
    POINTS,
    TABLE,
    Parameter,
    advanced,
    fields,
    integer,
    layer,
    layer_output,
    mask_parameter,
    nodata_parameter,
    raster,
    raster_output,
    text,
)
from ..reading.aquifer import AquiferModel, read_times
from ..reading.rasters import Raster, read_raster
from ..reading.shapes import read_mask
from ..run import Run
from ..writing.outputs import Outputs
from ..writing.rasters import Layout
from ..writing.vectors import Features, fields_of, plain_table

#: Corners within this share of a pixel are the same: text formats round their coordinates.
_SAME_PIXELS = 0.01


class AquiferFlowTool(Tool):
    tool_id = "aquiferflow"
    title = tr("Simulate aquifer heads")
    summary = tr("Solves for steady or changing groundwater heads, with their water balance.")
    explanation = (
        tr(
            "Simulates horizontal flow in one unconfined or confined aquifer, on the cells of the "
            "conductivity raster. No water crosses its edge except where a head is given."
        ),
        tr(
            "Leave the times empty for a steady state. With times, give the porosity too; the "
            "output has a band for each."
        ),
        tr("Point at a parameter to see its help."),
    )
    keywords = ("groundwater", "aquifer", "head", "drawdown", "pumping", "water table", "darcy")

    def parameters(self) -> list[Parameter]:
        shape, shape_rasters = shape_parameters()
        *boundary, boundary_raster = boundary_parameters()
        recharge, recharge_raster = recharge_parameters()
        porosity, porosity_raster = number_and_raster(
            "POROSITY",
            tr("Porosity (0 to 1)"),
            tr(
                "Needed with times: the effective porosity or, if confined, the storage "
                "coefficient. A fraction, not a percentage."
            ),
        )
        initial = number_and_raster(
            "INITIAL_HEAD",
            tr("Initial head (m)"),
            tr(
                "The head in metres at day 0. Empty: the steady state under the boundary and the "
                "recharge, and under the first pumping rates and sources if the times begin with 0."
            ),
        )
        return [
            raster(
                "INPUT",
                tr("Conductivity (m/s)"),
                tr(
                    "Hydraulic conductivity in metres a second. Its pixels are the model's cells; "
                    "those with NoData or 0 are left out."
                ),
                optional=False,
            ),
            *shape,
            *boundary,
            raster(
                "EDGE_HEADS",
                tr("Head map to hold at the edge (m)"),
                tr(
                    "A map of heads, such as one from 'Identify aquifer parameters'. Its values "
                    "are held all round the aquifer's edge. Other boundaries overrule it."
                ),
            ),
            recharge,
            *pumping_parameters(
                tr(
                    "Cubic metres a second, extraction positive: one field, or one for each time. "
                    "Without times, each field is a steady condition with its own band of heads."
                )
            ),
            text(
                "TIMES",
                tr("Times (days)"),
                tr(
                    "The days at which to give the heads, such as 1, 10, 100. A time's rates hold "
                    "from the time before it. Empty: the steady state."
                ),
            ),
            porosity,
            *advanced(
                integer(
                    "EDGE_BAND",
                    tr("Band of the head map"),
                    tr("Counted from 1. Empty: its only band, or one for each time or condition."),
                    minimum=1,
                ),
                layer(
                    "NEW_PUMPS",
                    tr("New pumping wells"),
                    tr("Planned wells, added to the others. The drawdown is their effect alone."),
                    [POINTS],
                ),
                fields(
                    "NEW_RATE_FIELDS",
                    tr("New pumping rates (m³/s)"),
                    tr("As for the other wells. With times, they start at day 0."),
                    "NEW_PUMPS",
                ),
                mask_parameter(tr("Polygons that outline the aquifer.")),
                raster(
                    "SOURCES",
                    tr("Sources (m³/s per cell)"),
                    tr(
                        "Cubic metres a second in each cell, extraction positive, on the pixels "
                        "of the conductivity: one band, or one for each time or condition."
                    ),
                ),
                boundary_raster,
                *shape_rasters,
                nodata_parameter(),
                recharge_raster,
                porosity_raster,
                *initial,
                integer(
                    "INITIAL_BAND",
                    tr("Band of the initial heads"),
                    tr("Counted from 1, such as the last campaign of head maps. Empty: the first."),
                    minimum=1,
                ),
                steps_parameter(),
            ),
            raster_output(
                "OUTPUT",
                tr("Heads"),
                tr("Heads in metres, a band for each time or condition. Dry cells are NoData."),
                ticked=True,
            ),
            raster_output(
                "OUTPUT_DRAWDOWN",
                tr("Drawdown"),
                tr("How many metres the new wells lower the heads, in bands like the heads."),
            ),
            raster_output(
                "OUTPUT_DRY",
                tr("Dry cells"),
                tr("1 where a cell has run dry and 0 where it has not, in bands like the heads."),
            ),
            layer_output(
                "OUTPUT_BALANCE",
                tr("Water balance"),
                tr(
                    "A table with a row for each band: what enters and leaves by the boundary, "
                    "the sources and storage, as mean rates in cubic metres a second."
                ),
                TABLE,
            ),
        ]

    def figures(self) -> dict[str, str]:
        return {
            "DRY_CELLS": tr("Cells dry in any band"),
            "BALANCE_ERROR": tr("Largest relative water balance error"),
        }

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        outputs.require_any()
        if "OUTPUT_DRAWDOWN" in outputs and not run.is_set("NEW_PUMPS"):
            output, pumps = run.label("OUTPUT_DRAWDOWN"), run.label("NEW_PUMPS")
            raise InputError(tr("{label} needs {other}.", label=output, other=pumps))
        times, given = read_times(run), read_raster(run, "INPUT", 1)
        active = np.nan_to_num(given.values[0]) != 0
        mask = read_mask(run, given.crs)
        if mask is None:
            require_flow_size(int(active.sum()))
        model = AquiferModel.over(run, active, given.transform, given.crs, mask)
        boundary = model.boundary()
        # Steady conditions may add bands, but are quick to solve.
        layout = Layout((len(times or [0]), *given.shape), given.transform, given.crs)
        for name in ("OUTPUT", "OUTPUT_DRAWDOWN", "OUTPUT_DRY"):
            outputs.check_raster(name, layout)
        sources = model.sources(_read_sources(run, given))
        simulate = partial(
            simulate_flow,
            model.aquifer(),
            given.values[0],
            np.nan if boundary is None else boundary,
            recharge=model.recharge(),
            times=times,
            porosity=model.quantity("POROSITY"),
            initial_heads=model.quantity("INITIAL_HEAD", run.optional_integer("INITIAL_BAND")),
            steps=run.integer("STEPS"),
        )
        end = 0.5 if "OUTPUT_DRAWDOWN" in outputs else 0.95
        flow = simulate(_with_new_pumps(model, sources, times), feedback=Stage(run.log, 0.05, end))
        days = [time / SECONDS_PER_DAY for time in times or ()]
        # Band names are saved in the file, so they are the same in every language.
        titles = [f"Day {day:g}" for day in days]
        dry = np.where(model.cells.active, flow.dry, np.nan)
        for name, bands, style in (("OUTPUT", flow.heads, SURFACE), ("OUTPUT_DRY", dry, DRY_CELLS)):
            if name in outputs:
                outputs.write_bands(name, model.raster(bands), style, titles)
        if "OUTPUT_DRAWDOWN" in outputs:
            without = simulate(sources, feedback=Quiet(Stage(run.log, end, 0.95)))
            drawdown = model.raster(without.heads - flow.heads)
            outputs.write_bands("OUTPUT_DRAWDOWN", drawdown, QUANTITY, titles)
        if "OUTPUT_BALANCE" in outputs:
            outputs.write_features("OUTPUT_BALANCE", _balance_table(flow, days))
        return {
            "DRY_CELLS": int(flow.dry.any(axis=0).sum()),
            "BALANCE_ERROR": max(abs(balance.discrepancy) for balance in flow.balances),
        }


def _read_sources(run: Run, conductivity: Raster) -> Raster | None:
    if not run.is_set("SOURCES"):
        return None
    sources = read_raster(run, "SOURCES")
    shifts = np.abs(sources.corners - conductivity.corners) / conductivity.pixel_size
    if sources.shape != conductivity.shape or shifts.max() > _SAME_PIXELS:
        raise InputError(
            tr(
                "{sources} holds rates per cell, so it must have the pixels of {conductivity}.",
                sources=run.label("SOURCES"),
                conductivity=run.label("INPUT"),
            )
        )
    return sources


def _with_new_pumps(model: AquiferModel, sources: Floats, times: list[float] | None) -> Floats:
    if not model.run.is_set("NEW_PUMPS"):
        return sources
    new = model.pumping("NEW_PUMPS", "NEW_RATE_FIELDS")
    others = "RATE_FIELDS" if model.run.is_set("PUMPS") else "SOURCES"
    model.require_matching({others: sources, "NEW_RATE_FIELDS": new})
    if times and len(new) in (1, len(times)) and len(sources) in (1, len(times)):
        # The rates at day 0 make the initial state, of which a new well is no part.
        new = new * (np.array(times) > 0)[:, None, None]
    return sources + new


def _balance_table(flow: Flow, days: list[float]) -> Features:
    rows = (
        [index + 1, days[index] if days else None, *balance, int(dry.sum())]
        for index, (balance, dry) in enumerate(zip(flow.balances, flow.dry))
    )
    rates = dict.fromkeys(WaterBalance._fields, float)
    return plain_table(fields_of(band=int, day=float, **rates, dry_cells=int), rows)
