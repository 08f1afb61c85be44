"""The settings that a user has fixed, round which the others are chosen."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Fitted:
    """What a fit found that its method has no other setting for.

    Lengths are over the size of the data, and spreads over that of the kernel.

    Attributes
    ----------
    heights, throws
        For each strand, the distance that crossing it adds, and the spread of its mean throw.
        They are held only on a network with as many strands as they were found on.
    slope
        The spread of the linear trend's coefficients.
    detail, detail_scale
        The variance and the scale of the short-range kernel, over those of the main one.
    variance
        The factor that makes the kernel a covariance of the values.
    margin
        How far the surface may go beyond the samples' values, in lengths of their tails. None is
        no limit.
    trend
        The spread of each covariate's coefficient. At 0 it is left out, and at infinity it is free.
    overruled
        The strands whose given throws the samples contradicted.
    """

    heights: tuple[float, ...] = ()
    throws: tuple[float, ...] = ()
    slope: float = 0.0
    detail: float = 0.0
    detail_scale: float = 1.0
    variance: float | None = None
    margin: float | None = None
    trend: tuple[float, ...] = ()
    overruled: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Constraints:
    """Settings in units of the data's size. None leaves one to the search."""

    kernel: str | None
    degree: int
    support: float | None = None
    smoothing: float | None = None
    azimuth: float | None = None
    ratio: float | None = None
    #: The height of the lift's coordinates that jump.
    height: float | None = None
    #: Whether that height is the support.
    sealed: bool = False
    #: Whether the lift's coordinates join the drift.
    throws: bool = True
    #: Whether a linear trend joins it too, as far as the samples call for one.
    slope: bool = False
    #: In map units.
    zone_width: float | None = 0.0
    fitted: Fitted | None = None
    #: The kernel's, in the values' units. Errors and given throws are measured against it.
    variance: float | None = None
    #: Whether the fit is a map's: averaged where samples are few, and plain unless they object.
    of_map: bool = False
    #: Whether the whole covariance is left to the search, which may then add a short-range kernel.
    nested: bool = False
    #: The log-likelihood by which samples must speak for smoothing, and for the roughest kernel.
    evidence_for_smoothing: float = 2.0
    evidence_for_cusps: float = 3.0
