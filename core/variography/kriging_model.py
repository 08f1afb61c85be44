"""A variogram model applied to a study's samples and faults, ready for the solver."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.arrays import Floats, rms
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback
from ..base.language import tr
from ..kernel.bounds import pseudo_samples
from ..kernel.constraints import Constraints, Fitted
from ..kernel.drift import KnownDrift
from ..kernel.fitting import chosen_model, described_choice, figure
from ..kernel.functions import Kernel, Nested
from ..kernel.hyperparameters import Prior
from ..kernel.model import KernelModel
from ..kernel.observations import Observations
from ..kernel.selection.choice import Choice
from ..kernel.solver import System, jitter, largest, squared_distances
from .model import Structure, Variogram
from .study import Study

#: The least nugget, over the sill, of the models so smooth that they have no solution without.
LEAST_NUGGET = {"gaussian": 1e-6, "cardinal_sine": 1e-6}
#: The solver needs a kernel, so a pure nugget gets one with this share of it.
_FAINT = 1e-12


@dataclass(frozen=True, eq=False)
class LeftOut:
    """Leave-one-out errors, and the variances that the model expects of them."""

    errors: Floats
    variances: Floats

    @property
    def rms_error(self) -> float:
        return rms(self.errors)

    @property
    def standardised_error(self) -> float:
        """The RMS of each error over its standard deviation: 1 for honest variances."""
        return float(np.sqrt(np.mean(self.errors**2 / self.variances)))


@dataclass(frozen=True, eq=False)
class KrigingModel:
    study: Study
    variogram: Variogram
    model: KernelModel
    #: "likelihood", "least_squares" or "given".
    origin: str
    zone_width: float = 0.0
    #: The search behind a fit by likelihood.
    choice: Choice | None = None

    @cached_property
    def validation(self) -> LeftOut:
        """Predict each sample of the study's blocks from the others in its block."""
        model, errors, variances = self.model, [], []
        samples = self.study.problem.samples
        observed = Observations.of(model, pseudo_samples(model, samples, LOGGED))
        is_scored = ~samples.is_bounded
        for rows in self.study.blocks:
            sites = model.sites(self.study.points[rows])
            gram = model.kernel(squared_distances(sites.positions))
            ridge = observed.noise[rows] + jitter(len(self.study.points)) * largest(gram)
            try:
                system = System(gram, sites, ridge)
            except np.linalg.LinAlgError as error:
                raise unsolvable_model() from error
            scored = system.spare & is_scored[rows]
            precisions = system.precision_diagonal()[scored]
            errors.append(-system.weights(observed.values[rows])[scored] / precisions)
            variances.append((model.variance or 0.0) / precisions)
        if not sum(map(len, errors)):
            raise InputError(tr("There are too few samples for this drift. Use a lower one."))
        return LeftOut(np.concatenate(errors), np.concatenate(variances))

    @property
    def origin_text(self) -> str:
        return {
            "given": tr("as given"),
            "likelihood": tr("fitted by likelihood"),
            "least_squares": tr("fitted by least squares"),
        }[self.origin]

    def described(self) -> dict[str, str]:
        settings = {tr("Variogram"): self.origin_text, **self.variogram.described()}
        settings |= {} if self.choice is None else described_choice(self.choice)
        embedding, hyperparameters = self.model.embedding, self.model.hyperparameters
        if embedding.jumps:
            height = np.median(hyperparameters.heights[: embedding.jumps]) * embedding.size
            settings[tr("Lift")] = figure(height)
            settings[tr("Fault zone width")] = figure(self.zone_width)
        return settings


def kriging_model(
    study: Study,
    variogram: Variogram,
    origin: str = "given",
    feedback: Feedback = LOGGED,
    fitted: Fitted | None = None,
    zone_width: float = 0.0,
) -> KrigingModel:
    """Keep the model as it is, and choose from the samples how much each fault separates them."""
    if study.degree < 0 and not variogram.is_bounded:
        raise needs_sill()
    variogram = _with_least_nugget(variogram)
    structures = variogram.structures or (
        Structure("exponential", variogram.nugget * _FAINT, study.embedding.size),
    )
    kernel, variance, scale = _as_kernel(structures, study.embedding.size)
    smoothing, azimuth, ratio = variogram.nugget / variance, variogram.azimuth, variogram.ratio
    support = scale * kernel.reach
    fixed = Constraints(
        "given",
        study.degree,
        support,
        smoothing,
        azimuth,
        ratio,
        zone_width=zone_width,
        fitted=fitted,
        variance=variance,
    )
    prior = Prior.of(fixed, study.embedding, kernel.reach)
    hyperparameters, held = prior.centre, fitted or Fitted()
    if prior.axes:
        try:
            found, _ = chosen_model(
                study.centred, study.embedding, fixed, feedback, {"given": kernel}
            )
        except InputError as error:
            raise unsolvable_model() from error
        hyperparameters, held = found.hyperparameters, found.fitted
    model = KernelModel(
        kernel,
        study.embedding.with_zone(zone_width),
        hyperparameters,
        study.degree,
        variance,
        KnownDrift(study.mean),
        margin=None if fitted is None else fitted.margin,
    ).informed(variance, held.trend, held.overruled)
    return KrigingModel(study, variogram, model, origin, zone_width)


def unsolvable_model() -> InputError:
    return InputError(
        tr(
            "This variogram model gives no solvable kriging system. Add a nugget, shorten the "
            "range, or use the exponential or matern model, which stay valid across any faults."
        )
    )


def needs_sill() -> InputError:
    return InputError(
        tr(
            "Simple kriging needs a model with a sill. Use the constant drift with the linear "
            "and power models."
        )
    )


def _with_least_nugget(variogram: Variogram) -> Variogram:
    floors = [LEAST_NUGGET.get(each.model, 0.0) * each.sill for each in variogram.structures]
    return replace(variogram, nugget=max(variogram.nugget, min(floors, default=0.0)))


def _as_kernel(structures: Sequence[Structure], size: float) -> tuple[Kernel, float, float]:
    """Return the kernel, the factor on it, and its scale in units of `size`."""
    sills, scales = np.array([each.at_size(size) for each in structures]).T
    total, longest = float(sills.sum()), float(scales.max())
    kernels = tuple(each.kernel for each in structures)
    nested = Nested(kernels, tuple(sills / total), tuple(scales / longest))
    return kernels[0] if len(kernels) == 1 else nested, total, longest / size
