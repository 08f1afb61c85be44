"""From a method's constraints to its model: the steps that the kernel methods share."""

from __future__ import annotations

from collections.abc import Mapping

from ..base.arrays import rms
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from ..gridding.samples import Samples
from .constraints import Constraints
from .embedding import Embedding
from .functions import KERNELS, Kernel
from .model import KernelModel
from .selection.choice import MATERNS, Choice
from .selection.map_scale import choose
from .surface import level
from .taming import margin_for


def chosen_model(
    samples: Samples,
    embedding: Embedding,
    fixed: Constraints,
    feedback: Feedback,
    kernels: Mapping[str, Kernel] = MATERNS,
) -> tuple[KernelModel, Choice]:
    """Return the model that suits `samples` best, and the choice that led to it."""
    varying = samples.values - level(samples.values, fixed.degree)
    spread = rms(varying) or 1.0
    choice = choose(samples.points, varying / spread, embedding, fixed, feedback, kernels)
    checkpoint(feedback, 1.0)
    found = choice.optimum.hyperparameters
    model = KernelModel(
        found.kernel({**KERNELS, **kernels}[choice.form.kernel]),
        embedding.with_zone(choice.form.zone_width),
        found,
        fixed.degree,
        float(choice.optimum.variance * spread**2),
        margin=margin_for(len(samples), choice.optimum.errors)
        if fixed.nested and fixed.degree < 1
        else None,
    )
    return model, choice


def described_choice(choice: Choice) -> dict[str, str]:
    """Say how the settings were chosen, where that was more than a search of all the samples."""
    ways = []
    if choice.thinned_to:
        ways.append(
            tr("from samples thinned to {spacing} apart", spacing=figure(choice.thinned_to))
        )
    if choice.is_average:
        ways.append(tr("averaged over the plausible ones"))
    return {tr("Settings"): ", ".join(ways)} if ways else {}


def smoothing_advice(choice: Choice) -> str:
    return (
        tr("Set the smoothing to 0 to pass through every sample.") if choice.form.smoothed else ""
    )


def warn_of_zone(width: float, feedback: Feedback) -> None:
    feedback.warn(
        tr(
            "The samples beside the faults show a gradual step, so each fault is mapped as a ramp "
            "about {width} wide. Set the fault zone width to 0 to keep the faults sharp.",
            width=figure(width),
        )
    )


def figure(number: float) -> str:
    """Write four digits, with no exponent at the size of map distances.

    >>> figure(26723.4), figure(0.012345678)
    ('26720', '0.01235')
    """
    return f"{float(f'{number:.4g}'):.10g}"
