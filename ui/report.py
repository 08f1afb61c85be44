"""The HTML report of a gridding run: one page that needs no other file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from ..core.mapping import MapSurface
from ..core.validation.validation import Validation
from ..plugin.about import VERSION
from .plots import OVER_COLOUR, UNDER_COLOUR, observed_against_predicted, residual_map

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 62em; margin: 2em auto;
       padding: 0 1em }
h1 { margin-bottom: 0 } h2 { margin-top: 1.6em; border-bottom: 1px solid #ccc }
th { text-align: left; font-weight: normal; color: #555; padding-right: 2em }
figure { display: inline-block; vertical-align: top; width: 29em; margin: 1em 1em 0 0 }
figure > svg { width: 435px; height: 390px }
figcaption, .note { color: #555 } .warning { color: #9a4a00 }
"""


def gridding_report(
    tool: str,
    subject: str,
    surface: MapSurface,
    validation: Validation,
    log: Sequence[tuple[str, bool]],
    in_degrees: bool,
) -> str:
    """Build the page. `log` holds each message and whether it is a warning."""
    messages = "".join(
        f'<li class="warning"><b>Warning:</b> {escape(text)}</li>'
        if is_warning
        else f"<li>{escape(text)}</li>"
        for text, is_warning in log
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><title>{escape(subject)}</title><style>{_STYLE}</style></head>
<body>
<h1>{escape(subject)}</h1>
<p class="note">{escape(tool)}, FaultGrid {VERSION}</p>
<h2>Settings</h2>
{_table(surface.settings)}
<h2>Cross-validation</h2>
{_validation_section(surface, validation, in_degrees)}
<h2>Log</h2>
<ul>{messages}</ul>
</body>
</html>
"""


def _validation_section(surface: MapSurface, validation: Validation, in_degrees: bool) -> str:
    errors, observed = validation.errors, validation.observed
    if len(errors) == 0:
        return "<p>No sample was predicted from the others.</p>"
    figures = {
        "Held out by": validation.description,
        "Samples used": f"{len(surface.samples):,}",
        "Samples predicted": f"{len(errors):,}",
        "RMS error": f"{validation.rms_error:.4g}",
        "Mean absolute error": f"{validation.mean_absolute_error:.4g}",
        "Mean error (predicted minus observed)": f"{validation.mean_error:.4g}",
        "Largest error": f"{np.abs(errors).max():.4g}",
        "Standard deviation of the samples": f"{observed.std():.4g}",
    }
    traces = [trace.points for trace in surface.traces if trace.kind != "prolongation"]
    return f"""<p>Samples are predicted from the others, with the settings above. Where they come in
clusters or along lines, close neighbours make leave-one-out and random folds look better than the
map is between them; distance-matched folds do not.</p>
{_table(figures)}
<figure>{observed_against_predicted(observed, validation.predicted)}
<figcaption>Observed against predicted. A perfect prediction lies on the line.</figcaption></figure>
<figure>{residual_map(validation.points, errors, traces, in_degrees)}
<figcaption>Errors by place: <span style="color:{OVER_COLOUR}">predicted too high</span> or
<span style="color:{UNDER_COLOUR}">too low</span>. A large dot may be a bad sample or an unmapped
fault.</figcaption></figure>"""


def _table(rows: Mapping[str, str]) -> str:
    cells = (
        f"<tr><th>{escape(key)}</th><td>{escape(text)}</td></tr>" for key, text in rows.items()
    )
    return f"<table>{''.join(cells)}</table>"
