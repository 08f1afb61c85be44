"""The plan of a mesh: a structured grid of quadrilaterals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Flags, Floats
from ..base.errors import InputError
from ..base.language import tr

#: A plan of this many cells takes about 1 GB to drape.
MOST_PLAN_CELLS = 2_000_000
#: A corner that is straight, but for rounding, is not folded. As a share of the cell's area.
_STRAIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Plan:
    """The plan of a mesh: a structured grid of quadrilaterals.

    Cells are indexed [j, i]. Their corners run (i, j), (i+1, j), (i+1, j+1), (i, j+1).

    Parameters
    ----------
    nodes : (rows + 1, columns + 1, 2) array_like
        The x and y of each node, indexed [j, i].
    """

    nodes: Floats

    def __post_init__(self) -> None:
        nodes = np.asarray(self.nodes, dtype=float)
        object.__setattr__(self, "nodes", nodes)
        if nodes.ndim != 3 or nodes.shape[2] != 2 or not np.isfinite(nodes).all():
            raise InputError(tr("A plan needs a finite x and y for each j and i."))
        require_plan_size(*self.shape[::-1])

    @classmethod
    def between(cls, corners: ArrayLike, columns: int, rows: int) -> Plan:
        """Divide a rectangle, or any quadrilateral, evenly.

        Parameters
        ----------
        corners : (4, 2) array_like
            In order round it. From the first to the second, i rises.
        columns, rows : int
            The numbers of cells along i and along j.

        Examples
        --------
        >>> Plan.between([(0, 0), (4, 0), (4, 1), (0, 1)], 2, 1).nodes[1].tolist()
        [[0.0, 1.0], [2.0, 1.0], [4.0, 1.0]]
        """
        require_plan_size(columns, rows)
        first, second, third, fourth = np.asarray(corners, dtype=float)
        near, far = np.linspace(first, second, columns + 1), np.linspace(fourth, third, columns + 1)
        return cls(np.linspace(near, far, rows + 1))

    @classmethod
    def from_table(cls, table: ArrayLike) -> Plan:
        """Make a plan from a table of its nodes.

        Parameters
        ----------
        table : (n, 4) array_like
            A row of i, j, x and y for each node, in any order. The indices may start anywhere.
        """
        rows = np.asarray(table, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != 4 or not len(rows) or not np.isfinite(rows).all():
            raise InputError(tr("Every row of the node table needs numbers for i, j, x and y."))
        if (rows[:, :2] % 1).any():
            raise InputError(tr("In the node table, i and j must be whole numbers."))
        first = rows[:, :2].min(axis=0)
        width, height = (int(side) + 1 for side in np.ptp(rows[:, :2], axis=0))
        require_plan_size(width - 1, height - 1)
        place = ((rows[:, :2] - first) @ [1, width]).astype(int)
        counts = np.bincount(place, minlength=width * height)
        if (counts != 1).any():
            wrong = int((counts != 1).argmax())
            raise InputError(
                tr(
                    "The node table needs one row for each i and j. It has {count} for "
                    "i = {i:.0f}, j = {j:.0f}.",
                    count=counts[wrong],
                    i=first[0] + wrong % width,
                    j=first[1] + wrong // width,
                )
            )
        return cls(rows[place.argsort(), 2:].reshape(height, width, 2))

    @property
    def shape(self) -> tuple[int, int]:
        return self.nodes.shape[0] - 1, self.nodes.shape[1] - 1

    @property
    def corners(self) -> Floats:
        return at_corners(self.nodes)

    @property
    def centres(self) -> Floats:
        return self.corners.mean(axis=2)

    @property
    def clockwise(self) -> bool:
        """Whether j lies to the right of i, as in a table that counts rows from the north."""
        return bool(self._spans.sum() < 0)

    @property
    def folded(self) -> Flags:
        """Which cells are turned over, not convex, or without area."""
        spans = -self._spans if self.clockwise else self._spans
        area = spans.mean(axis=2)
        return (spans.min(axis=2) < -_STRAIGHT * area) | (area <= 0)

    @property
    def corner_areas(self) -> Floats:
        """The weights by which corner values give a bilinear function's integral over a cell."""
        weights = np.array([np.roll([4, 2, 1, 2], turn) for turn in range(4)]) / 36
        return self._spans @ (-weights if self.clockwise else weights)

    @cached_property
    def _spans(self) -> Floats:
        """The signed area of the parallelogram on the two sides at each corner."""
        corners = self.corners
        sides = np.roll(corners, -1, axis=2) - corners
        before = np.roll(sides, 1, axis=2)
        return before[..., 0] * sides[..., 1] - before[..., 1] * sides[..., 0]


def at_corners(at_nodes: np.ndarray) -> np.ndarray:
    """Turn an array indexed [j, i] by node into one indexed [j, i, corner] by cell."""
    near, far = at_nodes[:-1], at_nodes[1:]
    return np.stack([near[:, :-1], near[:, 1:], far[:, 1:], far[:, :-1]], axis=2)


def require_plan_size(columns: int, rows: int) -> None:
    if min(columns, rows) < 1 or columns * rows > MOST_PLAN_CELLS:
        raise InputError(
            tr(
                "The plan would have {columns:,} x {rows:,} cells; it can have 1 to {limit:,}.",
                columns=columns,
                rows=rows,
                limit=MOST_PLAN_CELLS,
            )
        )


def cell_counts(
    width: float, height: float, cell_size: float, columns: int | None, rows: int | None
) -> tuple[int, int]:
    """Choose whichever of `columns` and `rows` is None, for cells that are about square."""
    if columns or rows:
        cell_size = width / columns if columns else height / (rows or 1)
    return columns or max(round(width / cell_size), 1), rows or max(round(height / cell_size), 1)
