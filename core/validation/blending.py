"""Weights for a blend of methods, from their cross-validation errors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import nnls

from ..arrays import Floats, Indices
from ..feedback import Feedback, Stage
from ..samples.samples import Samples
from ..surface import Surface

#: Each member costs a whole evaluation of the raster, so it must earn its place.
_MOST_MEMBERS = 4
_LEAST_SHARE = 0.05
_RESAMPLINGS = 30


def blend_shares(errors: Floats) -> Floats:
    """Return a share for each column of `errors`: a blend, unless the best alone does as well.

    The shares are averaged over resamplings of the rows. Those of least error on the rows as they
    are would follow a few chance errors, and predict worse.
    """
    draws = np.random.default_rng(0).integers(len(errors), size=(_RESAMPLINGS, len(errors)))
    shares = np.mean([_best_shares(errors[rows]) for rows in draws], axis=0)
    shares[np.argsort(-shares, kind="stable")[_MOST_MEMBERS:]] = 0
    shares[shares < min(_LEAST_SHARE, shares.max())] = 0
    shares /= shares.sum()
    if rms(errors @ shares) < rms(errors).min():
        return shares
    return np.eye(len(shares))[rms(errors).argmin()]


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


def rms(errors: Floats) -> Floats:
    return np.sqrt(np.mean(errors**2, axis=0))


class Blend(Surface):
    """A weighted mean of surfaces; perhaps of one."""

    def __init__(
        self, members: Sequence[Surface], shares: Floats, settings: Mapping[str, str]
    ) -> None:
        self._members, self._shares, self.settings = members, shares, settings
        self.prolongations = max((member.prolongations for member in members), key=len)

    def __call__(self, points: Floats) -> Floats:
        return self._shares @ np.array([member(points) for member in self._members])

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        count = len(self._members)
        members = [
            member.refit(samples, Stage(feedback, done / count, (done + 1) / count))
            for done, member in enumerate(self._members)
        ]
        return Blend(members, self._shares, self.settings)

    def leave_one_out(self, rows: Indices) -> Floats | None:
        estimates = [member.leave_one_out(rows) for member in self._members]
        if any(estimate is None for estimate in estimates):
            return None
        return self._shares @ np.array(estimates)
