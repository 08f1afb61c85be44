"""Measuring and fitting a variogram in one call each, for the public API."""

from __future__ import annotations

from ..base.feedback import LOGGED, Feedback, Stage
from ..gridding.map_data import MapData, Preparation
from .constraints import VariogramConstraints
from .experimental import LAGS, TOLERANCE, Experimental
from .fitting import rank_models
from .model import Variogram
from .pairs import Pairs
from .study import Study


def experimental_variogram(
    data: MapData,
    preparation: Preparation | None = None,
    *,
    lags: int = LAGS,
    cutoff: float | None = None,
    azimuth: float | None = None,
    tolerance: float = TOLERANCE,
    drift: str = "constant",
    feedback: Feedback = LOGGED,
) -> Experimental:
    """Return the `distances`, `semivariances` and numbers of `pairs` of the lags that have any.

    With an `azimuth`, only pairs within `tolerance` degrees of it count.

    >>> row = MapData([(0, 0), (1, 0), (2, 0)], [0, 2, 6])
    >>> experimental_variogram(row, lags=2, cutoff=2).semivariances.round(9).tolist()
    [5.0, 18.0]
    """
    study = Study.of(data, preparation, drift, Stage(feedback, 0, 0.4))
    pairs = Pairs.of(study, cutoff, Stage(feedback, 0.4, 1))
    return Experimental.of(pairs, lags, azimuth, tolerance)


def fit_variogram(
    data: MapData,
    preparation: Preparation | None = None,
    *,
    model: str = "auto",
    sill: float | None = None,
    range: float | None = None,
    nugget: float | None = None,
    smoothness: float | None = None,
    azimuth: float | None = None,
    ratio: float | None = None,
    fit: str = "auto",
    lags: int = LAGS,
    cutoff: float | None = None,
    drift: str = "constant",
    feedback: Feedback = LOGGED,
) -> Variogram:
    """Return the model that the Variogram tool would choose. What is given is held.

    `fit` is "least_squares", "likelihood", or "auto" to try both.
    """
    given = VariogramConstraints(model, sill, range, nugget, smoothness, azimuth, ratio)
    study = Study.of(data, preparation, drift, Stage(feedback, 0, 0.2))
    pairs = Pairs.of(study, cutoff, Stage(feedback, 0.2, 0.5))
    return rank_models(study, pairs, given, fit, lags, Stage(feedback, 0.5, 1))[0].variogram
