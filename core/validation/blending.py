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
_MOST_MEMBERS = 3
_LEAST_SHARE = 0.1
_LEAST_GAIN = 0.005


def blend_shares(errors: Floats, folds: Indices) -> tuple[Floats, float]:
    """Return a share for each column of `errors`, and the RMS error to expect of them.

    A blend is scored on folds that had no say in its shares, and so is picking the best alone.
    """
    blended, picked = np.empty(len(errors)), np.empty(len(errors))
    for fold in np.unique(folds):
        held = folds == fold
        rest = errors[~held] if not held.all() else errors
        blended[held] = errors[held] @ _best_shares(rest)
        picked[held] = errors[held, _rms(rest).argmin()]
    if _rms(blended) < (1 - _LEAST_GAIN) * _rms(picked):
        return _best_shares(errors), float(_rms(blended))
    return np.eye(errors.shape[1])[_rms(errors).argmin()], float(_rms(errors).min())


def _best_shares(errors: Floats) -> Floats:
    """Return the shares, none negative and all summing to 1, that give the least squared error."""
    scaled = errors / (np.linalg.norm(errors, axis=0).min() + 1e-300)
    members = np.flatnonzero(np.linalg.norm(scaled, axis=0) < 1e3)
    while True:
        # The least-squares solution with this last row is a multiple of the constrained one.
        matrix = np.vstack([scaled[:, members], np.ones(len(members))])
        found = nnls(matrix, np.append(np.zeros(len(errors)), 1))[0]
        found /= found.sum()
        if len(members) <= _MOST_MEMBERS and found.min() >= _LEAST_SHARE:
            return np.bincount(members, found, errors.shape[1])
        members = np.delete(members, found.argmin())


def _rms(errors: Floats) -> Floats:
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
