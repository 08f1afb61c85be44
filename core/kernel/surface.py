"""The surface of any kernel method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..base.feedback import LOGGED, Feedback, Stage
from ..base.jobs import run_jobs
from ..base.language import tr
from ..gridding.samples import Samples
from ..gridding.surface import Surface
from .bounds import pseudo_samples
from .embedding import Lifted
from .local import NearestFit, PatchFit
from .model import KernelModel
from .observations import Observations
from .solver import MOST_SITES, KernelFit, unsolvable
from .taming import Limits
from .tying import tie_to_bounds

#: A variance costs the square of the sites per pixel, so it moves to patches sooner.
MOST_SITES_FOR_VARIANCE = 1200
#: Coordinates held at once while evaluating; a dense network has hundreds per place.
_MOST_COORDINATES = 2_000_000
_MOST_POINTS = 2**16
_ROWS_PER_JOB = 128
_NOTABLE_JITTER_MISFIT = 1e-3


class GlobalFit:
    """One system of all the samples."""

    def __init__(self, model: KernelModel, observed: Observations) -> None:
        self._model, self.solved = model, _solved(model, observed)

    def __call__(self, points: Floats, places: Lifted, with_variance: bool) -> Floats:
        sites = self._model.hyperparameters.sites(places, self._model.degree)
        yamamoto = self._model.error_measure == "yamamoto"
        measure = self.solved.spread if yamamoto else self.solved.variance
        estimates = self.solved(sites, points)
        return np.column_stack([estimates, *([measure(sites)] if with_variance else [])])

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
        self.prolongations = prolongations
        self.has_variance = model.variance is not None
        self._model, self._samples = model, samples
        soft = pseudo_samples(model, samples, Stage(feedback, 0, 0.8))
        self._observed, self._values = Observations.of(model, soft), soft.values
        self._limits: Limits | None = None
        if soft is samples:
            self._fit, values = self._fitted(feedback), samples.values
        else:
            values = self._within_bounds(Stage(feedback, 1, 1))
        if model.margin:
            self._limits = Limits(samples.points, values - self._guide_at_samples(), model.margin)
        self.settings = {**settings, **self._reported(feedback)}

    @property
    def basis(self) -> tuple[KernelModel, Samples]:
        """The model, and the samples to which it was fitted."""
        return self._model, self._samples

    @property
    def throw_coefficients(self) -> Floats:
        """The fitted multiple of each of the lift's coordinates: a fault's mean throw."""
        return self._coefficients[0] + self._model.expected_throws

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
        trend = self._values[rows] - self._observed.values[rows]
        if isinstance(self._fit, GlobalFit):
            return self._fit.leave_one_out(rows) + trend
        batches = np.array_split(rows, -(-len(rows) // _ROWS_PER_JOB))
        return np.concatenate(list(run_jobs(self._fit.leave_one_out, batches))) + trend

    def free_and_tamed(self, points: Floats, places: Lifted) -> tuple[Floats, Floats]:
        """Return the estimates before and after the soft limits. `points` lie at `places`."""
        free = self._untamed(points, places, False)[:, 0]
        return free, self._tamed(points, places, free)

    def _fitted(self, feedback: Feedback) -> GlobalFit | PatchFit | NearestFit:
        model, observed = self._model, self._observed
        is_nearest = 0 < model.neighbours < len(observed)
        count = model.embedding.covariates_at(observed.points[:1]).shape[1]
        self._coefficients = np.zeros(len(model.hyperparameters.throws)), np.zeros(count)
        if not is_nearest and len(observed) <= MOST_SITES:
            fit = GlobalFit(model, observed)
            self._coefficients = model.hyperparameters.coefficients(fit.solved, count)
            return fit
        if count or model.embedding.given_throws:
            overview = _solved(model, observed.overview(model.embedding.focus))
            self._coefficients = model.hyperparameters.coefficients(overview, count)
        if is_nearest:
            return NearestFit(model, observed, feedback)
        return PatchFit(model, observed, self._coefficients[1], feedback)

    def _within_bounds(self, feedback: Feedback) -> Floats:
        """Fit within the bounds, and return the samples' values with the surface's for those."""
        samples, shift = self._samples, self._values - self._observed.values

        def refit(observed: Observations) -> Floats:
            self._observed, self._values = observed, observed.values + shift
            self._fit = self._fitted(feedback)
            return self.without_nugget(samples.points[samples.is_bounded])

        values = samples.values.copy()
        values[samples.is_bounded] = tie_to_bounds(
            self._model, samples, self._observed, shift, refit, feedback
        )
        return values

    def _guiding_throws(self) -> Floats:
        given = self._model.embedding.given_throws
        return self.throw_coefficients * (0 if given is None else given.flags)

    def _guide_at_samples(self) -> Floats:
        """Return the part of the surface that the limits follow: the trend and the given throws."""
        embedding, points = self._model.embedding, self._samples.points
        guide = embedding.covariates_at(points) @ self._coefficients[1]
        if embedding.given_throws is not None:
            guide += embedding.steps(points, self._guiding_throws())
        return guide

    def _reported(self, feedback: Feedback) -> dict[str, str]:
        """Warn of what went amiss in the fit, and return what it adds to the settings."""
        settings = {}
        fit, embedding = self._fit, self._model.embedding
        if isinstance(fit, PatchFit):
            settings[tr("Solved")] = tr("in blended local patches")
        miss = fit.solved.jitter_misfit if isinstance(fit, GlobalFit) else 0.0
        if miss > _NOTABLE_JITTER_MISFIT * self._samples.values.std():
            feedback.warn(
                tr(
                    "The system is ill conditioned: rounding takes the surface up to {miss:.3g} "
                    "off the samples. Use a rougher kernel, a shorter range or some smoothing.",
                    miss=miss,
                )
            )
        if embedding.covariates is not None:
            self.trend_coefficients = self._coefficients[1] * embedding.covariates.factors
            settings[tr("Trend")] = embedding.covariates.described(self.trend_coefficients)
        if embedding.given_throws is not None:
            embedding.given_throws.warn_of(self._model.overruled, feedback)
        return settings

    def _evaluated(self, points: Floats, with_variance: bool) -> Floats:
        model = self._model
        step = min(_MOST_COORDINATES // (2 + len(model.hyperparameters.heights)), _MOST_POINTS)
        results = np.empty((len(points), 1 + with_variance))
        for start in range(0, len(points), step):
            some = slice(start, start + step)
            places = model.embedding(points[some])
            results[some] = self._untamed(points[some], places, with_variance)
            if self._limits is not None:
                tamed = self._tamed(points[some], places, results[some, 0])
                results[some, 1:] += (results[some, :1] - tamed[:, None]) ** 2
                results[some, 0] = tamed
        return results

    def _untamed(self, points: Floats, places: Lifted, with_variance: bool) -> Floats:
        model = self._model
        apart = isinstance(self._fit, GlobalFit) and len(self._samples) > MOST_SITES_FOR_VARIANCE
        if with_variance and apart:
            results = self._variance_patches(points, places, True)
            results[:, :1] = self._fit(points, places, False)
        else:
            results = self._fit(points, places, with_variance)
        if model.embedding.given_throws is not None:
            results[:, 0] += places.lift @ model.expected_throws
        results[:, 0] += self._observed.level + model.known(points)
        nugget = model.hyperparameters.smoothing if model.adds_nugget else 0.0
        factor = model.variance or 0.0
        if model.error_measure == "variance":
            results[:, 1:] = (np.maximum(results[:, 1:], 0) + nugget) * factor
        elif model.error_measure == "kriging_form":
            results[:, 1:] = (model.kernel.peak - results[:, 1:]) * factor
        return results

    def _tamed(self, points: Floats, places: Lifted, values: Floats) -> Floats:
        if self._limits is None:
            return values
        guide = places.covariates @ self._coefficients[1]
        if self._model.embedding.given_throws is not None:
            guide += places.lift @ self._guiding_throws()
        return guide + self._limits(points, values - guide)

    def _at_samples(self, points: Floats, results: Floats) -> Floats:
        """Let `results` jump to each sample's value at its very place, if the model does.

        It goes only the nugget's share of the way to a sample that has an error too.
        """
        model = self._model
        if model.interpolates_nugget and model.hyperparameters.smoothing:
            tolerance = 1e-9 * model.embedding.size
            distance, sample = self._tree.query(points, distance_upper_bound=tolerance)
            at_sample = np.isfinite(distance)
            rows, nugget = sample[at_sample], model.hyperparameters.smoothing
            left = 1 - nugget / np.maximum(self._observed.noise[rows, None], nugget)
            values, own = self._values[rows, None], nugget * (model.variance or 0.0)
            results[at_sample, :1] = values + left * (results[at_sample, :1] - values)
            results[at_sample, 1:] = left**2 * results[at_sample, 1:] + left * (1 - left) * own
        return results

    @cached_property
    def _variance_patches(self) -> PatchFit:
        return PatchFit(self._model, self._observed, self._coefficients[1], LOGGED)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self._samples.points, balanced_tree=False)


def _solved(model: KernelModel, observed: Observations) -> KernelFit:
    try:
        return observed.fitted(model)
    except np.linalg.LinAlgError as error:
        raise unsolvable() from error
