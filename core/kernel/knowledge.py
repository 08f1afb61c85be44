"""What is known besides the samples, in the solver's terms: covariates and given throws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.feedback import Feedback, counted
from ..base.language import tr
from ..faults.lift import Lift
from ..gridding.surface import Problem
from ..gridding.trend import Trend

#: A covariate that varies by less than this share of its size does so by rounding alone.
_FLAT = 1e-10


@dataclass(frozen=True, eq=False)
class Covariates:
    """A trend's columns, scaled to a spread of 1 at the samples."""

    trend: Trend
    centre: Floats
    #: 0 for a column that does not vary.
    factors: Floats

    @classmethod
    def of(cls, problem: Problem, degree: int, feedback: Feedback) -> Covariates | None:
        """Return those of `problem`, if any. Only a drift with a constant lets them be centred."""
        if problem.trend is None:
            return None
        columns = problem.trend(problem.samples.points)
        if missing := int((~np.isfinite(columns).all(axis=1)).sum()):
            raise InputError(
                tr(
                    "The trend has no value at {samples}. It must cover them all.",
                    samples=counted(missing, "sample"),
                )
            )
        centre = columns.mean(axis=0) * (degree >= 0)
        spreads = np.sqrt(np.mean((columns - centre) ** 2, axis=0))
        flat = spreads <= _FLAT * np.abs(centre)
        for number in np.flatnonzero(flat).tolist():
            feedback.warn(
                tr(
                    "Left out of the trend: {name}, which has the same value at every sample and "
                    "so cannot be fitted.",
                    name=problem.trend.names[number],
                )
            )
        return cls(problem.trend, centre, 1 / np.where(flat, np.inf, spreads))

    def __call__(self, points: Floats) -> Floats:
        return (self.trend(points) - self.centre) * self.factors

    def described(self, coefficients: Floats) -> str:
        return "; ".join(
            tr("{coefficient:.4g} times {name}", coefficient=coefficient, name=name)
            if coefficient
            else tr("{name} is left out, as the samples do not follow it", name=name)
            for name, coefficient in zip(self.trend.names, coefficients)
        )


@dataclass(frozen=True, eq=False)
class GivenThrows:
    """Priors for the multiples of the lift's coordinates; 0 throughout where none is given."""

    means: Floats
    spreads: Floats
    #: Where only the side is given.
    signs: Floats
    labels: Sequence[str]
    #: As in `Lift`.
    one_sided: Indices

    @classmethod
    def of(cls, lift: Lift) -> GivenThrows | None:
        means, spreads = np.nan_to_num(lift.throw_means), np.nan_to_num(lift.throw_spreads)
        signs = np.where(np.isnan(lift.throw_spreads), lift.throw_signs, 0.0)
        # A throw given as exactly 0 must still differ from one that is not given.
        spreads[np.isfinite(lift.throw_spreads) & (spreads == 0)] = 1e-100
        given = cls(means, spreads, signs, lift.labels, lift.one_sided)
        return given if given.flags.any() else None

    @property
    def flags(self) -> Floats:
        """1 for each coordinate of which anything is given."""
        return ((self.spreads > 0) | (self.signs != 0)).astype(float)

    def over(self, unit: float) -> GivenThrows:
        return replace(self, means=self.means / unit, spreads=self.spreads / unit)

    def without(self, columns: Sequence[int]) -> GivenThrows:
        kept = ~np.isin(np.arange(len(self.means)), columns)
        means, spreads, signs = self.means * kept, self.spreads * kept, self.signs * kept
        return replace(self, means=means, spreads=spreads, signs=signs)

    def warn_of(self, overruled: Sequence[int], feedback: Feedback) -> None:
        for column in overruled:
            feedback.warn(
                tr(
                    "The samples contradict the throw or the downthrown side given for {fault}, "
                    "so they decide it alone. Check its size, its units and its side, and "
                    "whether the values are depths or elevations (VALUES).",
                    fault=self.labels[column],
                )
            )
