"""The auxiliary function built from a fault network: one coordinate per strand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from ..base.arrays import Flags, Floats
from ..base.feedback import Feedback, checkpoint, counted
from ..base.language import tr
from ..geometry.footprint import Footprint
from ..geometry.polylines import evenly_along, length, points_at
from ..geometry.segments import SegmentIndex
from .densities import FaultRoutes, crease_sheet, tapered, widened
from .endings import Exit, Junction, Tip, exit_lines, find_endings
from .network import FaultNetwork
from .potentials import Potentials, blurred_layer, double_layer, single_layer
from .sharing import shared

#: Of more samples than this, about so many are taken, with those nearest each strand.
_MOST_TRIANGULATED = 3000
_STATIONS, _SAMPLES_PER_STATION = 12, 10
#: Half of a step is spread over the fault zone and half over three times that, as drag is.
_ZONE_RADII = np.array([0.5, 1.5])
#: In data sizes: how far contours end on a prolonged fault, which is past any likely raster.
_PROLONGATION = 3


@dataclass(frozen=True, eq=False)
class Lift:
    """Maps points to a column per fault, which jumps by up to 1 across it, then one per crease.

    Of very many strands, distant ones share a column.
    """

    fault_sheets: Sequence[Floats]
    crease_sheets: Sequence[Floats]
    #: Each column's expected share of the jump or kink, from its strand's size; 1 is typical.
    weights: Floats
    #: Where faults go on beyond the data, so that the surface steps there too.
    prolongations: Sequence[Floats]
    #: The midpoint of each strand.
    middles: Floats
    footprint: Footprint
    #: For each column, the prior mean and standard deviation of its coefficient in the drift, in
    #: the values as the method sees them; NaN where no throw is given.
    throw_means: Floats
    throw_spreads: Floats
    #: For each column, the sign of that coefficient where only the side is given; otherwise 0.
    throw_signs: Floats
    #: What messages call each column's fault.
    labels: Sequence[str]
    #: The width over which most of each fault's step is spread; 0 for a sharp one.
    zone_width: float = 0.0

    def __call__(self, points: Floats) -> Floats:
        moved = self.footprint.sided(points)
        return np.hstack([self._faults(moved), self._creases(points) / self.footprint.size])

    @cached_property
    def _faults(self) -> Potentials:
        if self.zone_width == 0:
            return Potentials(self.fault_sheets, double_layer)
        radii = self.zone_width * _ZONE_RADII
        return Potentials(self.fault_sheets, partial(blurred_layer, radii), radii.max())

    @cached_property
    def _creases(self) -> Potentials:
        return Potentials(self.crease_sheets, single_layer)


def build_lift(
    network: FaultNetwork, points: Floats, footprint: Footprint, feedback: Feedback
) -> Lift:
    """Build the lift for samples at `points`, which decide where the faults leave the data."""
    size = footprint.size
    endings = find_endings(network.faults, footprint)
    routes = FaultRoutes(network.faults, endings, size)
    separating = _separating([*network.faults, *network.creases], points)
    faults, creases = (np.flatnonzero(part) for part in np.split(separating, [len(endings)]))

    sheets, widths = [], []
    prolongations: list[Floats] = []
    for number in faults:
        checkpoint(feedback)
        strand, ends = network.faults[number], endings[number]
        sheet, width = widened(tapered(strand, ends), ends, network)
        sheets.append(routes.continued(int(number), sheet))
        widths.append(width)
        prolongations += exit_lines(strand, ends, _PROLONGATION * size)
    crease_endings = find_endings(network.creases, footprint)
    crease_sheets = [crease_sheet(network.creases[n], crease_endings[n], size) for n in creases]

    if len(faults):
        kinds = [type(ending) for number in faults for ending in endings[number]]
        feedback.info(
            tr(
                "{strands}: {tips}, {junctions} on another fault, {exits} prolonged beyond the "
                "data.",
                strands=counted(len(faults), "fault strand"),
                tips=counted(kinds.count(Tip), "free tip"),
                junctions=counted(kinds.count(Junction), "end"),
                exits=counted(kinds.count(Exit), "end"),
            )
        )
    if len(creases):
        feedback.info(tr("Using {strands}.", strands=counted(len(creases), "crease strand")))
    if not separating.all():
        feedback.warn(
            tr(
                "Skipped {strands} without samples on both sides. The surface runs on across such "
                "a line with no offset.",
                strands=counted(int((~separating).sum()), "fault or crease strand"),
            )
        )
    fault_lines = [network.faults[n] for n in faults]
    crease_lines = [network.creases[n] for n in creases]
    lengths = np.array([min(length(line), size) for line in fault_lines])
    sheets, weights = shared(fault_lines, sheets, _weights(lengths, np.array(widths)), len(points))
    crease_sheets, kinks = shared(crease_lines, crease_sheets, np.ones(len(creases)), len(points))
    lines = fault_lines + crease_lines
    middles = np.reshape([points_at(line, length(line) / 2) for line in lines], (-1, 2))
    weights = np.append(weights, kinks)
    unknown = np.full(len(weights), np.nan)
    priors = unknown, unknown, np.zeros(len(weights)), [""] * len(weights)
    return Lift(sheets, crease_sheets, weights, prolongations, middles, footprint, *priors)


def _weights(lengths: Floats, widths: Floats) -> Floats:
    """Throw grows with a fault's length, and with the width of its polygon."""
    if len(lengths) == 0:
        return lengths
    wide = widths > 0
    squares = lengths * (np.where(wide, widths / widths[wide].mean(), 1) if wide.any() else 1)
    return np.sqrt(squares / squares.mean())


def _separating(strands: Sequence[Floats], points: Floats) -> Flags:
    """Flag the strands that lie between two neighbouring samples."""
    separating = np.zeros(len(strands), dtype=bool)
    if not strands or len(points) < 2:
        return separating
    index = SegmentIndex(strands)
    if len(points) > _MOST_TRIANGULATED:
        stations = [evenly_along(line, _STATIONS) for line in strands]
        beside = cKDTree(points, balanced_tree=False).query(
            np.vstack(stations), _SAMPLES_PER_STATION
        )[1]
        spread = np.arange(0, len(points), len(points) // _MOST_TRIANGULATED)
        points = points[np.union1d(beside, spread)]
    if len(points) < 4:
        pairs = np.column_stack(np.triu_indices(len(points), 1))
    else:
        corners = Delaunay(points - points[0], qhull_options="QJ").simplices
        pairs = np.unique(np.sort(corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    pair, strand, _, side = index.crossings(points[pairs[:, 0]], points[pairs[:, 1]])
    # Going into an empty ring or bend and out again does not count.
    keys, key = np.unique(pair * len(strands) + strand, return_inverse=True)
    separating[keys[np.bincount(key, side, len(keys)) != 0] % len(strands)] = True
    return separating
