"""Minimum curvature (Briggs 1974) with tension (Smith and Wessel 1990), faults and creases."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.checks import require_number
from ...base.errors import InputError
from ...base.feedback import Feedback
from ...base.language import tr
from ...faults.barriers import Barriers, prolonged
from ...gridding.method import Method
from ...gridding.surface import Problem, Surface
from ..lattice.placement import Placement
from .differences import Lattice
from .nests import Nests
from .plate import PlateSurface
from .slits import Slits

MOST_NODES = 2_000_000
#: The default lattice has so many nodes for so many samples, and is in proportion between. With few
#: samples, a finer one changes the error by about 1%.
_SAMPLES, _NODES = (40, 320, 20_000, 500_000), (5_000, 40_000, 40_000, 1_000_000)
#: Clustered samples get more, up to this many, until a cell is 1.5 times their typical distance.
_NODES_FOR_CLUSTERS = 250_000
#: A lattice that misses the samples by this share of their spread is too coarse for them.
_NOTABLE_MISFIT = 0.05
#: Puts the nodes off the round coordinates on which faults are often drawn.
_OFFSET_IN_CELLS = np.array([0.0137, 0.0291])


@dataclass(frozen=True)
class MinimumCurvature(Method):
    """The surface through the samples that bends least. It steps at faults and kinks at creases.

    Parameters
    ----------
    tension : float
        The tension T: from 0, a stiff plate, to 1, a membrane that hardly overshoots.
    cell_size : float, optional
        The spacing of the lattice on which it is solved. By default, chosen from the samples.

    Notes
    -----
    Once each fault block's plane is taken off, the surface minimises the integral of
    ``(1 - T) (z_xx**2 + 2 z_xy**2 + z_yy**2) + T (z_x**2 + z_y**2) / s**2``, where s is the mean
    sample spacing. No finite difference reaches across a fault.

    References
    ----------
    Briggs, I. C. (1974). Machine contouring using minimum curvature. Geophysics 39, 39-48.

    Smith, W. H. F. and Wessel, P. (1990). Gridding with continuous curvature splines in tension.
    Geophysics 55, 293-305.
    """

    tension: float = 0.0
    cell_size: float | None = None

    def __post_init__(self) -> None:
        require_number(tr("The tension"), self.tension, least=0, most=1)
        require_number(tr("The lattice cell size"), self.cell_size, above=0)

    def solve(self, problem: Problem, feedback: Feedback) -> Surface:
        points = problem.samples.points
        barriers = Barriers.of(problem.network.faults, points, feedback)
        footprint = barriers.footprint
        placement = Placement.around(points, min(3 * footprint.spacing, footprint.size / 10))
        nests = Nests(problem.samples, barriers, feedback)
        cell = self.cell_size or _usual_cell(nests, float(placement.sides.prod()), feedback)
        counts = np.ceil(placement.sides / cell - 1e-6) + 4
        if counts.prod() > MOST_NODES:
            raise InputError(
                tr(
                    "A lattice cell of {cell:g} needs {count:,.0f} nodes to cover the samples; the "
                    "limit is {limit:,}. Use a larger cell. The pixels may still be smaller.",
                    cell=cell,
                    count=counts.prod(),
                    limit=MOST_NODES,
                )
            )
        corner = placement.centre - cell * ((counts - 1) / 2 + _OFFSET_IN_CELLS)
        lattice = Lattice(corner, cell, (int(counts[0]), int(counts[1])))
        creases = problem.network.creases
        slits = Slits(lattice, barriers, [*creases, *prolonged(creases, footprint)], feedback)
        surface = PlateSurface(nests, slits, placement, self.tension, feedback)
        if self.cell_size is None:
            surface.chosen = {"cell_size": cell}
        if surface.misfit > _NOTABLE_MISFIT * problem.samples.values.std():
            feedback.warn(
                tr(
                    "Close samples differ by {misfit:.3g} RMS more than the plate can follow, "
                    "which shows as small bumps on them. Merge them, or use a smaller cell.",
                    misfit=surface.misfit,
                )
            )
        return surface


def _usual_cell(nests: Nests, area: float, feedback: Feedback) -> float:
    even = np.sqrt(area / np.interp(len(nests.samples), _SAMPLES, _NODES))
    finest = np.sqrt(area / _NODES_FOR_CLUSTERS)
    if even <= finest:
        return float(even)
    return float(np.clip(1.5 * nests.typical_distance(feedback), finest, even))
