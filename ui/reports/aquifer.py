"""The HTML report of an aquifer's identification."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...core.base.arrays import Floats, rms
from ...core.base.language import grouped, tr
from .charts import observed_against_predicted, residual_map
from .page import FIGURE_SIZE, Log, figure, page, table


def aquifer_report(
    title: str,
    settings: Mapping[str, str],
    wells: Floats,
    heads: tuple[Floats, Floats],
    log: Log,
    in_degrees: bool,
) -> str:
    """Build the page. `heads` holds the observed and the simulated, with a row per campaign."""
    observed, simulated = heads
    compared = np.isfinite(observed - simulated)
    errors = (simulated - observed)[compared]
    figures = {
        tr("Heads compared"): grouped(len(errors)),
        tr("RMS error (m)"): f"{rms(errors):.3g}",
        tr("Median absolute error (m)"): f"{np.median(np.abs(errors)):.3g}",
        tr("Largest error (m)"): f"{np.abs(errors).max():.3g}",
    }
    plots = figure(
        observed_against_predicted(observed[compared], simulated[compared], FIGURE_SIZE),
        tr("Observed against simulated heads. These heads were fitted, not held out."),
    ) + figure(
        residual_map(wells[np.nonzero(compared)[1]], errors, [], in_degrees, FIGURE_SIZE),
        tr("Errors by place: red is simulated too high, blue too low."),
    )
    sections = {tr("Settings"): table(settings), tr("Fit"): table(figures) + plots}
    return page(tr("Groundwater"), title, sections, log)
