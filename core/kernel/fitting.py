"""From a method's constraints to its model: the steps that RBF, RBFFA and UPD share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..base.arrays import rms
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from ..gridding.samples import Samples
from ..gridding.surface import Surface
from .constraints import Constraints
from .embedding import Embedding
from .functions import KERNELS, Kernel
from .model import KernelModel
from .selection.choice import MATERNS, Choice, Selection
from .surface import level

_MOST_CHECKED = 500
#: As a share of the values' range.
_LEAST_MISFIT, _NOTABLE_MISFIT = 0.001, 0.02


def chosen_model(
    samples: Samples,
    embedding: Embedding,
    constraints: Constraints,
    feedback: Feedback,
    kernels: Mapping[str, Kernel] = MATERNS,
    zone_widths: Sequence[float] = (0.0,),
) -> tuple[KernelModel, Choice]:
    """Return the model that suits `samples` best, and the choice that led to it."""
    varying = samples.values - level(samples.values, constraints.degree)
    scaled = varying / (rms(varying) or 1.0)
    choice = Selection(samples.points, scaled, embedding, constraints, feedback, kernels).best(
        zone_widths
    )
    checkpoint(feedback, 1.0)
    kernel = {**KERNELS, **kernels}[choice.kernel]
    embedding = embedding.with_zone(choice.zone_width)
    return KernelModel(
        kernel, embedding, choice.optimum.hyperparameters, constraints.degree
    ), choice


def log_misfit(surface: Surface, samples: Samples, feedback: Feedback) -> None:
    """Say how far a smoothing that the user did not ask for takes the surface off the samples."""
    some = samples[np.arange(0, len(samples), len(samples) // _MOST_CHECKED + 1)]
    misfits = np.abs(surface(some.points) - some.values)
    if misfits.max() < _LEAST_MISFIT * np.ptp(some.values):
        return
    tell = feedback.warn if misfits.max() > _NOTABLE_MISFIT * np.ptp(some.values) else feedback.info
    tell(
        tr(
            "The samples look noisy, so the surface is smoothed. It misses them by {rms:.3g} RMS, "
            "and by up to {most:.3g}. Set the smoothing to 0 to pass through every one.",
            rms=rms(misfits),
            most=misfits.max(),
        )
    )


def figure(number: float) -> str:
    """Write four digits, with no exponent at the size of map distances.

    >>> figure(26723.4), figure(0.012345678)
    ('26720', '0.01235')
    """
    return f"{float(f'{number:.4g}'):.10g}"
