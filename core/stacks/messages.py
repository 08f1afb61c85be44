"""What the log says of a fitted stack."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..base.feedback import Feedback, counted
from ..base.language import tr
from ..base.listing import listed
from .picks import Picks, downward
from .stack import HorizonStack
from .units import Unit

#: As a share of the picks' range: a smaller miss is rounding.
_TIE_TOLERANCE = 1e-4


def log_thicknesses(
    horizons: Sequence[str], depths: Floats, units: Sequence[Unit], feedback: Feedback
) -> None:
    measured = np.isfinite(np.diff(depths)).sum(axis=0).tolist()
    for upper, lower, count, unit in zip(horizons, horizons[1:], measured, units):
        values = unit.thicknesses
        sentences = [
            tr(
                "From '{upper}' to '{lower}': {least:.4g} to {most:.4g} thick, with both picks in "
                "{wells}.",
                upper=upper,
                lower=lower,
                least=values.min(),
                most=values.max(),
                wells=counted(count, "well"),
            )
        ]
        if values.min() == 0 < values.max():
            absent = counted(int((values == 0).sum()), "well")
            sentences.append(tr("It pinches out: absent from {wells}.", wells=absent))
        if unit.surface.breaks or unit.surface.gaps:
            sentences.append(tr("Its thickness may step at the faults."))
        (feedback.info if count else feedback.warn)(" ".join(sentences))


def log_ties(picks: Picks, depths: Floats, stack: HorizonStack, feedback: Feedback) -> None:
    """Check the horizons against the `depths` that were used, and name the wells that they miss."""
    misses = np.abs(stack(picks.points) * downward(picks.wells) - depths)
    worst = np.fmax.reduce(misses, axis=1, initial=0)
    tolerance = _TIE_TOLERANCE * (np.nanmax(depths) - np.nanmin(depths))
    rows = np.argsort(-worst)[: np.count_nonzero(worst > tolerance)]
    if len(rows) == 0:
        tied = counted(int(np.isfinite(misses).sum()), "pick")
        feedback.info(tr("The horizons tie {picks}.", picks=tied))
        return
    labels = (
        tr(
            "'{name}' by {miss:.3g} at {well}",
            name=picks.horizons[int(np.nanargmax(misses[row]))],
            miss=worst[row],
            well=picks.label(row),
        )
        for row in rows
    )
    feedback.warn(
        tr(
            "The horizons miss picks in {wells}: {which}. Look for wells close together that "
            "disagree.",
            wells=counted(len(rows), "well"),
            which=listed(labels, len(rows)),
        )
    )
