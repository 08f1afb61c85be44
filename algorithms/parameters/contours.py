"""The parameters of the tools that draw contours."""

from __future__ import annotations

from ...core.base.language import tr
from .builders import LINES, POLYGONS, Parameter, layer_output, number


def interval_parameter() -> Parameter:
    return number(
        "INTERVAL",
        tr("Contour interval"),
        tr(
            "The step between contour levels, in the units of the values. Empty: a round step "
            "that gives about 20 levels."
        ),
        minimum=0,
    )


def lines_parameter(name: str) -> Parameter:
    help_text = tr("Lines that end on the faults, with the fields 'level' and 'is_index'.")
    return layer_output(name, tr("Contours"), help_text, LINES, ticked=True)


def bands_parameter() -> Parameter:
    return layer_output(
        "OUTPUT_BANDS",
        tr("Filled bands"),
        tr(
            "Polygons between successive levels, with the fields 'lower' and 'upper'. They tile "
            "the mapped area."
        ),
        POLYGONS,
    )
