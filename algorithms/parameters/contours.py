"""The parameters of the tools that draw contours."""

from __future__ import annotations

from ...core.base.language import tr
from ...core.contours import Levels
from ..run import Run
from .builders import LINES, POLYGONS, Parameter, choice, layer_output, number, text


def vertical_parameter(explanation: str = "") -> Parameter:
    """Return the choice between elevations and depths."""
    explanation = explanation or tr("elevation: they grow upward. depth: they grow downward.")
    return choice("VALUES", tr("The values are"), explanation, ("elevation", "depth"))


def values_parameter() -> Parameter:
    """Return that choice as the tools that draw a map have it."""
    parameter = vertical_parameter(
        tr(
            "elevation: they grow upward, as most quantities do. depth: they grow downward. It "
            "turns the colours, labels, hachures and fault ticks, and changes no value."
        )
    )
    # A saved model that lacks a mandatory parameter is invalid, even if that has a default.
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
    return parameter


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


def levels_parameter() -> Parameter:
    return text(
        "LEVELS",
        tr("List of levels"),
        tr(
            "In place of an interval: the levels themselves, such as 10, 20, 50. With decimal "
            "commas, put semicolons between them. It wins over any other choice of levels."
        ),
    )


def read_levels(run: Run, takes_list: bool = True) -> Levels:
    """Read whichever of the parameters of levels the tool has."""
    chosen = run.first_set(*(["LEVELS"] if takes_list else []), "INTERVAL", "COUNT")
    return Levels(
        interval=run.number("INTERVAL"),
        count=run.optional_integer("COUNT"),
        values=run.numbers("LEVELS") if chosen == "LEVELS" else None,
        base=run.number("BASE") or 0.0,
        index_every=run.optional_integer("INDEX_EVERY"),
    )


def lines_parameter(name: str) -> Parameter:
    help_text = tr(
        "Lines that end on the faults, with the fields 'level', 'is_index', and 'is_low' for "
        "those that close round a low."
    )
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
