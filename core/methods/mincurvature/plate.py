"""The minimum curvature surface: a thin plate on a lattice, slit along the faults."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from ...base.arrays import Floats, Indices, rms
from ...base.feedback import Feedback, Stage, checkpoint
from ...base.jobs import Result, run_jobs
from ...base.language import grouped, tr
from ...base.ragged import spans
from ...faults.neighbours import BlockNeighbours
from ...gridding.samples import Samples
from ...gridding.surface import Surface
from ..lattice.placement import Placement
from ..lattice.trend import Trend
from .banded import Diagonals, add_squares
from .corrections import Corrections
from .differences import quadratic
from .nests import Nests
from .slits import Slits
from .strips import solve

#: The weight of a sample, where bending one node by itself costs 20. More would make two samples
#: in one cell wrench the plate.
_SAMPLE_WEIGHT = 100.0
#: A tension too slight to see, over the lattice's width, settles the tilt of a block whose
#: samples do not.
_LEAST_STRETCHING = 0.01
_SAMPLES_PER_JOB = 16_000


class PlateSurface(Surface):
    """Each block's plane, plus the plate, plus corrections where the lattice is too coarse."""

    def __init__(
        self,
        nests: Nests,
        slits: Slits,
        placement: Placement,
        tension: float,
        feedback: Feedback,
        like: PlateSurface | None = None,
    ) -> None:
        """The solver starts from the surface `like`, on the same lattice, to save iterations."""
        self._slits, self._placement, self._tension = slits, placement, tension
        self._barriers, lattice = slits.barriers, slits.lattice
        self.prolongations = slits.barriers.prolongations
        points, values = nests.means.points, nests.means.values
        blocks = np.concatenate(_in_batches(self._barriers.block, points, Stage(feedback, 0, 0.02)))
        self._trend = Trend.fit(points, values, blocks)
        matrix, right, anchors = self._equations(
            points, values - self._trend(points, blocks), Stage(feedback, 0.02, 0.15)
        )
        heights, converged = solve(
            matrix,
            right,
            lattice,
            lambda: slits.splines.where_loose(anchors),
            Stage(feedback, 0.15, 0.95),
            None if like is None else partial(self._heights_like, like),
        )
        if not converged:
            feedback.warn(
                tr("The surface did not fully converge. Try a larger cell size or more tension.")
            )
        checkpoint(feedback)
        self._quadratics = slits.differences.derivatives(heights)
        checkpoint(feedback)
        self._fallback_nodes = np.flatnonzero(self._held & (slits.beside | ~self._held.all()))
        self._fallback_search = BlockNeighbours(lattice.points(self._fallback_nodes), slits.walls)
        plain = _in_batches(self._uncorrected, nests.samples.points, Stage(feedback, 0.95, 1))
        misfits = nests.samples.values - np.concatenate(plain)
        #: The RMS of what the corrections make up.
        self.misfit = rms(misfits)
        self._corrections = Corrections(nests, misfits, slits, feedback)
        self.settings = {
            tr("Tension"): f"{tension:g}",
            tr("Lattice cell"): f"{lattice.cell:.4g}",
            tr("Lattice nodes"): grouped(lattice.size),
        }

    def __call__(self, points: Floats) -> Floats:
        return self._uncorrected(points) + self._corrections(points)

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        slits = self._slits.around(samples.points, feedback)
        nests = Nests(samples, slits.barriers, feedback)
        return PlateSurface(nests, slits, self._placement, self._tension, feedback, self)

    def _equations(
        self, points: Floats, heights: Floats, feedback: Feedback
    ) -> tuple[Diagonals, Floats, Indices]:
        """Return the matrix, the right side and the samples' nodes. Note which nodes are held."""
        slits, lattice = self._slits, self._slits.lattice
        found = _in_batches(self._nearest_nodes, points, feedback)
        nodes, offsets = map(np.concatenate, zip(*found))
        tied = nodes >= 0
        nodes, heights = nodes[tied], heights[tied]
        pulls = slits.differences.expansion(nodes, offsets.compress(tied, axis=0))
        # A sliver that the lattice cuts off from every sample has no values of its own.
        self._held = np.bincount(slits.pieces[nodes], None, lattice.size)[slits.pieces] > 0
        checkpoint(feedback)
        stretching = self._tension * (lattice.cell / self._barriers.footprint.spacing) ** 2
        stretching += _LEAST_STRETCHING / max(lattice.shape) ** 2
        stiffness = 1 - self._tension + stretching / 5
        matrix = slits.differences.energy((1 - self._tension) / stiffness, stretching / stiffness)
        matrix[0] += ~self._held
        for tie in [(nodes, pulls), *slits.hinges]:
            add_squares(matrix, *tie, _SAMPLE_WEIGHT, feedback)
        right = np.zeros(lattice.size)
        for step, weights in pulls.items():
            right += np.roll(np.bincount(nodes, weights * heights, lattice.size), step)
        return matrix, _SAMPLE_WEIGHT * right, nodes

    def _heights_like(self, other: PlateSurface, nodes: Indices) -> Floats:
        """Return the heights of another plate's nodes above this one's trend."""
        points = self._slits.lattice.points(nodes)
        theirs, own = (each._trend(points, each._barriers.block(points)) for each in (other, self))
        return np.where(self._held[nodes], other._quadratics[0, nodes] + theirs - own, 0)

    def _nearest_nodes(self, points: Floats) -> tuple[Indices, Floats]:
        """Return the best corner in sight of each point, or -1, and the point's offset from it."""
        nodes, x, y, weights = self._slits.corners(self._placement.drawn_in(points))
        corner = np.where(weights > 0, x * x + y * y, np.inf).argmin(axis=0)
        best = corner * len(points) + np.arange(len(points))
        offsets = np.column_stack([x.take(best), y.take(best)])
        return np.where(weights.take(best) > 0, nodes.take(best), -1), offsets

    def _uncorrected(self, points: Floats) -> Floats:
        """Return the trend, plus a blend of the quadratics of the corners in sight."""
        blocks, places = self._barriers.block(points), self._placement.drawn_in(points)
        nodes, x, y, weights = self._slits.corners(places, self._held)
        total = weights.sum(axis=0)
        heights = np.einsum("ij,ij->j", weights, quadratic(self._quadratics, nodes, x, y))
        lost = total == 0
        heights /= total + lost
        if len(self._barriers.blocks) > 1:
            moved = np.flatnonzero((places[:, 0] != points[:, 0]) | (places[:, 1] != points[:, 1]))
            lost[moved] |= self._barriers.block(places[moved]) != blocks[moved]
        if lost.any():
            heights[lost] = self._from_fallback(points[lost])
        return self._trend(points, blocks) + heights

    def _from_fallback(self, points: Floats) -> Floats:
        """Serve points that see no corner from their block's nearest node, if it has one."""
        lattice, found = self._slits.lattice, self._fallback_search.nearest(points, 1)
        nodes = self._fallback_nodes[found.samples[:, 0]]
        offsets = (lattice.positions(points) - lattice.indices(nodes)).T
        x, y = offsets / np.maximum(np.hypot(*offsets) / 2, 1)
        return np.where(found.light[:, 0] > 0, quadratic(self._quadratics, nodes, x, y), 0)


def _in_batches(
    function: Callable[[Floats], Result], points: Floats, feedback: Feedback
) -> list[Result]:
    batches = [points[span] for span in spans(len(points), _SAMPLES_PER_JOB)]
    return list(run_jobs(function, batches, feedback))
