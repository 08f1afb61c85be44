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

    A lag's semivariance is the mean of ``(z_i - z_j)² / 2`` over its pairs, less those with a
    fault between them.

    Parameters
    ----------
    data, preparation, feedback
        As for any method's `fit`.
    lags, cutoff
        The number of equal lags, and where the last ends. None is a third of the samples' diagonal.
    azimuth, tolerance
        With an azimuth, only pairs within `tolerance` degrees of it count.
    drift
        "constant", "linear" or "quadratic": what is taken off the values first.

    Examples
    --------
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

    Parameters
    ----------
    data, preparation, feedback
        As for any method's `fit`.
    model, sill, range, nugget, smoothness, azimuth, ratio
        As for `Variogram.of`. Whatever is None or "auto" is fitted.
    fit
        "least_squares" follows the experimental variogram, and weighs each lag by its pairs over
        its squared distance. "likelihood" uses the samples themselves, and "auto" tries both.
    lags, cutoff, drift
        As for `experimental_variogram`.
    """
    given = VariogramConstraints(model, sill, range, nugget, smoothness, azimuth, ratio)
    study = Study.of(data, preparation, drift, Stage(feedback, 0, 0.2))
    pairs = Pairs.of(study, cutoff, Stage(feedback, 0.2, 0.5))
    return rank_models(study, pairs, given, fit, lags, Stage(feedback, 0.5, 1))[0].variogram
