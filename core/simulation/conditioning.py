"""Realisations in the planar frame: random fields, plus the kriging of what they miss."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..base.feedback import Feedback, Stage, checkpoint, interruptible
from ..base.jobs import run_jobs
from ..base.ragged import spans
from ..gridding.samples import Samples
from ..gridding.trend import Trend
from ..kernel.embedding import Lifted
from ..kernel.local import PatchFit
from ..kernel.model import KernelModel
from ..kernel.observations import Observations
from ..kernel.solver import MOST_SITES
from ..kernel.surface import GlobalFit, KernelSurface
from .censored import completed
from .fields import Fields, WhiteNoise, normals
from .spectra import Waves, waves_of

#: The waves of a single model, and of each of several, which average out each other's errors.
_WAVES, _WAVES_OF_EACH = 3072, 1024
#: In radians per data size: the strata of waves reach this far, or this far per sample on a side.
_FINEST, _FINEST_PER_SAMPLE = 1000.0, 30.0
#: With fewer degrees of freedom, the drawn sills would have no variance.
_LEAST_FREEDOM = 5
_POINTS_AT_ONCE = 4096
#: Each purpose has its own streams of random numbers.
_ORDER, _SPECTRUM, _REALISATION = range(3)


class PlanarRealisations:
    """The realisations of `surface` that have the given `numbers`, a column each, plus a `trend`.

    Where its settings are an average, the realisations take turns with the models behind that.
    """

    def __init__(
        self,
        surface: KernelSurface,
        trend: Trend | None,
        seed: int,
        numbers: Indices,
        feedback: Feedback,
    ) -> None:
        model, samples = surface.basis
        self._surface, self._trend, self._embedding = surface, trend, model.embedding
        self._count = len(numbers)
        self._tree = cKDTree(samples.points, balanced_tree=False)
        models, count = model.alternatives or (model,), len(samples)
        turns = _stream(seed, _ORDER, 0).permutation(len(models))[numbers % len(models)]
        finest = max(_FINEST, _FINEST_PER_SAMPLE * np.sqrt(count))
        self._groups: list[tuple[Indices, _Conditioned]] = []
        for turn in np.unique(turns).tolist():
            checkpoint(feedback)
            own, columns = models[turn], np.flatnonzero(turns == turn)
            waves = waves_of(
                own.kernel,
                _WAVES_OF_EACH if model.alternatives else _WAVES,
                len(own.hyperparameters.heights),
                finest * own.hyperparameters.scale,
                _stream(seed, _SPECTRUM, turn),
            )
            randoms = [_stream(seed, _REALISATION, number) for number in numbers[columns].tolist()]
            sills = _sill_factors(count, randoms) if model.alternatives else np.ones(len(randoms))
            own = replace(own, adds_nugget=model.adds_nugget)
            group = _Conditioned(own, samples, waves, sills, randoms, Stage(feedback, 0, 0))
            self._groups.append((columns, group))
        # To move bounded realisations to another middle could take them past their bounds.
        averaged = () if samples.is_bounded.any() else model.alternatives
        self._estimates = [_Estimate(each, samples) for each in interruptible(averaged, feedback)]

    def __call__(self, points: Floats) -> Floats:
        values = np.empty((len(points), self._count))
        for rows in spans(len(points), _POINTS_AT_ONCE):
            some = points[rows]
            places = self._embedding(some)
            nearest = self._tree.query(some, distance_upper_bound=1e-9 * self._embedding.size)[1]
            shift = self._centring(some, places)
            for columns, group in self._groups:
                values[rows, columns] = group(some, places, shift, nearest)
        return values if self._trend is None else values + self._trend(points)

    def _centring(self, points: Floats, places: Lifted) -> Floats:
        """Return what moves the realisations' mean to kriging's map, soft limits included."""
        free, tamed = self._surface.free_and_tamed(points, places)
        return tamed - np.mean([each(points, places) for each in self._estimates] or [free], axis=0)


class _Estimate:
    def __init__(self, model: KernelModel, samples: Samples) -> None:
        observed = Observations.of(model, samples)
        self._model, self._level, self._fit = model, observed.level, GlobalFit(model, observed)

    def __call__(self, points: Floats, places: Lifted) -> Floats:
        fitted = self._fit(points, places, False)[:, 0]
        return fitted + self._level + _expected(self._model, points, places)


class _Conditioned:
    """A realisation of one model for each of `randoms`, with its variance times one of `sills`."""

    def __init__(
        self,
        model: KernelModel,
        samples: Samples,
        waves: Waves,
        sills: Floats,
        randoms: Sequence[Generator],
        feedback: Feedback,
    ) -> None:
        self._model, self._deviations = model, np.sqrt(model.hyperparameters.variance * sills)
        self._fields = Fields(waves, model.sites(samples.points[:1]).offsets.shape[1], randoms)
        self._white = WhiteNoise(randoms)
        observed = Observations.of(model, samples)
        batches = [samples.points[rows] for rows in spans(len(samples), _POINTS_AT_ONCE)]
        simulated = np.vstack(list(run_jobs(self._unconditional, batches, feedback)))
        simulated += np.sqrt(observed.noise)[:, None] * normals(randoms, len(samples))
        self._observed = replace(observed, values=completed(model, samples, randoms, feedback))
        missed = replace(observed, values=self._observed.values - simulated * self._deviations)
        self._fit = _fitted(model, missed, feedback)

    def __call__(self, points: Floats, places: Lifted, shift: Floats, nearest: Indices) -> Floats:
        """`nearest` is the sample at each point's very place, or else the number of samples."""
        model, observed = self._model, self._observed
        values = self._fields(model.hyperparameters.sites(places, model.degree)) * self._deviations
        values += self._fit(points, places, False) + shift[:, None]
        if model.adds_nugget and (nugget := model.hyperparameters.smoothing):
            # At a sample the nugget is known, but for the share of its misfit that is its error.
            on = np.flatnonzero(nearest < len(observed))
            known = np.zeros((len(points), 1))
            known[on, 0] = nugget / np.maximum(observed.noise[nearest[on]], nugget)
            values[on] += known[on] * (observed.values[nearest[on]] - values[on])
            values += np.sqrt(nugget * (1 - known)) * self._deviations * self._white(places.points)
        return values + (observed.level + _expected(model, points, places))[:, None]

    def _unconditional(self, points: Floats) -> Floats:
        return self._fields(self._model.sites(points))


def _expected(model: KernelModel, points: Floats, places: Lifted) -> Floats:
    """Return what `Observations` takes off the values, besides their level."""
    return model.known(points) + places.lift @ model.expected_throws


def _fitted(model: KernelModel, observed: Observations, feedback: Feedback) -> GlobalFit | PatchFit:
    """Fit all columns of values with the systems that kriging has for one."""
    if len(observed) <= MOST_SITES:
        return GlobalFit(model, observed)
    count = model.embedding.covariates_at(observed.points[:1]).shape[1]
    trend = np.zeros((0, observed.values.shape[1]))
    if count:
        overview = GlobalFit(model, observed.overview(model.embedding.focus))
        trend = model.hyperparameters.coefficients(overview.solved, count)[1]
    return PatchFit(model, observed, trend, feedback)


def _sill_factors(samples: int, randoms: Sequence[Generator]) -> Floats:
    """Draw the sill over its posterior mean, so that the factors average 1."""
    freedom = max(samples - 1, _LEAST_FREEDOM)
    return np.array([(freedom - 2) / random.chisquare(freedom) for random in randoms])


def _stream(seed: int, purpose: int, number: int) -> Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, number)))
