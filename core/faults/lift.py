"""The auxiliary function built from a fault network: one coordinate per strand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import Delaunay, cKDTree
from shapely.geometry import LineString

from ..base.arrays import Flags, Floats, Indices
from ..base.feedback import Feedback, checkpoint, counted
from ..base.language import tr
from ..base.listing import listed
from ..geometry.footprint import Footprint
from ..geometry.frames import Frame
from ..geometry.polylines import coarsened, evenly_along, length, points_at
from ..geometry.segments import SegmentIndex
from .densities import FaultRoutes, crease_sheet, tapered, widened
from .endings import Exit, Junction, Tip, exit_lines, find_endings
from .layers import crease_layer, fault_layer
from .network import FaultNetwork
from .potentials import Potentials
from .sharing import shared
from .throw_priors import ThrowPrior, thrown_sheets

#: Of more samples than this, about so many are taken, with those nearest each strand.
_MOST_TRIANGULATED = 3000
_STATIONS, _SAMPLES_PER_STATION = 12, 10
#: Half of a step is spread over the fault zone and half over three times that, as drag is.
_ZONE_RADII = np.array([0.5, 1.5])
#: In the lesser of those radii. The blur hides finer bends, and every segment in reach costs time.
_FINEST_IN_ZONE = 1 / 6
#: In data sizes: how far contours end on a prolonged fault, which is past any likely raster.
_PROLONGATION = 3
#: In data sizes. A fault with samples on one side only is used if it has a throw and comes this
#: near. If it is this long it bounds the data, and is prolonged; a shorter one dies out as drawn.
_FARTHEST_ONE_SIDED, _SHORTEST_BOUNDING = 0.5, 0.5
#: The least weight of a fault with a given throw, so that its step can still vary along it.
_LEAST_WEIGHT = 0.1


@dataclass(frozen=True, eq=False)
class Lift:
    """Maps points to a column per fault, which jumps by up to 1 across it, then one per crease.

    Of very many strands, distant ones share a column. That of a fault with a given throw jumps by
    1 on average instead, upwards from the downthrown side if that is known.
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
    #: The columns of faults with samples on one side only, which cannot judge a given throw.
    one_sided: Indices
    #: The width over which most of each fault's step is spread; 0 for a sharp one.
    zone_width: float = 0.0

    def __call__(self, points: Floats) -> Floats:
        moved = self.footprint.sided(points)
        if not self.crease_sheets:
            return self._faults(moved)
        return np.hstack([self._faults(moved), self._creases(points) / self.footprint.size])

    @cached_property
    def _faults(self) -> Potentials:
        if self.zone_width == 0:
            return Potentials(self.fault_sheets, fault_layer())
        radii = self.zone_width * _ZONE_RADII
        sheets = [coarsened(sheet, radii.min() * _FINEST_IN_ZONE) for sheet in self.fault_sheets]
        return Potentials(sheets, fault_layer(radii))

    @cached_property
    def _creases(self) -> Potentials:
        return Potentials(self.crease_sheets, crease_layer())


def build_lift(
    network: FaultNetwork,
    points: Floats,
    footprint: Footprint,
    feedback: Feedback,
    frame: Frame | None = None,
) -> Lift:
    """Build the lift for samples at `points`, which decide where the faults leave the data.

    With a `frame`, messages give places in the map's coordinates.
    """
    size = footprint.size
    endings = find_endings(network.faults, footprint)
    separating = _separating([*network.faults, *network.creases], points)
    throws = network.throws or (None,) * len(endings)
    one_sided = _one_sided(network, separating, footprint)
    for number in one_sided:
        if length(network.faults[number]) < _SHORTEST_BOUNDING * size:
            endings[number] = tuple(Tip() if isinstance(e, Exit) else e for e in endings[number])
    routes = FaultRoutes(network.faults, endings, size)
    kept = separating.copy()
    kept[one_sided] = True
    faults, creases = (np.flatnonzero(part) for part in np.split(kept, [len(endings)]))

    sheets, widths = [], []
    prolongations: list[Floats] = []
    for number in faults:
        checkpoint(feedback)
        strand, ends = network.faults[number], endings[number]
        sheet, width = widened(tapered(strand, ends), ends, network)
        sheets.append(sheet)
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
    if not kept.all():
        strands = [*network.faults, *network.creases]
        _report_skipped([strands[n] for n in np.flatnonzero(~kept)], frame or Frame(), feedback)
    fault_lines = [network.faults[n] for n in faults]
    crease_lines = [network.creases[n] for n in creases]
    lengths = np.array([min(length(line), size) for line in fault_lines])

    def continued(row: int, sheet: Floats) -> Floats:
        checkpoint(feedback)
        return routes.continued(int(faults[row]), sheet)

    sheets, priors = thrown_sheets(
        fault_lines,
        sheets,
        [throws[number] for number in faults],
        continued,
        footprint,
    )
    _report_one_sided([priors[row] for row in np.searchsorted(faults, one_sided)], feedback)
    weights = _with_sizes(_weights(lengths, np.array(widths)), priors)
    unseen = ~separating[faults]
    kinds_known = 2 * np.array([prior.kind for prior in priors], np.intp) + unseen
    sheets, groups = shared(fault_lines, sheets, weights, len(points), feedback, kinds_known)
    crease_sheets, kinks = shared(
        crease_lines, crease_sheets, np.ones(len(creases)), len(points), feedback
    )
    leading = [priors[group[0]] for group in groups] + [ThrowPrior()] * len(kinks)
    least = [_LEAST_WEIGHT * (priors[group[0]].spread > 0) for group in groups]
    lines = fault_lines + crease_lines
    return Lift(
        sheets,
        crease_sheets,
        np.append(np.maximum(weights[[group[0] for group in groups]], least), np.ones(len(kinks))),
        prolongations,
        np.reshape([points_at(line, length(line) / 2) for line in lines], (-1, 2)),
        footprint,
        np.array([prior.mean for prior in leading]),
        np.array([prior.spread for prior in leading]),
        np.array([prior.sign for prior in leading]),
        [listed([priors[n].label for n in group]) for group in groups] + [""] * len(kinks),
        np.flatnonzero([unseen[group[0]] for group in groups]),
    )


def _one_sided(network: FaultNetwork, separating: Flags, footprint: Footprint) -> Indices:
    """Return the faults that separate no samples, but are kept for the sake of their throws."""
    reach = _FARTHEST_ONE_SIDED * footprint.size
    return np.flatnonzero(
        [
            throw is not None and not parts and footprint.hull.distance(LineString(line)) < reach
            for line, throw, parts in zip(network.faults, network.throws, separating)
        ]
    )


def _report_skipped(strands: Sequence[Floats], frame: Frame, feedback: Feedback) -> None:
    middles = np.reshape([points_at(line, length(line) / 2) for line in strands], (-1, 2))
    places = (f"({x:.8g}, {y:.8g})" for x, y in frame.to_map(middles).round(6) + 0.0)
    feedback.warn(
        tr(
            "Skipped {strands} without samples on both sides, through {places}. The surface runs "
            "on across such a line with no offset.",
            strands=counted(len(strands), "fault or crease strand"),
            places=listed(places, len(strands)),
        )
    )


def _report_one_sided(priors: Sequence[ThrowPrior], feedback: Feedback) -> None:
    if whole := [prior.label for prior in priors if prior.mean > 0]:
        feedback.info(
            tr(
                "Without samples on both sides, the offset is the given throw for {faults}.",
                faults=listed(whole),
            )
        )
    if partly := [prior.label for prior in priors if not prior.mean > 0]:
        feedback.warn(
            tr(
                "Without samples on both sides, the offset is a guess for {faults}. Give both "
                "the throw and the downthrown side.",
                faults=listed(partly),
            )
        )


def _with_sizes(weights: Floats, priors: Sequence[ThrowPrior]) -> Floats:
    """Put the weights of the faults with given throws in proportion to those."""
    sizes = np.array([prior.size for prior in priors])
    given = sizes > 0
    if not given.any():
        return weights
    return np.where(
        given, sizes * np.linalg.norm(weights[given]) / np.linalg.norm(sizes[given]), weights
    )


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
        low, high = np.sort(corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)).astype(np.int64).T
        pairs = np.column_stack(np.divmod(np.unique(low * len(points) + high), len(points)))
    pair, strand, _, side = index.crossings(points[pairs[:, 0]], points[pairs[:, 1]])
    # Going into an empty ring or bend and out again does not count.
    keys, key = np.unique(pair * len(strands) + strand, return_inverse=True)
    separating[keys[np.bincount(key, side, len(keys)) != 0] % len(strands)] = True
    return separating
