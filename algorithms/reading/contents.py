"""The points, lines and attributes of a layer, before any is taken for a sample."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsPoint, QgsProcessingFeatureSource

from ...core.base.arrays import Flags, Floats
from ...core.base.feedback import Feedback
from ...core.base.limits import check_point_count
from .attributes import (
    Attributes,
)
from .bulk.table import PointTable
from .features import each_feature, simple_parts, vertices

#: How many were skipped, for each reason. A reason may come with an example.
Skipped = Counter[tuple[str, str]]


@dataclass
class Contents:
    """A layer as read. Each point and line carries its feature's index in `attributes`."""

    #: Rows of x, y, z and the index.
    points: Floats
    lines: list[tuple[Floats, int]]
    #: For each field asked for.
    attributes: list[Attributes]
    skipped: Skipped
    #: For each feature, if they are known.
    feature_ids: list[int]
    feature_count: int

    def vertices(self) -> Floats:
        """Return x, y and z of the points, and then of each line's vertices."""
        return np.vstack([self.points[:, :3], *(line for line, _ in self.lines)])

    def keep(self, kept: Flags) -> None:
        """Keep only the flagged rows of `vertices`."""
        if kept.all():
            return
        sizes = [len(self.points), *(len(line) for line, _ in self.lines)]
        of_points, *of_lines = np.split(kept, np.cumsum(sizes)[:-1])
        self.points = self.points.compress(of_points, axis=0)
        self.lines = [(line[flags], at) for (line, at), flags in zip(self.lines, of_lines)]


def contents_of(table: PointTable) -> Contents:
    placed = ~(np.isnan(table.positions[:, 0]) | np.isnan(table.positions[:, 1]))
    count = int(placed.sum())
    points = np.column_stack([table.positions.compress(placed, axis=0), np.arange(count)])
    skipped = Counter({("no_geometry", ""): len(placed) - count})
    return Contents(points, [], [column[placed] for column in table.columns], skipped, [], count)


def read_contents(
    source: QgsProcessingFeatureSource, fields: Sequence[int], feedback: Feedback
) -> Contents:
    """Walk the features here, since `read_rows` takes a third longer over a layer of points."""
    points, lines = array("d"), []
    attributes: list[tuple[int, list[object]]] = [(field, []) for field in fields]
    skipped: Skipped = Counter()
    feature_ids = []
    index = vertex_count = 0
    for feature in each_feature(source, feedback, fields):
        geometry = feature.geometry()
        part = geometry.constGet()
        # Each call into QGIS counts, so the commonest case makes the fewest.
        if type(part) is QgsPoint and not part.isEmpty():
            points.extend((part.x(), part.y(), part.z(), index))
        else:
            dimension = None
            for part in simple_parts(geometry):
                dimension = part.dimension()
                if dimension == 0:
                    points.extend((part.x(), part.y(), part.z(), index))
                elif dimension == 1:
                    line = vertices(part)
                    z = line[:, 2] if part.is3D() else np.full(len(line), np.nan)
                    lines.append((np.column_stack([line[:, :2], z]), index))
                    vertex_count += len(line)
                else:
                    skipped["polygon", ""] += 1
            check_point_count(vertex_count + len(points) // 4)
            if dimension is None:
                skipped["no_geometry", ""] += 1
                continue
        index += 1
        feature_ids.append(feature.id())
        for field, column in attributes:
            column.append(feature.attribute(field))
    columns: list[Attributes] = [column for _, column in attributes]
    return Contents(np.array(points).reshape(-1, 4), lines, columns, skipped, feature_ids, index)
