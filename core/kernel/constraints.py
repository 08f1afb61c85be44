"""The settings that a user has fixed, round which the others are chosen."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Strands:
    """What a fit found for each fault and crease strand, in the solver's units.

    Attributes
    ----------
    heights
        The distance that crossing each adds, over the size of the data.
    throws
        The spread expected of each one's mean throw, over that of the kernel.
    """

    heights: tuple[float, ...]
    throws: tuple[float, ...]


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
    #: They are held only on a network with as many strands as they were found on.
    strands: Strands | None = None
    #: The log-likelihood by which the samples must speak for smoothing, against an exact fit.
    evidence_for_smoothing: float = 2.0
