"""The layer potentials of polylines at many points, by the fast multipole method.

Away from its segment a potential is harmonic. So the points are split into ever smaller square
cells, each of which folds the runs of segments far from it into one power series per sheet. The
cost then hardly grows with the number of segments.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Complexes, Flags, Floats, Indices
from ..base.linear_algebra import product
from ..base.ragged import batches, even_spans, run_starts, spans, spread
from ..geometry.quadtree import Cells, Quadtree
from ..geometry.segments import segment_distance
from .clusters import Clusters, as_complex
from .layers import Layer
from .multipoles import (
    OPENING,
    RIM,
    TERMS,
    from_rim,
    in_quarters,
    local_terms,
    localised,
    multipoles_at,
)

#: With no more pairs of a point and a near node in a cell, series for its quarters would not pay.
_MOST_NEAR_PAIRS = 600
#: Worked on at once: pairs of a point and a node, and series. Fewer would keep threads waiting.
_PAIRS, _SERIES = 60_000, 8192
#: So many sheets share their cells, which bounds the memory of the series.
_SHEETS = 24
_NONE = np.empty(0, np.intp)


class Potentials:
    """One potential per sheet, a sheet being a polyline with rows of x, y and density."""

    def __init__(self, sheets: Sequence[Floats], layer: Layer) -> None:
        self._count = len(sheets)
        self._groups = [
            (own, _Group(sheets[own], layer)) for own in even_spans(len(sheets), _SHEETS)
        ]

    def __call__(self, points: Floats) -> Floats:
        """Return a column per sheet."""
        values = np.empty((len(points), self._count))
        if values.size:
            tree = Quadtree(points)
            places = as_complex(points)[tree.order]
            for columns, group in self._groups:
                values[tree.order, columns] = group(tree, places)
        return values


class _Group:
    """Sheets that share cells. Each has a series in all of them, even where it alone needs none."""

    def __init__(self, sheets: Sequence[Floats], layer: Layer) -> None:
        self._count, self._reach = len(sheets), layer.reach
        self._clusters = Clusters(sheets, layer)

    def __call__(self, tree: Quadtree, places: Complexes) -> Floats:
        """Return the potentials at `places`, which are the tree's points in its order."""
        values = np.empty((len(places), self._count))
        cells, nodes = tree.root, self._clusters.roots
        owners = np.zeros(len(nodes), np.intp)
        series = np.zeros((1, self._count, TERMS), dtype=complex)
        while len(cells):
            owners, nodes = self._shed(cells, series, owners, nodes)
            # Cells much smaller than the reach shed no more segments.
            pairs = cells.counts * np.bincount(owners, minlength=len(cells))
            splits = (
                (pairs > _MOST_NEAR_PAIRS) & (cells.radius > self._reach / 4) & cells.is_divisible
            )
            _fill(values, places, cells[~splits], series[~splits])
            ended = ~splits[owners]
            self._add_near(values, places, cells[owners[ended]], nodes[ended])
            cells, parents, quarters = tree.quarters(cells, splits)
            series = in_quarters(series, parents, quarters)
            pair, owners = spread(*np.searchsorted(parents, [owners[~ended], owners[~ended] + 1]))
            nodes = nodes[~ended][pair]
        return values

    def _shed(
        self, cells: Cells, series: Complexes, owners: Indices, nodes: Indices
    ) -> tuple[Indices, Indices]:
        """Add to each cell's `series` the nodes far from it, and return the pairs that are left."""
        clusters, centres, radius = self._clusters, as_complex(cells.centres), cells.radius
        near, far = [(_NONE, _NONE)], [(_NONE, _NONE)]
        while len(nodes):
            single, radii = clusters.is_segment(nodes), clusters.radii[nodes]
            is_far = self._is_far(np.abs(centres[owners] - clusters.centres[nodes]), radius + radii)
            # A long segment has no disc that keeps clear of anything.
            if len(own := np.flatnonzero(single)):
                ends = clusters.starts[nodes[own], :2], clusters.ends[nodes[own], :2]
                apart = segment_distance(cells.centres[owners[own]], *ends)
                is_far[own] = self._is_far(apart, radius) & (cells.counts[owners[own]] > len(RIM))
            opens = ~(is_far | single) & (radii > radius)
            stays = ~(is_far | opens)
            far.append((owners[is_far], nodes[is_far]))
            near.append((owners[stays], nodes[stays]))
            owners, nodes = clusters.opened(owners[opens], nodes[opens])

        owners, nodes = map(np.concatenate, zip(*far))
        single = clusters.is_segment(nodes)
        slots = owners * self._count + clusters.sheets[nodes]
        for kind in (single, ~single):
            pairs = np.flatnonzero(kind)[np.argsort(slots[kind], kind="stable")]
            for some in (pairs[span] for span in spans(len(pairs), _SERIES)):
                node, middles = nodes[some], centres[owners[some]]
                if kind is single:
                    each = from_rim(clusters.potentials(middles + radius * RIM[:, None], node))
                else:
                    offsets = middles - clusters.centres[node]
                    each = localised(
                        clusters.multipoles(node), clusters.radii[node], offsets, radius
                    )
                _add_at(series.reshape(-1, TERMS), slots[some], each)
        owners, nodes = map(np.concatenate, zip(*near))
        return owners, nodes

    def _add_near(self, values: Floats, places: Complexes, cells: Cells, nodes: Indices) -> None:
        """Add the potential of each node at the points of its cell."""
        clusters, flat = self._clusters, values.reshape(-1)
        # In this order, all that adds to one value comes in a run.
        slots = cells.starts * self._count + clusters.sheets[nodes]
        order = np.argsort(slots, kind="stable")
        edges = np.append(run_starts(slots[order]), len(order))
        cells, nodes = cells[order[edges[:-1]]], nodes[order]
        for batch in batches(cells.counts * np.diff(edges), _PAIRS):
            run, rows = spread(cells.starts[batch], cells.stops[batch])
            pair, members = spread(edges[:-1][batch][run], edges[1:][batch][run])
            pending = [(rows[pair], nodes[members])]
            while pending:
                rows, node = pending.pop()
                if len(node) > _PAIRS:
                    pending += [(rows[some], node[some]) for some in spans(len(node), _PAIRS)]
                    continue
                if (single := clusters.is_segment(node)).any():
                    row, own = rows[single], node[single]
                    each = clusters.potentials(places[row], own)
                    _add_at(flat, row * self._count + clusters.sheets[own], each)
                    if single.all():
                        continue
                offsets, radii = places[rows] - clusters.centres[node], clusters.radii[node]
                is_far = self._is_far(np.abs(offsets), radii) & ~clusters.is_small(node)
                if is_far.any():
                    own = node[is_far]
                    each = multipoles_at(clusters.multipoles(own), radii[is_far], offsets[is_far])
                    _add_at(flat, rows[is_far] * self._count + clusters.sheets[own], each)
                if (opens := ~(is_far | single)).any():
                    pending.append(clusters.opened(rows[opens], node[opens]))

    def _is_far(self, distances: Floats, radii: Floats | float) -> Flags:
        return np.asarray((radii < OPENING * distances) & (radii + self._reach < distances))


def _fill(values: Floats, places: Complexes, cells: Cells, series: Complexes) -> None:
    """Write the cells' series, at their points, into `values`."""
    # Large cells go in pieces.
    owners, piece = spread(np.zeros(len(cells), np.intp), -(-cells.counts // _SERIES))
    starts = cells.starts[owners] + piece * _SERIES
    stops = np.minimum(starts + _SERIES, cells.stops[owners])
    centres, factors = as_complex(cells.centres)[owners], series.view(float).transpose(0, 2, 1)
    for some in batches(stops - starts, _SERIES):
        own, rows = spread(starts[some], stops[some])
        terms = local_terms((places[rows] - centres[some][own]) * (1 / cells.radius))
        for start, stop, cell in zip(*(each[some].tolist() for each in (starts, stops, owners))):
            values[start:stop] = product(terms[: stop - start], factors[cell])
            terms = terms[stop - start :]


def _add_at(totals: Floats | Complexes, rows: Indices, amounts: Floats | Complexes) -> None:
    """Add the last axis of `amounts` to `rows` of `totals`. Equal rows must come in one run."""
    firsts = run_starts(rows)
    totals[rows[firsts]] += np.add.reduceat(amounts, firsts, axis=-1).T
