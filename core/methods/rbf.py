"""Radial basis functions: the thin-plate spline and its relatives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.checks import require_choice, require_number
from ..base.errors import InputError
from ..base.feedback import Feedback, Stage
from ..base.language import tr
from ..geometry.footprint import Footprint
from ..gridding.method import Method
from ..gridding.samples import ERROR
from ..gridding.surface import Problem, Surface
from ..kernel.anisotropy import described_anisotropy, require_anisotropy
from ..kernel.constraints import Constraints, Fitted
from ..kernel.drift import DRIFT_CHOICES, DRIFT_DEGREES, KnownDrift, supported_drift
from ..kernel.embedding import Embedding
from ..kernel.fitting import chosen_model, figure, smoothing_advice
from ..kernel.functions import KERNELS, Compact, Kernel, Power
from ..kernel.surface import KernelSurface

#: The exponents of the polyharmonic kernels, which have no shape. The last one's can be set.
_EXPONENTS = {"thin_plate": 2.0, "linear": 1.0, "cubic": 3.0, "polyharmonic": 5.0}
_SHAPED: dict[str, Kernel] = {
    "multiquadric": Power(1, 1),
    "inverse_multiquadric": Power(-1, 1),
    "multilog": Power(0, 1),
    "smoothed_thin_plate": Power(2, 1),
    **KERNELS,
    "wendland_c0": Compact(2, (1,)),
    "wu_c0": Compact(2, (1, 1 / 2)),
    "wu_c2": Compact(4, (1, 4, 3, 3 / 4)),
    "wu_c4": Compact(6, (1, 6, 82 / 6, 12, 5, 5 / 6)),
}
KERNEL_CHOICES = (*_EXPONENTS, *sorted(_SHAPED))


@dataclass(frozen=True)
class RBF(Method):
    """Radial basis functions: the thin-plate spline and its relatives.

    The surface is ``s(x) = Σ β_i φ(|x - x_i| / shape) + p(x)``, with p the drift, where
    ``(A + smoothing I) β + P c = z`` and ``Pᵀβ = 0``. Kernels, signs and smoothing are those of
    scipy's `RBFInterpolator`, with ``epsilon = 1 / shape``.

    Parameters
    ----------
    kernel
        "thin_plate" (r² ln r), "linear", "cubic", "polyharmonic", "multiquadric",
        "inverse_multiquadric", "multilog", "smoothed_thin_plate", "gaussian", or one of the
        families "matern_c0" to "matern_c6", "wendland_c0" to "wendland_c4", "wu_c0" to "wu_c4".
    shape
        The length that distances are divided by; for a compact kernel, its support. The first
        four kernels have none. None chooses it from the samples.
    smoothing
        At 0 the surface passes through every sample. None chooses it from the samples.
    drift
        "none", "constant", "linear", "quadratic" or "known_mean". "auto" is the lowest that the
        kernel needs, and at least a constant.
    mean
        For the "known_mean" drift: a number, or a function of (n, 2) points.
    azimuth, ratio
        The direction of greatest continuity in degrees clockwise from north, and the range
        across it over that along it.
    exponent
        The power of the distance in the "polyharmonic" kernel, 5 by default. An even power is
        multiplied by the logarithm of the distance.
    fitted
        The kernel's variance, against which the samples' errors count, as it stands in
        `MapSurface.method`.

    References
    ----------
    Izquierdo (2021), chapter 1.
    """

    kernel: str = "thin_plate"
    shape: float | None = None
    smoothing: float | None = None
    drift: str = "auto"
    mean: float | Callable[[Floats], ArrayLike] | None = None
    azimuth: float | None = None
    ratio: float | None = None
    exponent: float | None = None
    fitted: Fitted | None = None

    honours_errors = honours_bounds = True

    def __post_init__(self) -> None:
        require_choice(tr("The kernel"), self.kernel, KERNEL_CHOICES)
        require_choice(tr("The drift"), self.drift, DRIFT_CHOICES)
        KnownDrift.check(self.drift, self.mean)
        require_number(tr("The shape"), self.shape, above=0)
        require_number(tr("The smoothing"), self.smoothing, least=0)
        require_number(tr("The exponent"), self.exponent, above=0, most=5)
        require_anisotropy(self.azimuth, self.ratio)
        if self.azimuth is not None and self.ratio is None:
            raise InputError(tr("An azimuth needs an anisotropy ratio."))
        if self.shape is not None and self.kernel in _EXPONENTS:
            raise InputError(tr("The {kernel} kernel has no shape to set.", kernel=self.kernel))
        if self.exponent is not None and self.kernel != "polyharmonic":
            raise InputError(tr("Only the polyharmonic kernel has an exponent to set."))

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        name, kernel, drift = self._kernel_and_drift(problem.samples.points, feedback)
        embedding = Embedding.plain(Footprint.of(problem.samples.points))
        size = embedding.size
        # A polyharmonic kernel is solved in units of the data's size, and its smoothing with it.
        shape = size if name in _EXPONENTS else self.shape
        per_smoothing = (
            size**kernel.exponent if isinstance(kernel, Power) and name in _EXPONENTS else 1.0
        )
        constraints = Constraints(
            kernel=name,
            degree=DRIFT_DEGREES[drift],
            support=None if shape is None else shape * kernel.reach / size,
            smoothing=None if self.smoothing is None else self.smoothing / per_smoothing,
            azimuth=self.azimuth,
            ratio=self.ratio or 1.0,
            variance=None if self.fitted is None else self.fitted.variance,
        )
        known = KnownDrift(self.mean or 0.0, problem.frame)
        model, choice = chosen_model(
            known.taken_from(problem.samples),
            embedding,
            constraints,
            Stage(feedback, 0, 0.9),
            {name: kernel},
        )
        hyperparameters = model.hyperparameters
        shape = None if name in _EXPONENTS else hyperparameters.major_scale * size
        smoothing = float(hyperparameters.smoothing * per_smoothing)
        drift = "known_mean" if self.mean is not None else drift
        chosen: dict[str, object] = {
            "kernel": name,
            "shape": shape,
            "smoothing": smoothing,
            "drift": drift,
            "exponent": self.exponent if name == self.kernel else None,
        }
        if ERROR in problem.samples.columns or problem.samples.is_bounded.any():
            chosen["fitted"] = Fitted(variance=model.variance)
        settings = {
            tr("Kernel"): name,
            tr("Shape"): tr("none") if shape is None else figure(shape),
            tr("Anisotropy"): described_anisotropy(hyperparameters.azimuth, hyperparameters.ratio),
            tr("Drift"): drift,
            tr("Smoothing"): f"{smoothing:.4g}",
        }
        model = replace(model, known=known, variance=None)
        advice = smoothing_advice(choice)
        solving = Stage(feedback, 0.9, 1)
        return KernelSurface(model, problem.samples, settings, (), solving, chosen, advice)

    def _kernel_and_drift(self, points: Floats, feedback: Feedback) -> tuple[str, Kernel, str]:
        name = self.kernel
        kernel = _SHAPED.get(name) or Power(self.exponent or _EXPONENTS[name])
        needed = list(DRIFT_DEGREES)[max(kernel.least_degree, 0) + 1]
        wanted = {"auto": needed, "known_mean": "none"}.get(self.drift, self.drift)
        drift = supported_drift(points, wanted, feedback)
        if DRIFT_DEGREES[drift] >= kernel.least_degree:
            return name, kernel, drift
        if drift != wanted:
            feedback.warn(
                tr("The {kernel} kernel needs that drift. Using the linear kernel.", kernel=name)
            )
            return "linear", Power(1), drift
        feedback.warn(
            tr(
                "Without a {drift} drift the {kernel} kernel may give a wild surface.",
                drift=needed,
                kernel=name,
            )
        )
        return name, kernel, drift
