"""The HTML report of a gridding run: one page that needs no other file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from ..core.arrays import Flags, Floats
from ..core.mapping import MapSurface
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


@dataclass(frozen=True)
class Validation:
    """Each sample beside its prediction from the others, which is NaN where there is none."""

    observed: Floats
    predicted: Floats

    @property
    def scored(self) -> Flags:
        return np.isfinite(self.predicted)

    @property
    def errors(self) -> Floats:
        return (self.predicted - self.observed)[self.scored]

    @property
    def rms_error(self) -> float | None:
        return float(np.sqrt(np.mean(self.errors**2))) if self.scored.any() else None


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
<h2>Leave-one-out validation</h2>
{_validation_section(surface, validation, in_degrees)}
<h2>Log</h2>
<ul>{messages}</ul>
</body>
</html>
"""


def _validation_section(surface: MapSurface, validation: Validation, in_degrees: bool) -> str:
    scored, errors = validation.scored, validation.errors
    if not scored.any():
        return "<p>There are too few samples to predict any from the others.</p>"
    observed = validation.observed[scored]
    figures = {
        "Samples used": f"{len(scored):,}",
        "Samples predicted": f"{len(errors):,}",
        "RMS error": f"{validation.rms_error:.4g}",
        "Mean absolute error": f"{np.abs(errors).mean():.4g}",
        "Mean error (predicted minus observed)": f"{errors.mean():.4g}",
        "Largest error": f"{np.abs(errors).max():.4g}",
        "Standard deviation of the samples": f"{observed.std():.4g}",
    }
    traces = [trace.points for trace in surface.traces if trace.kind != "prolongation"]
    return f"""<p>Each sample is predicted from all the others. Where samples come in clusters or
along lines, close neighbours make this look better than the map is between them.</p>
{_table(figures)}
<figure>{observed_against_predicted(observed, validation.predicted[scored])}
<figcaption>Observed against predicted. A perfect prediction lies on the line.</figcaption></figure>
<figure>{residual_map(surface.samples.points[scored], errors, traces, in_degrees)}
<figcaption>Errors by place: <span style="color:{OVER_COLOUR}">predicted too high</span> or
<span style="color:{UNDER_COLOUR}">too low</span>. A large dot may be a bad sample or an unmapped
fault.</figcaption></figure>"""


def _table(rows: Mapping[str, str]) -> str:
    cells = (
        f"<tr><th>{escape(key)}</th><td>{escape(text)}</td></tr>" for key, text in rows.items()
    )
    return f"<table>{''.join(cells)}</table>"
