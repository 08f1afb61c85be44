"""The HTML page that plots fitted profiles."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...core.base.arrays import rms
from ...core.base.language import tr
from ...core.profiles.profile import Profile
from .charts import OVER_COLOUR, UNDER_COLOUR
from .page import Log, listing, page, paragraph
from .svg import Axes

#: More plots, dots or steps than these would make a slow page and show no more.
MOST_PLOTS = 100
_SIZE, _MOST_DOTS, _CURVE_STEPS = (900, 380), 2000, 1500


def profile_report(
    tool: str, subject: str, profiles: Mapping[str, Profile], label: str, log: Log
) -> str:
    """Plot the first `MOST_PLOTS` profiles, with `label` on the axis of values."""
    sections = {
        tr("Profile {name}", name=name).strip(): profile_chart(profile, label) + _breaks(profile)
        for name, profile in list(profiles.items())[:MOST_PLOTS]
    }
    return page(tool, subject, sections, log)


def profile_chart(profile: Profile, label: str) -> str:
    x, y = profile.distances, profile.values
    pieces = profile.pieces((x[-1] - x[0]) / _CURVE_STEPS)
    heights = np.concatenate([y, *(piece[:, 1] for piece in pieces)])
    margin = 0.06 * max(np.ptp(heights), 1e-6 * np.abs(heights).max()) or 1
    low, high, aside = heights.min() - margin, heights.max() + margin, (x[-1] - x[0]) / 60
    axes = Axes((x[0] - aside, low, x[-1] + aside, high), _SIZE)
    marks = []
    for each in profile.breaks:
        upright = axes.curve(np.full(2, each.distance), np.array([low, high]), OVER_COLOUR)
        dashes = "none" if each.kind == "jump" else "6 5"
        marks.append(f'<g stroke-dasharray="{dashes}" stroke-opacity=".6">{upright}</g>')
    marks += [axes.curve(piece[:, 0], piece[:, 1], UNDER_COLOUR) for piece in pieces]
    shown = slice(None, None, len(x) // _MOST_DOTS + 1)
    for at, value, error in zip(x[shown], y[shown], profile.errors[shown]):
        if error:
            ends = np.clip([value - error, value + error], low, high)
            bar = axes.curve(np.full(2, at), ends, "#28343c")
            marks.append(f'<g stroke-opacity=".2">{bar}</g>')
    marks.append(axes.dots(x[shown], y[shown], np.full(len(x), 2.2), "#28343c", 0.7))
    return axes.svg(marks, tr("Profile"), tr("Distance"), label)


def _breaks(profile: Profile) -> str:
    misfit = rms(profile(profile.distances) - profile.values)
    summary = tr(
        "Method: {method}. The curve misses the samples by {misfit:.3g} RMS. Breaks: {count}.",
        method=profile.method,
        misfit=misfit,
        count=len(profile.breaks),
    )
    kinds = {"jump": tr("Jump (solid line)"), "kink": tr("Kink (dashed line)")}
    origins = {True: tr("Known"), False: tr("Detected")}
    rows = [
        (kinds[each.kind], f"{each.distance:.7g}", f"{each.size:.4g}", origins[each.known])
        for each in profile.breaks
    ]
    headings = (tr("Kind"), tr("Distance"), tr("Size"), tr("Origin"))
    return paragraph(summary) + (listing(headings, rows) if rows else "")
