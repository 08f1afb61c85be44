"""Splines along survey lines, then across them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Floats, Indices, rms
from ...base.checks import require_choice, require_number
from ...base.feedback import Feedback, Stage, checkpoint, counted
from ...base.jobs import run_detached
from ...base.language import tr
from ...gridding.method import Method
from ...gridding.samples import Samples
from ...gridding.surface import Problem, Surface
from ...kernel.drift import monomials
from ..mincurvature.method import MinimumCurvature
from .constants import (
    LEAST_ALIGNED_SHARE,
    LONGEST_SAMPLE_STEP,
    MOST_SHARE_ON_TIES,
    SECTIONS_PER_SAMPLE,
    SLANT_WEIGHTS,
    TENSIONS,
)
from .control import Controlled
from .layout import Layout, find_layout
from .sections import Sections
from .selection import best_shape
from .ties import Ties
from .tracks import Track

GEOMETRIES = ("parametric", "straight")
ACROSS_CHOICES = ("auto", "cubic")


@dataclass(frozen=True)
class LineSpline(Method):
    """Cubic splines along survey lines, and then across them.

    The lines are numbered by the column "line" of the map's data, or else found from the order of
    its points.

    Parameters
    ----------
    geometry : {"parametric", "straight"}, default "parametric"
        "parametric" follows each line's true course; "straight" moves its samples onto a line.
    smoothing_length : float, default 0
        Waves of this length along a line are halved, and shorter ones removed. In map units.
    azimuth : float, optional
        The heading of the traverses, in degrees clockwise from north. The default is that of most
        lines.
    across : {"auto", "cubic"}, default "auto"
        How the next two are filled in: "auto" takes what predicts held-out lines best, and "cubic"
        takes 0, for the plain cubic spline.
    tension : float, optional
        0 or more. It draws the spline across the lines towards its chords.
    slant_weight : float, optional
        From 0 to 1: how far features that cross the lines at a slant are followed.

    Notes
    -----
    "straight" is the straight-line method of [1]_, chapter 1. "parametric" shares only its name and
    aim with the bicubic patches described there. It is FaultGrid's own construction: a line's
    sideways position and its value are both splines of the distance along the survey, and natural
    splines cross the lines at their true positions. The tension, the slants and the levelling of
    tie lines are FaultGrid's own too.

    Smoothing multiplies a wave of length L by ``1 / (1 + (smoothing_length / L)⁴)``. The surface
    does not break at faults. Lines that run many ways get `MinimumCurvature`, and a warning.

    References
    ----------
    .. [1] González Casanova Henríquez, P. (1983). Interpolación y configuración de datos
       geofísicos. Thesis, Universidad Nacional Autónoma de México.
    """

    geometry: str = "parametric"
    smoothing_length: float = 0.0
    azimuth: float | None = None
    across: str = "auto"
    tension: float | None = None
    slant_weight: float | None = None

    def __post_init__(self) -> None:
        require_choice(tr("The line geometry"), self.geometry, GEOMETRIES)
        require_choice(tr("The curve across the lines"), self.across, ACROSS_CHOICES)
        require_number(tr("The smoothing length"), self.smoothing_length, least=0)
        require_number(tr("The azimuth"), self.azimuth)
        require_number(tr("Tension across the lines"), self.tension, least=0)
        require_number(tr("Following of slanting features"), self.slant_weight, least=0, most=1)

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        if problem.samples.is_control.any():
            survey = replace(problem, samples=problem.samples[~problem.samples.is_control])
            return Controlled(
                self.solve(survey, Stage(feedback, 0, 0.7)), problem, Stage(feedback, 0.7, 1)
            )
        layout = find_layout(problem.samples, self.azimuth, feedback)
        if layout.aligned_share < LEAST_ALIGNED_SHARE:
            feedback.warn(
                tr(
                    "These lines loop or run many ways: only {share:.0%} of their length follows "
                    "one heading or crosses it squarely. Splines across them would make cliffs, so "
                    "minimum curvature is used instead, without this tool's settings. For noisy "
                    "tracks, rbffa or kriging is better.",
                    share=layout.aligned_share,
                )
            )
            plate = MinimumCurvature().solve(problem, feedback)
            plate.settings = {tr("Gridded with"): "mincurvature", **plate.settings}
            plate.chosen = {}
            return plate
        if problem.network.faults or problem.network.creases:
            feedback.warn(tr("Splines along lines do not break at faults or creases."))
        if sum(map(len, layout.ties)) > MOST_SHARE_ON_TIES * len(problem.samples):
            feedback.warn(
                tr(
                    "Most samples are not on lines of one heading. Check the azimuth and the line "
                    "field, or use a method for scattered points."
                )
            )
        return LineSurface(self, problem.samples, layout, feedback)


class LineSurface(Surface):
    def __init__(
        self, method: LineSpline, samples: Samples, layout: Layout, feedback: Feedback
    ) -> None:
        self._layout = layout
        places = layout.turned(samples.points) / layout.spacing
        # With the regional slope taken out, damping a spline costs nothing on a plane.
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
        step = min(float(np.median(steps)), LONGEST_SAMPLE_STEP) / SECTIONS_PER_SAMPLE
        tensions, weights = (
            (tried if method.across == "auto" else (0.0,)) if given is None else (given,)
            for given, tried in ((method.tension, TENSIONS), (method.slant_weight, SLANT_WEIGHTS))
        )
        self._shape = best_shape(traverses, step, tensions, weights, Stage(feedback, 0.2, 0.2))
        used: dict[str, Any] = {"azimuth": layout.azimuth, **self._shape._asdict()}
        self._method = replace(method, **used)
        self.chosen = {name: value for name, value in used.items() if getattr(method, name) is None}
        checkpoint(feedback, 0.6)
        # Sorting and solving millions of knots takes seconds.
        build = partial(Sections, traverses, step, self._shape.slant_weight > 0)
        sections = run_detached(build, Stage(feedback, 0.6, 0.8))
        self._base = partial(sections, shape=self._shape)
        checkpoint(feedback, 0.8)
        courses = [
            np.column_stack([each.value.x, each.position(each.value.x)])
            for each in traverses
            if each.end > each.start
        ]
        self._ties = Ties([track(rows, -1) for rows in layout.ties], courses, self._base, feedback)
        self.settings = self._described()

    def _described(self) -> dict[str, str]:
        layout, misties = self._layout, self._ties.misties
        settings = {
            tr("Line geometry"): self._method.geometry,
            tr("Traverses"): tr(
                "{segments} at azimuth {azimuth:.1f}°, {spacing:.4g} apart",
                segments=counted(len(layout.traverses), "segment"),
                azimuth=round(layout.azimuth, 1) % 180,
                spacing=layout.spacing,
            ),
            tr("Ties and turns"): counted(len(layout.ties), "segment"),
            tr("Tension across the lines"): f"{self._shape.tension:g}",
            tr("Following of slanting features"): f"{self._shape.slant_weight:.0%}",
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
        layout = find_layout(samples, self._method.azimuth, feedback)
        return LineSurface(self._method, samples, layout, feedback)
