"""Sparse graphs from lists of links, and the factors of matrices on them."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph, csr_matrix, spmatrix
from scipy.sparse.linalg import SuperLU, splu

from .arrays import Floats, Indices


def graph(start: Indices, end: Indices, size: int, weights: Floats | None = None) -> csr_matrix:
    """Return the matrix of the links from `start` to `end`. Repeated links add up."""
    entries = np.ones(len(start)) if weights is None else weights
    return csr_matrix((entries, (start.astype(np.int32), end.astype(np.int32))), (size, size))


def components(start: Indices, end: Indices, size: int) -> Indices:
    """Number the groups of items that the links connect."""
    return csgraph.connected_components(graph(start, end, size), directed=False)[1].astype(np.intp)


def factorise(matrix: spmatrix, panel_size: int | None = None) -> SuperLU:
    """Factorise without pivots: for a definite or diagonally dominant matrix of symmetric shape."""
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, panel_size=panel_size, options=options)


def find(keys: Indices, wanted: Indices) -> Indices:
    """Return where each of `wanted` is in `keys`, or -1."""
    if len(keys) == 0:
        return np.full(len(wanted), -1)
    order = np.argsort(keys, kind="stable")
    found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)
