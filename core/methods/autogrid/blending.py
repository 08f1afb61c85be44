"""Weights for a blend of methods, from their cross-validation errors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import nnls

from ...base.arrays import Flags, Floats, Indices, rms
from ...base.feedback import Feedback, Stage
from ...base.language import tr
from ...gridding.samples import Samples
from ...gridding.surface import Surface

#: Only the first few in the ranking are blended. More gain nothing, and each costs a whole raster.
_MOST_MEMBERS = 3
_LEAST_SHARE = 0.05
_RESAMPLINGS = 30
#: The gain in mean squared error at which the shares are half those that the errors suggest.
_HALF_TRUSTED_GAIN = 0.3
_STEPS_TO_THE_BEST = 20


def blend_shares(errors: Floats, steady: Flags) -> Floats:
    """Return a share for each column of `errors`, whose blend is no worse than the best column."""
    scores = np.array([rms(column) for column in errors.T])
    leaders = np.argsort(scores, kind="stable")[:_MOST_MEMBERS]
    cautious = np.zeros(len(scores))
    cautious[leaders] = _cautious_shares(errors[:, leaders], steady[leaders])
    best = np.eye(len(scores))[leaders[0]]
    for step in range(_STEPS_TO_THE_BEST):
        shares = _pruned(cautious + (best - cautious) * step / _STEPS_TO_THE_BEST)
        if rms(errors @ shares) < scores.min():
            return shares
    return best


def _cautious_shares(errors: Floats, steady: Flags) -> Floats:
    """Return shares that do not follow chance.

    Shares of least error on these rows predict new places worse. So they are averaged over
    resamplings of the rows, and replace an even blend of the `steady` columns, if there are any,
    only as far as they clearly validate better.
    """
    draws = np.random.default_rng(0).integers(len(errors), size=(_RESAMPLINGS, len(errors)))
    shares = _pruned(np.mean([_best_shares(errors[rows]) for rows in draws], axis=0))
    if not steady.any():
        return shares
    even = steady / steady.sum()
    gain = np.clip(rms(errors @ even) / (rms(errors @ shares) + 1e-300), 1, 1e6) ** 2 - 1
    return _pruned(even + (shares - even) * gain**2 / (gain**2 + _HALF_TRUSTED_GAIN**2))


def _pruned(shares: Floats) -> Floats:
    kept = shares * (shares >= min(_LEAST_SHARE, shares.max()))
    return kept / kept.sum()


def _best_shares(errors: Floats) -> Floats:
    """Return the shares, none negative and all summing to 1, that give the least squared error."""
    sizes = np.linalg.norm(errors, axis=0) + 1e-300
    members = np.flatnonzero(sizes < 1e3 * sizes.min())
    # The least-squares solution with this last row is a multiple of the constrained one.
    matrix = np.vstack([errors[:, members] / sizes.min(), np.ones(len(members))])
    found = nnls(matrix, np.append(np.zeros(len(errors)), 1))[0]
    shares = np.zeros(len(sizes))
    shares[members] = found / found.sum()
    return shares


class Blend(Surface):
    """A weighted mean of surfaces; perhaps of one."""

    def __init__(
        self,
        members: Sequence[Surface],
        shares: Floats,
        settings: Mapping[str, str],
        chosen: Mapping[str, object],
    ) -> None:
        self._members, self._shares, self.settings = members, shares, settings
        self.chosen = chosen
        if any(member.tie_advice for member in members):
            self.tie_advice = tr("To pass through every sample, run rbffa with a smoothing of 0.")
        self.prolongations = max((member.prolongations for member in members), key=len)
        trends = [member.trend_coefficients for member in members]
        if followed := [share * each for share, each in zip(shares, trends) if each is not None]:
            self.trend_coefficients = np.sum(followed, axis=0)

    def __call__(self, points: Floats) -> Floats:
        return self._shares @ np.array([member(points) for member in self._members])

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        count = len(self._members)
        members = [
            member.refit(samples, Stage(feedback, done / count, (done + 1) / count))
            for done, member in enumerate(self._members)
        ]
        return Blend(members, self._shares, self.settings, self.chosen)

    def leave_one_out(self, rows: Indices) -> Floats | None:
        estimates = [member.leave_one_out(rows) for member in self._members]
        if any(estimate is None for estimate in estimates):
            return None
        return self._shares @ np.array(estimates)
