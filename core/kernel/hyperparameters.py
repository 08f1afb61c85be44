"""A kernel's continuous settings: what each does, its derivative, and its prior.

The search and the criterion know them only by name, so a new one is added here alone.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Union

import numpy as np

from ..base.arrays import Flags, Floats
from .anisotropy import azimuth_of, ratio_of, stretch_along, stretch_matrix
from .constraints import Constraints, Strands
from .drift import monomials
from .embedding import Embedding, Lifted
from .solver import Sites

#: Numbers under the names of hyperparameters: a change of them, or the derivatives by them.
#: Those for `stretch` refer to itself, and all others to logarithms.
ByName = Mapping[str, Union[float, Floats]]

# The medians of the priors, in units of the data's size.
_SUPPORT = 1.0
_SMOOTHING = 1e-3
#: Crossing a typical fault adds this distance: enough to change the shape, but not to seal it.
_JUMP = 0.05
_THROW = 0.3
#: A crease's coordinate is a distance already.
_KINK = 1.0


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    """Lengths are in units of the data's size."""

    scale: float
    stretch: Floats = field(default_factory=partial(np.zeros, 2))
    #: The variance of the noise over that of the kernel.
    smoothing: float = 0.0
    #: Per coordinate of the lift: what it is multiplied by in the distance...
    heights: Floats = field(default_factory=partial(np.empty, 0))
    #: ...and the prior spread of its multiple in the drift. For a fault, that is its mean throw.
    throws: Floats = field(default_factory=partial(np.empty, 0))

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
    def strands(self) -> Strands | None:
        heights, throws = tuple(self.heights.tolist()), tuple(self.throws.tolist())
        return Strands(heights, throws) if heights else None

    def moved(self, change: ByName) -> Hyperparameters:
        now = vars(self)
        moved = {
            name: now[name] + by if name == "stretch" else now[name] * np.exp(by)
            for name, by in change.items()
        }
        return replace(self, **moved)

    def sites(self, places: Lifted, degree: int) -> Sites:
        plane = places.points @ stretch_matrix(self.stretch)
        positions = np.hstack([plane, places.lift * self.heights]) / self.scale
        return Sites(positions, monomials(places.points, degree), places.lift * self.throws)

    def gradient(self, places: Lifted, sites: Sites, by_entry: Floats, slopes: Floats) -> ByName:
        """Return a cost's derivatives, given those by each entry of the kernel matrix.

        `slopes` are the kernel's derivatives by the squared distance, and are overwritten.
        """
        slopes *= by_entry
        positions = sites.positions - sites.positions.mean(axis=0)
        by_position = 4 * (slopes.sum(axis=1)[:, None] * positions - slopes @ positions)
        by_axis = (by_position * positions).sum(axis=0)
        by_matrix = places.points.T @ by_position[:, :2] / self.scale
        by_stretch = [
            (stretch_matrix(self.stretch + step) - stretch_matrix(self.stretch - step)) / 2e-5
            for step in 1e-5 * np.eye(2)
        ]
        return {
            "scale": -by_axis.sum(),
            "stretch": (by_matrix * by_stretch).sum(axis=(1, 2)),
            "smoothing": np.trace(by_entry) * self.smoothing,
            "heights": by_axis[2:],
            "throws": 2 * ((by_entry @ sites.offsets) * sites.offsets).sum(axis=0),
        }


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


@dataclass(frozen=True, eq=False)
class Prior:
    """Independent normal distributions along named axes, round a centre."""

    centre: Hyperparameters
    axes: Mapping[str, Axis]

    @classmethod
    def of(cls, fixed: Constraints, embedding: Embedding, reach: float, smoothed: bool) -> Prior:
        """Leave free what is not `fixed`, for a kernel whose support is `reach` times its scale."""
        support, ratio = fixed.support or _SUPPORT, fixed.ratio or 1.0
        jumping = np.arange(len(embedding.weights)) < embedding.jumps
        heights = embedding.weights * np.where(jumping, _JUMP, _KINK)
        held = jumping & (fixed.sealed or fixed.height is not None)
        heights[held] = support if fixed.sealed else fixed.height
        throws = embedding.weights * np.where(jumping, _THROW, _KINK) / support
        throws *= (heights > 0) * fixed.throws
        axes = _shape_axes(fixed, jumping, smoothed)
        if fixed.strands is None or len(fixed.strands.heights) != len(heights):
            axes |= _lift_axes("fault", jumping & ~held, jumping & (throws > 0))
            axes |= _lift_axes("crease", ~jumping, ~jumping & (throws > 0))
        else:
            heights = np.where(held, heights, fixed.strands.heights)
            throws = np.where(throws > 0, fixed.strands.throws, 0)
        if smoothed:
            axes["smoothing"] = Axis({"smoothing": 1}, spread=30.0, step=1.0, low=-25, high=14)
        centre = Hyperparameters(
            support * np.sqrt(ratio) / reach,
            stretch_along(fixed.azimuth or 0.0, ratio),
            _SMOOTHING if smoothed else fixed.smoothing or 0.0,
            heights,
            throws,
        )
        return cls(centre, axes)


def _shape_axes(fixed: Constraints, jumping: Flags, smoothed: bool) -> dict[str, Axis]:
    if fixed.support is not None:
        return {}
    # With a longer support the kernel varies less between samples, and it is against that
    # variation that the samples determine the noise and the throws.
    longer: ByName = {
        "scale": 1,
        "smoothing": -2 * smoothed,
        "throws": -1,
        "heights": (fixed.sealed & jumping).astype(float),
    }
    axes = {"support": Axis(longer, spread=2.0, step=0.15, low=-9, high=4)}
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
        axes[f"{kind} heights"] = Axis(
            {"heights": heights.astype(float)}, 0.5, step=0.15, low=-6, high=8
        )
    for number in np.flatnonzero(heights).tolist() if heights.sum() > 1 else ():
        own = {"heights": np.eye(1, len(heights), number)[0]}
        axes[f"height {number}"] = Axis(own, spread=0.35, step=0.2, low=-5, high=5)
    if throws.any():
        axes[f"{kind} throws"] = Axis(
            {"throws": throws.astype(float)}, 1.2, step=0.5, low=-6, high=10
        )
    return axes
