"""The picks of a stack: a row for each well, and a column for each horizon from the top down."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..base.arrays import Flags, Floats, as_points
from ..base.errors import InputError
from ..base.feedback import Feedback, checkpoint, counted
from ..base.language import tr
from ..gridding.map_data import MapData
from ..gridding.naming import label

#: Each crossed well is named, up to this many: they are errors to be corrected one by one.
_MOST_CROSSED_NAMED = 50
#: Of two crossed picks, the one is kept that is nearer to the median of this many wells around it.
_NEIGHBOURS = 5
#: Fewer wells than this may all be crossed by mistake, in columns whose order is right.
_LEAST_FOR_ORDER = 2


@dataclass(frozen=True, eq=False)
class Picks:
    """The wells with their faults and names, and the picks, which grow downward."""

    wells: MapData
    horizons: Sequence[str]
    #: NaN where there is no pick.
    depths: Floats

    @classmethod
    def of(cls, data: MapData, picks: Mapping[str, ArrayLike], feedback: Feedback) -> Picks:
        _require_only_wells(data)
        points, horizons = as_points(data.points), [str(name) for name in picks]
        if len(horizons) < 2:
            raise InputError(tr("A stack needs two horizons or more. For one, use a gridder."))
        values = np.column_stack([MapData(points, picks[name]).point_table[:, 2] for name in picks])
        placed = np.isfinite(points).all(axis=1, keepdims=True)
        depths = np.where(np.isfinite(values) & placed, values, np.nan) * downward(data)
        for name, column in zip(horizons, depths.T):
            if np.isnan(column).all():
                raise InputError(tr("No well has a pick of '{name}'.", name=name))
        kept = ~np.isnan(depths).all(axis=1)
        if bare := int((~kept).sum()):
            feedback.warn(
                tr("Skipped {wells} without a position or any pick.", wells=counted(bare, "well"))
            )
        names = replace(data, values=values[:, 0]).record_names
        wells = replace(
            data,
            points=points[kept],
            values=np.zeros(int(kept.sum())),
            names=[name for name, is_kept in zip(names, kept) if is_kept],
        )
        return cls(wells, horizons, _shared_by_twins(points[kept], depths[kept]))._uncrossed(
            feedback
        )

    @property
    def points(self) -> Floats:
        return self.wells.places

    def label(self, row: int) -> str:
        names = self.wells.record_names
        return label(names[row] if names else None, self.points[row], self.wells.frame)

    def _uncrossed(self, feedback: Feedback) -> Picks:
        """Leave out the fewest picks that put each well in order, and name them."""
        self._require_order()
        is_crossed = np.sum(self.depths < np.fmax.accumulate(self.depths, axis=1), axis=1) > 0
        rows, depths = np.flatnonzero(is_crossed).tolist(), self.depths.copy()
        if len(rows) == 0:
            return self
        feedback.warn(
            tr(
                "Picks are out of order in {wells}. The fewest that restore the order are left "
                "out, and of those the ones that agree least with the wells around.",
                wells=counted(len(rows), "well"),
            )
        )
        for count, (row, misfits) in enumerate(zip(rows, self._misfits(is_crossed))):
            checkpoint(feedback)
            dropped = _out_of_order(depths[row], misfits)
            if count < _MOST_CROSSED_NAMED:
                feedback.warn(self._crossing(row, dropped))
            depths[row, dropped] = np.nan
        for name, column in zip(self.horizons, depths.T):
            if np.isnan(column).all():
                raise InputError(tr("Every pick of '{name}' is out of order.", name=name))
        return replace(self, depths=depths)

    def _require_order(self) -> None:
        """Refuse horizons that are the wrong way round in most of the wells that have both."""
        upper, lower = np.triu_indices(len(self.horizons), 1)
        gaps = [self.depths[:, below] - self.depths[:, above] for above, below in zip(upper, lower)]
        wrong, right = np.array([((gap < 0).sum(), (gap > 0).sum()) for gap in gaps]).T
        is_reversed = (wrong > right) & ((wrong >= _LEAST_FOR_ORDER) | (right.sum() == 0))
        if not is_reversed.any():
            return
        pair = np.flatnonzero(is_reversed)[np.argmin((lower - upper)[is_reversed])]
        problem = tr(
            "'{lower}' lies above '{upper}' in {count:,} of {wells}.",
            lower=self.horizons[lower[pair]],
            upper=self.horizons[upper[pair]],
            count=wrong[pair],
            wells=counted(int(np.isfinite(gaps[pair]).sum()), "well"),
        )
        advice = tr("List the horizons from the top down.")
        if (wrong >= right).all():
            other = "elevation" if self.wells.is_depth else "depth"
            advice += " " + tr("If they are in order, set VALUES to {other}.", other=other)
        raise InputError(f"{problem} {advice}")

    def _misfits(self, is_crossed: Flags) -> Floats:
        """Return how far each pick of the crossed wells lies from those of the wells around."""
        planar = self.wells.frame.to_plane(self.points)
        misfits = np.zeros((int(is_crossed.sum()), len(self.horizons)))
        for horizon, column in enumerate(self.depths.T):
            sound = np.isfinite(column) & ~is_crossed
            if sound.any():
                ranks = 1 + np.arange(min(_NEIGHBOURS, sound.sum()))
                nearest = cKDTree(planar[sound]).query(planar[is_crossed], ranks)[1]
                misfits[:, horizon] = column[is_crossed] - np.median(column[sound][nearest], axis=1)
        return np.abs(misfits)

    def _crossing(self, row: int, dropped: Flags) -> str:
        depths = self.depths[row]
        lower = int(np.argmax(depths < np.fmax.accumulate(depths)))
        upper = int(np.nanargmax(depths[:lower]))
        return tr(
            "Crossed picks in {well}: '{lower}' at {lower_value:.8g} lies above '{upper}' at "
            "{upper_value:.8g}. Left out: {dropped}.",
            well=self.label(row),
            lower=self.horizons[lower],
            upper=self.horizons[upper],
            lower_value=depths[lower] * downward(self.wells),
            upper_value=depths[upper] * downward(self.wells),
            dropped=", ".join(
                f"'{name}'" for name, is_out in zip(self.horizons, dropped) if is_out
            ),
        )


def downward(data: MapData) -> int:
    """Return the sign that turns the values into depths, and back."""
    return 1 if data.is_depth else -1


def _require_only_wells(data: MapData) -> None:
    for name in ("values", "lines", "errors", "lower", "upper", "control", "breaklines"):
        if len(getattr(data, name)):
            raise InputError(
                tr("A stack takes its values from the picks alone. Leave out '{name}'.", name=name)
            )


def _shared_by_twins(points: Floats, depths: Floats) -> Floats:
    """Let rows at one place fill in each other's picks: an export may have a row for each pick."""
    place = np.unique(points, axis=0, return_inverse=True)[1].ravel()
    filled = depths.copy()
    for column in filled.T:
        known = np.isfinite(column)
        counts, sums = np.bincount(place, known), np.bincount(place, np.where(known, column, 0))
        column[~known] = (sums / np.where(counts > 0, counts, np.nan))[place[~known]]
    return filled


def _out_of_order(depths: Floats, misfits: Floats) -> Flags:
    """Flag the picks outside the longest run that is in order; of several, the best fitting."""
    picked = np.flatnonzero(np.isfinite(depths)).tolist()

    def merit(run: list[int]) -> tuple[int, float]:
        return len(run), -misfits[run].sum()

    runs: list[list[int]] = []
    for horizon in picked:
        above = [run for run in runs if depths[run[-1]] <= depths[horizon]]
        runs.append([*max(above, key=merit, default=[]), horizon])
    return np.isfinite(depths) & ~np.isin(np.arange(len(depths)), max(runs, key=merit))
