"""Fault-aware radial basis functions (Izquierdo 2021), lifted from the geometry of the faults."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.checks import require_choice, require_number
from ..base.errors import InputError
from ..base.feedback import Feedback, Stage, counted
from ..base.language import tr
from ..faults.lift import build_lift
from ..geometry.footprint import Footprint
from ..geometry.frames import Frame
from ..gridding.method import Method
from ..gridding.surface import Problem, Surface
from ..gridding.tie import FEWEST_TO_FIT
from ..kernel.anisotropy import described_anisotropy, require_anisotropy
from ..kernel.constraints import Constraints, Fitted
from ..kernel.drift import DRIFT_DEGREES, is_plane, supported_drift
from ..kernel.embedding import Embedding
from ..kernel.fitting import chosen_model, described_choice, figure, smoothing_advice, warn_of_zone
from ..kernel.functions import KERNELS
from ..kernel.hyperparameters import DETAIL_KERNEL
from ..kernel.knowledge import Covariates
from ..kernel.selection.choice import Choice
from ..kernel.surface import KernelSurface

KERNEL_CHOICES = ("auto", *KERNELS)
DRIFT_CHOICES = ("auto", *DRIFT_DEGREES)

#: A structure map that misses its wells is rejected, so only clear noise is smoothed.
_EVIDENCE_FOR_SMOOTHING = 4.0
#: Nor should its contours ring each well, unless the ground is rough.
_EVIDENCE_FOR_CUSPS = 1.5


@dataclass(frozen=True)
class RBFFA(Method):
    """Radial basis functions that step at faults and kink at creases.

    Each place x is lifted to ``X = (x, h ζ(x))``, where the auxiliary function ζ has a coordinate
    for each fault or crease strand. The surface is ``Σ β_i φ(|X - X_i|) + p(x) + t·ζ(x)``, with p
    the drift and t the mean throws. Whatever is left at None or "auto" is chosen from the samples.
    With the kernel and the support both left open, a second kernel of short range may be added.
    The variance is that of kriging with the same kernels.

    Parameters
    ----------
    kernel
        "matern_c0", "matern_c2", "matern_c4", "matern_c6", "gaussian", "wendland_c2" or
        "wendland_c4".
    support
        Where a sample's influence ends, or has fallen to 1%; in map units along the major axis.
    lift
        The distance that crossing a fault adds; with `auxiliary`, the factor on its values.
    sealed
        Make the lift equal to the support, so that no sample reaches across a fault.
    smoothing
        The noise's variance over the kernel's. At 0 the surface passes through every sample.
    drift
        "none", "constant", "linear" or "quadratic". "auto" is a plane, damped as far as the samples
        leave it in doubt.
    azimuth, ratio
        The direction of greatest continuity in degrees clockwise from north, and the support
        across it over that along it.
    zone_width
        The width over which a fault's step is spread. At 0 it is sharp.
    auxiliary
        Replaces the function built from the faults: (n, 2) points to (n,) or (n, k) map distances.
    fitted
        The rest of what a fit chose, as it stands in `MapSurface.method`.

    References
    ----------
    Izquierdo (2021), section 3.4, which writes ζ by hand. Building it from the lines, the throws
    and the choice of settings are FaultGrid's own.
    """

    kernel: str = "auto"
    support: float | None = None
    lift: float | None = None
    sealed: bool = False
    smoothing: float | None = None
    drift: str = "auto"
    azimuth: float | None = None
    ratio: float | None = None
    zone_width: float | None = None
    auxiliary: Callable[[Floats], ArrayLike] | None = None
    fitted: Fitted | None = None

    honours_errors = honours_bounds = honours_guides = True

    def __post_init__(self) -> None:
        require_choice(tr("The kernel"), self.kernel, KERNEL_CHOICES)
        require_choice(tr("The drift"), self.drift, DRIFT_CHOICES)
        require_number(tr("The support"), self.support, above=0)
        require_number(tr("The lift"), self.lift, least=0)
        require_number(tr("The smoothing"), self.smoothing, least=0)
        require_number(tr("The fault zone width"), self.zone_width, least=0)
        require_anisotropy(self.azimuth, self.ratio)
        if self.azimuth is not None and self.support is not None and self.ratio is None:
            raise InputError(tr("With a support and an azimuth, give the anisotropy ratio too."))
        if self.sealed and self.lift is not None:
            raise InputError(
                tr("Sealed faults take their lift from the support. Set only one of them.")
            )
        if self.sealed and self.auxiliary is not None:
            raise InputError(tr("An auxiliary function has its own jumps, so it cannot be sealed."))

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        points = problem.samples.points
        footprint = Footprint.of(points)
        if self.auxiliary is None:
            lift = build_lift(problem.network, points, footprint, feedback, problem.frame)
            embedding, prolongations = Embedding.faulted(lift), lift.prolongations
        else:
            embedding, prolongations = _supplied(self.auxiliary, problem, footprint, feedback), ()
        drift = self._drift(problem, feedback)
        embedding = replace(
            embedding, covariates=Covariates.of(problem, DRIFT_DEGREES[drift], feedback)
        )
        fixed = self._constraints(DRIFT_DEGREES[drift], embedding.size)
        model, choice = chosen_model(problem.samples, embedding, fixed, Stage(feedback, 0, 0.9))
        model = replace(model, adds_nugget=True)
        if self.fitted is not None:
            model = replace(model, variance=self.fitted.variance, margin=self.fitted.margin)
        found = choice.optimum.hyperparameters
        filled = replace(
            self,
            kernel=choice.form.kernel,
            support=found.major_scale * KERNELS[choice.form.kernel].reach * embedding.size,
            smoothing=float(found.smoothing),
            drift=drift,
            azimuth=found.azimuth,
            ratio=found.ratio,
            zone_width=choice.form.zone_width,
            fitted=replace(model.fitted, variance=model.variance),
        )
        if filled.zone_width and self.zone_width is None:
            warn_of_zone(filled.zone_width, feedback)
        settings, advice = filled._described(choice, embedding), smoothing_advice(choice)
        solving = Stage(feedback, 0.9, 1)
        return KernelSurface(
            model, problem.samples, settings, prolongations, solving, vars(filled), advice
        )

    def _drift(self, problem: Problem, feedback: Feedback) -> str:
        samples = problem.samples
        if self.drift != "auto":
            return supported_drift(samples.points, self.drift, feedback)
        if self.support is not None:
            return supported_drift(samples.points, "linear", feedback)
        # A few samples lie on a plane by chance, which would leave nothing for a trend to explain.
        if len(samples) < FEWEST_TO_FIT and (problem.trend is not None or problem.has_misties):
            return "constant"
        return "linear" if is_plane(samples) else "constant"

    def _constraints(self, degree: int, size: float) -> Constraints:
        # A supplied function is a distance itself, and is scaled with the other coordinates.
        lift_unit = size if self.auxiliary is None else 1.0
        return Constraints(
            kernel=None if self.kernel == "auto" else self.kernel,
            degree=degree,
            support=None if self.support is None else self.support / size,
            smoothing=self.smoothing,
            azimuth=self.azimuth,
            ratio=self.ratio,
            height=None if self.lift is None else self.lift / lift_unit,
            sealed=self.sealed,
            throws=self.auxiliary is None and degree >= 0,
            slope=self.drift == "auto" and degree == 0,
            zone_width=0.0 if self.sealed and self.zone_width is None else self.zone_width,
            fitted=self.fitted,
            variance=None if self.fitted is None else self.fitted.variance,
            of_map=self.support is None,
            nested=self.support is None and self.kernel == "auto" and self.fitted is None,
            evidence_for_cusps=_EVIDENCE_FOR_CUSPS,
            evidence_for_smoothing=_EVIDENCE_FOR_SMOOTHING,
        )

    def _described(self, choice: Choice, embedding: Embedding) -> dict[str, str]:
        hyperparameters, size = choice.optimum.hyperparameters, embedding.size
        settings = {
            **described_choice(choice),
            tr("Kernel"): choice.form.kernel,
            tr("Support"): figure(self.support or 0.0),
            tr("Anisotropy"): described_anisotropy(hyperparameters.azimuth, hyperparameters.ratio),
            tr("Drift"): tr("a damped plane") if hyperparameters.slope else self.drift,
            tr("Smoothing"): f"{hyperparameters.smoothing:.3g}",
        }
        if hyperparameters.detail:
            reach = hyperparameters.detail_scale * hyperparameters.major_scale * DETAIL_KERNEL.reach
            settings[tr("Short-range kernel")] = tr(
                "support {support}, variance {share:.3g} of the main one's",
                support=figure(reach * size),
                share=hyperparameters.detail,
            )
        jumps, kinks = np.split(hyperparameters.heights, [embedding.jumps])
        if len(jumps):
            settings[tr("Lift")] = _span(jumps * (size if self.auxiliary is None else 1))
        if len(jumps) and self.auxiliary is None:
            settings[tr("Fault zone width")] = figure(choice.form.zone_width)
        if len(kinks):
            settings[tr("Crease slope")] = _span(kinks)
        return settings


@dataclass(frozen=True)
class _Auxiliary:
    """A user's auxiliary function, called in map coordinates and scaled like the others."""

    function: Callable[[Floats], ArrayLike]
    frame: Frame
    size: float
    #: Taken off the values, which only matter by their differences, to save digits.
    middle: Floats | float = 0.0

    def __call__(self, points: Floats) -> Floats:
        values = np.asarray(self.function(self.frame.to_map(points)), dtype=float)
        if values.ndim not in (1, 2) or len(values) != len(points):
            raise InputError(
                tr(
                    "The auxiliary function must return a row per point; for {count:,} points it "
                    "returned the shape {shape}.",
                    count=len(points),
                    shape=values.shape,
                )
            )
        return values.reshape(len(points), -1) / self.size - self.middle


def _supplied(
    function: Callable[[Floats], ArrayLike],
    problem: Problem,
    footprint: Footprint,
    feedback: Feedback,
) -> Embedding:
    auxiliary = _Auxiliary(function, problem.frame, footprint.size)
    at_samples = auxiliary(problem.samples.points)
    missing = int((~np.isfinite(at_samples).all(axis=1)).sum())
    if missing:
        raise InputError(
            tr(
                "The auxiliary function has no value at {samples}. It must cover them all.",
                samples=counted(missing, "sample"),
            )
        )
    if problem.network.faults or problem.network.creases:
        feedback.info(
            tr("The auxiliary function shapes the surface; the faults only end its contours.")
        )
    if any(problem.network.throws):
        feedback.warn(tr("The given throws are unused: the auxiliary function makes the steps."))
    # In unknown units, a coordinate is first expected to span a few typical fault jumps.
    spans = np.ptp(at_samples, axis=0)
    return replace(
        Embedding.plain(footprint),
        lift=replace(auxiliary, middle=at_samples.mean(axis=0)),
        weights=6 / np.where(spans > 0, spans, 1),
        jumps=len(spans),
    )


def _span(numbers: Floats) -> str:
    low, middle, high = map(figure, np.percentile(numbers, [0, 50, 100]))
    if low == high:
        return middle
    return tr("{middle} (from {low} to {high})", middle=middle, low=low, high=high)
