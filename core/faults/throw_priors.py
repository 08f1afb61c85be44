"""From the throws that were given to the sheets of their strands, and a prior for each.

A given throw is the mean step along the fault, as `throws` measures it. The step is the strand's
own density, which tapers, plus that of the branches whose sheets run on along it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..base.arrays import Flags, Floats, Indices
from ..geometry.footprint import Footprint
from ..geometry.polylines import chainage, stations_along
from ..geometry.segments import SegmentIndex
from ..geometry.shapes import contains
from .network import StrandThrow

#: A throw read off a map or a section is right within about this share, two times in three.
_SPREAD = 0.25
#: As a share of a strand's length: the blur between stretches with different throws.
_BLUR = 0.04
#: A throw that is given for a tip alone says little, and must not blow up the rest of the strand.
_LEAST_DENSITY = 0.4
#: A fault keeps at least this share of its throw, however much its branches bring.
_LEAST_OWN_SHARE = 0.1
#: Each round settles one more generation of branches.
_ROUNDS = 3


class ThrowPrior(NamedTuple):
    """What is expected of a sheet's coefficient. The fields are those of `Lift`."""

    mean: float = np.nan
    spread: float = np.nan
    sign: float = 0.0
    label: str = ""

    @property
    def size(self) -> float:
        return self.mean or self.spread

    @property
    def kind(self) -> int:
        """Number the four cases: with or without a size, and with or without a side."""
        return 2 * int(self.spread > 0) + int(self.mean > 0 or self.sign != 0)


def thrown_sheets(
    strands: Sequence[Floats],
    sheets: Sequence[Floats],
    throws: Sequence[StrandThrow | None],
    continued: Callable[[int, Floats], Floats],
    footprint: Footprint,
) -> tuple[list[Floats], list[ThrowPrior]]:
    """Return each strand's whole sheet, and the prior of its coefficient.

    `continued` carries one of `sheets` on from its ends. A sheet with a known side is turned so
    that its coefficient is positive, and one with a known size is scaled to a mean density of 1.
    """
    whole = [continued(number, sheet) for number, sheet in enumerate(sheets)]
    priors = [ThrowPrior()] * len(sheets)
    known = {number: throw for number, throw in enumerate(throws) if throw is not None}
    if not known:
        return whole, priors
    stations = [stations_along(strands[n], len(throw.sizes)) for n, throw in known.items()]
    places, lefts = map(np.array, zip(*stations))
    sampled = contains(footprint.hull.buffer(footprint.spacing), places.reshape(-1, 2))
    sampled = sampled.reshape(len(known), -1)
    tails = _Tails([whole[number] for number in known], places, lefts * footprint.tolerance)
    carried = np.zeros(sampled.shape)
    for _ in range(_ROUNDS if tails.meet_others else 1):
        for row, (number, throw) in enumerate(known.items()):
            sheet, priors[number] = _shaped(sheets[number], throw, carried[row], sampled[row])
            whole[number] = continued(number, sheet)
        carried = tails.steps([whole[n][:, 2] * np.nan_to_num(priors[n].mean) for n in known])
    return whole, priors


class _Tails:
    """Where sheets pass through the stations of other strands than their own."""

    def __init__(self, sheets: Sequence[Floats], places: Floats, to_left: Floats) -> None:
        corners = np.vstack(sheets)[:, :2]
        owners = np.repeat(np.arange(len(sheets)), [len(sheet) for sheet in sheets])
        firsts = np.flatnonzero(np.diff(owners) == 0)
        segments = SegmentIndex([corners[first : first + 2] for first in firsts])
        paths = (np.reshape(places + side * to_left, (-1, 2)) for side in (-1, 1))
        station, segment, _, sides = segments.crossings(*paths)
        self._shape = places.shape[:2]
        foreign = owners[firsts[segment]] != station // self._shape[1]
        self._stations, self._sides = station[foreign], sides[foreign]
        self._firsts = firsts[segment[foreign]]
        self.meet_others = bool(foreign.any())

    def steps(self, densities: Sequence[Floats]) -> Floats:
        """Return the step that the others' `densities` make at each station of each strand."""
        joined = np.concatenate(densities)
        steps = self._sides * (joined[self._firsts] + joined[self._firsts + 1]) / 2
        totals = np.bincount(self._stations, steps, np.prod(self._shape))
        return totals.astype(float).reshape(self._shape)


def _shaped(
    sheet: Floats, throw: StrandThrow, carried: Floats, sampled: Flags
) -> tuple[Floats, ThrowPrior]:
    """Fit a strand's own sheet to its throw, less the step `carried` by its branches."""
    count = len(throw.sizes)
    stations, along = (np.arange(count) + 0.5) / count, chainage(sheet) / chainage(sheet)[-1]
    has_size, has_side = np.isfinite(throw.sizes), throw.signs.any()
    signs = throw.signs[_nearest(throw.signs != 0)] if has_side else np.ones(count)

    def times(profile: Floats) -> Floats:
        blurred = gaussian_filter1d(profile, _BLUR * count, mode="nearest")
        return np.column_stack([sheet[:, :2], sheet[:, 2] * np.interp(along, stations, blurred)])

    if not has_size.any():
        return times(signs), ThrowPrior(sign=1.0, label=throw.label)
    density = np.interp(stations, along, sheet[:, 2])
    steps = signs * throw.sizes[_nearest(has_size)]
    profile, own = np.empty(count), np.empty(count)
    for step in np.unique(steps):
        stretch = steps == step
        counts = _preferring(_preferring(stretch, has_size), sampled)
        share = max(1 - has_side * carried[counts].mean() / step, _LEAST_OWN_SHARE)
        own[stretch] = abs(step) * share
        profile[stretch] = step * share / max(density[counts].mean(), _LEAST_DENSITY)
    mapped = _preferring(np.ones(count, bool), sampled)
    size, typical = float(own[mapped].mean()), float(np.abs(steps[mapped]).mean())
    if not has_side:
        return times(profile / size), ThrowPrior(0.0, size, 0.0, throw.label)
    # A throw that is known for a part of the strand is a guess for the rest.
    spread = typical * (_SPREAD + (1 - _SPREAD) * float(np.mean(~has_size[mapped])))
    return times(profile / size), ThrowPrior(size, spread, 0.0, throw.label)


def _nearest(flags: Flags) -> Indices:
    """Return for each entry the nearest one that is flagged."""
    flagged = np.flatnonzero(flags)
    return flagged[np.abs(np.arange(len(flags))[:, None] - flagged).argmin(axis=1)]


def _preferring(flags: Flags, better: Flags) -> Flags:
    return flags & better if (flags & better).any() else flags
