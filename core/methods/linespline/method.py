"""Splines along survey lines, then across them (González Casanova 1983, chapter 1)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Indices, rms
from ...base.checks import require_choice, require_number
from ...base.feedback import Feedback, checkpoint, counted
from ...base.language import tr
from ...gridding.method import Method
from ...gridding.samples import Samples
from ...gridding.surface import Problem, Surface
from ...kernel.drift import monomials
from .layout import find_layout
from .sections import Crossing, Sections
from .ties import Ties
from .tracks import Track
from .tuning import best_crossing

GEOMETRIES = ("parametric", "straight")
ACROSS_CHOICES = ("auto", "cubic")
_SECTIONS_PER_SAMPLE = 4


@dataclass(frozen=True)
class LineSpline(Method):
    """Cubic splines along and across survey lines.

    The lines are numbered by the column "line" of the map's data, or else found from the order of
    its points.
    """

    #: "parametric" follows each line's true course; "straight" moves its samples onto a line.
    geometry: str = "parametric"
    #: Waves of this length along a line are halved, and shorter ones removed. In map units.
    smoothing_length: float = 0.0
    #: The heading of the traverses, in degrees clockwise from north. None: that of most lines.
    azimuth: float | None = None
    #: "auto" adds tension and follows slanting features where that predicts held-out lines better.
    across: str = "auto"

    def __post_init__(self) -> None:
        require_choice(tr("The line geometry"), self.geometry, GEOMETRIES)
        require_choice(tr("The curve across the lines"), self.across, ACROSS_CHOICES)
        require_number(tr("The smoothing length"), self.smoothing_length, least=0)
        require_number(tr("The azimuth"), self.azimuth)

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        if problem.network.faults or problem.network.creases:
            feedback.warn(tr("Splines along lines do not break at faults or creases."))
        crossing = Crossing() if self.across == "cubic" else None
        surface = LineSurface(self, crossing, problem.samples, feedback)
        if surface.share_on_ties > 0.6:
            feedback.warn(
                tr(
                    "Most samples are not on lines of one heading. Check the azimuth and the line "
                    "field, or use a method for scattered points."
                )
            )
        return surface


class LineSurface(Surface):
    def __init__(
        self, method: LineSpline, crossing: Crossing | None, samples: Samples, feedback: Feedback
    ) -> None:
        self._layout = layout = find_layout(samples, method.azimuth, feedback)
        self._method = replace(method, azimuth=layout.azimuth)
        places = layout.turned(samples.points) / layout.spacing
        # With the regional slope taken out, calming a spline costs nothing on a plane.
        self._plane = np.linalg.lstsq(monomials(places, 1), samples.values, rcond=None)[0]
        values = samples.values - monomials(places, 1) @ self._plane
        straight = method.geometry == "straight"
        wavelength = min(method.smoothing_length / layout.spacing, 10 * np.ptp(places))

        def track(rows: Indices, way: int) -> Track:
            checkpoint(feedback)
            return Track.through(places[rows, ::way], values[rows], straight, wavelength)

        traverses = [track(rows, 1) for rows in layout.traverses]
        checkpoint(feedback, 0.2)
        steps = np.concatenate([np.diff(each.value.x) for each in traverses])
        step = min(float(np.median(steps)), 0.5) / _SECTIONS_PER_SAMPLE
        self._crossing = crossing or best_crossing(traverses, step, feedback)
        checkpoint(feedback, 0.6)
        self._sections = Sections(traverses, step, self._crossing.trend > 0, feedback)
        checkpoint(feedback, 0.8)
        courses = [
            np.column_stack([each.value.x, each.position(each.value.x)])
            for each in traverses
            if each.end > each.start
        ]
        self._ties = Ties([track(rows, -1) for rows in layout.ties], courses, self._base, feedback)
        self.share_on_ties = sum(map(len, layout.ties)) / len(samples)
        self.settings = self._described()

    def _base(self, places: Floats) -> Floats:
        return self._sections(places, self._crossing)

    def _described(self) -> dict[str, str]:
        layout, misties = self._layout, self._ties.misties
        settings = {
            tr("Line geometry"): self._method.geometry,
            tr("Traverses"): tr(
                "{segments} at azimuth {azimuth:.1f}°, {spacing:.4g} apart",
                segments=counted(len(layout.traverses), "segment"),
                azimuth=layout.azimuth,
                spacing=layout.spacing,
            ),
            tr("Ties and turns"): counted(len(layout.ties), "segment"),
            tr("Tension across the lines"): f"{self._crossing.tension:g}",
            tr("Following of slanting features"): f"{self._crossing.trend:.0%}",
            tr("Smoothing length"): f"{self._method.smoothing_length:g}",
        }
        if len(misties):
            settings[tr("RMS mis-tie")] = f"{rms(misties):.3g}"
        return settings

    def __call__(self, points: Floats) -> Floats:
        if len(points) == 0:
            return np.empty(0)
        places = self._layout.turned(points) / self._layout.spacing
        plane = self._plane[0] + (places * self._plane[1:]).sum(axis=1)
        return np.asarray(plane + self._base(places) + self._ties(places))

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        return LineSurface(self._method, self._crossing, samples, feedback)
