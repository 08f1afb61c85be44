"""The HTML report of an aquifer's identification."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from ..core.arrays import Floats
from ..core.language import tr
from .plots import observed_against_predicted, residual_map
from .report import _STYLE, _table


def aquifer_report(
    title: str,
    settings: Mapping[str, str],
    wells: Floats,
    heads: tuple[Floats, Floats],
    log: Sequence[tuple[str, bool]],
    in_degrees: bool,
) -> str:
    """Build the page. `heads` holds the observed and the simulated, with a row per campaign."""
    observed, simulated = heads
    compared = np.isfinite(observed - simulated)
    errors = (simulated - observed)[compared]
    figures = {
        tr("Heads compared"): f"{len(errors):,}",
        tr("RMS error (m)"): f"{np.sqrt(np.mean(errors**2)):.3g}",
        tr("Median absolute error (m)"): f"{np.median(np.abs(errors)):.3g}",
        tr("Largest error (m)"): f"{np.abs(errors).max():.3g}",
    }
    plots = {
        tr("Observed against simulated heads. These heads were fitted, not held out."): (
            observed_against_predicted(observed[compared], simulated[compared])
        ),
        tr("Errors by place: red is simulated too high, blue too low."): (
            residual_map(wells[np.nonzero(compared)[1]], errors, [], in_degrees)
        ),
    }
    drawn = (
        f"<figure>{svg}<figcaption>{text}</figcaption></figure>" for text, svg in plots.items()
    )
    items = (f'<li class="{"warning" * warns}">{escape(text)}</li>' for text, warns in log)
    return (
        f'<!DOCTYPE html>\n<html><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f"<style>{_STYLE}</style></head><body><h1>{escape(title)}</h1>"
        f"{_table({**settings, **figures})}{''.join(drawn)}"
        f"<h2>{tr('Log')}</h2><ul>{''.join(items)}</ul></body></html>\n"
    )
