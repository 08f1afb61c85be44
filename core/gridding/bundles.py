"""Points packed into compact bundles of one size, which share a search and form one stack.

The packing is sort-tile-recursive (Leutenegger, Lopez and Edgington 1997): slabs from south to
north, each cut from west to east. The pixels of a tile fall into squares.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Indices
from ..base.ragged import spread


class Bundles:
    """Bundles about `width` across, of a square number of points from `least` to `most` a side."""

    def __init__(self, points: Floats, width: float, least: int, most: int) -> None:
        count, (x, y) = len(points), points.T.copy()
        wide, tall = np.ptp(x), np.ptp(y)
        pitch = max(np.sqrt(wide * tall / count), max(wide, tall) / count)
        # Powers of two divide a tile evenly.
        side = most if width >= most * pitch else 2 ** round(np.log2(max(width / pitch, least)))
        #: The number of points in each.
        self.size = size = min(side * side, count)
        bundles = -(-count // size)
        slabs = bundles if tall >= bundles * wide else max(round(np.sqrt(bundles * tall / wide)), 1)
        self._across = across = -(-bundles // slabs)
        order = np.argsort(y, kind="stable")
        order = np.append(order, order[-1].repeat(-count % (across * size)))
        order = order.reshape(-1, across * size)
        order = np.take_along_axis(order, np.argsort(x[order], axis=1, kind="stable"), axis=1)
        #: A row for each bundle: its points' rows, of which the last may repeat, and their places.
        self.rows = order.reshape(-1, size)
        self.x, self.y = x[self.rows], y[self.rows]
        self._west, self._east = self.x[:, 0], self.x[:, -1]
        self._south, self._north = self.y.min(axis=1), self.y.max(axis=1)
        self.centres = np.column_stack([self._west + self._east, self._south + self._north]) / 2

    def __len__(self) -> int:
        return len(self.rows)

    def meeting(self, centres: Floats, radii: Floats) -> tuple[Indices, Indices]:
        """Return the pairs of a bundle and a disc that reaches its box, bundle by bundle."""
        x, y = centres.T.copy()
        souths = self._south.reshape(-1, self._across).min(axis=1)
        norths = self._north.reshape(-1, self._across).max(axis=1)
        disc, slab = spread(np.searchsorted(norths, y - radii), np.searchsorted(souths, y + radii))
        # With the slabs laid end to end, one search serves them all.
        start, length = self._west.min(), self._east.max() - self._west.min()
        stride = 4 * length or 1.0

        def along(slab: Indices, x: Floats) -> Floats:
            return slab * stride + np.minimum(np.maximum(x - start, -length), 2 * length)

        own = np.arange(len(self)) // self._across
        pair, bundle = spread(
            np.searchsorted(along(own, self._east), along(slab, (x - radii)[disc])),
            np.searchsorted(along(own, self._west), along(slab, (x + radii)[disc]), "right"),
        )
        disc = disc[pair]
        x, y = x[disc], y[disc]
        east = np.maximum(np.maximum(self._west[bundle] - x, x - self._east[bundle]), 0)
        north = np.maximum(np.maximum(self._south[bundle] - y, y - self._north[bundle]), 0)
        kept = np.flatnonzero(east * east + north * north <= radii[disc] ** 2)
        # Short integers are sorted in linear time.
        kept = kept[np.argsort(bundle[kept].astype(np.min_scalar_type(len(self))), kind="stable")]
        return bundle[kept], disc[kept]
