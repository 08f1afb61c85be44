"""faultgrid:aquiferparameters, conductivity and porosity from heads at wells."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.aquifer.identification import (
    INITIAL_STATES,
    METHODS,
    identify_aquifer,
    require_model_size,
)
from ...core.aquifer.survey import Survey
from ...core.base.arrays import Floats
from ...core.base.errors import InputError
from ...core.base.feedback import Stage
from ...core.base.language import tr
from ...core.raster.grid import Grid
from ...ui.reports.aquifer import aquifer_report
from ...ui.styles.surfaces import QUANTITY, SURFACE
from ..base import Tool
from ..parameters.aquifer import (
    boundary_parameters,
    pumping_parameters,
    recharge_parameters,
    shape_parameters,
    steps_parameter,
)
from ..parameters.builders import (
    POINTS,
    Parameter,
    advanced,
    choice,
    field,
    fields,
    html_report,
    layer,
    layer_output,
    mask_parameter,
    nodata_parameter,
    number,
    raster,
    raster_output,
    text,
)
from ..reading.aquifer import AquiferModel, read_times
from ..reading.crs import Crs, declared, reprojection
from ..reading.rasters import Raster, read_raster
from ..reading.records import Records, read_records
from ..reading.shapes import read_mask
from ..run import Run
from ..writing.outputs import Outputs
from ..writing.rasters import Layout
from ..writing.vectors import Features, fields_of, or_null, point_geometries

_RASTERS = ("OUTPUT", "OUTPUT_UNCERTAINTY", "OUTPUT_POROSITY", "OUTPUT_POROSITY_UNCERTAINTY")
#: A default cell is this many of a map's default pixels: 25 to 50 cells on the long side.
_PIXELS_PER_CELL = 20


class AquiferParametersTool(Tool):
    tool_id = "aquiferparameters"
    title = tr("Identify aquifer parameters")
    summary = tr("Maps conductivity and porosity from heads measured in several campaigns.")
    explanation = (
        tr(
            "Finds the hydraulic conductivity that explains the heads at wells under two or more "
            "different conditions of pumping or recharge, given its value at one point or more. "
            "With the times of the campaigns, it also finds the porosity."
        ),
        tr(
            "How smooth the map is, and how far each head is trusted, are chosen from the data. "
            "Always look at the uncertainty map: the heads say little far from wells and pumps."
        ),
        tr(
            "The heads round the aquifer's edge are estimated from the wells, unless boundaries "
            "are given under Advanced Parameters."
        ),
    )
    keywords = ("groundwater", "aquifer", "conductivity", "porosity", "calibration", "inverse")

    def parameters(self) -> list[Parameter]:
        shape, shape_rasters = shape_parameters()
        return [
            *_survey_parameters(),
            *shape,
            *advanced(
                *_method_parameters(),
                mask_parameter(
                    tr("Polygons that outline the aquifer. Empty: the sources, or else the wells.")
                ),
                number(
                    "PIXEL_SIZE",
                    tr("Cell size (map units)"),
                    tr(
                        "The side of a cell in the layer's units, if there is no raster of "
                        "sources. Empty: a round size that gives 25 to 50 on the long side."
                    ),
                    minimum=0,
                ),
                *recharge_parameters(),
                *boundary_parameters(),
                *shape_rasters,
                nodata_parameter(),
            ),
            *_destinations(),
        ]

    def figures(self) -> dict[str, str]:
        return {"HEAD_RMSE": tr("RMS error of the heads (m)")}

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        outputs.require_any()
        model, wells, survey = _read_survey(run)
        rows, columns = model.cells.active.shape
        layout = Layout((1, rows, columns), model.cells.transform, model.crs)
        for name in _RASTERS:
            outputs.check_raster(name, layout)
        stack = Layout((len(wells.values), rows, columns), model.cells.transform, model.crs)
        outputs.check_raster("OUTPUT_HEAD_MAPS", stack)
        found = identify_aquifer(
            model.aquifer(),
            survey,
            method=run.choice("METHOD"),
            initial_state=run.choice("INITIAL_STATE"),
            steps=run.integer("STEPS"),
            feedback=Stage(run.log, 0.02, 0.98),
        )
        error = float(np.sqrt(np.nanmean((found.simulated - wells.values) ** 2)))
        run.log.info(tr("RMS error of the simulated heads: {error:.3g} m.", error=error))
        maps = found.conductivity, found.uncertainty, found.porosity, found.porosity_uncertainty
        for name, values in zip(_RASTERS, maps):
            if name in outputs and values is not None:
                outputs.write_bands(name, model.raster(values), QUANTITY)
            elif name in outputs:
                run.log.warn(
                    tr(
                        "{output} is not written: steady conditions do not determine the porosity. "
                        "It needs {times}.",
                        output=run.label(name),
                        times=run.label("TIMES"),
                    )
                )
        if "OUTPUT_HEAD_MAPS" in outputs:
            campaigns = run.field_names("HEAD_FIELDS")
            outputs.write_bands("OUTPUT_HEAD_MAPS", model.raster(found.heads), SURFACE, campaigns)
        if "OUTPUT_HEADS" in outputs:
            compared = _compared(wells, run.field_names("HEAD_FIELDS"), found.simulated, model.crs)
            outputs.write_features("OUTPUT_HEADS", compared)
        if "REPORT" in outputs:
            heads, in_degrees = (wells.values, found.simulated), model.crs.isGeographic()
            page = aquifer_report(
                self.title, found.settings, wells.points, heads, run.log.entries, in_degrees
            )
            outputs.write_text("REPORT", page)
        return {"HEAD_RMSE": error}


def _survey_parameters() -> list[Parameter]:
    return [
        layer(
            "INPUT", tr("Wells"), tr("Points where heads were measured."), [POINTS], optional=False
        ),
        fields(
            "HEAD_FIELDS",
            tr("Heads (m), a field per campaign"),
            tr("Heads in metres, in the campaigns' order. Empty where a well was not measured."),
            "INPUT",
            optional=False,
        ),
        raster(
            "SOURCES",
            tr("Sources (m³/s per cell)"),
            tr(
                "Cubic metres a second in each cell, extraction positive, with a band per head "
                "field. Its pixels are the model's cells; those with NoData are left out."
            ),
        ),
        *pumping_parameters(
            tr("Cubic metres a second, extraction positive: a field per head field, in order.")
        ),
        layer(
            "KNOWN",
            tr("Points of known conductivity"),
            tr("One point or more, such as pumping tests. The map takes their values."),
            [POINTS],
            optional=False,
        ),
        field(
            "KNOWN_FIELD",
            tr("Known conductivity (m/s)"),
            tr("Hydraulic conductivity in metres a second."),
            "KNOWN",
            optional=False,
        ),
        text(
            "TIMES",
            tr("Times of the campaigns (days)"),
            tr(
                "The day of each campaign, such as 0, 30, 90. A campaign's rates hold from the one "
                "before it. Empty: each is a steady state, and no porosity is found."
            ),
        ),
    ]


def _method_parameters() -> list[Parameter]:
    return [
        choice(
            "METHOD",
            tr("Method"),
            tr(
                "refined: fits simulated heads to the observed ones. differential_system: "
                "integrates the equation over interpolated heads, and needs dense, exact data."
            ),
            METHODS,
        ),
        choice(
            "INITIAL_STATE",
            tr("State at the first campaign"),
            tr(
                "With times. steady: the aquifer had settled under the first campaign's sources. "
                "measured: it had not, and the run starts from heads estimated from the wells."
            ),
            INITIAL_STATES,
        ),
        steps_parameter(),
    ]


def _destinations() -> list[Parameter]:
    return [
        raster_output(
            "OUTPUT", tr("Conductivity"), tr("Conductivity in metres a second."), ticked=True
        ),
        raster_output(
            "OUTPUT_UNCERTAINTY",
            tr("Uncertainty of the conductivity"),
            tr("The standard deviation of ln K: 0.1 is about 10%, and 0.7 a factor of two."),
            ticked=True,
        ),
        raster_output(
            "OUTPUT_POROSITY",
            tr("Porosity"),
            tr("With times: the porosity or, if confined, the storage coefficient (0 to 1)."),
        ),
        raster_output(
            "OUTPUT_POROSITY_UNCERTAINTY",
            tr("Uncertainty of the porosity"),
            tr("With times: the standard deviation of the porosity's natural logarithm."),
        ),
        raster_output(
            "OUTPUT_HEAD_MAPS",
            tr("Head maps"),
            tr(
                "The simulated heads in metres, a band for each campaign. For a forecast, "
                "'Simulate aquifer heads' can hold their edge."
            ),
        ),
        layer_output(
            "OUTPUT_HEADS",
            tr("Simulated and observed heads"),
            tr(
                "A point for each well and campaign, with the fields 'well' (its feature id), "
                "'campaign' and, in metres, 'observed', 'simulated' and 'error'."
            ),
            POINTS,
        ),
        html_report(tr("One HTML page that plots the simulated against the observed heads.")),
    ]


def _read_survey(run: Run) -> tuple[AquiferModel, Records, Survey]:
    crs = declared(run.features("INPUT").sourceCrs())
    wells = read_records(run, "INPUT", "HEAD_FIELDS", crs)
    given = read_raster(run, "SOURCES") if run.is_set("SOURCES") else None
    if given is None:
        model = _model_round(run, wells.points, crs)
    else:
        # The cells are the raster's, so everything else moves to its CRS.
        if reprojection(run, "SOURCES", given.crs, crs) is not None:
            wells = read_records(run, "INPUT", "HEAD_FIELDS", given.crs)
        model = _model_on(run, given, given.crs if given.crs.isValid() else crs)
    sources, recharge = model.sources(given), np.asarray(model.recharge())
    stacks = {"SOURCES" if given else "RATE_FIELDS": sources, "HEAD_FIELDS": wells.values}
    model.require_matching({**stacks, "RECHARGE_RASTER": np.atleast_1d(recharge)})
    if given is not None and len(given.values) != len(wells.values):
        run.log.warn(
            tr("{sources} has one band, used for every campaign.", sources=run.label("SOURCES"))
        )
    known = read_records(run, "KNOWN", "KNOWN_FIELD", model.crs)
    valued = np.isfinite(known.values[0])
    if not valued.all():
        count = int((~valued).sum())
        run.log.warn(tr("Points skipped for want of a known conductivity: {count:,}.", count=count))
    survey = Survey(
        wells.points,
        wells.values,
        sources - recharge * model.cells.area,
        known.points[valued],
        known.values[0, valued],
        read_times(run),
        model.boundary(),
    )
    return model, wells, survey


def _model_on(run: Run, sources: Raster, crs: Crs) -> AquiferModel:
    if run.is_set("PIXEL_SIZE"):
        raise InputError(
            tr(
                "The cells are those of {sources}, so {size} must be empty.",
                sources=run.label("SOURCES"),
                size=run.label("PIXEL_SIZE"),
            )
        )
    active, mask = np.isfinite(sources.values).any(axis=0), read_mask(run, crs)
    return AquiferModel.over(run, np.asarray(active), sources.transform, crs, mask)


def _model_round(run: Run, wells: Floats, crs: Crs) -> AquiferModel:
    """Lay cells over the mask, or else so that the outermost wells are at centres."""
    mask = read_mask(run, crs)
    extent = (*wells.min(axis=0), *wells.max(axis=0)) if mask is None else mask.bounds
    size = run.number("PIXEL_SIZE") or Grid.covering(extent).pixel_size * _PIXELS_PER_CELL
    margin = size / 2 if mask is None else 0
    west, south, east, north = extent
    grid = Grid.covering((west - margin, south - margin, east + margin, north + margin), size)
    require_model_size(grid.cells if mask is None else round(mask.area / size**2))
    return AquiferModel.over(run, np.ones(grid.shape, bool), grid.transform, crs, mask)


def _compared(wells: Records, campaigns: list[str], simulated: Floats, crs: Crs) -> Features:
    heads = np.stack([wells.values, simulated, simulated - wells.values], axis=2)
    places = list(point_geometries(wells.points))
    rows = (
        (place, [well, campaign, *or_null(values)])
        for campaign, at_wells in zip(campaigns, heads.tolist())
        for place, well, values in zip(places, wells.feature_ids, at_wells)
    )
    columns = fields_of(well=int, campaign=str, observed=float, simulated=float, error=float)
    return Features(columns, QgsWkbTypes.Type.Point, crs, rows)
