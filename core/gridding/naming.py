"""What messages call a sample, so that the user can find it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Union

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Floats, Indices
from ..base.language import tr
from ..base.listing import MOST_NAMED, listed
from ..geometry.frames import Frame, LocalFrame
from .samples import ROW, Samples

#: A text is a name; a whole number is a feature's id.
Name = Union[str, int]

_LONGEST_NAME = 40


@dataclass(frozen=True, eq=False)
class Naming:
    """Names the planar samples of one map, or any selection of them."""

    frame: Frame = field(default_factory=Frame)
    names: Sequence[Name] = ()
    #: For each value of the column `ROW`, the index in `names`.
    records: Indices = field(default_factory=lambda: np.zeros(0, np.intp))

    def name(self, samples: Samples, row: int) -> Name | None:
        if (
            len(self.names) == 0
            or ROW not in samples.columns
            or np.isnan(samples.columns[ROW][row])
        ):
            return None
        return self.names[self.records[int(samples.columns[ROW][row])]]

    def label(self, samples: Samples, row: int) -> str:
        place = self.frame.to_map(samples.points[[row]])[0]
        return label(self.name(samples, row), place, self.frame)

    def listed(self, samples: Samples, rows: Indices) -> str:
        return listed((self.label(samples, row) for row in rows[:MOST_NAMED]), len(rows))


def label(name: Name | None, place: Floats, frame: Frame, *, placed: bool = False) -> str:
    """Call a sample by its name, or else by its id and its `place` on the map.

    With `placed`, a name is followed by the place too.

    >>> [label(name, np.array([451000.104, 20]), Frame()) for name in ("W7", 12, None)]
    ["'W7'", 'feature 12 at (451000.1, 20)', 'the sample at (451000.1, 20)']
    """
    # The rounding hides what a projection and its inverse leave of a zero.
    x, y = np.round(place, 6 if isinstance(frame, LocalFrame) else 9) + 0.0
    position = f"({x:.8g}, {y:.8g})"
    if name is None or name == "":
        return tr("the sample at {position}", position=position)
    if not isinstance(name, str):
        return tr("feature {id} at {position}", id=name, position=position)
    quoted = f"'{name[:_LONGEST_NAME]}'"
    return tr("{name} at {position}", name=quoted, position=position) if placed else quoted


def fault_label(name: Name) -> str:
    shown = f"'{name[:_LONGEST_NAME]}'" if isinstance(name, str) else name
    return tr("fault {name}", name=shown)


def largest(errors: Floats, count: int) -> Indices:
    """Return the rows of the `count` errors that are furthest from 0, the furthest first."""
    rows = np.argsort(-np.abs(errors), kind="stable")[:count]
    return rows[errors[rows] != 0]


@dataclass(frozen=True, eq=False)
class SampleNames:
    """Names fitted samples by their places on the map, which is how results carry them."""

    naming: Naming
    planar: Samples
    #: Where each of `planar` lies on the map.
    places: Floats

    def names(self, places: Floats) -> list[Name | None]:
        return [self.naming.name(self.planar, row) for row in self._rows(places)]

    def labels(self, places: Floats) -> list[str]:
        return [self.naming.label(self.planar, row) for row in self._rows(places)]

    def _rows(self, places: Floats) -> list[int]:
        # Large leaves make a tree that is quick to build.
        tree = cKDTree(self.places, leafsize=256, balanced_tree=False, compact_nodes=False)
        return list(tree.query(places)[1])
