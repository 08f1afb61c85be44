"""The surface of any kernel method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..base.feedback import LOGGED, Feedback
from ..base.jobs import run_jobs
from ..base.language import tr
from ..gridding.samples import Samples
from ..gridding.surface import Surface
from .local import NearestFit, PatchFit
from .model import KernelModel
from .solver import MOST_SITES, KernelFit, unsolvable
from .taming import Limits

#: A variance costs the square of the sites per pixel, so it moves to patches sooner.
MOST_SITES_FOR_VARIANCE = 1200
#: Coordinates held at once while evaluating; a dense network has hundreds per place.
_MOST_COORDINATES = 2_000_000
_MOST_POINTS = 2**16
_ROWS_PER_JOB = 128
_NOTABLE_JITTER_MISFIT = 1e-3


class GlobalFit:
    """One system of all the samples."""

    def __init__(self, model: KernelModel, points: Floats, values: Floats) -> None:
        self._model = model
        self.solved = KernelFit(
            model.kernel, model.sites(points), values, model.hyperparameters.smoothing
        )

    def __call__(self, points: Floats, with_variance: bool) -> Floats:
        sites = self._model.sites(points)
        yamamoto = self._model.error_measure == "yamamoto"
        measure = self.solved.spread if yamamoto else self.solved.variance
        return np.column_stack([self.solved(sites), *([measure(sites)] if with_variance else [])])

    def leave_one_out(self, rows: Indices) -> Floats:
        return self._left_out[rows]

    @cached_property
    def _left_out(self) -> Floats:
        return self.solved.leave_one_out()


class KernelSurface(Surface):
    def __init__(
        self,
        model: KernelModel,
        samples: Samples,
        settings: Mapping[str, str],
        prolongations: Sequence[Floats] = (),
        feedback: Feedback = LOGGED,
        chosen: Mapping[str, object] | None = None,
        tie_advice: str = "",
    ) -> None:
        self.chosen, self.tie_advice = dict(chosen or {}), tie_advice
        self.settings, self.prolongations = dict(settings), prolongations
        self.has_variance = model.variance is not None
        self._model, self._samples = model, samples
        points, values = samples.points, model.known.taken_from(samples).values
        self._level = level(values, model.degree)
        values = self._residuals = values - self._level
        self._limits = Limits(points, samples.values, model.margin) if model.margin else None
        self._fit: GlobalFit | PatchFit | NearestFit
        if 0 < model.neighbours < len(samples):
            self._fit = NearestFit(model, points, values, feedback)
        elif len(samples) > MOST_SITES:
            self._fit = PatchFit(model, points, values, feedback)
            self.settings[tr("Solved")] = tr("in blended local patches")
        else:
            try:
                self._fit = GlobalFit(model, points, values)
            except np.linalg.LinAlgError as error:
                raise unsolvable() from error
            if self._fit.solved.jitter_misfit > _NOTABLE_JITTER_MISFIT * samples.values.std():
                feedback.warn(
                    tr(
                        "The system is ill conditioned: rounding takes the surface up to "
                        "{miss:.3g} off the samples. Use a rougher kernel, a shorter range or "
                        "some smoothing.",
                        miss=self._fit.solved.jitter_misfit,
                    )
                )

    def __call__(self, points: Floats) -> Floats:
        return self._at_samples(points, self._evaluated(points, with_variance=False))[:, 0]

    def without_nugget(self, points: Floats) -> Floats:
        return self._evaluated(points, with_variance=False)[:, 0]

    def with_variance(self, points: Floats) -> Floats:
        if not self.has_variance:
            return super().with_variance(points)
        return self._at_samples(points, self._evaluated(points, with_variance=True))

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        return KernelSurface(self._model, samples, self.settings, self.prolongations, feedback)

    def leave_one_out(self, rows: Indices) -> Floats:
        trend = self._level + self._model.known(self._samples.points[rows])
        if isinstance(self._fit, GlobalFit):
            return self._fit.leave_one_out(rows) + trend
        batches = np.array_split(rows, -(-len(rows) // _ROWS_PER_JOB))
        return np.concatenate(list(run_jobs(self._fit.leave_one_out, batches))) + trend

    def _evaluated(self, points: Floats, with_variance: bool) -> Floats:
        model = self._model
        step = min(_MOST_COORDINATES // (2 + len(model.hyperparameters.heights)), _MOST_POINTS)
        results = np.empty((len(points), 1 + with_variance))
        apart = isinstance(self._fit, GlobalFit) and len(self._samples) > MOST_SITES_FOR_VARIANCE
        for start in range(0, len(points), step):
            some = slice(start, start + step)
            if with_variance and apart:
                results[some] = self._variance_patches(points[some], True)
                results[some, :1] = self._fit(points[some], False)
            else:
                results[some] = self._fit(points[some], with_variance)
        results[:, 0] += self._level + model.known(points)
        nugget = model.hyperparameters.smoothing if model.adds_nugget else 0.0
        factor = model.variance or 0.0
        if model.error_measure == "variance":
            results[:, 1:] = (np.maximum(results[:, 1:], 0) + nugget) * factor
        elif model.error_measure == "kriging_form":
            results[:, 1:] = (model.kernel.peak - results[:, 1:]) * factor
        if self._limits is not None:
            tamed = self._limits(points, results[:, 0])
            results[:, 1:] += (results[:, :1] - tamed[:, None]) ** 2
            results[:, 0] = tamed
        return results

    def _at_samples(self, points: Floats, results: Floats) -> Floats:
        """Let `results` jump to each sample's value at its very place, if the model does."""
        model = self._model
        if model.interpolates_nugget and model.hyperparameters.smoothing:
            tolerance = 1e-9 * model.embedding.size
            distance, sample = self._tree.query(points, distance_upper_bound=tolerance)
            at_sample = np.isfinite(distance)
            results[at_sample, 0] = self._samples.values[sample[at_sample]]
            results[at_sample, 1:] = 0
        return results

    @cached_property
    def _variance_patches(self) -> PatchFit:
        return PatchFit(self._model, self._samples.points, self._residuals, LOGGED)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self._samples.points, balanced_tree=False)


def level(values: Floats, degree: int) -> float:
    """Return the constant that may be taken off `values`, to save digits, without effect."""
    return float(values.mean()) if degree >= 0 else 0.0
