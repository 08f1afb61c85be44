"""What to know about a set of points before gridding it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, Indices
from ..base.checks import require_number
from ..base.errors import InputError
from ..base.feedback import LOGGED, Feedback, Stage, counted, followed
from ..base.language import tr
from ..base.ragged import spans
from ..faults.neighbours import Neighbours
from ..faults.network import FaultNetwork, as_shapes
from ..geometry.footprint import Footprint
from ..gridding.map_data import MapData
from ..gridding.merging import merge_duplicates
from ..gridding.naming import Name
from ..gridding.samples import Samples
from .outliers import neighbour_scores
from .summary import Summary

#: Normal noise passes it at about one place in ten thousand.
OUTLIER_SCORE = 4.0
_CHUNK = 100_000


@dataclass(frozen=True, eq=False)
class PointStatistics:
    """A place is where one sample lies, or several that a gridder would merge."""

    #: The usable samples in the input's coordinates, and the row of each one's place.
    samples: Samples
    place: Indices
    #: The places in those coordinates, with the mean of their samples. The rest is by place.
    places: Samples
    #: The distance to the nearest other place; NaN if there is none.
    nearest: Floats
    #: The value of a plane through the neighbours, and the departure from it in standard
    #: deviations; NaN where they are too few.
    expected: Floats
    scores: Floats
    threshold: float
    #: The area of the convex hull.
    area: float
    #: The faults as used, in the input's coordinates.
    faults: list[Floats]
    #: The name of each of `samples`, or none at all.
    names: list[Name]

    @classmethod
    def of(
        cls,
        data: MapData,
        merge_distance: float | None = None,
        threshold: float = OUTLIER_SCORE,
        feedback: Feedback = LOGGED,
    ) -> PointStatistics:
        require_number(tr("The merge distance"), merge_distance, least=0)
        require_number(tr("The outlier threshold"), threshold, above=0)
        if data.line_tables:
            raise InputError(tr("Point statistics need points. Extract the lines' vertices first."))
        frame, table = data.frame, data.point_table
        usable = np.flatnonzero(np.isfinite(table).all(axis=1))
        given = Samples(table[:, :2], table[:, 2], data.point_columns)[usable]
        samples = Samples(data.places, given.values)
        if given.is_bounded.any():
            feedback.warn(
                tr(
                    "Only bounds are known of {samples}. The figures take half the limit for a "
                    "non-detect, and else the bound itself, and none of them is called an outlier.",
                    samples=counted(int(given.is_bounded.sum()), "sample"),
                )
            )
        plane = frame.to_plane(samples.points)
        shapes = [frame.shape_to_plane(shape) for shape in as_shapes(data.faults)]
        network = FaultNetwork.build(shapes, around=plane, feedback=feedback)
        merged = merge_duplicates(
            Samples(plane, samples.values), "mean", merge_distance, network.index, feedback
        )
        tree = cKDTree(merged.points, balanced_tree=False)
        place = _nearest(tree, plane, 1, Stage(feedback, 0.1, 0.2))[1]
        nearest = _nearest(tree, merged.points, 2, Stage(feedback, 0.2, 0.3))[0]
        # Stand-ins agree so well that any measurement among them would look wrong.
        measured = np.bincount(place, ~given.is_bounded, len(merged)) > 0
        judged, scores = merged[measured], np.full((2, len(merged)), np.nan)
        if len(judged):
            tree = tree if measured.all() else cKDTree(judged.points, balanced_tree=False)
            neighbours, stage = Neighbours(tree, network.index), Stage(feedback, 0.3, 1)
            scores[:, measured] = neighbour_scores(judged.points, judged.values, neighbours, stage)
        return cls(
            samples,
            place,
            Samples(data.unwrap(frame.to_map(merged.points)), merged.values),
            np.where(np.isfinite(nearest), nearest, np.nan),
            scores[0],
            scores[1],
            threshold,
            Footprint.of(merged.points).hull.area,
            [frame.line_to_map(line) for line in network.faults],
            [data.record_names[record] for record in data.records()] if data.record_names else [],
        )

    def names_at(self, place: int) -> list[Name]:
        return [self.names[row] for row in np.flatnonzero(self.place == place) if self.names]

    @cached_property
    def summary(self) -> Summary:
        return Summary.of(self.samples.values)

    @cached_property
    def spacing(self) -> Summary | None:
        return Summary.of(self.nearest) if len(self.places) > 1 else None

    @property
    def clark_evans(self) -> float | None:
        """The mean spacing over that of random points: below 1 if clustered, 2 on a square grid."""
        if self.spacing is None or self.area == 0:
            return None
        return float(2 * self.spacing.mean * np.sqrt(len(self.places) / self.area))

    @cached_property
    def repeats(self) -> Indices:
        """The number of samples at each place."""
        return np.bincount(self.place, minlength=len(self.places))

    @cached_property
    def spreads(self) -> Floats:
        """The largest less the least value at each place."""
        least, most = self.places.values.copy(), self.places.values.copy()
        shared = self.repeats[self.place] > 1
        np.minimum.at(least, self.place[shared], self.samples.values[shared])
        np.maximum.at(most, self.place[shared], self.samples.values[shared])
        return most - least

    @property
    def outliers(self) -> Flags:
        return np.abs(self.scores) > self.threshold

    def place_at(self, x: float, y: float) -> int | None:
        """Return the row of the place of a sample at exactly this point, if there is one."""
        return self._place_by_position.get(complex(x, y))

    @cached_property
    def _place_by_position(self) -> dict[complex, int]:
        return dict(zip((self.samples.points @ [1, 1j]).tolist(), self.place.tolist()))


def _nearest(
    tree: cKDTree, points: Floats, rank: int, feedback: Feedback
) -> tuple[Floats, Indices]:
    chunks = followed(spans(len(points), _CHUNK), feedback)
    found = [tree.query(points[chunk], [rank]) for chunk in chunks]
    distances, rows = (np.vstack(column)[:, 0] for column in zip(*found))
    return distances, rows
