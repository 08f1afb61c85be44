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
from .slopes import CentreSlopes


class Extension:
    """Called on pixel values, it gives the surface at the nodes of `mesh`.

    All that depends only on the barriers is worked out once, so further bands cost little.
    """

    def __init__(
        self, mesh: Mesh, trusted: Flags, plain: Flags, face_in_gap: Flags, feedback: Feedback
    ) -> None:
        self._points, count = mesh.points, len(mesh.points)
        nearest = np.round(mesh.points)
        self._pixel = (nearest.imag * trusted.shape[1] + nearest.real).astype(np.intp)
        known = self._known = (nearest == mesh.points) & trusted.ravel()[self._pixel]
        face = np.empty(count, dtype=np.intp)
        face[mesh.start] = mesh.face
        in_gap, self._under = face_in_gap[face], mesh.pixel[face]

        # An edge inside the mesh has a twin that links its nodes the other way; the rest need one.
        lone = mesh.is_barrier | (mesh.twin < 0)
        start, end = np.append(mesh.start, mesh.end[lone]), np.append(mesh.end, mesh.start[lone])
        lengths = np.maximum(np.append(mesh.lengths, mesh.lengths[lone]), SHORT_EDGE)
        source = _nearest_known(graph(start, end, count, lengths), known)
        checkpoint(feedback)

        meet = (source[start] >= 0) & (source[start] != source[end]) & (source[end] >= 0)
        meet &= ~in_gap[start]
        neighbours = graph(source[start[meet]], source[end[meet]], count)
        self._sloped = known & ~in_gap
        if self._sloped.any():
            links = self._pixel[np.column_stack(neighbours.nonzero())]
            self._slopes = CentreSlopes(plain, self._pixel[self._sloped], links)
        checkpoint(feedback)

        pulls, self._tied = _with_barriers(
            graph(start, end, count, 1 / lengths), mesh, source < 0, in_gap
        )
        # Where every centre within reach lies on a fault, the pixels are all there is to go by.
        self._stranded = _nearest_known(pulls.T.tocsr(), known, np.inf) < 0
        free = self._free = ~(known | self._stranded)
        self._ties, pulls = pulls[self._tied], pulls[free]
        if free.any():
            # Each free node's plane is the mean of those that pull on it.
            system = diags(np.asarray(pulls.sum(axis=1)).ravel()) - pulls[:, free]
            self._factors, self._fixed_pulls = splu(system.tocsc()), pulls[:, ~free]
        self._near = np.flatnonzero(free & (source >= 0) & ~in_gap)
        self._bounds = _Bounds(self._near, source[self._near], neighbours, mesh.points)

    def __call__(self, values: Floats) -> Floats:
        free, near = self._free, self._near
        height = np.where(self._known, values.ravel()[self._pixel], 0.0)
        under = values.ravel()[self._under]
        datum = float(np.nanmedian(under)) if np.isfinite(under).any() else float(np.nanmin(values))
        height[self._stranded] = np.nan_to_num(under[self._stranded], nan=datum)
        if not free.any():
            return height
        slope = np.zeros(len(height), dtype=complex)
        if self._sloped.any():
            slope[self._sloped] = self._slopes(values)

        x, y = self._points.real, self._points.imag
        offset = height - datum - slope.real * x - slope.imag * y
        fixed = np.column_stack([offset, slope.real, slope.imag])[~free]
        planes = self._factors.solve(self._fixed_pulls @ fixed)
        height[free] = datum + (planes[:, 0] + planes[:, 1] * x[free] + planes[:, 2] * y[free])
        height[near] = np.clip(height[near], *self._bounds(height, slope))
        ties = self._ties
        height[self._tied] = datum + ties @ (height - datum) / (ties @ np.ones(len(height)))
        return height


class _Bounds:
    """At some nodes, the range of the planes of the nearest centre and of those almost as near.

    The blend has a faint tail from distant centres, which would lift a plateau off its level.
    """

    def __init__(
        self, nodes: Indices, source: Indices, neighbours: csr_matrix, points: Complexes
    ) -> None:
        self._source, self._from_source = source, points[nodes] - points[source]
        node, entry = spread(neighbours.indptr[source], neighbours.indptr[source + 1])
        rival = neighbours.indices[entry]
        from_rival = points[nodes[node]] - points[rival]
        say = np.clip(1 - 2 * (np.abs(from_rival) - np.abs(self._from_source[node])), 0, 1)
        self._node, self._rival, self._from_rival, self._say = (
            each[say > 0] for each in (node, rival, from_rival, say)
        )
        self._contested, self._firsts = np.unique(self._node, return_index=True)

    def __call__(self, height: Floats, slope: Complexes) -> tuple[Floats, Floats]:
        def plane(centre: Indices, offset: Complexes) -> Floats:
            return height[centre] + (slope[centre].conj() * offset).real

        own = plane(self._source, self._from_source)
        allowed = own[self._node]
        allowed += self._say * (plane(self._rival, self._from_rival) - allowed)
        low, high, some = own.copy(), own.copy(), self._contested
        low[some] = np.minimum(own[some], np.minimum.reduceat(allowed, self._firsts))
        high[some] = np.maximum(own[some], np.maximum.reduceat(allowed, self._firsts))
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
