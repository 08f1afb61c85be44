"""The power-of-distance estimator (Legrá 2017), with its two measures of error."""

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
from ..gridding.surface import Problem, Surface
from ..kernel.constraints import Constraints
from ..kernel.drift import DRIFT_CHOICES, DRIFT_DEGREES, KnownDrift, supported_drift
from ..kernel.embedding import Embedding
from ..kernel.fitting import chosen_model, figure
from ..kernel.functions import Power
from ..kernel.surface import KernelSurface

ERROR_MEASURES = ("kriging_form", "yamamoto")

#: Below 2 the kernel is a valid variogram, and the offset can supply any further smoothness.
_POWERS = (0.5, 1.0, 1.5)


@dataclass(frozen=True)
class UPD(Method):
    """Exact interpolation with a power of the distance, and two measures of its error.

    The surface is ``s(x) = Σ β_i (|x - x_i|² + offset²)^(power / 2) + p(x)``, with p the drift.

    Parameters
    ----------
    power
        From -9 to 9, but not 0, 2, 4, 6 or 8. None chooses among 0.5, 1 and 1.5.
    offset
        In map units; it rounds off the kernel's peak. None chooses it from the samples. A negative
        power needs one above 0.
    drift
        "none", "constant", "linear", "quadratic" or "known_mean". "auto" is linear, or quadratic
        for a power above 4.
    mean
        For the "known_mean" drift: a number, or a function of (n, 2) points.
    error_measure
        What `MapSurface.with_variance` gives, from the weights w that an estimate puts on the
        samples: "kriging_form" is ``w·Θ``, with Θ the kernel and drift at the place, and
        "yamamoto" is ``Σ w (z - ẑ)²``. With a negative power Θ falls with distance, as a
        covariance does, and the kriging form is ``Θ(0) - w·Θ``.

    References
    ----------
    Legrá (2017).
    """

    power: float | None = None
    offset: float | None = None
    drift: str = "auto"
    mean: float | Callable[[Floats], ArrayLike] | None = None
    error_measure: str = "kriging_form"

    honours_errors = honours_bounds = True

    def __post_init__(self) -> None:
        require_number(tr("The power"), self.power, least=-9, most=9)
        require_number(tr("The offset"), self.offset, least=0)
        require_choice(tr("The drift"), self.drift, DRIFT_CHOICES)
        require_choice(tr("The error measure"), self.error_measure, ERROR_MEASURES)
        KnownDrift.check(self.drift, self.mean)
        if self.power in (0, 2, 4, 6, 8):
            raise InputError(
                tr("An even power makes the kernel a polynomial, which cannot fit the samples.")
            )
        if (self.power or 0) < 0 and self.offset == 0:
            raise InputError(
                tr("A negative power needs an offset above 0, or it is infinite at each sample.")
            )

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        samples = problem.samples
        usual = "quadratic" if (self.power or 0) > 4 else "linear"
        wanted = {"auto": usual, "known_mean": "none"}.get(self.drift, self.drift)
        drift = supported_drift(samples.points, wanted, feedback)
        embedding = Embedding.plain(Footprint.of(samples.points))
        # The offset is the kernel's scale. Without one, any scale gives the same surface.
        scale = embedding.size if self.offset == 0 else self.offset
        kernels = {
            f"{power:g}": Power(float(power), float(self.offset != 0))
            for power in (_POWERS if self.power is None else [self.power])
        }
        constraints = Constraints(
            kernel=None if self.power is None else f"{self.power:g}",
            degree=DRIFT_DEGREES[drift],
            support=None if scale is None else scale * Power.reach / embedding.size,
            smoothing=0.0,
            ratio=1.0,
        )
        known = KnownDrift(self.mean or 0.0, problem.frame)
        model, choice = chosen_model(
            known.taken_from(samples),
            embedding,
            constraints,
            Stage(feedback, 0, 0.9),
            kernels,
        )
        kernel, scale = kernels[choice.form.kernel], model.hyperparameters.scale * embedding.size
        measure = self.error_measure
        if measure == "kriging_form" and kernel.exponent < 0:
            # w·Θ itself would be greatest at the samples, where the error is least.
            measure = "variance"
            feedback.info(
                tr(
                    "With a negative power, the kriging form is taken from the kernel's peak, so "
                    "that it is 0 at the samples. Read it as a ranking of places."
                )
            )
        elif measure == "kriging_form":
            feedback.info(
                tr(
                    "The kriging form is in units of distance to the power {power:g}. It is a "
                    "variance only if the kernel is the variogram of the values, which needs a "
                    "power below 2 and no offset; otherwise read it as a ranking of places.",
                    power=kernel.exponent,
                )
            )
        model = replace(
            model,
            known=known,
            error_measure=measure,
            variance=kernel.sign * scale**kernel.exponent,
        )
        drift = "known_mean" if self.mean is not None else drift
        chosen = {"power": kernel.exponent, "offset": float(scale * kernel.offset), "drift": drift}
        settings = {
            tr("Power"): choice.form.kernel,
            tr("Offset"): figure(scale * kernel.offset),
            tr("Drift"): drift,
            tr("Error measure"): self.error_measure,
        }
        return KernelSurface(model, samples, settings, (), Stage(feedback, 0.9, 1), chosen)
