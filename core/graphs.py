"""Groups of linked items."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from .arrays import Indices


def components(start: Indices, end: Indices, size: int) -> Indices:
    """Number the groups of items that the links from `start` to `end` connect."""
    links = coo_matrix((np.ones(len(start), dtype=bool), (start, end)), shape=(size, size))
    return connected_components(links, directed=False)[1].astype(np.intp)
