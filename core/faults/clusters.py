"""The segments of some sheets, gathered into a tree of ever longer runs with a series each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Complexes, Flags, Floats, Indices
from ..base.ragged import spans, spread
from .layers import Layer
from .multipoles import TERMS, enlarged

#: The children of a cluster. Summing so many segments costs about as much as one series.
BRANCHES = 4
_AT_ONCE = 1024


class Clusters:
    """Nodes are numbered from the single segments up. Only those after them have a series."""

    def __init__(self, sheets: Sequence[Floats], layer: Layer) -> None:
        starts = np.vstack([np.empty((0, 3)), *(sheet[:-1] for sheet in sheets)])
        ends = np.vstack([np.empty((0, 3)), *(sheet[1:] for sheet in sheets)])
        sheet = np.repeat(np.arange(len(sheets)), [len(sheet) - 1 for sheet in sheets])
        live = ((starts[:, 2] != 0) | (ends[:, 2] != 0)) & (starts != ends)[:, :2].any(axis=1)
        self._layer, self.starts, self.ends = layer, starts[live], ends[live]
        self._origins = as_complex(self.starts)
        self._spans = as_complex(self.ends) - self._origins
        self._inverses, self._lengths = 1 / self._spans, np.abs(self._spans)
        self._firsts, self._lasts = self.starts[:, 2].copy(), self.ends[:, 2].copy()
        self.segments = len(self._spans)

        #: For each node: its sheet, the disc that holds it, and the range of its children.
        self.sheets = sheet[live].astype(np.intp)
        self.centres, self.radii = self._origins + self._spans / 2, self._lengths / 2
        self._children = np.zeros((2, self.segments), np.intp)
        self._multipoles = np.empty((TERMS, 0), dtype=complex)
        #: A node for each sheet that has any density.
        self.roots = np.arange(self.segments)
        while (np.diff(self.sheets[self.roots]) == 0).any():
            self.roots = self._gathered(self.roots)

    def is_segment(self, nodes: Indices) -> Flags:
        return nodes < self.segments

    def is_small(self, nodes: Indices) -> Flags:
        """Flag the single segments and their parents."""
        return np.asarray(self._children[0, nodes] < self.segments)

    def opened(self, owners: Indices, nodes: Indices) -> tuple[Indices, Indices]:
        """Replace pairs of some owner and a cluster with those of the cluster's children."""
        pair, children = spread(self._children[0, nodes], self._children[1, nodes])
        return owners[pair], children

    def multipoles(self, nodes: Indices) -> Complexes:
        if len(nodes) and nodes[0] < self.segments:
            firsts, lasts = self._firsts[nodes], self._lasts[nodes]
            return self._layer.multipoles(firsts, lasts, self._spans[nodes])
        return self._multipoles.take(nodes - self.segments, axis=1)

    def potentials(self, places: Complexes, segments: Indices) -> Floats:
        """Return the segments' potentials at `places`, whose last axis runs along with them."""
        local = (places - self._origins[segments]) * self._inverses[segments]
        u, v = np.ascontiguousarray(local.real), np.ascontiguousarray(local.imag)
        densities = self._firsts[segments], self._lasts[segments]
        return self._layer.values(u, v, *densities, self._lengths[segments])

    def _gathered(self, level: Indices) -> Indices:
        """Add the parents of a `level` of nodes, and return them."""
        sheets, centres, radii = self.sheets[level], self.centres[level], self.radii[level]
        leads = (np.arange(len(level)) - np.searchsorted(sheets, sheets)) % BRANCHES == 0
        parents, firsts = np.cumsum(leads) - 1, np.flatnonzero(leads)
        stops = np.append(firsts[1:], len(level))
        middles = np.add.reduceat(centres * radii, firsts) / np.add.reduceat(radii, firsts)
        offsets = centres - middles[parents]
        reaches = np.maximum.reduceat(np.abs(offsets) + radii, firsts)
        ratios, offsets = radii / reaches[parents], offsets / reaches[parents]
        series = [self._multipoles]
        for some in spans(len(firsts), _AT_ONCE):
            own = slice(firsts[some.start], stops[some.stop - 1])
            moved = enlarged(self.multipoles(level[own]), ratios[own], offsets[own])
            series.append(np.add.reduceat(moved, firsts[some] - own.start, axis=1))
        self._multipoles = np.hstack(series)
        self._children = np.hstack([self._children, level[0] + np.array([firsts, stops])])
        self.sheets = np.append(self.sheets, sheets[firsts])
        self.centres, self.radii = np.append(self.centres, middles), np.append(self.radii, reaches)
        return level[-1] + 1 + np.arange(len(firsts))


def as_complex(points: Floats) -> Complexes:
    return np.array(points[:, :2], dtype=float, order="C").view(complex)[:, 0]
