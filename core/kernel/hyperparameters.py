"""A kernel's continuous settings: what each does, and its prior.

The search and the criterion know them only by name. So a new one is added here, with its
derivatives in `selection/gram.py`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Union

import numpy as np

from ..base.arrays import Flags, Floats
from ..base.linear_algebra import product
from .anisotropy import azimuth_of, ratio_of, stretch_along, stretch_matrix
from .constraints import Constraints, Fitted
from .drift import monomials
from .embedding import Embedding, Lifted
from .functions import KERNELS, Kernel, Nested
from .solver import KernelFit, Sites

#: Numbers under the names of hyperparameters: a change of them, or the derivatives by them.
#: Those for `stretch` refer to itself, and all others to logarithms.
ByName = Mapping[str, Union[float, Floats]]

#: The Matérn smoothness of the short-range kernel, which adds no cusps to a map.
DETAIL_SMOOTHNESS, DETAIL_KERNEL = 1.5, KERNELS["matern_c2"]

# The medians of the priors, in units of the data's size.
_SUPPORT = 1.0
_SMOOTHING = 1e-3
#: Crossing a typical fault adds this distance: enough to change the shape, but not to seal it.
_JUMP = 0.05
_THROW = 0.3
#: A crease's coordinate is a distance already.
_KINK = 1.0
#: Relief grows with distance across most maps, so the main kernel of two reaches well past the
#: data. These suit structure maps from tens of wells; the error changes by 1% if they are halved.
_NESTED_SUPPORT, _NESTED_THROW = 3.5, 0.7
_SLOPE = 0.5
#: The short-range kernel stands for relief that the samples barely resolve. Its scale is a third
#: of their spacing, and its spread a little under what the main kernel changes by over that scale.
_DETAIL_SCALE, _DETAIL_SPREAD = 0.33, 0.7
#: In spacings of thinned samples. Up to this scale they share 1% of it, and so take it for noise.
_LONGEST_UNRESOLVED = 0.15


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    """Lengths are in units of the data's size, and variances in those of the main kernel."""

    scale: float
    stretch: Floats = field(default_factory=partial(np.zeros, 2))
    #: The variance of the noise.
    smoothing: float = 0.0
    #: Per coordinate of the lift: what it is multiplied by in the distance...
    heights: Floats = field(default_factory=partial(np.empty, 0))
    #: ...and the prior spread of its multiple in the drift. For a fault, that is its mean throw.
    throws: Floats = field(default_factory=partial(np.empty, 0))
    #: The prior spread of a linear trend's coefficients.
    slope: float = 0.0
    #: The variance of a second, short-range kernel, and its scale over that of the main one.
    detail: float = 0.0
    detail_scale: float = 1.0
    #: The main kernel's variance, in the values' units. Only what comes in those units needs it:
    #: the samples' errors, and the spreads of given throws, which replace `throws` unless 0.
    variance: float = 1.0
    given_throws: Floats = field(default_factory=partial(np.empty, 0))
    #: The prior spread of each covariate's coefficient. Without any, all are free.
    trend: Floats = field(default_factory=partial(np.empty, 0))

    @property
    def ratio(self) -> float:
        return ratio_of(self.stretch)

    @property
    def azimuth(self) -> float:
        return azimuth_of(self.stretch)

    @property
    def major_scale(self) -> float:
        return float(self.scale / np.sqrt(self.ratio))

    @property
    def fitted(self) -> Fitted:
        heights, throws = tuple(self.heights.tolist()), tuple(self.throws.tolist())
        detail = float(self.detail), float(self.detail_scale if self.detail else 1)
        return Fitted(heights, throws, float(self.slope), *detail, trend=tuple(self.trend.tolist()))

    @property
    def is_given(self) -> Flags:
        """Flag the coordinates of the lift whose throw has a given spread."""
        return self.given_throws > 0 if len(self.given_throws) else np.zeros(len(self.throws), bool)

    @property
    def throw_spreads(self) -> Floats:
        if not len(self.given_throws):
            return self.throws
        return np.where(self.is_given, self.given_throws / np.sqrt(self.variance), self.throws)

    def trend_spreads(self, count: int) -> Floats:
        return self.trend if len(self.trend) == count else np.full(count, np.inf)

    def moved(self, change: ByName) -> Hyperparameters:
        now = vars(self)
        moved = {
            name: now[name] + by if name == "stretch" else now[name] * np.exp(by)
            for name, by in change.items()
        }
        return replace(self, **moved)

    def positions(self, points: Floats, lift: Floats) -> Floats:
        positions = np.empty((len(points), 2 + lift.shape[1]))
        positions[:, :2] = product(points, stretch_matrix(self.stretch) / self.scale)
        np.multiply(lift, self.heights / self.scale, out=positions[:, 2:])
        return positions

    def sites(self, places: Lifted, degree: int) -> Sites:
        positions = self.positions(places.points, places.lift)
        drift, offsets = monomials(places.points, degree), places.lift * self.throw_spreads
        if self.slope:
            offsets = np.hstack([offsets, places.points * self.slope])
        if count := places.covariates.shape[1]:
            spreads = self.trend_spreads(count)
            free = np.isinf(spreads)
            drift = np.hstack([drift, places.covariates[:, free]])
            offsets = np.hstack([offsets, places.covariates[:, ~free] * spreads[~free]])
        return Sites(positions, drift, offsets)

    def coefficients(self, fit: KernelFit, covariates: int) -> tuple[Floats, Floats]:
        """Return the multiples of the lift's coordinates and of the covariates in a `fit`."""
        spreads = self.trend_spreads(covariates)
        trend = np.empty((covariates, *fit.weights.shape[1:]))
        free, drift, offsets = np.isinf(spreads), fit.drift_coefficients, fit.offset_coefficients
        trend[free] = drift[len(drift) - free.sum() :]
        trend[~free] = (offsets[len(offsets) - (~free).sum() :].T * spreads[~free]).T
        return (offsets[: len(self.throws)].T * self.throw_spreads).T, trend

    def kernel(self, main: Kernel) -> Kernel:
        if not self.detail:
            return main
        return Nested((main, DETAIL_KERNEL), (1.0, self.detail), (1.0, self.detail_scale))


@dataclass(frozen=True, eq=False)
class Axis:
    """A direction in which the search may move the hyperparameters."""

    direction: ByName
    #: The standard deviation of its normal prior.
    spread: float
    #: About its uncertainty after a few hundred samples. It sets the optimiser's units.
    step: float
    low: float
    high: float
    #: Whether it moves one strand alone. There may be hundreds of those.
    of_strand: bool = False


@dataclass(frozen=True, eq=False)
class Prior:
    """Independent normal distributions along named axes, round a centre."""

    centre: Hyperparameters
    axes: Mapping[str, Axis]

    @classmethod
    def of(
        cls,
        fixed: Constraints,
        embedding: Embedding,
        reach: float,
        smoothed: bool = False,
        detail_spacing: float = 0.0,
    ) -> Prior:
        """Leave free what is not `fixed`, for a kernel whose support is `reach` times its scale.

        With a `detail_spacing`, there is a short-range kernel that suits samples so far apart.
        """
        support = fixed.support or (_NESTED_SUPPORT if fixed.nested else _SUPPORT)
        ratio, fitted = fixed.ratio or 1.0, fixed.fitted
        jumping = np.arange(len(embedding.weights)) < embedding.jumps
        heights = embedding.weights * np.where(jumping, _JUMP, _KINK)
        held = jumping & (fixed.sealed or fixed.height is not None)
        heights[held] = support if fixed.sealed else fixed.height
        throw = _NESTED_THROW if fixed.nested else _THROW
        throws = embedding.weights * np.where(jumping, throw, _KINK) / support
        throws *= (heights > 0) * fixed.throws
        centre = Hyperparameters(
            support * np.sqrt(ratio) / reach,
            stretch_along(fixed.azimuth or 0.0, ratio),
            _SMOOTHING if smoothed else fixed.smoothing or 0.0,
            heights,
            throws,
        )
        axes = _shape_axes(fixed, jumping, smoothed)
        if fitted is None or len(fitted.heights) != len(heights):
            axes |= _lift_axes("fault", jumping & ~held, jumping & (throws > 0))
            axes |= _lift_axes("crease", ~jumping, ~jumping & (throws > 0))
        else:
            heights = np.where(held, heights, fitted.heights)
            centre = replace(centre, heights=heights, throws=(throws > 0) * np.array(fitted.throws))
        if fitted is not None:
            centre = replace(
                centre, slope=fitted.slope, detail=fitted.detail, detail_scale=fitted.detail_scale
            )
        elif fixed.slope:
            centre = replace(centre, slope=_SLOPE)
            axes["slope"] = Axis({"slope": 1}, spread=0.7, step=0.5, low=-6, high=12)
        if detail_spacing:
            scale = _DETAIL_SCALE * detail_spacing / centre.scale
            centre = replace(centre, detail=(_DETAIL_SPREAD * scale) ** 2, detail_scale=scale)
            axes["detail"] = Axis({"detail": 1}, spread=2.5, step=0.5, low=-25, high=10)
            # Much shorter, it would pass noise off as a spike at each sample.
            axes["detail scale"] = Axis(
                {"detail_scale": 1, "detail": 2}, spread=0.6, step=0.2, low=-0.7, high=3
            )
        if smoothed:
            axes["smoothing"] = Axis({"smoothing": 1}, spread=30.0, step=1.0, low=-25, high=14)
        return cls(centre, axes)

    @classmethod
    def unresolved_by(
        cls, broad: Hyperparameters, spacing: float, smoothing: float | None
    ) -> Prior:
        """Hold what samples `spacing` apart gave, and split their noise into detail and true noise.

        A `smoothing` of None is searched for.
        """
        noise = max(broad.smoothing, 1e-12)
        centre = replace(
            broad,
            smoothing=noise / 2 if smoothing is None else smoothing,
            detail=noise,
            detail_scale=_LONGEST_UNRESOLVED * spacing / broad.scale,
        )
        axes = {
            "detail": Axis({"detail": 1}, spread=3.0, step=0.5, low=-1, high=25),
            "detail scale": Axis({"detail_scale": 1}, spread=1.0, step=0.2, low=-5, high=0),
        }
        if smoothing is None:
            axes["smoothing"] = Axis({"smoothing": 1}, spread=30.0, step=1.0, low=-25, high=25)
        return cls(centre, axes)


def _shape_axes(fixed: Constraints, jumping: Flags, smoothed: bool) -> dict[str, Axis]:
    if fixed.support is not None:
        return {}
    # With a longer support the kernel varies less between samples, and it is against that
    # variation that the samples determine everything else.
    longer: ByName = {
        "scale": 1,
        "smoothing": -2 * smoothed,
        "throws": -1,
        "heights": (fixed.sealed & jumping).astype(float),
        "slope": -1,
        "detail": -2,
        "detail_scale": -1,
    }
    spread = 0.9 if fixed.nested else 2.0
    axes = {"support": Axis(longer, spread, step=0.15, low=-9, high=4)}
    if fixed.ratio is None and fixed.azimuth is None:
        for name, way in zip(("cardinal stretch", "diagonal stretch"), np.eye(2)):
            axes[name] = Axis({"stretch": way}, spread=0.25, step=0.04, low=-1, high=1)
    elif fixed.ratio is None and fixed.azimuth is not None:
        way = stretch_along(fixed.azimuth, np.exp(-2))
        axes["stretch"] = Axis({"stretch": way}, spread=0.5, step=0.04, low=0, high=1.5)
    return axes


def _lift_axes(kind: str, heights: Flags, throws: Flags) -> dict[str, Axis]:
    """Free the flagged heights, together and singly, and the flagged throws together."""
    axes = {}
    if heights.any():
        together = {"heights": heights.astype(float)}
        axes[f"{kind} heights"] = Axis(together, spread=0.5, step=0.15, low=-6, high=8)
    for number in np.flatnonzero(heights).tolist() if heights.sum() > 1 else ():
        own = {"heights": np.eye(1, len(heights), number)[0]}
        axes[f"height {number}"] = Axis(own, spread=0.35, step=0.2, low=-5, high=5, of_strand=True)
    if throws.any():
        together = {"throws": throws.astype(float)}
        axes[f"{kind} throws"] = Axis(together, spread=1.2, step=0.5, low=-6, high=10)
    return axes
