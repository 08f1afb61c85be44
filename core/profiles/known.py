"""The jumps and kinks of a profile that its user knows of."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.feedback import Feedback
from ..base.language import tr
from .breaks import ProfileBreak
from .constants import MERGE_SHARE, SLOPE_STEP


def known_breaks(
    distances: Floats, jumps_at: ArrayLike, kinks_at: ArrayLike, feedback: Feedback
) -> list[ProfileBreak]:
    """Place breaks among the rising `distances`, in order. Their sizes are left to `measured`."""
    # A jump frees the slope too, so it stands for a kink at the same place.
    kinds = {
        at: kind
        for kind, listed in (("kink", kinks_at), ("jump", jumps_at))
        for at in _inside(distances, listed, feedback)
    }
    breaks: list[ProfileBreak] = []
    for at in sorted(kinds):
        after = int(np.searchsorted(distances, at))
        between = float(distances[after - 1]), float(distances[after])
        if breaks and breaks[-1].between == between:
            raise InputError(
                tr(
                    "No sample lies between the known breaks at {first:.10g} and {second:.10g}, "
                    "so nothing tells how the curve runs there. Leave one of them out.",
                    first=breaks[-1].distance,
                    second=at,
                )
            )
        breaks.append(ProfileBreak(kinds[at], at, np.nan, between, known=True))
    return breaks


def measured(known: ProfileBreak, curve: Callable[[Floats], Floats]) -> ProfileBreak:
    """Give a break the size that it has in `curve`, from a parabola on either side."""
    step = SLOPE_STEP * (known.between[1] - known.between[0])
    before, after = (curve(known.distance + way * step * np.arange(1, 4)) for way in (-1, 1))
    if known.kind == "jump":
        return replace(known, size=float((after - before) @ [3, -3, 1]))
    return replace(known, size=float((after + before) @ [-2.5, 4, -1.5] / step))


def _inside(distances: Floats, listed: ArrayLike, feedback: Feedback) -> list[float]:
    places = np.asarray(listed, dtype=float).ravel()
    if not np.isfinite(places).all():
        raise InputError(tr("The distance of a known break must be a finite number."))
    # A distance that was typed must meet the sample that was measured at it.
    nearest = distances[np.rint(np.interp(places, distances, range(len(distances)))).astype(int)]
    on_sample = np.abs(nearest - places) <= MERGE_SHARE * np.diff(distances).mean()
    places = np.where(on_sample, nearest, places)
    inside = (places > distances[0]) & (places < distances[-1])
    if not inside.all():
        feedback.warn(
            tr(
                "Known breaks skipped as not inside the profile, which runs from {start:.10g} to "
                "{end:.10g}: {listed}.",
                start=distances[0],
                end=distances[-1],
                listed=", ".join(f"{at:.10g}" for at in places[~inside]),
            )
        )
    return places[inside].tolist()
