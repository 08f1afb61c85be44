"""Fits that use only nearby samples: blended patches, or exactly the nearest few.

Both solve their systems when they are evaluated, and keep none. So memory stays small, and
each tile of a raster is a job of its own.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..base.feedback import Feedback
from ..base.jobs import run_jobs
from ..base.ragged import spread
from .anisotropy import stretch_matrix
from .coarse import CoarseFit
from .embedding import Lifted
from .model import KernelModel
from .observations import Observations
from .patches import Patches
from .solver import Sites
from .stacks import Stack

_PATCH_SIZE = 44
#: Smoothing averages over many samples, which must fit in one patch.
_SMOOTHED_PATCH_SIZE = 140
_ENTRIES_PER_STACK = 200_000
_BLOCK_WIDTH = 48
_MOST_KEPT_COORDINATES = 60_000_000
_POINTS_PER_JOB = 16_000


class PatchFit:
    """A partition of unity: smooth, exact where its patches are, and linear in cost.

    A patch is too small to fit the covariates, so their coefficients are given, as `trend`.
    """

    def __init__(
        self, model: KernelModel, observed: Observations, trend: Floats, feedback: Feedback
    ) -> None:
        self._points, self._trend = observed.points, trend
        self._followed = model.embedding.covariates_at(observed.points) @ trend
        observed = replace(observed, values=observed.values - self._followed)
        model = self._model = model.without_trend()
        self._known = _Known(model, observed, feedback)
        plane = self._plane(observed.points)
        is_noisy = _smooths_widely(model, plane, float(np.median(observed.noise)))
        self._size = _SMOOTHED_PATCH_SIZE if is_noisy else _PATCH_SIZE
        self._patches = Patches(plane, self._size, feedback)
        self._coarse = CoarseFit(model, observed, plane)

    def __call__(self, points: Floats, places: Lifted, with_variance: bool) -> Floats:
        plane = self._plane(points)
        point, patch, weight = self._patches.weights(plane)
        order = np.argsort(patch, kind="stable")
        patches, firsts, counts = np.unique(patch[order], return_index=True, return_counts=True)
        members = self._patches.members(patches)
        by_size = np.argsort(_sizes(members), kind="stable")  # a stack is as large as its largest
        firsts, counts = firsts[by_size], counts[by_size]
        # Each patch's pairs go in blocks of one width, the last filled up with a repeat.
        width = int(np.clip(counts.mean() / 2, 2, _BLOCK_WIDTH))
        blocks = -(-counts // width)
        owner, block = spread(np.zeros_like(blocks), blocks)
        place = np.minimum(block[:, None] * width + np.arange(width), counts[owner, None] - 1)
        pairs = order[firsts[owner, None] + place]

        bare = replace(places, covariates=places.covariates[:, :0])
        targets = self._model.hyperparameters.sites(bare, self._model.degree)
        systems = _Systems(self._known, members[by_size])
        measure = self._model.error_measure if with_variance else None
        sets = self._followed[0].size
        by_pair = np.empty((len(point), sets + with_variance))
        for span in systems.spans():
            some = slice(*np.searchsorted(owner, [span.start, span.stop]))
            by_pair[pairs[some]] = systems.stack(span).estimates(
                targets, point[pairs[some]], owner[some] - span.start, measure
            )
        blended = np.array([np.bincount(point, weight * each) for each in by_pair.T], dtype=float)
        estimates, variances = blended[:sets].T, blended[sets:]
        estimates = estimates.reshape(len(points), *self._followed.shape[1:])
        estimates = self._coarse.faded_into(estimates, points, plane)
        return np.column_stack([estimates + places.covariates @ self._trend, *variances])

    def leave_one_out(self, rows: Indices) -> Floats:
        point, patch, weight = self._patches.weights(self._plane(self._points[rows]))
        members = self._patches.members(patch)
        place = (members == rows[point, None]).argmax(axis=1)
        systems = _Systems(self._known, members)
        by_pair = [
            systems.stack(span).leave_one_out(np.arange(len(place[span])), place[span])
            for span in systems.spans()
        ]
        return np.bincount(point, weight * np.concatenate(by_pair)) + self._followed[rows]

    def _plane(self, points: Floats) -> Floats:
        return self._model.embedding.unit(points) @ stretch_matrix(
            self._model.hyperparameters.stretch
        )


class NearestFit:
    """A moving neighbourhood of the nearest samples on the map, as other kriging programs have."""

    def __init__(self, model: KernelModel, observed: Observations, feedback: Feedback) -> None:
        self._model, self._points = model, observed.points
        self._known = _Known(model, observed, feedback)
        self._tree = cKDTree(observed.points, balanced_tree=False)

    def __call__(self, points: Floats, places: Lifted, with_variance: bool) -> Floats:
        return self._estimates(points, places, 1, with_variance)

    def leave_one_out(self, rows: Indices) -> Floats:
        points = self._points[rows]
        return self._estimates(points, self._model.embedding(points), 2, False)[:, 0]

    def _estimates(
        self, points: Floats, places: Lifted, first_rank: int, with_variance: bool
    ) -> Floats:
        ranks = first_rank + np.arange(self._model.neighbours)
        members = np.sort(self._tree.query(points, ranks)[1], axis=1)
        # Neighbouring pixels often have the same neighbours, and so share a system.
        fresh = np.append(True, np.diff(members, axis=0).any(axis=1))
        owner = np.cumsum(fresh) - 1
        targets = self._model.hyperparameters.sites(places, self._model.degree)
        systems = _Systems(self._known, members[fresh])
        measure = self._model.error_measure if with_variance else None
        results = []
        for span in systems.spans():
            some = np.arange(*np.searchsorted(owner, [span.start, span.stop]))
            stack, local = systems.stack(span), owner[some] - span.start
            results.append(stack.estimates(targets, some[:, None], local, measure)[:, 0])
        return np.vstack(results)


class _Known:
    """The samples as the solver needs them. Their lift is kept, if there is room for it."""

    def __init__(self, model: KernelModel, observed: Observations, feedback: Feedback) -> None:
        self.model, self.observed, points = model, observed, observed.points
        self._lift = None
        if 0 < len(points) * len(model.hyperparameters.heights) <= _MOST_KEPT_COORDINATES:
            self._lift = np.empty((len(points), len(model.hyperparameters.heights)))
            # In the order of a tree's leaves, each batch is compact, which the potentials like.
            order = cKDTree(points, balanced_tree=False).indices
            batches = np.array_split(order, len(points) // _POINTS_PER_JOB + 1)
            lifts = run_jobs(model.embedding.lift, [points[rows] for rows in batches], feedback)
            for number, lift in enumerate(lifts):
                self._lift[batches[number]] = lift

    def sites(self, rows: Indices) -> Sites:
        model, points = self.model, self.observed.points[rows]
        if self._lift is None:
            return model.sites(points)
        embedding = model.embedding
        places = Lifted(embedding.unit(points), self._lift[rows], embedding.covariates_at(points))
        return model.hyperparameters.sites(places, model.degree)


class _Systems:
    """The systems of rows of `members`, in stacks that fit the cache."""

    def __init__(self, known: _Known, members: Indices) -> None:
        used, numbers = np.unique(members, return_inverse=True)
        self._members, self._sizes = numbers.reshape(members.shape), _sizes(members)
        self._kernel, self._sites = known.model.kernel, known.sites(used)
        self._observed = known.observed[used]

    def spans(self) -> list[slice]:
        step = max(int(_ENTRIES_PER_STACK / self._sizes.mean() ** 2), 1)
        return [slice(start, start + step) for start in range(0, len(self._members), step)]

    def stack(self, span: slice) -> Stack:
        members = self._members[span, : self._sizes[span].max()]
        return Stack(
            self._kernel, self._sites, self._observed.values, members, self._observed.noise
        )


def _sizes(members: Indices) -> Indices:
    """Count each row's samples, without the repeats that fill it up."""
    return (members == members[:, -1:]).argmax(axis=1) + 1


def _smooths_widely(model: KernelModel, plane: Floats, noise: float) -> bool:
    """Tell whether the noise outweighs what the kernel adds across a small patch."""
    radius = np.sqrt(np.ptp(plane, axis=0).prod() * _PATCH_SIZE / (np.pi * len(plane)))
    at_centre, half_way, at_edge = model.kernel(
        (np.arange(3) * radius / model.hyperparameters.scale / 2) ** 2
    )
    # A fourth difference, since a local drift accounts for the lower ones.
    return bool(noise > abs(3 * at_centre - 4 * half_way + at_edge))
