"""The HTML report of a gridding run."""

from __future__ import annotations

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.language import grouped, tr
from ...core.gridding.cross_validation import Validation
from ...core.gridding.map_surface import MapSurface
from .charts import observed_against_predicted, residual_map
from .misties import mistie_section
from .page import FIGURE_SIZE, Log, figure, listing, page, paragraph, table

_MOST_LISTED = 10


def gridding_report(
    tool: str,
    subject: str,
    surface: MapSurface,
    validation: Validation,
    log: Log,
    in_degrees: bool,
) -> str:
    sections = {
        tr("Settings"): table(surface.settings),
        tr("Cross-validation"): _validation_section(surface, validation, in_degrees),
    }
    if (misties := surface.misties()) is not None:
        sections[tr("Misties")] = mistie_section(
            misties, surface.sample_names, _drawn_traces(surface), in_degrees
        )
    return page(tool, subject, sections, log)


def _drawn_traces(surface: MapSurface) -> list[Floats]:
    return [trace.points for trace in surface.traces if trace.kind != "prolongation"]


def _validation_section(surface: MapSurface, validation: Validation, in_degrees: bool) -> str:
    errors, observed = validation.errors, validation.observed
    if len(errors) == 0:
        return paragraph(tr("No sample was predicted from the others."))
    figures = {
        tr("Held out by"): validation.description,
        tr("Samples used"): grouped(int((~surface.samples.is_control).sum())),
        tr("Samples predicted"): grouped(len(errors)),
        tr("RMS error"): f"{validation.rms_error:.4g}",
        tr("Mean absolute error"): f"{validation.mean_absolute_error:.4g}",
        tr("Mean error (predicted minus observed)"): f"{validation.mean_error:.4g}",
        tr("Largest error"): f"{np.abs(errors).max():.4g}",
        tr("Standard deviation of the samples"): f"{observed.std():.4g}",
    }
    scatter = figure(
        observed_against_predicted(observed, validation.predicted, FIGURE_SIZE),
        tr("Observed against predicted. A perfect prediction lies on the line."),
    )
    places = figure(
        residual_map(validation.points, errors, _drawn_traces(surface), in_degrees, FIGURE_SIZE),
        tr(
            "Errors by place: red is predicted too high, blue too low. A large dot may be a bad "
            "sample or an unmapped fault."
        ),
    )
    caveat = paragraph(_caveat(validation))
    return caveat + table(figures) + scatter + places + _worst(surface, validation)


def _caveat(validation: Validation) -> str:
    if validation.weights is not None:
        return tr(
            "Samples are predicted from the others, with the settings above. The RMS and mean "
            "errors weight each by the ground that it stands for, so that clusters and lines do "
            "not outweigh the gaps between them. They differ from plain means of the residuals."
        )
    return tr(
        "Samples are predicted from the others, with the settings above. Where they come in "
        "clusters or along lines, close neighbours make leave-one-out and random folds look "
        "better than the map is between them; distance-matched folds do not."
    )


def _worst(surface: MapSurface, validation: Validation) -> str:
    rows = validation.worst(_MOST_LISTED)
    if len(rows) == 0:
        return ""
    numbers = np.column_stack([validation.observed, validation.predicted, validation.errors])
    cells = (
        [label, f"{observed:.6g}", f"{predicted:.6g}", f"{error:+.4g}"]
        for label, (observed, predicted, error) in zip(
            surface.sample_names.labels(validation.points[rows]), numbers[rows]
        )
    )
    advice = tr("The samples that were predicted worst. Check their values and positions first.")
    headings = [tr("Sample"), tr("Observed"), tr("Predicted"), tr("Error")]
    return paragraph(advice) + listing(headings, cells)
