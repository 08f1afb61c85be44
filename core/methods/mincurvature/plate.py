"""The minimum curvature surface: a thin plate on a lattice, slit along the faults."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Floats, Indices, rms
from ...base.feedback import Feedback, Stage, checkpoint
from ...base.graphs import components
from ...base.language import grouped, tr
from ...faults.barriers import Barriers
from ...faults.neighbours import BlockNeighbours
from ...faults.visibility import Viewsheds
from ...gridding.samples import Samples
from ...gridding.surface import Surface
from ...raster.evaluation import evaluate_points
from ..lattice.placement import Placement
from ..lattice.trend import Trend
from .corrections import Corrections
from .differences import Differences, Lattice, taylor_terms
from .multigrid import product, solve
from .nests import nest_means

#: The weight of a sample, where bending one node by itself costs 20. More would make two samples
#: in one cell wrench the plate, and slow the solver.
_SAMPLE_WEIGHT = 100.0
#: A tension too slight to see, over the lattice's width, settles the tilt of a block whose
#: samples do not.
_LEAST_STRETCHING = 0.01
_CORNERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])


@dataclass(frozen=True, eq=False)
class Plate:
    """All that a fit keeps when the samples change."""

    placement: Placement
    lattice: Lattice
    tension: float
    creases: Sequence[Floats]


class PlateSurface(Surface):
    """Each block's plane, plus the plate, plus corrections where the lattice is too coarse."""

    def __init__(
        self, samples: Samples, barriers: Barriers, plate: Plate, feedback: Feedback
    ) -> None:
        self._barriers, self._plate, self._lattice = barriers, plate, plate.lattice
        self.prolongations = barriers.prolongations
        pulling = nest_means(samples, barriers)
        lattice, points = plate.lattice, pulling.points
        blocks = barriers.block(points)
        self._trend = Trend.fit(points, pulling.values, blocks)
        heights = pulling.values - self._trend(points, blocks)
        faults, creases = lattice.clipped(barriers.lines), lattice.clipped(plate.creases)
        lines = [*faults, *creases]
        self._slits = replace(barriers, lines=lines)
        self._beside = lattice.beside(lines)
        differences = Differences(lattice, lines)
        checkpoint(feedback, 0.05)

        self._usable = np.ones(lattice.size, dtype=bool)
        if lines:
            self._viewpoints = np.flatnonzero(self._beside)
            reach = np.full(len(self._viewpoints), 1.5 * lattice.cell)
            self._views = Viewsheds(
                self._slits.index, lattice.points(self._viewpoints), reach, feedback
            )
        places = plate.placement.drawn_in(points)
        nodes, tied = self._nearest_nodes(places)
        offsets = lattice.positions(places[tied]) - lattice.indices(nodes[tied])
        pulls = differences.expansion(nodes[tied], offsets)
        checkpoint(feedback)
        hinges, hinged = _hinges(lattice, differences, creases, faults)
        links = differences.links
        starts, ends = np.hstack([links, hinged])
        pieces = components(starts, ends, lattice.size)
        # A sliver that the lattice cuts off from every sample has no values of its own.
        self._usable = held = np.isin(pieces, pieces[nodes[tied]])
        self._fallback_nodes = np.flatnonzero(held & (self._beside | ~held.all()))
        self._fallback_search = BlockNeighbours(lattice.points(self._fallback_nodes), self._slits)
        checkpoint(feedback, 0.1)

        stretching = plate.tension * (lattice.cell / barriers.footprint.spacing) ** 2
        stretching += _LEAST_STRETCHING / max(lattice.shape) ** 2
        stiffness = 1 - plate.tension + stretching / 5
        ties = sparse.vstack([pulls, hinges]).tocsr()
        matrix = differences.energy((1 - plate.tension) / stiffness, stretching / stiffness)
        matrix += sparse.diags(1.0 * ~held)
        matrix += product([_SAMPLE_WEIGHT * ties.T.tocsr(), ties], feedback)
        right = _SAMPLE_WEIGHT * (pulls.T @ heights[tied])
        indices = lattice.indices(np.arange(lattice.size))
        values, converged = solve(matrix, right, indices, links, Stage(feedback, 0.2, 0.95))
        if not converged:
            feedback.warn(
                tr("The surface did not fully converge. Try a larger cell size or more tension.")
            )
        self._quadratics = differences.derivatives(values)
        plain = evaluate_points(self._uncorrected, samples.points, Stage(feedback, 0.95, 1))
        misfits = samples.values - plain
        #: The RMS of what the corrections make up.
        self.misfit = rms(misfits)
        self._corrections = Corrections(samples.points, misfits, lattice.cell, self._slits)
        self.settings = {
            tr("Tension"): f"{plate.tension:g}",
            tr("Lattice cell"): f"{lattice.cell:.4g}",
            tr("Lattice nodes"): grouped(lattice.size),
        }

    def __call__(self, points: Floats) -> Floats:
        return self._uncorrected(points) + self._corrections(points)

    def _uncorrected(self, points: Floats) -> Floats:
        return self._trend(points, self._barriers.block(points)) + self._bent(points)

    def refit(self, samples: Samples, feedback: Feedback) -> Surface:
        barriers = self._barriers.around(samples.points, feedback)
        return PlateSurface(samples, barriers, self._plate, feedback)

    def _corners(self, points: Floats) -> tuple[Indices, Floats, Floats]:
        """Return the four nodes round each point, its offsets from them, and their weights."""
        lattice = self._lattice
        positions = lattice.positions(points).T
        cells = np.clip(positions.astype(np.intp), 0, np.array(lattice.shape)[:, None] - 2)
        nodes = (_CORNERS @ lattice.strides)[:, None] + cells[0] * lattice.shape[1] + cells[1]
        offsets = (positions - cells)[:, None] - _CORNERS.T[..., None]
        weights = (1 - np.abs(offsets[0])) * (1 - np.abs(offsets[1]))
        if self._slits.lines:
            near = np.flatnonzero(self._beside[nodes].all(axis=0))
            origins = np.searchsorted(self._viewpoints, nodes[:, near].ravel())
            light = self._views.light(origins, np.tile(self._slits.sided(points[near]), (4, 1)))
            # The small share serves a point on a side of its cell, with both ends of it hidden.
            weights[:, near] = (weights[:, near] + 1e-9) * light.reshape(4, -1)
            weights *= self._usable[nodes]
        return nodes, offsets, weights

    def _nearest_nodes(self, points: Floats) -> tuple[Indices, Flags]:
        """Return the best corner in sight of each point, and flag the points that see one."""
        nodes, offsets, weights = self._corners(points)
        distances = np.where(weights > 0, (offsets**2).sum(axis=0), np.inf)
        return nodes[distances.argmin(axis=0), np.arange(len(points))], weights.sum(axis=0) > 0

    def _bent(self, points: Floats) -> Floats:
        """Return the plate's height: a blend of the quadratics of the corners in sight."""
        places = self._plate.placement.drawn_in(points)
        nodes, offsets, weights = self._corners(places)
        total = weights.sum(axis=0)
        heights = (weights * self._expanded(nodes, offsets)).sum(axis=0)
        heights /= np.where(total > 0, total, 1)
        lost = total == 0
        moved = np.flatnonzero((places != points).any(axis=1))
        lost[moved] |= self._barriers.block(places[moved]) != self._barriers.block(points[moved])
        if lost.any():
            heights[lost] = self._from_fallback(points[lost])
        return heights

    def _from_fallback(self, points: Floats) -> Floats:
        """Serve points that see no corner from their block's nearest node, if it has one."""
        found = self._fallback_search.nearest(points, 1)
        nodes = self._fallback_nodes[found.samples[:, 0]]
        offsets = self._lattice.positions(points) - self._lattice.indices(nodes)
        offsets /= np.maximum(np.hypot(*offsets.T) / 2, 1)[:, None]
        return np.where(found.light[:, 0] > 0, self._expanded(nodes, offsets.T), 0)

    def _expanded(self, nodes: Indices, offsets: Floats) -> Floats:
        terms = taylor_terms(offsets[0], offsets[1])
        return np.einsum("...k,k...->...", self._quadratics.take(nodes, axis=0), terms)


def _hinges(
    lattice: Lattice, differences: Differences, creases: Sequence[Floats], faults: Sequence[Floats]
) -> tuple[sparse.csr_matrix, Indices]:
    """Return the steps between the two sides where creases cut links, and those links' ends."""
    steps, ends = [], []
    for axis, direction in enumerate(np.eye(2)):
        nodes, shares = lattice.crossings(creases, axis)
        unfaulted = ~np.isin(nodes, lattice.crossings(faults if creases else [], axis)[0])
        nodes, offsets = nodes[unfaulted], np.outer(shares[unfaulted], direction)
        beyond = nodes + lattice.strides[axis]
        steps.append(
            differences.expansion(nodes, offsets)
            - differences.expansion(beyond, offsets - direction)
        )
        ends.append([nodes, beyond])
    return sparse.vstack(steps), np.hstack(ends)
