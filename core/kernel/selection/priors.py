"""The settings that a user has fixed, and the space of tunings that this leaves to search."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ..metric import stretch_along
from .search import Knob, Space

# The centres of the priors, in units of the data's size.
_SUPPORT = 1.0
_SMOOTHING = 1e-3
_JUMP = 0.05
_KINK = 1.0
_THROW = 0.3


@dataclass(frozen=True, eq=False)
class Constraints:
    """Settings in units of the data's size. None leaves one to the search."""

    kernel: str | None
    degree: int
    support: float | None = None
    smoothing: float | None = None
    azimuth: float | None = None
    ratio: float | None = None
    #: The height of the auxiliary coordinates that jump.
    height: float | None = None
    #: Whether that height is the support.
    sealed: bool = False
    #: Whether the auxiliary coordinates join the drift.
    throws: bool = True
    #: The log-likelihood by which the samples must speak for smoothing, against an exact fit.
    evidence_for_smoothing: float = 2.0

    def space(self, reach: float, weights: Floats, jumps: int, smoothed: bool) -> Space:
        """Lay out the search for a kernel whose support is `reach` times its scale.

        `weights` are the auxiliary coordinates' expected shares; the first `jumps` of them jump
        and the others kink. The first knob is the support, unless that is fixed. If `smoothed`,
        the last is the smoothing.
        """
        count = len(weights)
        axes = np.eye(4 + 2 * count)
        scale, stretch, smoothing = axes[0], axes[1:3], axes[3]
        heights, throws = axes[4 : 4 + count], axes[4 + count :]
        jumping = np.arange(count) < jumps
        support, ratio = self.support or _SUPPORT, self.ratio or 1.0

        height = weights * np.where(jumping, _JUMP, _KINK)
        fixed = jumping & (self.sealed or self.height is not None)
        height[fixed] = support if self.sealed else self.height
        throw = weights * np.where(jumping, _THROW, _KINK) / support * (height > 0) * self.throws
        with np.errstate(divide="ignore"):
            logs = np.log([_SMOOTHING if smoothed else self.smoothing or 0.0, *height, *throw])
        first_stretch = stretch_along(self.azimuth or 0.0, ratio)
        origin = np.concatenate([[np.log(support * np.sqrt(ratio) / reach)], first_stretch, logs])

        knobs = []
        if self.support is None:
            # With a longer support the kernel varies less between samples, and it is against that
            # variation that the samples determine the noise and the throws.
            direction = scale - 2 * smoothed * smoothing - throws.sum(axis=0)
            direction += self.sealed * heights[jumping].sum(axis=0)
            knobs.append(Knob(direction, spread=2.0, step=0.15, low=-9, high=4))
            if self.ratio is None and self.azimuth is None:
                knobs += [Knob(axis, spread=0.25, step=0.04, low=-1, high=1) for axis in stretch]
            elif self.ratio is None and self.azimuth is not None:
                along = stretch_along(self.azimuth, np.exp(-2)) @ stretch
                knobs.append(Knob(along, spread=0.5, step=0.04, low=0, high=1.5))
        for kind in (jumping, ~jumping):
            own = heights[kind & ~fixed]
            if len(own):
                knobs.append(Knob(own.sum(axis=0), spread=0.5, step=0.15, low=-6, high=8))
            if len(own) > 1:
                knobs += [Knob(axis, spread=0.35, step=0.2, low=-5, high=5) for axis in own]
            if throw[kind].any():
                knobs.append(Knob(throws[kind].sum(axis=0), spread=1.2, step=0.5, low=-6, high=10))
        if smoothed:
            knobs.append(Knob(smoothing, spread=30.0, step=1.0, low=-25, high=14))
        return Space(origin, knobs)
