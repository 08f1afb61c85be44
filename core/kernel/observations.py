"""Samples as a fit takes them: what the kernel is left to explain, and the noise on each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..geometry.thinning import evenly_spread
from ..gridding.samples import ERROR, Samples
from .control import thinned_control
from .model import KernelModel
from .solver import KernelFit

#: In ranges of the values, and in standard deviations of the kernel. A sample this uncertain says
#: nothing, and more would only cost digits.
_LARGEST_ERROR = 1e4
#: So many samples stand for all in an overview, and up to half as many again beside the faults.
_OVERVIEW, _BESIDE_A_FAULT = 1000, 10


@dataclass(frozen=True, eq=False)
class Observations:
    points: Floats
    #: Less the known drift, the expected throws and `level`. Several sets are a column each.
    values: Floats
    #: Each one's entry on the diagonal, in variances of the kernel.
    noise: Floats
    level: float = 0.0

    @classmethod
    def of(cls, model: KernelModel, samples: Samples) -> Observations:
        """Take a bounded sample at its stand-in."""
        values = model.known.taken_from(samples).values
        if model.expected_throws.any():
            values = values - model.embedding.steps(samples.points, model.expected_throws)
        noise = np.full(len(samples), float(model.hyperparameters.smoothing))
        if noise.any() and (control := samples.is_control).any():
            # However densely it is drawn, control then weighs as its thinned samples would.
            noise[control] *= control.sum() / thinned_control(samples).is_control.sum()
        most = _LARGEST_ERROR**2 * (1 + noise)
        noise += np.minimum(error_variances(samples) / model.hyperparameters.variance, most)
        middle = level(values, model.degree)
        return cls(samples.points, values - middle, noise, middle)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Indices) -> Observations:
        return Observations(self.points[rows], self.values[rows], self.noise[rows], self.level)

    def fitted(self, model: KernelModel, pivot: bool = False) -> KernelFit:
        return KernelFit(model.kernel, model.sites(self.points), self.values, self.noise, pivot)

    def overview(self, focus: Floats) -> Observations:
        """Return few enough for one quick system: an even spread, and those nearest `focus`."""
        if len(self) <= 1.5 * _OVERVIEW:
            return self
        rows = evenly_spread(self.points, _OVERVIEW)
        if len(focus):
            each = int(np.clip(_OVERVIEW / 2 / len(focus), 1, _BESIDE_A_FAULT))
            tree = cKDTree(self.points, balanced_tree=False)
            rows = np.union1d(rows, tree.query(focus[: _OVERVIEW // 2], each)[1])
        return self[rows]


def error_variances(samples: Samples) -> Floats:
    errors = np.nan_to_num(samples.column(ERROR))
    return np.minimum(errors, _LARGEST_ERROR * (np.ptp(samples.values) or 1.0)) ** 2


def level(values: Floats, degree: int) -> float:
    """Return the constant that may be taken off `values`, to save digits, without effect."""
    return float(values.mean()) if degree >= 0 else 0.0
