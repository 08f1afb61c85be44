"""Continue each side's pixel values up to the barriers.

Every trusted pixel centre carries a plane. Every other node takes the weighted mean of its
neighbours' planes, so a side that is one plane is continued exactly.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph, csr_matrix, diags
from scipy.sparse.linalg import splu

from ..base.arrays import Complexes, Flags, Floats, Indices
from ..base.feedback import Feedback, checkpoint
from ..base.graphs import graph
from ..base.ragged import spread
from .constants import REACH, SHORT_EDGE, SLIVER_WEIGHT
from .mesh import Mesh
from .slopes import centre_slopes


def node_values(
    mesh: Mesh, values: Floats, trusted: Flags, plain: Flags, in_gap: Flags, feedback: Feedback
) -> Floats:
    """Return the surface at the nodes of `mesh`, given which faces are `in_gap`."""
    count = len(mesh.points)
    nearest = np.round(mesh.points)
    pixel = (nearest.imag * values.shape[1] + nearest.real).astype(np.intp)
    known = (nearest == mesh.points) & trusted.ravel()[pixel]
    face = np.empty(count, dtype=np.intp)
    face[mesh.start] = mesh.face

    # An edge inside the mesh has a twin that links its nodes the other way; the rest need one.
    lone = mesh.is_barrier | (mesh.twin < 0)
    start, end = np.append(mesh.start, mesh.end[lone]), np.append(mesh.end, mesh.start[lone])
    lengths = np.maximum(np.append(mesh.lengths, mesh.lengths[lone]), SHORT_EDGE)
    source = _nearest_known(graph(start, end, count, lengths), known)
    checkpoint(feedback)

    height = np.where(known, values.ravel()[pixel], 0.0)
    slope = np.zeros(count, dtype=complex)
    meet = (source[start] >= 0) & (source[start] != source[end]) & (source[end] >= 0)
    meet &= ~in_gap[face[start]]
    neighbours = graph(source[start[meet]], source[end[meet]], count)
    sloped = known & ~in_gap[face]
    if sloped.any():
        links = pixel[np.column_stack(neighbours.nonzero())]
        slope[sloped] = centre_slopes(values, plain, pixel[sloped], links)
    checkpoint(feedback)

    pulls, tied = _with_barriers(
        graph(start, end, count, 1 / lengths), mesh, source < 0, in_gap[face]
    )
    # Where every centre within reach lies on a fault, the pixels are all there is to go by.
    stranded = _nearest_known(pulls.T.tocsr(), known, np.inf) < 0
    under = values.ravel()[mesh.pixel[face]]
    datum = float(np.nanmedian(under)) if np.isfinite(under).any() else float(np.nanmin(values))
    height[stranded] = np.nan_to_num(under[stranded], nan=datum)
    free = ~(known | stranded)
    if not free.any():
        return height

    x, y = mesh.points.real, mesh.points.imag
    offset = height - datum - slope.real * x - slope.imag * y
    planes = _blended(pulls, free, np.column_stack([offset, slope.real, slope.imag]))
    height[free] = datum + (planes[:, 0] + planes[:, 1] * x[free] + planes[:, 2] * y[free])
    near = np.flatnonzero(free & (source >= 0) & ~in_gap[face])
    bounds = _bounds(mesh.points[near], source[near], neighbours, mesh.points, height, slope)
    height[near] = np.clip(height[near], *bounds)
    ties = pulls[tied]
    height[tied] = datum + ties @ (height - datum) / (ties @ np.ones(count))
    return height


def _bounds(
    places: Complexes,
    source: Indices,
    neighbours: csr_matrix,
    points: Complexes,
    height: Floats,
    slope: Complexes,
) -> tuple[Floats, Floats]:
    """Return the range of the planes of the nearest centre and of those almost as near.

    The blend has a faint tail from distant centres, which would lift a plateau off its level.
    """

    def plane(centre: Indices, at: Complexes) -> Floats:
        return height[centre] + (slope[centre].conj() * (at - points[centre])).real

    own = plane(source, places)
    place, entry = spread(neighbours.indptr[source], neighbours.indptr[source + 1])
    rival, at = neighbours.indices[entry], places[place]
    farther = np.abs(at - points[rival]) - np.abs(at - points[source[place]])
    allowed = own[place] + np.clip(1 - 2 * farther, 0, 1) * (plane(rival, at) - own[place])
    low, high = own.copy(), own.copy()
    np.minimum.at(low, place, allowed)
    np.maximum.at(high, place, allowed)
    return low, high


def _nearest_known(links: csr_matrix, known: Flags, limit: float = REACH) -> Indices:
    """Return the known node nearest to each node along the links, or a negative number."""
    if not known.any():
        return np.full(len(known), -1)
    return csgraph.dijkstra(
        links, indices=np.flatnonzero(known), min_only=True, return_predecessors=True, limit=limit
    )[2]


def _with_barriers(
    pulls: csr_matrix, mesh: Mesh, in_sliver: Flags, in_gap: Flags
) -> tuple[csr_matrix, Flags]:
    """Let slivers lean on the ground across their barriers, and tie the walls of gaps to it.

    Return the new pulls and which nodes are tied.
    """
    barriers = np.flatnonzero(mesh.is_barrier & (mesh.twin >= 0))
    here = np.append(mesh.start[barriers], mesh.end[barriers])
    there = np.append(mesh.end[mesh.twin[barriers]], mesh.start[mesh.twin[barriers]])
    weights = SLIVER_WEIGHT * np.tile(np.maximum(mesh.lengths[barriers], SHORT_EDGE), 2)
    ties = in_gap[here] & ~in_gap[there]
    tied = np.zeros(len(in_gap), dtype=bool)
    tied[here[ties]] = True
    used = ties | (in_sliver & ~tied)[here]
    pulls = diags(1.0 - tied) @ pulls + graph(here[used], there[used], len(tied), weights[used])
    pulls.eliminate_zeros()
    return pulls.tocsr(), tied


def _blended(pulls: csr_matrix, free: Flags, planes: Floats) -> Floats:
    """Solve for planes at the `free` nodes that are each the mean of those that pull on them."""
    pulls = pulls[free]
    system = diags(np.asarray(pulls.sum(axis=1)).ravel()) - pulls[:, free]
    return splu(system.tocsc()).solve(pulls[:, ~free] @ planes[~free])
