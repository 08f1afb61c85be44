"""Radial basis functions: the thin-plate spline and its relatives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.checks import require_choice, require_number
from ..base.errors import InputError
from ..base.feedback import Feedback, Stage
from ..base.language import tr
from ..geometry.footprint import Footprint
from ..gridding.method import Method
from ..gridding.surface import Problem, Surface
from ..kernel.drift import DRIFT_CHOICES, DRIFT_DEGREES, KnownDrift, supported_drift
from ..kernel.embedding import Embedding
from ..kernel.fitting import (
    chosen_model,
    described_anisotropy,
    figure,
    log_misfit,
    require_anisotropy,
)
from ..kernel.functions import KERNELS, Compact, Kernel, Power
from ..kernel.selection.priors import Constraints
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
    """Radial basis functions. A shape or smoothing left at None is chosen from the samples.

    Kernels, signs and smoothing are those of scipy's `RBFInterpolator`, with epsilon = 1 / shape.
    """

    kernel: str = "thin_plate"
    #: The length that distances are divided by; for a compact kernel, its support.
    shape: float | None = None
    smoothing: float | None = None
    #: "auto" is the lowest that the kernel needs, and at least a constant.
    drift: str = "auto"
    #: For the "known_mean" drift: a number, or a function of (n, 2) points.
    mean: float | Callable[[Floats], ArrayLike] | None = None
    azimuth: float | None = None
    ratio: float | None = None
    #: The power of the distance in the "polyharmonic" kernel; an even one is times its logarithm.
    exponent: float | None = None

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
        )
        known = KnownDrift(self.mean or 0.0, problem.frame)
        model, choice = chosen_model(
            known.taken_from(problem.samples),
            embedding,
            constraints,
            Stage(feedback, 0, 0.9),
            [(name, kernel)],
        )
        tuning = model.tuning
        settings = {
            tr("Kernel"): name,
            tr("Shape"): tr("none")
            if name in _EXPONENTS
            else figure(tuning.scale * size / np.sqrt(tuning.ratio)),
            tr("Anisotropy"): described_anisotropy(tuning),
            tr("Drift"): "known_mean" if self.mean is not None else drift,
            tr("Smoothing"): f"{tuning.smoothing * per_smoothing:.4g}",
        }
        surface = KernelSurface(
            replace(model, known=known), problem.samples, settings, (), feedback
        )
        if choice.smoothed:
            log_misfit(surface, problem.samples, feedback)
        return surface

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
