"""Weighing a trend and given throws against the samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from .embedding import Embedding
from .model import KernelModel
from .observations import Observations

#: A coefficient is shrunk as by James and Stein, and dropped if its square is less than this many
#: times its variance. Past the second figure the shrinking is nothing, and it is left free.
_CHANCE_CLARITY, _FULL_CLARITY = 3.0, 1000.0
_SWEEPS = 3
#: A throw is overruled if the samples show one further from it than so many of its own standard
#: deviations and so many of theirs, added in squares. Theirs must hold over dozens of faults.
_GIVEN_DEVIATIONS, _SHOWN_DEVIATIONS = 2.0, 3.0
#: In data sizes: how far from a fault its two sides are read.
_CLEARANCE = 1e-5


def trend_spreads(model: KernelModel, observed: Observations) -> Floats:
    """Return a prior spread for each covariate's coefficient: 0 drops it, and infinity frees it.

    They are judged in turn, the weakest first, so that of two that say the same one stays.
    """
    columns = model.embedding.covariates_at(observed.points)
    information, evidence = observed.fitted(model.without_trend()).regression(columns)
    count, variance = len(evidence), model.hyperparameters.variance
    spreads = np.full(count, np.inf)

    def judged(number: int) -> tuple[float, float]:
        """Return its coefficient's square over its variance, and its spread."""
        others = np.flatnonzero((spreads > 0) & (np.arange(count) != number))
        among = information[np.ix_(others, others)] + np.diag(spreads[others] ** -2.0)
        shared = np.linalg.lstsq(among, information[others, number], rcond=1e-12)[0]
        own = information[number, number] - shared @ information[others, number]
        if own <= 1e-9 * max(information[number, number], 1e-9):
            return 0.0, 0.0
        clarity = (evidence[number] - shared @ evidence[others]) ** 2 / (own * variance)
        spread = np.sqrt(max(clarity - _CHANCE_CLARITY, 0) / own)
        return clarity, np.inf if clarity > _FULL_CLARITY else spread

    for number in sorted(range(count), key=lambda each: judged(each)[0]) * _SWEEPS:
        spreads[number] = judged(number)[1]
    return spreads


def overruled_throws(
    blind: KernelModel, observed: Observations, embedding: Embedding
) -> tuple[int, ...]:
    """Return the coordinates whose throws in `embedding` the samples contradict.

    What they show is the step of a model that is `blind` to those throws, at the fault's middle.
    """
    given = embedding.given_throws
    if given is None:
        return ()
    columns = np.setdiff1d(np.flatnonzero(given.flags), given.one_sided)
    if len(columns) == 0:
        return ()
    # Of places just round each strand's middle, those between which a coordinate jumps the most.
    around = _CLEARANCE * embedding.size * np.array([[1, 0.1], [-0.1, 1], [-1, -0.1], [0.1, -1]])
    lifts = np.array([embedding.lift(embedding.focus + way)[:, columns] for way in around])
    middles = embedding.focus[np.ptp(lifts, axis=0).argmax(axis=0)]
    sides = np.array([blind.embedding.lift(middles + way) for way in around])
    places, middle = blind.embedding(middles), (sides.min(axis=0) + sides.max(axis=0)) / 2
    half = np.eye(middle.shape[1])[columns] / 2
    above, below = (
        blind.hyperparameters.sites(replace(places, lift=middle + way), blind.degree)
        for way in (half, -half)
    )
    steps, prior, explained = observed.fitted(blind).differences(above, below)
    # The prior draws each step towards 0, which is undone to leave what the samples alone say.
    share = np.clip(explained / (prior + 1e-300), 1e-9, 1)
    shown, variances = steps / share, blind.hyperparameters.variance * prior * (1 / share - 1)
    signs, means, spreads = given.signs[columns], given.means[columns], given.spreads[columns]
    apart = np.where(signs == 0, shown - means, np.minimum(signs * shown, 0))
    allowed = (_GIVEN_DEVIATIONS * spreads) ** 2 + _SHOWN_DEVIATIONS**2 * variances
    return tuple(columns[(apart**2 > allowed) & (prior > 0)].tolist())
