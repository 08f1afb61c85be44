"""The part of a gridding report that compares the samples with the trend."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.language import grouped, tr
from ...core.gridding.naming import SampleNames
from ...core.gridding.trend import Misties
from .charts import observed_against_predicted, residual_map
from .page import FIGURE_SIZE, figure, listing, paragraph, table

_MOST_LISTED = 1000
#: A single band whose coefficient is this near to 1 is taken to be in the units of the values.
_SAME_UNITS = 0.35


def mistie_section(
    misties: Misties, names: SampleNames, traces: Sequence[Floats], in_degrees: bool
) -> str:
    meaning = tr(
        "A mistie is a sample's value less the fitted trend, which is the raster times its "
        "coefficient, shifted to the samples' mean. The map spreads the misties between the "
        "samples. One that stands out from its neighbours may be a bad pick, or lie on the wrong "
        "side of a fault."
    )
    if misties.is_log:
        meaning += " " + tr("Values and misties are natural logarithms here.")
    departures = misties.values - misties.fitted
    figures = {
        tr("Samples"): grouped(len(departures)),
        tr("RMS mistie"): f"{np.sqrt(np.mean(departures**2)):.4g}",
        tr("Standard deviation of the samples"): f"{misties.values.std():.4g}",
    }
    columns = [(tr("Observed"), misties.values, ".6g")]
    columns += [(name, column, ".6g") for name, column in zip(misties.names, misties.covariates.T)]
    if len(misties.names) == 1 and abs(misties.coefficients[0] - 1) < _SAME_UNITS:
        raw = misties.values - misties.covariates[:, 0]
        figures[tr("Observed less raster")] = tr(
            "mean {mean:+.4g}, standard deviation {spread:.4g}", mean=raw.mean(), spread=raw.std()
        )
        columns.append((tr("Observed less raster"), raw, "+.4g"))
    columns += [(tr("Fitted trend"), misties.fitted, ".6g"), (tr("Mistie"), departures, "+.4g")]
    scatter = figure(
        observed_against_predicted(misties.values, misties.fitted, FIGURE_SIZE),
        tr("Observed against what the trend alone predicts."),
    )
    places = figure(
        residual_map(misties.points, -departures, traces, in_degrees, FIGURE_SIZE),
        tr("Misties by place: red where the trend is the greater, blue where the sample is."),
    )
    rows = np.argsort(-np.abs(departures), kind="stable")[:_MOST_LISTED]
    cells = (
        [
            label,
            *(format(column[row], spec) for _, column, spec in columns),
            tr("the trend is filled in here") if misties.is_filled[row] else "",
        ]
        for row, label in zip(rows, names.labels(misties.points[rows]))
    )
    order = (
        tr("Each sample's mistie, the largest first.")
        if len(rows) == len(departures)
        else tr("The {count:,} largest misties.", count=len(rows))
    )
    wells = listing([tr("Sample"), *(heading for heading, *_ in columns), ""], cells)
    return paragraph(meaning) + table(figures) + scatter + places + paragraph(order) + wells
