"""Faults as barriers: the lines that nothing crosses, and the blocks that they enclose."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from shapely.geometry import LineString, Polygon, box
from shapely.ops import linemerge, polygonize, unary_union

from ..base.arrays import Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..base.language import tr
from ..base.ragged import spans
from ..geometry.footprint import Footprint
from ..geometry.segments import SegmentIndex
from ..geometry.shapes import contains, parts, rings, vertices
from .endings import exit_lines, find_endings

#: Blocks are traced this many data sizes beyond the samples.
_SURROUNDINGS = 10
#: An empty block smaller than this share of the area per sample is a sliver, and worth no warning.
_SLIVER = 0.01
_FEW_POINTS = 1000
#: Points come in order, so that a run of them meets few of the blocks.
_POINTS_AT_ONCE = 20_000


@dataclass(frozen=True, eq=False)
class Barriers:
    """Faults, prolonged where they leave the data, with a sample in every block."""

    footprint: Footprint
    lines: Sequence[Floats] = ()
    blocks: Sequence[Polygon] = ()
    prolongations: Sequence[Floats] = ()

    @classmethod
    def of(cls, faults: Sequence[Floats], points: Floats, feedback: Feedback) -> Barriers:
        footprint = Footprint.of(points)
        prolongations = prolonged(faults, footprint)
        drawn = cls(footprint, [*faults, *prolongations], (), prolongations)
        return drawn.around(points, feedback)

    def around(self, points: Floats, feedback: Feedback) -> Barriers:
        """Return these barriers with each block that has none of `points` joined to a neighbour."""
        if not self.lines or (self.blocks and all(self._held(self.blocks, points, feedback))):
            return self
        frame = box(*self._bounds)
        noded = unary_union([frame.exterior, *map(LineString, self.lines)])
        faces = [face for face in polygonize(noded) if frame.contains(face.representative_point())]
        faces.sort(key=self._place)
        held = list(self._held(faces, points, feedback))
        unsampled = sum(
            face.intersection(self.footprint.hull).area > _SLIVER * self.footprint.spacing**2
            for face, has_samples in zip(faces, held)
            if not has_samples
        )
        if unsampled:
            feedback.warn(
                tr(
                    "Fault blocks without samples: {count}. Each continues the neighbouring block "
                    "with which it shares the longest border.",
                    count=unsampled,
                )
            )
        groups = _joined(faces, held)
        blocks = [unary_union([faces[face] for face in group]) for group in groups]
        outlines = rings(part for block in blocks for part in parts(block))
        checkpoint(feedback)
        opened = _edges(rings(faces)) - _edges(outlines)
        edges = _edges([vertices(line) for line in parts(noded)]) - opened
        west, south, east, north = self._bounds
        inner = [
            (a, b)
            for a, b in sorted(edges)
            if west < (a[0] + b[0]) / 2 < east and south < (a[1] + b[1]) / 2 < north
        ]
        checkpoint(feedback)
        lines = [vertices(line) for line in parts(linemerge(inner))] if inner else []
        # The block with the longest outline is the one that `block` need not test.
        blocks.sort(key=lambda block: -block.length)
        return Barriers(self.footprint, lines, blocks, self.prolongations)

    @cached_property
    def index(self) -> SegmentIndex:
        """The lines as segments that meet only at their ends, as `Viewsheds` needs them."""
        noded = list(parts(unary_union([LineString(line) for line in self.lines])))
        # Without the vertices of straight stretches, densifying a line changes nothing.
        straight = self.footprint.tolerance / 100
        merged = parts(linemerge(noded)) if noded else ()
        return SegmentIndex(
            [vertices(line.simplify(straight, preserve_topology=False)) for line in merged]
        )

    def sided(self, points: Floats) -> Floats:
        return self.footprint.sided(points)

    def block(self, points: Floats) -> Indices:
        """Return the number of each point's block."""
        numbers = np.zeros(len(points), dtype=np.intp)
        if len(self.blocks) > 1:
            inset = self.footprint.size
            places = np.clip(self.sided(points), self._bounds[:2] + inset, self._bounds[2:] - inset)
            for span in spans(len(points), _POINTS_AT_ONCE):
                some, (west, south, east, north) = places[span], self._boxes.T
                x, y = some.T
                meets = (west <= np.fmax.reduce(x)) & (east >= np.fmin.reduce(x))
                meets &= (south <= np.fmax.reduce(y)) & (north >= np.fmin.reduce(y))
                for number in map(int, 1 + np.flatnonzero(meets[1:])):
                    numbers[span][contains(self.blocks[number], some)] = number
        return numbers

    @staticmethod
    def _held(faces: Sequence[Polygon], points: Floats, feedback: Feedback) -> Iterator[bool]:
        """Tell whether each face holds any of `points`. Most hold one of the first few tried."""
        few = points[:: len(points) // _FEW_POINTS + 1]
        for face in faces:
            checkpoint(feedback)
            yield bool(contains(face, few).any() or contains(face, points).any())

    def _place(self, face: Polygon) -> list[float]:
        """Order faces in a way that neither rounding nor the map's unit can change."""
        offset = np.subtract(face.centroid.coords[0], self._bounds[:2])
        return list(np.round(offset / self.footprint.size, 7))

    @cached_property
    def _boxes(self) -> Floats:
        return np.array([block.bounds for block in self.blocks])

    @cached_property
    def _bounds(self) -> Floats:
        margin = _SURROUNDINGS * self.footprint.size
        return np.add(self.footprint.hull.bounds, [-margin, -margin, margin, margin])


def prolonged(strands: Sequence[Floats], footprint: Footprint) -> list[Floats]:
    """Return a long straight line on from each end at which a strand leaves the data."""
    reach = 3 * _SURROUNDINGS * footprint.size  # past any corner of the frame
    endings = find_endings(strands, footprint)
    return [line for each, ends in zip(strands, endings) for line in exit_lines(each, ends, reach)]


def _edges(lines: Sequence[Floats]) -> set[tuple[tuple[float, ...], ...]]:
    """Return the segments of `lines`, without direction."""
    corners = [list(map(tuple, line.tolist())) for line in lines]
    return {tuple(sorted(edge)) for line in corners for edge in zip(line, line[1:])}


def _joined(faces: Sequence[Polygon], held: Sequence[bool]) -> list[list[int]]:
    """Group each face that holds samples with the empty ones that join it, longest border first."""
    owners: dict[tuple[tuple[float, ...], ...], int] = {}
    borders: dict[tuple[int, int], float] = {}
    for number, face in enumerate(faces):
        for edge in sorted(_edges(rings([face]))):
            other = owners.setdefault(edge, number)
            if other != number:
                length = math.dist(*edge)
                borders[other, number] = borders.get((other, number), 0.0) + length
    leader = {face: face for face, has_samples in enumerate(held) if has_samples}
    ranked = sorted(borders, key=lambda pair: (-round(math.log(borders[pair]), 7), pair))
    while pair := next((p for p in ranked if (p[0] in leader) != (p[1] in leader)), None):
        known, empty = pair if pair[0] in leader else pair[::-1]
        leader[empty] = leader[known]
    return [[face for face in leader if leader[face] == first] for first in np.flatnonzero(held)]
