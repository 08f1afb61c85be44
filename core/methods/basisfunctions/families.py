"""Families of functions, in order of growing detail. Each gives a column per function."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.language import tr
from ...geometry.frames import Frame

FAMILIES = ("polynomial", "trigonometric", "exponential")


@dataclass(frozen=True, eq=False)
class Family:
    """Products of one family's functions in each of one or two linear variables."""

    name: str
    origin: Floats
    #: A column per variable: its rate along x and along y.
    rates: Floats
    #: Per product: which function of each variable it takes, counting from the constant.
    terms: Sequence[tuple[int, ...]]

    @classmethod
    def over(
        cls, name: str, points: Floats, degree: int, rates: tuple[float, float] | None
    ) -> Family:
        """Take the functions up to `degree` of x and y across `points`, or of one variable."""
        count = 2 * degree + 1 if name == "trigonometric" else degree + 1
        if rates is not None:
            origin = points[np.argmin(points @ rates)]
            return cls(name, origin, np.array([rates]).T, [(index,) for index in range(count)])
        spans = np.ptp(points, axis=0)
        spans = np.where(spans > 0, spans, spans.max())
        # Less than a whole turn, so that opposite edges of the map need not match.
        reach = {"polynomial": 2.0, "trigonometric": 1.3 * np.pi, "exponential": 1.0}[name]
        family = cls(name, points.min(axis=0), np.diag(reach / spans), ())
        pairs = sorted(
            ((across, up) for across in range(count) for up in range(count)),
            key=lambda pair: (family.degree_of(pair), max(pair), pair[1]),
        )
        terms = [pair for pair in pairs if family.degree_of(pair) <= degree]
        return cls(name, family.origin, family.rates, terms)

    def degree_of(self, term: tuple[int, ...]) -> int:
        return sum((index + 1) // 2 if self.name == "trigonometric" else index for index in term)

    def __call__(self, points: Floats) -> Floats:
        indices = np.array(self.terms).T
        variables = ((points - self.origin) @ self.rates).T
        factors = [
            self._functions(v, index.max())[:, index] for v, index in zip(variables, indices)
        ]
        return np.prod(factors, axis=0)

    def _functions(self, variable: Floats, last: int) -> Floats:
        index = np.arange(last + 1)
        if self.name == "polynomial":
            # They span the same surfaces as the monomials, and keep more digits.
            return np.asarray(legvander(variable - 1, last), dtype=float)
        if self.name == "exponential":
            return np.exp(np.minimum(-np.outer(variable, index), 300))
        angles = np.outer(variable, (index + 1) // 2)
        return np.where(index % 2, np.sin(angles), np.cos(angles))


@dataclass(frozen=True, eq=False)
class Supplied:
    """A user's functions, and a column per centre from their `theta`, in map coordinates."""

    functions: Sequence[Callable[[Floats], ArrayLike]]
    frame: Frame
    theta: Callable[[Floats, Floats], ArrayLike] | None = None
    centres: Floats | None = None

    def __call__(self, points: Floats) -> Floats:
        places = self.frame.to_map(points)
        columns = [_shaped(function(places), (len(places),)) for function in self.functions]
        if self.theta is not None and self.centres is not None:
            centres = self.frame.to_map(self.centres)
            columns.append(_shaped(self.theta(places, centres), (len(places), len(centres))))
        return np.column_stack(columns)


def _shaped(result: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = np.asarray(result, dtype=float)
    if array.ndim and array.shape != shape:
        raise InputError(
            tr(
                "A function returned the shape {found}, where {wanted} is needed.",
                found=array.shape,
                wanted=shape,
            )
        )
    return np.broadcast_to(array, shape)
