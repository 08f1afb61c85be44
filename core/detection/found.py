"""What the detector returns."""

from __future__ import annotations

from dataclasses import dataclass

from ..base.arrays import Floats
from . import constants as const


@dataclass(frozen=True, eq=False)
class DetectedBreak:
    """A fault or crease that `detect_faults` or `detect_raster_faults` found.

    Attributes
    ----------
    kind : {"fault", "crease"}
        Whether the value steps, or only the slope.
    points : (n, 2) array
        The trace. A fault has its lower values on the right. So it is downthrown to the right if
        the values are elevations, and to the left if they are depths.
    throw : float
        The median step in value across it; 0 for a crease.
    bend : float
        The median change of slope across it: positive in a valley, negative on a ridge.
    confidence : float
        ``E / (E + E0)``, where E is the evidence summed along the trace, and E0 is what it takes
        to stand out from chance. It ranks the traces, and is not a probability.
    width : float
        The distance over which the step is spread, as `RBFFA` takes it for `zone_width`. It is 0
        for a crease, and for a step too narrow for the samples to show its width.
    """

    kind: str
    points: Floats
    throw: float
    bend: float
    confidence: float
    width: float = 0.0


def confidence_of(evidence: float, even: float = const.EVEN_EVIDENCE) -> float:
    """Return the confidence that is one half at the evidence `even`."""
    return float(evidence / (abs(evidence) + even))


def odds_of(confidence: float) -> float:
    return confidence / (1 - confidence)
