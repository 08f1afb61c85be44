"""Fit a variogram model to experimental variograms, by weighted least squares."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares, nnls

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.language import tr
from .constraints import VariogramConstraints
from .experimental import Experimental
from .model import Structure, Variogram

_LEAST_LAGS = 3
_LEAST_RATIO = 0.1
_SMOOTHNESSES = (1.5, 1.0, 2.5)
#: The limits of the range, in units of the longest lag.
_SHORTEST, _LONGEST = 0.005, 20.0
_STARTS = 12


def can_fit(tables: Sequence[Experimental]) -> bool:
    return sum(map(len, tables)) >= _LEAST_LAGS


def fit_least_squares(
    tables: Sequence[Experimental], given: VariogramConstraints
) -> tuple[Variogram, float]:
    """Return `given.model`, which is not "auto", and its misfit.

    Each lag weighs its pairs over its squared distance, as in gstat. Anisotropy is fitted where
    there are tables for several directions.
    """
    if not can_fit(tables):
        raise InputError(
            tr(
                "Fewer than three lags have pairs of samples, so no curve can be fitted. Raise "
                "the largest distance, or fit by likelihood."
            )
        )
    orders = _SMOOTHNESSES if given.model == "matern" else _SMOOTHNESSES[:1]
    fits = [
        _Curve(tables, given, order).best()
        for order in ((given.smoothness,) if given.smoothness else orders)
    ]
    return min(fits, key=lambda fit: fit[1])


def resembling(structure: Structure, model: str, reach: float) -> Structure:
    """Return the structure of another model that is most like `structure` up to `reach`."""
    distances = np.linspace(0, reach, 26)[1:]
    table = Experimental(None, 90.0, distances**2, distances, structure(distances))
    return (
        _Curve([table], VariogramConstraints(model, nugget=0), structure.smoothness)
        .best()[0]
        .structures[0]
    )


class _Curve:
    """The search is over the log of the range, the azimuth and the log of the ratio.

    The nugget and the sill enter linearly, and are solved for at each step.
    """

    def __init__(
        self, tables: Sequence[Experimental], given: VariogramConstraints, smoothness: float
    ) -> None:
        self._tables, self._given, self._smoothness = tables, given, smoothness
        distances = np.concatenate([table.distances for table in tables])
        self._observed = np.concatenate([table.semivariances for table in tables])
        roots = np.sqrt(np.concatenate([table.pairs for table in tables])) / distances
        self._roots = roots / (np.linalg.norm(roots * self._observed) or 1.0)
        self._longest = distances.max()

    def best(self) -> tuple[Variogram, float]:
        given, directional = self._given, len(self._tables) > 1
        free = np.array(
            [
                given.range is None and given.model != "linear",
                directional and given.azimuth is None and given.ratio is None,
                directional and given.ratio is None,
            ]
        )
        shortest, longest = self._longest * np.array([_SHORTEST, _LONGEST])
        limits = np.log([0.05, 1.95] if given.model == "power" else [shortest, longest])
        lengths = np.linspace(limits[0], limits[1], _STARTS)[1:-1]
        starts = [
            np.array([length, np.radians(azimuth), np.log(0.7 if free[2] else given.ratio or 1)])
            for length in (lengths if free[0] else np.log([given.range or 1]))
            for azimuth in ([0, 45, 90, 135] if free[1] else [given.azimuth or 0])
        ]
        point = min(starts, key=lambda start: float((self._misfits(start) ** 2).sum()))

        def misfits(moved: Floats) -> Floats:
            point[free] = moved
            return self._misfits(point)

        if free.any():
            bounds = np.array([limits, [-np.inf, np.inf], [np.log(_LEAST_RATIO), 0]])[free].T
            point[free] = least_squares(misfits, point[free], bounds=bounds, max_nfev=40).x
        nugget, sill = self._levels(self._rises(point))
        if nugget == sill == 0:
            raise InputError(tr("The experimental variogram is 0, so no curve can be fitted."))
        return self._variogram(point, sill, nugget), float((self._misfits(point) ** 2).sum())

    def _variogram(self, point: Floats, sill: float, nugget: float) -> Variogram:
        given = self._given
        return Variogram.of(
            given.model,
            sill,
            given.range or float(np.exp(point[0])),
            nugget=nugget,
            smoothness=self._smoothness,
            azimuth=float(np.degrees(point[1]) % 180),
            ratio=given.ratio or float(np.exp(point[2])),
        )

    def _rises(self, point: Floats) -> Floats:
        unit = self._variogram(point, 1.0, 0.0)
        return np.concatenate(
            [unit.across(table.distances, table.azimuth, table.tolerance) for table in self._tables]
        )

    def _levels(self, rises: Floats) -> tuple[float, float]:
        """Return the best nugget and sill."""
        fixed = (self._given.nugget, self._given.sill)
        levels = np.array([level or 0.0 for level in fixed])
        free = np.array([level is None for level in fixed])
        columns = np.column_stack([self._roots, self._roots * rises])
        if free.any():
            sizes = np.linalg.norm(columns[:, free], axis=0).clip(1e-300)
            rest = self._roots * self._observed - columns @ levels
            levels[free] = nnls(columns[:, free] / sizes, rest)[0] / sizes
        return float(levels[0]), float(levels[1])

    def _misfits(self, point: Floats) -> Floats:
        rises = self._rises(point)
        nugget, sill = self._levels(rises)
        return self._roots * (nugget + sill * rises - self._observed)
