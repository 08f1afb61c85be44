"""Centre lines of fault polygons, from the Voronoi diagram of their walls."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing

import numpy as np
from scipy.spatial import Delaunay
from shapely.geometry import LineString, Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..base.arrays import Floats, Indices
from ..base.feedback import Feedback, Stage
from ..base.jobs import run_jobs
from ..geometry.polylines import chainage, cut, evenly_along, heading, length
from ..geometry.shapes import contains, parts, rings

_MOST_WALL_POINTS = 150_000
#: A side branch shorter than this many half-widths is a corner of the wall, and no fault.
_SHORTEST_BRANCH = 3.0
#: Walls are sampled this many times to a polygon's width, and a centre line keeps detail this many
#: times finer again. Coarser walls would make it zigzag.
_STEPS_PER_WIDTH, _DETAIL_PER_STEP = 5, 8


def centre_lines(shapes: Sequence[BaseGeometry], width: float, feedback: Feedback) -> list[Floats]:
    """Return the lines down the middle of thin `shapes` of typical `width`, tip to tip.

    Shapes may bend, branch, touch, hold islands and pinch to nothing.
    """
    # Growing a shape leaves its centre line in place, and opens the stretches of no width.
    margin = max(
        width / _STEPS_PER_WIDTH, sum(shape.length for shape in shapes) / _MOST_WALL_POINTS
    )
    bodies = list(parts(unary_union([shape.buffer(margin, 4) for shape in shapes]), "Polygon"))
    walls = [np.vstack([_evenly(ring, margin) for ring in rings([body])]) for body in bodies]
    # Qhull takes half of the time, and unlike shapely 1.8 it can work in several threads.
    with closing(run_jobs(_voronoi, walls, Stage(feedback, 0, 0))) as diagrams:
        return [
            line
            for body, diagram in zip(bodies, diagrams)
            for line in _skeleton(body, *diagram, margin)
        ]


def _skeleton(
    body: BaseGeometry, nodes: Floats, radius: Floats, links: Indices, margin: float
) -> list[Floats]:
    inside = np.append(contains(body, nodes), False)  # the node at infinity is number -1
    neighbours: dict[int, set[int]] = defaultdict(set)
    for a, b in zip(*links[inside[links].all(axis=1)].T.tolist()):
        neighbours[a].add(b)
        neighbours[b].add(a)
    chains = _prune(neighbours, nodes, radius)
    if _fuse_forks(neighbours, chains, nodes, radius):
        chains = _chains(neighbours)
    lines = []
    for chain in chains:
        line = np.column_stack([nodes[chain], radius[chain]])
        for end in (chain[-1], chain[0]):
            line = (_to_tip(line, body, margin) if len(neighbours[end]) == 1 else line)[::-1]
        if length(line) > 0:
            lines.append(
                np.array(LineString(line[:, :2]).simplify(margin / _DETAIL_PER_STEP).coords)
            )
    return lines


def _voronoi(points: Floats) -> tuple[Floats, Floats, Indices]:
    """Return the diagram's nodes, their distances from `points`, and the pairs that are linked.

    They are the circumcentres of the Delaunay triangles, which scipy gives in half the time.
    """
    mesh = Delaunay(points - points[0])
    corners = (mesh.points @ np.array([1, 1j]))[mesh.simplices]
    b, c = (corners[:, 1:] - corners[:, :1]).T
    with np.errstate(divide="ignore", invalid="ignore"):  # a flat triangle has no centre
        offsets = (abs(b) ** 2 * c - abs(c) ** 2 * b) / (2j * (b.conj() * c).imag)
    centres = corners[:, 0] + offsets
    links = np.column_stack([np.arange(len(centres)).repeat(3), mesh.neighbors.ravel()])
    nodes = np.column_stack([centres.real, centres.imag]) + points[0]
    return nodes, abs(offsets), links[links[:, 0] > links[:, 1]]


def _evenly(ring: Floats, spacing: float) -> Floats:
    return evenly_along(ring, max(int(length(ring) / spacing), 8) + 1)[:-1]


def _chains(neighbours: dict[int, set[int]]) -> list[Indices]:
    """Split a graph into the paths between its tips and forks, and its plain loops."""
    chains = []
    walked: set[tuple[int, int]] = set()
    plain = {node: sum(others) for node, others in neighbours.items() if len(others) == 2}
    # Whatever is still in `plain` after the tips and forks lies on a loop.
    for start in [node for node in neighbours if node not in plain] + list(plain):
        if len(neighbours[start]) == 2 and plain.pop(start, None) is None:
            continue
        for step in sorted(neighbours[start]):
            if (start, step) in walked:
                continue
            chain, behind, node = [start, step], start, step
            while node in plain:
                # The sum of a node's two neighbours, less the one behind, is the one ahead.
                behind, node = node, plain.pop(node) - behind
                chain.append(node)
            walked.add((node, behind))
            chains.append(np.array(chain))
    return chains


def _prune(neighbours: dict[int, set[int]], nodes: Floats, radius: Floats) -> list[Indices]:
    """Remove short side branches, and return the chains that are left.

    The shortest go first, so that the main line keeps its end.
    """
    pruned = True
    while pruned:
        spurs, chains = [], _chains(neighbours)
        for chain in chains:
            outward = chain if len(neighbours[chain[0]]) > 1 else chain[::-1]
            reach = length(nodes[outward])
            if len(neighbours[outward[-1]]) == 1 and reach < _SHORTEST_BRANCH * radius[outward[0]]:
                spurs.append((reach, outward.tolist()))
        pruned = False
        for _, (fork, *spur) in sorted(spurs):
            if len(neighbours.get(fork, ())) > 2:
                neighbours[fork].remove(spur[0])
                for node in spur:
                    del neighbours[node]
                pruned = True
    return chains


def _fuse_forks(
    neighbours: dict[int, set[int]], chains: list[Indices], nodes: Floats, radius: Floats
) -> bool:
    """Where two polygons cross, the skeleton forks twice. Fuse such forks, and tell if any were."""
    count = len(neighbours)
    for chain in sorted(chains, key=lambda chain: length(nodes[chain])):
        kept, *between, fused = chain.tolist()
        forks = kept != fused and min(len(neighbours.get(end, ())) for end in (kept, fused)) > 2
        if forks and length(nodes[chain]) < _SHORTEST_BRANCH * radius[chain].min():
            outside = set().union(*(neighbours.pop(node) for node in chain)) - set(chain)
            neighbours[kept] = outside
            for node in outside:
                neighbours[node] = neighbours[node] - {fused, *between} | {kept}
            nodes[kept] = nodes[[kept, fused]].mean(axis=0)
    return len(neighbours) < count


def _to_tip(line: Floats, body: BaseGeometry, margin: float) -> Floats:
    """End the line (x, y, half-width) where the polygon ends.

    At a blunt end the skeleton veers into a corner. That part is replaced by a straight run.
    """
    along = chainage(line)
    # Into a corner the width falls about as fast as the line advances; along a taper, far slower.
    veering = line[:, 2] - line[-1, 2] > 0.5 * (along[-1] - along)
    if veering.any():
        line = cut(line, 0, max(along[veering.argmax()], along[-1] / 2))
    tip, half_width = line[-1, :2], line[-1, 2]
    ahead = heading(line, 2 * half_width)
    wall = LineString([tip, tip + 4 * half_width * ahead]).intersection(body.boundary)
    run = 0.0 if wall.is_empty else wall.distance(Point(tip)) - margin
    extended = np.vstack([line, [*(tip + run * ahead), half_width]])
    return extended if run > margin / _DETAIL_PER_STEP else line
