"""The parameters that the two aquifer tools share: shape, wells, recharge, boundary and steps."""

from __future__ import annotations

from ...core.aquifer.constants import DEFAULT_STEPS
from ...core.base.language import tr
from .builders import (
    LINES,
    POINTS,
    POLYGONS,
    Parameter,
    choice,
    fields,
    integer,
    layer,
    number,
    raster,
)


def number_and_raster(name: str, label: str, help_text: str) -> tuple[Parameter, Parameter]:
    """A quantity as one number, and as NAME_RASTER where it varies."""
    return (
        number(name, label, help_text),
        raster(
            f"{name}_RASTER",
            tr("{quantity}, as a raster", quantity=label),
            tr("In place of the number, and in its units. It may have any pixel size or CRS."),
        ),
    )


def shape_parameters() -> tuple[list[Parameter], list[Parameter]]:
    """The parameters of the aquifer's shape: the usual ones, and the advanced."""
    base, base_raster = number_and_raster(
        "BASE",
        tr("Base of the aquifer (m)"),
        tr(
            "The elevation in metres of an unconfined aquifer's impervious floor, on the datum of "
            "the heads. Empty: 0, so that heads are heights above the base."
        ),
    )
    thickness = number_and_raster(
        "THICKNESS",
        tr("Thickness, if confined (m)"),
        tr("A confined aquifer's thickness in metres. With 1, conductivity is transmissivity."),
    )
    kind = choice(
        "AQUIFER",
        tr("Kind of aquifer"),
        tr("unconfined: water fills it up to the head. confined: it is full; give a thickness."),
        ("unconfined", "confined"),
    )
    return [kind, base, thickness[0]], [base_raster, thickness[1]]


def pumping_parameters(rates_help: str) -> list[Parameter]:
    return [
        layer(
            "PUMPS",
            tr("Pumping wells"),
            tr("Points that take water from their cell, or put it in. They add to the sources."),
            [POINTS],
        ),
        fields("RATE_FIELDS", tr("Pumping rates (m³/s)"), rates_help, "PUMPS"),
    ]


def boundary_parameters() -> list[Parameter]:
    return [
        layer(
            "BOUNDARY",
            tr("Boundaries of known head"),
            tr(
                "Points, lines or polygons, such as rivers and lakes, that hold the head in their "
                "cells. No water crosses the rest of the aquifer's edge."
            ),
            [POINTS, LINES, POLYGONS],
        ),
        fields(
            "BOUNDARY_FIELDS",
            tr("Boundary heads (m)"),
            tr("The head in metres: one field, or one for each time or condition, in order."),
            "BOUNDARY",
        ),
        raster(
            "BOUNDARY_RASTER",
            tr("Boundary heads (m), as a raster"),
            tr(
                "Heads in metres in the cells where they are held, and NoData in the others: one "
                "band, or one for each time or condition."
            ),
        ),
    ]


def recharge_parameters() -> tuple[Parameter, Parameter]:
    return number_and_raster(
        "RECHARGE",
        tr("Recharge (mm/year)"),
        tr("Water that reaches the aquifer from above, in millimetres a year. Empty: none."),
    )


def steps_parameter() -> Parameter:
    return integer(
        "STEPS",
        tr("Time steps per period"),
        tr("Equal implicit steps from one time to the next. Twice as many halve their error."),
        minimum=1,
        default=DEFAULT_STEPS,
    )
