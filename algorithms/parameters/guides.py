"""The parameters for what guides a map between its samples: a trend, and the faults' throws."""

from __future__ import annotations

from ...core.base.language import tr
from .builders import Parameter, field, raster


def trend_parameter() -> Parameter:
    return raster(
        "TREND",
        tr("Trend raster"),
        tr(
            "A raster whose shape the surface follows between the samples, such as a seismic "
            "horizon or a DEM. Each band gets a fitted coefficient, so its units do not matter. "
            "Holes are filled, and it is continued beyond its edge."
        ),
    )


def throw_parameters() -> list[Parameter]:
    return [
        field(
            "THROW_FIELD",
            tr("Throw field"),
            tr(
                "Each fault's mean throw along its length, in the units of the values. A rough "
                "figure will do: enough samples overrule it. Empty or 0 is unknown."
            ),
            "FAULTS",
        ),
        field(
            "DOWNTHROWN_FIELD",
            tr("Downthrown side field"),
            tr(
                "The side of each fault that is down: a compass point such as NW, an azimuth, or "
                "left or right of a line as it was drawn. 'The values are' says which way is down."
            ),
            "FAULTS",
        ),
    ]
