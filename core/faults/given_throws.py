"""Throws and downthrown sides as the user gave them, and their transfer to the clean strands.

Cleaning splits, joins, turns and replaces lines. So nothing is carried through it: each strand
takes what is known of the features that it runs along.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import Polygon
from shapely.geometry.base import BaseGeometry
from shapely.validation import make_valid

from ..base.arrays import Floats, Indices
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint, counted
from ..base.language import tr
from ..base.listing import listed
from ..geometry.footprint import Footprint
from ..geometry.frames import Frame
from ..geometry.polylines import length, stations_along, without_repeats
from ..geometry.segments import SegmentIndex
from ..geometry.shapes import contains, parts, rings, vertices
from .cleaning import REPEAT_SHARE
from .network import RING_OPENING, FaultNetwork, StrandThrow
from .throws import measure_throws

_COMPASS = (
    "n", "nne", "ne", "ene", "e", "ese", "se", "sse",
    "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw",
)  # fmt: skip
_SIDES = {"right": 1, "r": 1, "left": -1, "l": -1}
#: OUTPUT_FAULTS says "both" of a fault whose downthrown side changes.
_NO_SIDE = ("", "both", "unknown", "none", "null", "nan", "?", "-")

#: The places on a strand at which its throw is kept.
_STATIONS = 100
#: A line runs along a strand where they are within 45°.
_LEAST_COSINE = 0.7
#: A feature speaks for a strand if they share this much of the shorter one. Less is a junction,
#: where polygons overlap further than lines do.
_LEAST_LINE_SHARE, _LEAST_GAP_SHARE = 1 / 3, 1 / 2
#: A direction within 10° of a fault's strike points to neither side.
_LEAST_SINE = 0.17
#: The samples that give the level of the values at a place on a fault.
_LEVEL_SAMPLES = 6
#: A trend shows a fault if it steps by this share of the given throw; or, where only a side is
#: given, by this share of the values' spread. It is read this share of the data's size away.
_LEAST_SHOWN, _LEAST_STEP, _CLEARANCE = 0.3, 0.05, 1e-5


@dataclass(frozen=True)
class GivenThrow:
    """What is known of one feature of the fault layer."""

    label: str
    #: NaN if unknown.
    size: float = math.nan
    #: +1 if the right of the line as drawn is down, -1 if the left is, or else 0.
    side: int = 0
    #: Or the direction of the downthrown side, in degrees clockwise from north.
    azimuth: float = math.nan

    @classmethod
    def parsed(cls, label: str, size: float, downthrown: object) -> GivenThrow:
        """Check a size, of which 0 is none, and read a side.

        >>> [GivenThrow.parsed("F1", 20, side).azimuth for side in ("South-West", "NNE", "95°")]
        [225.0, 22.5, 95.0]
        """
        if size < 0 or math.isinf(size):
            raise InputError(
                tr(
                    "The throw of {fault} is {throw:g}. Give its size, which is positive, and the "
                    "downthrown side separately; leave an unknown throw empty.",
                    fault=label,
                    throw=size,
                )
            )
        given = cls(label, size or math.nan)
        text = "" if downthrown is None else str(downthrown).strip().lower()
        if text in _NO_SIDE:
            return given
        if text in _SIDES:
            return replace(given, side=_SIDES[text])
        point = re.sub(r"orth|outh|ast|est|[\s_-]", "", text)
        if point in _COMPASS:
            return replace(given, azimuth=22.5 * _COMPASS.index(point))
        number = re.fullmatch(r"(\d+(?:[.,]\d*)?)\s*°?", text)
        if number and (azimuth := float(number[1].replace(",", "."))) <= 360:
            return replace(given, azimuth=azimuth)
        raise InputError(
            tr(
                "The downthrown side of {fault} is '{text}'. It must be left, right, a compass "
                "point in English such as NW, an azimuth from 0 to 360, or empty.",
                fault=label,
                text=str(downthrown)[:40],
            )
        )

    @property
    def has_side(self) -> bool:
        return self.side != 0 or not math.isnan(self.azimuth)

    @property
    def is_known(self) -> bool:
        return self.has_side or not math.isnan(self.size)


class _Contact(NamedTuple):
    """The stations of one strand that lie on one feature."""

    given: GivenThrow
    strand: int
    stations: Indices
    #: +1 if the feature is drawn the way that the strand runs, -1 if against; 0 for a gap.
    heading: float


def with_throws(
    network: FaultNetwork,
    shapes: Sequence[BaseGeometry],
    throws: Sequence[GivenThrow],
    frame: Frame,
    is_depth: bool,
    feedback: Feedback,
) -> FaultNetwork:
    """Return `network` with the `throws` of the planar `shapes` from which it was built."""
    known = [(shape, given) for shape, given in zip(shapes, throws) if given.is_known]
    if not known or not network.faults:
        feedback.warn(tr("No fault has a throw or a downthrown side, so the samples decide them."))
        return network
    places, lefts = map(np.array, zip(*(stations_along(f, _STATIONS) for f in network.faults)))
    sizes, signs = np.full(places.shape[:2], np.nan), np.zeros(places.shape[:2])
    labels: list[list[str]] = [[] for _ in network.faults]
    contacts = list(_contacts(network, known, places, lefts, feedback))
    # Where features overlap, the one that shares most with the strand has the last word.
    contacts.sort(key=lambda each: (len(each.stations), np.nan_to_num(each.given.size)))
    sideless = []
    for contact in contacts:
        given, where = contact.given, (contact.strand, contact.stations)
        labels[contact.strand].append(given.label)
        if not math.isnan(given.size):
            sizes[where] = given.size
        if side := _side(contact, lefts[where], frame.north(places[where])):
            signs[where] = -side if is_depth else side
        elif given.has_side:
            sideless.append(given.label)
    if sideless:
        feedback.warn(
            tr(
                "The downthrown direction points to neither side of {faults}: it runs along the "
                "fault, or the fault is a ring. The samples decide the side.",
                faults=listed(sideless),
            )
        )
    used = {contact.given.label for contact in contacts}
    if lost := [given.label for _, given in known if given.label not in used]:
        feedback.warn(
            tr(
                "The throw or side of {faults} is not used: too little of the line is left after "
                "tidying.",
                faults=listed(lost),
            )
        )
    has_size, has_side = np.isfinite(sizes).any(axis=1), signs.any(axis=1)
    feedback.info(
        tr(
            "Of {strands}, a throw is given for {sizes:,} and a downthrown side for {sides:,}.",
            strands=counted(len(sizes), "fault strand"),
            sizes=int(has_size.sum()),
            sides=int(has_side.sum()),
        )
    )
    found = (
        StrandThrow(listed(reversed(labels[n])), sizes[n], signs[n]) if is_known else None
        for n, is_known in enumerate(has_size | has_side)
    )
    return replace(network, throws=tuple(found))


def in_logarithms(network: FaultNetwork, points: Floats, values: Floats) -> FaultNetwork:
    """Turn each throw into the step in the logarithm that gives it, at the level of `values`."""
    if not network.throws:
        return network
    tree, logs = cKDTree(points, balanced_tree=False), np.log(values)

    def converted(fault: Floats, throw: StrandThrow) -> StrandThrow:
        places = stations_along(fault, _STATIONS)[0]
        nearest = logs[tree.query(places, min(_LEVEL_SAMPLES, len(points)))[1]]
        # The two sides lie at the level times exp(±step / 2).
        levels = np.exp(nearest.reshape(_STATIONS, -1).mean(axis=1))
        steps = np.full(_STATIONS, np.nan)
        for size in np.unique(throw.sizes[np.isfinite(throw.sizes)]):
            same = throw.sizes == size
            steps[same] = 2 * np.arcsinh(size / (2 * levels[same].mean()))
        return replace(throw, sizes=steps)

    pairs = zip(network.faults, network.throws)
    return replace(network, throws=tuple(throw and converted(line, throw) for line, throw in pairs))


def without_steps_of(
    trend: Callable[[Floats], Floats],
    network: FaultNetwork,
    points: Floats,
    values: Floats,
    feedback: Feedback,
) -> FaultNetwork:
    """Drop the throws that a trend of the `values` has already, which would count twice."""
    thrown = {number: throw for number, throw in enumerate(network.throws) if throw is not None}
    if not thrown:
        return network
    covariates = trend(points)
    slopes = np.ones(covariates.shape[1])
    if len(points) > len(slopes) + 1:
        centred = covariates - covariates.mean(axis=0)
        slopes = np.linalg.lstsq(centred, values - values.mean(), rcond=None)[0]
    faults, clearance = [network.faults[n] for n in thrown], _CLEARANCE * Footprint.of(points).size
    steps = measure_throws(lambda places: trend(places) @ slopes, faults, (), clearance)
    shown = {
        number: throw.label
        for (number, throw), step in zip(thrown.items(), steps)
        if step.mean > _LEAST_SHOWN * np.fmax.reduce(throw.sizes)
        or (np.isnan(throw.sizes).all() and step.mean > _LEAST_STEP * values.std())
    }
    if shown:
        feedback.info(
            tr(
                "The trend steps at {faults}, and that step is used instead of the given throw.",
                faults=listed(shown.values()),
            )
        )
    kept = (None if number in shown else throw for number, throw in enumerate(network.throws))
    return replace(network, throws=tuple(kept))


def _side(contact: _Contact, lefts: Floats, norths: Floats) -> float:
    """Return +1 if the strand's right is down, -1 if its left is, or else 0."""
    if contact.given.side:
        return contact.given.side * contact.heading
    angle = np.radians(contact.given.azimuth)
    directions = np.cos(angle) * norths + np.sin(angle) * norths[:, ::-1] * [1, -1]
    leftwards = (lefts * directions).sum(axis=1).mean()
    return float(-np.sign(leftwards)) if abs(leftwards) > _LEAST_SINE else 0.0


def _contacts(
    network: FaultNetwork,
    known: Sequence[tuple[BaseGeometry, GivenThrow]],
    places: Floats,
    lefts: Floats,
    feedback: Feedback,
) -> Iterator[_Contact]:
    """Yield each pair of a feature's part and a strand that runs along it."""
    places, lefts = places.reshape(-1, 2), lefts.reshape(-1, 2)
    lengths = np.array([length(fault) for fault in network.faults])
    reach = max(REPEAT_SHARE * network.snap_distance, 1e-6 * lengths.max())
    for shape, given in known:
        checkpoint(feedback)
        for part in parts(shape, "LineString", "LinearRing", "Polygon"):
            paths = rings([part]) if isinstance(part, Polygon) else [vertices(part)]
            paths = [without_repeats(path) for path in paths]
            if len(paths[0]) < 2:
                continue
            own_length = sum(map(length, paths))
            if (gap := _as_gap(paths, network)) is None:
                rows, headings = _along(SegmentIndex(paths), places, lefts, reach)
                share = _LEAST_LINE_SHARE
            elif given.side:
                raise InputError(
                    tr(
                        "The downthrown side of {fault} is left or right, but a fault polygon has "
                        "no direction. Give a compass point or an azimuth.",
                        fault=given.label,
                    )
                )
            else:
                rows = np.flatnonzero(contains(gap.buffer(reach, 2), places))
                headings, own_length, share = np.zeros(len(rows)), own_length / 2, _LEAST_GAP_SHARE
            strands, stations = np.divmod(rows, _STATIONS)
            for strand in np.unique(strands).tolist():
                on = strands == strand
                if on.sum() / _STATIONS >= share * min(own_length / lengths[strand], 1):
                    yield _Contact(given, strand, stations[on], np.sign(headings[on].sum()))


def _as_gap(paths: Sequence[Floats], network: FaultNetwork) -> BaseGeometry | None:
    """Return the area inside `paths`, if the network took it for a fault polygon."""
    outer = paths[0]
    is_open = len(outer) < 4 or math.dist(outer[0], outer[-1]) > RING_OPENING * length(outer)
    if is_open or not network.gaps:
        return None
    area = make_valid(Polygon(outer, [ring for ring in paths[1:] if len(ring) > 3]))
    pieces = list(parts(area, "Polygon"))
    shared = sum(gap.intersection(piece).area for gap in network.gaps for piece in pieces)
    return area if shared > area.area / 2 else None


def _along(
    lines: SegmentIndex, places: Floats, lefts: Floats, reach: float
) -> tuple[Indices, Floats]:
    """Return the `places` along which `lines` run, and the cosine between the two at each."""
    corners = np.vstack([lines.starts, lines.ends])
    boxed = (places >= corners.min(axis=0) - reach) & (places <= corners.max(axis=0) + reach)
    near = np.flatnonzero(boxed.all(axis=1))
    found, segments = lines.within(places[near], np.full(len(near), reach))
    rows = near[found]
    east, north = (lines.ends - lines.starts)[segments].T
    cosines = (east * lefts[rows, 1] - north * lefts[rows, 0]) / np.hypot(east, north)
    parallel = np.abs(cosines) > _LEAST_COSINE
    rows, which = np.unique(rows[parallel], return_inverse=True)
    return rows, np.bincount(which, cosines[parallel], len(rows)).astype(float)
