"""The surface of any kernel method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Indices
from ..feedback import Feedback
from ..samples.samples import Samples
from ..surface import Surface
from .embedding import Embedding
from .functions import Kernel
from .metric import Tuning
from .solver import KernelFit, Sites

#: Coordinates held at once while evaluating; a dense network has hundreds per place.
_MOST_COORDINATES = 2_000_000


@dataclass(frozen=True, eq=False)
class KernelModel:
    """Kernel + drift + metric + smoothing: all that the solver needs besides the samples."""

    kernel: Kernel
    embedding: Embedding
    tuning: Tuning
    degree: int

    def sites(self, points: Floats) -> Sites:
        return self.tuning.sites(self.embedding(points), self.degree)


class KernelSurface(Surface):
    def __init__(
        self,
        model: KernelModel,
        samples: Samples,
        settings: Mapping[str, str],
        prolongations: Sequence[Floats] = (),
    ) -> None:
        self.settings, self.prolongations = settings, prolongations
        self._model = model
        self._level = level(samples.values, model.degree)
        sites, values = model.sites(samples.points), samples.values - self._level
        self._fit = KernelFit(model.kernel, sites, values, model.tuning.smoothing)

    def __call__(self, points: Floats) -> Floats:
        step = _MOST_COORDINATES // (2 + len(self._model.tuning.heights))
        values = np.empty(len(points))
        for start in range(0, len(points), step):
            values[start : start + step] = self._fit(
                self._model.sites(points[start : start + step])
            )
        return values + self._level

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        return KernelSurface(self._model, samples, self.settings, self.prolongations)

    def leave_one_out(self, rows: Indices) -> Floats:
        return self._fit.leave_one_out()[rows] + self._level


def level(values: Floats, degree: int) -> float:
    """Return the constant that may be taken off `values`, to save digits, without effect."""
    return float(values.mean()) if degree >= 0 else 0.0
